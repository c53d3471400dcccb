"""A parameter file's samples, read while the command starts, are those of an ordinary reading."""

import os
from pathlib import Path

import numpy as np
import pytest

import decluster as dc
from decluster.io.ahead import reading_ahead, taken

VALUES = np.random.default_rng(1).uniform(0, 1000, (3, 30_000))
PARAMETERS, SAMPLES = Path("run.par"), Path("samples.csv")


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    dc.write(SAMPLES, dict(zip("xyv", VALUES, strict=True)))
    dc.gslib.Declus(data=SAMPLES.name).write(PARAMETERS)


def test_the_named_file_is_given_once_and_only_within_the_block():
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    if cores < 2:
        pytest.skip("reading ahead needs a spare core")
    with reading_ahead(PARAMETERS):
        assert taken(Path("other.csv")) is None
        text, numbers = taken(SAMPLES)
        assert (text.names, text.format) == (["x", "y", "v"], "csv")
        assert np.array_equal(numbers, VALUES)
        assert taken(SAMPLES) is None
    with reading_ahead(PARAMETERS):
        pass
    assert taken(SAMPLES) is None


def test_other_options_get_a_reading_of_their_own():
    with SAMPLES.open("a") as file:
        file.write("1,2,lost\n")
    with reading_ahead(PARAMETERS):
        assert np.isnan(dc.read(SAMPLES, missing="lost").numbers("v")[-1])
        assert dc.read(SAMPLES)["v"][-1] == "lost"


def test_a_faulty_file_gets_the_usual_error():
    with SAMPLES.open("a") as file:
        file.write("1,2,3,4,5\n")
    with reading_ahead(PARAMETERS), pytest.raises(dc.InputError, match="line 30002"):
        dc.read(SAMPLES)


@pytest.mark.parametrize("text", ["", "START OF PARAMETERS", "START OF PARAMETERS\n.", "\0\xff"])
def test_a_faulty_parameter_file_starts_nothing(text):
    PARAMETERS.write_bytes(text.encode("latin-1"))
    with reading_ahead(PARAMETERS):
        assert taken(SAMPLES) is None
