import shutil

import pytest

import decluster as dc


@pytest.fixture
def case(reference, tmp_path, monkeypatch):
    """Copy a reference run, with the data, and make its folder the working one."""

    def enter(name):
        for data in reference.glob("*.dat"):
            shutil.copy(data, tmp_path)
        monkeypatch.chdir(shutil.copytree(reference / name, tmp_path / name))
        return tmp_path / name / "run.par"

    return enter


@pytest.fixture
def edited(case):
    """A reference run's parameter file with lines, by their numbers from 1, replaced."""

    def edit(name, lines):
        path = case(name)
        text = path.read_text().splitlines()
        for number, line in lines.items():
            text[number - 1] = line
        path.write_text("\n".join(line for line in text if line is not None))
        return path

    return edit


@pytest.fixture
def output():
    """The columns of an output file, with -999 left as it is."""
    return lambda path="result.out": dc.read(path, missing=())
