"""The command as a process: its start, and what a failing machine leaves behind."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import decluster as dc

COMMAND = [sys.executable, "-m", "decluster"]
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs rlimits and signals")
pytestmark = pytest.mark.usefixtures("command")


def spawn(line, **options):
    return subprocess.run([*COMMAND, *line.split()], capture_output=True, text=True, **options)


def limited(kind, amount):
    import resource

    return lambda: resource.setrlimit(getattr(resource, kind), (amount, amount))


@pytest.fixture(scope="module")
def large(tmp_path_factory):
    path = tmp_path_factory.mktemp("large") / "large.csv"
    x, y, v = np.random.default_rng(1).uniform(0, 1000, (3, 600_000))
    dc.write(path, {"x": x, "y": y, "v": v})
    return path


def test_a_run_and_a_failure():
    done = spawn("cell four.csv -v au --size 5 --origins 1 --json")
    assert (done.returncode, json.loads(done.stdout)["mean"]) == (0, 6)
    failed = spawn("run none.par")
    assert (failed.returncode, failed.stderr) == (1, "error: the file none.par does not exist.\n")


@pytest.mark.parametrize(("line", "status"), [("--help", 0), ("run none.par", 1), ("--nope", 2)])
def test_the_installed_command_ends_with_its_status_after_the_exit_work_of_libraries(line, status):
    script = """
import atexit, sys
from importlib.metadata import entry_points
from decluster import cli
def with_a_library(run=cli.main):
    atexit.register(print, "the library has finished", end="")
    return run()
cli.main = with_a_library
sys.exit(entry_points(group="console_scripts")["decluster"].load()())
"""
    done = subprocess.run([sys.executable, "-c", script, *line.split()], capture_output=True)
    assert done.returncode == status
    assert done.stdout.endswith(b"the library has finished")


@pytest.mark.parametrize(("line", "spared"), [("--help", "numpy"), ("run a.par", "click")])
def test_little_is_imported(line, spared):
    dc.gslib.Declus(data="four.csv", x=2, y=3, value=4).write("a.par")
    done = spawn(line, env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}, check=True)
    loaded = {entry.rsplit("|", 1)[-1].strip() for entry in done.stderr.splitlines()}
    assert "decluster.cli" in loaded
    assert not loaded & {spared, "matplotlib", "narwhals", "tqdm", "decluster.model.variogram"}


def test_a_terminal_without_the_letters_of_a_name():
    Path("a.csv").write_text("x,y,金\n0,0,1\n9,9,3\n", encoding="utf-8")
    assert "\\u91d1" in spawn("cell a.csv", env=os.environ | {"PYTHONIOENCODING": "ascii"}).stdout


@on_linux
def test_a_pipe_serves_as_the_input():
    done = spawn("cell /dev/stdin -v au --size 5 --json", input=Path("four.csv").read_text())
    assert json.loads(done.stdout)["samples"] == 4


@on_linux
@pytest.mark.parametrize("name", ["out.csv", "out.xlsx"])
def test_a_full_disk_leaves_the_old_output(name):
    Path(name).write_text("old")
    done = spawn(f"cell four.csv -v au --size 5 -o {name}", preexec_fn=limited("RLIMIT_FSIZE", 64))
    assert done.stderr.splitlines()[-1] == f"error: cannot write {name}: File too large."
    assert Path(name).read_text() == "old"
    assert sorted(path.name for path in Path().iterdir()) == ["four.csv", name]


@on_linux
@pytest.mark.parametrize("name", ["SIGKILL", "SIGINT", "SIGTERM"])
def test_a_signal_in_mid_write_leaves_the_old_output(large, name):
    Path("out.csv").write_text("old")
    line = [*COMMAND, "cell", large, "--size", "50", "--origins", "1", "-o", "out.csv"]
    with subprocess.Popen(line, stderr=subprocess.PIPE, text=True) as process:
        # Held still while it is looked at, so that it cannot finish before the signal.
        while not any(path.stat().st_size for path in Path().glob(".out.*")):
            assert process.poll() is None
            process.send_signal(signal.SIGCONT)
            time.sleep(0.002)
            process.send_signal(signal.SIGSTOP)
            os.waitpid(process.pid, os.WUNTRACED)
        process.send_signal(getattr(signal, name))
        process.send_signal(signal.SIGCONT)
        error = process.communicate()[1]
    assert Path("out.csv").read_text() == "old"
    if name != "SIGKILL":
        assert (process.returncode, error.strip()) == (130, "error: interrupted.")
        assert not list(Path().glob(".out.*"))


@on_linux
def test_a_file_too_large_for_the_memory_is_refused():
    with Path("huge.csv").open("wb") as file:
        file.truncate(3 * 2**30)
    done = spawn("cell huge.csv --threads 2", preexec_fn=limited("RLIMIT_AS", 2**30))
    assert done.stderr.startswith("error: huge.csv: there is not enough memory for 3222 MB")
