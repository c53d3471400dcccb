"""The options that every command on samples has, and the outputs that they show in."""

import json
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text
from numpy.testing import assert_allclose

import decluster as dc
from decluster.cli import run, template

ONE_ORIGIN = "--size 5 --origins 1"


def test_where_keeps_some_rows_and_the_output_keeps_all(command):
    found = command(f"cell four.csv -v au {ONE_ORIGIN} --where hole=02,04 -o out.csv --json").json
    assert (found["samples"], found["mean"]) == (2, 6)
    assert_allclose(dc.read("out.csv")["Declustering Weight"], [np.nan, 1, np.nan, 1])
    assert command("cell four.csv -v au --where rock=A --where cu=1.0 --json").json["samples"] == 3
    assert 'Its values are "a", "b"' in command("cell four.csv -v au --where rock=c").err
    assert "COLUMN=VALUE" in command("cell four.csv -v au --where au>=3").err


def test_a_cap_is_applied_before_the_statistics(command):
    # The three clustered samples and the lone one each have half the weight.
    outcome = command(f"cell four.csv -v au {ONE_ORIGIN} --cap 4 --json")
    assert outcome.json["mean"] == pytest.approx((4 + 2) / 2)
    assert "50" in " ".join(outcome.json["notes"])
    by_domain = command(f"cell four.csv -v au {ONE_ORIGIN} --by rock --cap b=1 --json").json
    assert [each["mean"] for each in by_domain["domains"].values()] == [10, 1]
    assert "Add --by" in command("cell four.csv -v au --cap b=1").err


def test_the_printed_variogram_can_be_given_again(command):
    rng = np.random.default_rng(0)
    x, y = rng.uniform(0, 100, (2, 300))
    dc.write("a.csv", {"x": x, "y": y, "au": 3 + np.sin(x / 20 + y / 6) + rng.normal(0, 0.2, 300)})
    line = "compare a.csv -v au --methods kriging"
    option = command(line).out.partition('again: --variogram "')[2].partition('"')[0]
    fitted, given = (
        command(f"{line} --json", *more).json for more in ([], ["--variogram", option])
    )
    assert given["parameters"]["variogram_source"] == "given"
    assert given["mean"] == pytest.approx(fitted["mean"], rel=1e-5)


def test_the_window_command_counts_neighbours(command):
    assert command("window four.csv -v au --window 5 --json").json["mean"] == pytest.approx(6)


def test_a_message_names_the_line_of_the_file(command):
    Path("a.csv").write_text("title\n\nx,y,au,len,k\n0,0,1,1,a\n1,0,1,1,b\n2,5,1,-2,b\n")
    assert "in line 6" in command("cell a.csv -v au --lengths len --where k=b").err


def test_raw_assays_are_pointed_to_composite(command):
    Path("assay.csv").write_text("BHID,FROM,TO,CU\nA,0,2,0.5\nA,2,4,0.7\n")
    assert "decluster composite --collar" in command("cell assay.csv -v cu").err


def test_lengths_that_move_the_mean_are_warned_of(command):
    for last, is_warned in ((2, False), (0.2, True)):
        dc.write("a.csv", {"x": [0, 9, 5], "y": [0, 0, 9], "au": [1, 1, 9], "length": [2, 2, last]})
        assert ("when weighed by length" in command("polygonal a.csv -v au").err) == is_warned


def test_degrees_are_projected_and_their_polygons_come_back(command):
    dc.write("a.csv", {"lon": [179.5, -179.5], "lat": [10, 10], "rain": [1, 3]})
    assert "Add --project" in command("polygonal a.csv").err
    found = command("polygonal a.csv --project --box 179,181,9,11 -o a.geojson --json").json
    assert found["mean"] == pytest.approx(2)
    assert "+proj=laea" in found["parameters"]["projection"]
    assert len(json.loads(Path("a.geojson").read_text())["features"]) == 2


@pytest.mark.parametrize("name", ["cell", "polygonal", "window", "compare"])
def test_also_by_and_cap_show_in_every_output(command, monkeypatch, name):
    rng = np.random.default_rng(0)
    x, y, gold, zinc = rng.uniform(0, 10, (4, 40))
    rock = np.where(x < 5, "oxide", "fresh")
    dc.write("a.csv", {"x": 9 * x, "y": 9 * y, "gold": gold, "zinc": zinc, "rock": rock})
    drawn, save = [], Figure.savefig

    def saved(figure, *arguments, **options):
        save(figure, *arguments, **options)
        drawn.append(" ".join(text.get_text() for text in figure.findobj(Text)))

    monkeypatch.setattr(Figure, "savefig", saved)
    line = f"{name} a.csv -v gold --also zinc --by rock --cap 7.25"
    report = " --report r.html" if name == "compare" else ""
    outputs = {"terminal": command(f"{line} --plot p.png --table t.csv{report}").out}
    outputs |= {"json": command(f"{line} --json").out, "plot": drawn[0]}
    outputs |= {path: Path(path).read_text("utf-8") for path in ["t.csv", *report.split()[1:]]}
    wanted = ["zinc", "oxide", "7.25"]
    assert [(k, word) for k, text in outputs.items() for word in wanted if word not in text] == []


def test_the_help_lists_every_gslib_program():
    for module in (run, template):
        assert [name for name in dc.gslib.PROGRAMS if name not in module.run.__doc__] == []
