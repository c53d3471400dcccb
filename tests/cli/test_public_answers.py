import numpy as np
import pytest
from scipy.spatial import KDTree

JURA = "1=Argovian,2=Kimmeridgian,3=Sequanian,4=Portlandian,5=Quaternary"


@pytest.mark.parametrize(
    ("file", "line", "means"),
    [
        (
            "cluster.dat",
            "cell -v primary --sweep 1,40,50 --origins 5 --criterion min",
            (4.35043, 2.48505),
        ),
        ("cluster.dat", "polygonal -v 3 --grid 100,.25,.5,100,.25,.5", (4.35043, 2.28886)),
        ("cluster.dat", "polygonal -v 3 --box 0,50,0,50", (4.35043, 2.28846)),
        ("walker.dat", "cell -v 4 --size 20", (435.2987, 291.5283)),
        ("walker.dat", "polygonal -v 4 --grid 260,1,1,300,1,1", (435.2987, 275.9814)),
        ("oilsands.dat", "cell -v bitumen --size 400,400,10", (7.7089, 7.227)),
    ],
)
def test_known_means(command, public, file, line, means):
    found = command(f"{line} --json", public / file).json
    for key, expected in zip(("naive_mean", "mean"), means, strict=True):
        assert round(found[key], len(str(expected).split(".")[1])) == expected


def test_jura_by_rock_type_follows_the_map(command, public):
    files = (public / "jura_prediction.dat", "--blocks", public / "jura_grid.csv")
    found = command(f"polygonal -v co --by rock --rename {JURA} --json", *files).json
    rocks = [line.split(",")[3] for line in files[2].read_text().splitlines()[1:]]
    mean = sum(found["domains"][rock]["mean"] for rock in rocks) / len(rocks)
    assert found["mean"] == pytest.approx(mean)


def test_samples_within_a_list_of_nodes(command, public):
    samples, nodes = (
        np.loadtxt(public / f"declustr_{name}.csv", delimiter=",", skiprows=1)
        for name in ("samples", "mask")
    )
    files = (public / "declustr_samples.csv", "--nodes", public / "declustr_mask.csv")
    expected = samples[KDTree(samples[:, 1:3]).query(np.unique(nodes, axis=0))[1], 3].mean()
    assert command("polygonal -v value --json", *files).json["mean"] == pytest.approx(expected)


def test_several_elevations_are_asked_about(command, public):
    error = command("cell -v AA1", public / "bauxite_north_strat.csv").err
    assert 'z could be any of "Z_STRAT_TOP", "Z_MID"' in error
