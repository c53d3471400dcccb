import shutil

import pytest

import decluster as dc

pytestmark = pytest.mark.filterwarnings("ignore::decluster.DeclusterWarning")


@pytest.fixture
def folder(public, tmp_path, monkeypatch):
    """A copy of the parameter files, with the data where they look for it."""
    (tmp_path / "data").mkdir()
    shutil.copyfile(public / "cluster.dat", tmp_path / "data" / "cluster.dat")
    (tmp_path / "par").mkdir()
    for file in (public / "par").iterdir():
        shutil.copyfile(file, tmp_path / "par" / file.name)
    monkeypatch.chdir(tmp_path / "par")


def test_declus(folder):
    summary = dc.gslib.run("declus_gslib2_backslash.par").summary
    figures = [summary[key] for key in ("naive_mean", "mean", "least_weight", "greatest_weight")]
    assert figures == pytest.approx([4.35043, 2.52389, 0.28779, 1.79745], abs=1e-5)
    assert summary["cell_size"] == [5, 5]


@pytest.mark.parametrize(
    ("kind", "expected"), [("OK", [2.507113, 0.582538]), ("KT", [1.435092, 0.590605])]
)
def test_kt3d(folder, kind, expected):
    dc.gslib.run(f"kt3d_v2_gstl_{kind}.par")
    result = dc.read(f"{kind}_kt3d.out")
    assert [result[name][0] for name in result] == pytest.approx(expected, abs=1e-6)


def test_cross_validation(folder):
    assert dc.gslib.run("kt3d_v3_xval_crlf.par").summary["estimated"] == 140


def test_files_from_other_tools(folder, public):
    cells = dc.gslib.read("celldeclus_ccg_pylpm.par")
    assert (cells.NAME, cells.steps, cells.largest, cells.keep) == ("celldeclus", 50, 45, -1)
    blocks = dc.gslib.read("kt3d_v3_pylpm_windows_paths.par")
    assert blocks.data.endswith(" Rolo\\Documents\\pyLPM\\pyLPM_data\\tmp.dat")
    blocks.data, blocks.output, blocks.debug = public / "walker.dat", "a.out", "a.dbg"
    assert dc.gslib.run(blocks).summary["estimated"] == 25 * 29
    with pytest.raises(dc.InputError, match="kt3d_lva is not supported"):
        dc.gslib.read("kt3d_lva_variant.par")


def test_the_table_of_the_wa_declus_paper(folder):
    grid = {"nx": 100, "xmn": 0.25, "xsiz": 0.5, "ny": 100, "ymn": 0.25, "ysiz": 0.5, "refine": 1}
    cells = {"steps": 50, "smallest": 1, "largest": 40, "origins": 5}
    model = {"nugget": 0.2, "structures": [dc.gslib.Structure(sill=0.8, ranges=(1000, 1000, 10))]}
    found = dc.gslib.run(
        dc.gslib.WaDeclus(data="../data/cluster.dat", **grid, **cells, **model)
    ).result
    means = [found[method].mean for method in ("cell", "polygonal", "global_kriging")]
    assert means == pytest.approx([2.48505, 2.28886, 3.66715], abs=1e-5)
