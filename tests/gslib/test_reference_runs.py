from pathlib import Path

import pytest
from numpy.testing import assert_allclose

import decluster as dc

RUNS = sorted(path.parent.name for path in Path(__file__).parents[1].glob("reference/*/run.par"))


@pytest.mark.parametrize("name", RUNS)
@pytest.mark.filterwarnings("ignore::decluster.DeclusterWarning")
def test_the_output_matches(case, output, name):
    path = case(name)
    dc.gslib.run("run.par")
    expectations = list(path.parent.glob("expected.*"))
    assert expectations
    for file in expectations:
        expected, result = output(file), output(file.with_stem("result"))
        for column in expected:
            assert_allclose(result[column], expected[column], rtol=1e-6, atol=1e-6, err_msg=column)


@pytest.mark.parametrize("name", RUNS)
def test_the_parameters_survive_writing(reference, tmp_path, name):
    parameters = dc.gslib.read(reference / name / "run.par")
    assert name.startswith(parameters.NAME + "_")
    parameters.write(tmp_path / "copy.par")
    assert dc.gslib.read(tmp_path / "copy.par") == parameters
