import multiprocessing
import os
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from running import workloads
from running.workloads import ALL, SPREAD

import decluster as dc
from decluster import _core


@pytest.mark.parametrize("name", ALL)
def test_the_same_bits_for_any_number_of_threads(name):
    assert_array_equal(ALL[name](threads=1), ALL[name](threads=5))


def test_calls_from_several_python_threads():
    names = list(ALL) * 2
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda k: ALL[names[k]](threads=1 + k % 3), range(len(names))))
    for name, result in zip(names, results, strict=True):
        assert_array_equal(result, ALL[name]())


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize(
    "start", sorted({"fork", "spawn"} & {*multiprocessing.get_all_start_methods()})
)
def test_workers_started_after_the_pool(start):
    expected = workloads.call("grid")
    with multiprocessing.get_context(start).Pool(1) as pool:
        assert_array_equal(pool.apply_async(workloads.call, ["grid"]).get(60), expected)


@pytest.mark.parametrize("level", _core.instruction_sets()[1][:-1])
def test_every_instruction_set_agrees(level, tmp_path):
    script = f"""
import numpy as np, workloads
from decluster import _core
assert _core.instruction_sets()[0] == {level!r}
found = {{name: call() for name, call in workloads.ALL.items()}}
np.savez({str(tmp_path / "found.npz")!r}, **found)
"""
    environment = os.environ | {"DECLUSTER_SIMD": level}
    subprocess.run(
        [sys.executable, "-c", script], cwd=Path(__file__).parent, env=environment, check=True
    )
    with np.load(tmp_path / "found.npz") as found:
        for name, call in ALL.items():
            assert_allclose(found[name], call(), rtol=1e-9, atol=1e-10, err_msg=name)


def test_progress_rises_to_one():
    shares = []
    dc.polygonal(workloads.XYZ, region=workloads.GRID, refine=40, progress=shares.append)
    assert shares == sorted(shares)
    assert shares[0] < shares[-1] == 1


def test_a_process_pool_gives_the_same_bits():
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as executor:
        for call in SPREAD.values():
            assert_array_equal(call(executor=executor), call())


class Saboteur:
    """An executor whose third task kills the first worker that takes it up."""

    def __init__(self, executor, witness):
        self.executor, self.witness, self.submitted = executor, witness, 0

    def submit(self, function, *arguments):
        def fatal(witness, *arguments):
            if not witness.exists():
                witness.touch()
                os._exit(1)
            return function(*arguments)

        self.submitted += 1
        if self.submitted == 3:
            return self.executor.submit(fatal, self.witness, *arguments)
        return self.executor.submit(function, *arguments)


def test_dask_gives_the_same_bits_also_when_a_worker_is_lost(tmp_path):
    distributed = pytest.importorskip("distributed")
    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster) as client:
        for call in SPREAD.values():
            assert_array_equal(call(executor=client.get_executor()), call())
        for name in ("weights", "simulate"):
            executor = Saboteur(client.get_executor(), tmp_path / name)
            assert_array_equal(SPREAD[name](executor=executor), SPREAD[name]())
            assert executor.witness.exists()
