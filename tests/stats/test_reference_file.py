import os
import subprocess
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import decluster as dc

#: 30% zeros, and the rest uniform from 0 to 10.
SPIKED = dc.debias(dc.Calibration.from_quantiles([0], [0, 0.3, 1], [[0, 0, 10]]), [0])


def test_samples_are_written_as_they_are(tmp_path):
    dc.Distribution([5, 1, 3], [0, 1, 2]).write(tmp_path / "reference.dat")
    assert_allclose(np.loadtxt(tmp_path / "reference.dat", skiprows=4), [[1, 1], [3, 2]])


def test_a_continuous_distribution_is_written_in_equal_slices(tmp_path):
    SPIKED.write(tmp_path / "reference.dat", rows=5)
    values, weights = np.loadtxt(tmp_path / "reference.dat", skiprows=4).T
    assert_allclose(values, np.array([0, 0.25, 2, 4, 6]) * 10 / 7, atol=1e-8)
    assert_allclose(weights, 1)


def test_sgsim_reproduces_it(tmp_path):
    program = Path(os.environ.get("GSLIB_BIN", "")) / "sgsim"
    if not program.is_file():
        pytest.skip("GSLIB_BIN does not name a folder that holds sgsim")
    SPIKED.write(tmp_path / "reference.dat")
    dc.write(tmp_path / "data.dat", {"x": [10, 60], "y": [10, 60], "value": [2, 7]})
    lines = """START OF PARAMETERS:|data.dat|1 2 0 3 0 0|-1 1e21|1|table.trn|1|reference.dat|1 2
        |0 10|1 0|1 10|0|debug.out|result.out|1|100 0 1|100 0 1|1 0 1|69069|0 8|12|1|0 0|0|4 4 4
        |0 0 0|11 11 1|0 0 1|none|1|1 0.5|1 0.5 0 0 0|2 2 2"""
    (tmp_path / "run.par").write_text("".join(f"{line.strip()}\n" for line in lines.split("|")))
    subprocess.run([program], input=b"run.par\n", cwd=tmp_path, check=True, capture_output=True)
    simulated = np.loadtxt(tmp_path / "result.out", skiprows=3)
    assert_allclose([(simulated <= z).mean() for z in (0, 5, 9)], [0.3, 0.65, 0.93], atol=0.02)
