import numpy as np
import pytest
from numpy.testing import assert_array_equal

import decluster as dc

#: For each file: the lines above its rows, and its count of columns.
FILES = {
    "cluster.dat": (7, 5),
    "true.dat": (4, 2),
    "walker.dat": (8, 6),
    "oilsands.dat": (10, 8),
    "jura_prediction.dat": (13, 11),
    "jura_grid.csv": (1, 4),
    "bauxite_north_strat.csv": (1, 27),
    "declustr_mask.csv": (1, 2),
    "declustr_samples.csv": (1, 6),
    "sample_data_biased.csv": (1, 5),
    "walker_exhaustive.csv": (1, 4),
    "par/parta.dat": (7, 5),
    "geoeas/Fe_excel_tabs.dat": (6, 4),
    "geoeas/gstat_zincmap.eas": (7, 5),
    "geoeas/hpgl_ragged_tabs.txt": (5, 3),
    "geoeas/julia_comment_line2.gslib": (6, 4),
    "geoeas/jura_transect_99.dat": (7, 5),
    "geoeas/kt3d_griddef_line2.out": (4, 2),
    "geoeas/rgslib_na_1e21.dat": (8, 6),
    "geoeas/sgems_grid_9966699.gslib": (3, 1),
    "geoeas/sic97_full.dat": (6, 4),
    "geoeas/sic97_obs.dat": (0, 4),
}


@pytest.mark.parametrize("name", FILES)
@pytest.mark.filterwarnings("error")
def test_every_cell_agrees_with_a_plain_split(public, name):
    skip, width = FILES[name]
    lines = [line for line in (public / name).read_text().splitlines()[skip:] if line.strip()]
    is_csv = name.endswith(".csv")
    rows = [line.split(",") if is_csv else line.replace(",", " ").split() for line in lines]
    table = dc.read(public / name, missing=())
    assert len(table.columns) == width
    for column, cells in zip(table, zip(*rows, strict=True), strict=True):
        expected = [float(c or "nan") for c in cells] if table[column].dtype == float else cells
        assert_array_equal(table[column], expected)


def test_missing_codes(public):
    walker = dc.read(public / "walker.dat")
    assert np.isnan(walker["U variable, concentration in ppm"]).sum() == 195
    with pytest.warns(dc.DeclusterWarning, match="-9966699, taken as missing"):
        assert np.nanmin(dc.read(public / "geoeas/sgems_grid_9966699.gslib")["Ord_Krig_Cu"]) > 0
