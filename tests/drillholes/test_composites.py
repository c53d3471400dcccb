"""Composites, against hand calculations and a twin that counts each decimetre of core."""

import pickle
import warnings

import numpy as np
import pytest

import decluster as dc

NAN = np.nan


def one_hole(rows, length, *, names=("au",), collar=None, **options):
    """Composites of a vertical hole from z = 100, for rows of (from, to, values...)."""
    intervals = dict(zip(("from", "to", *names), map(list, zip(*rows, strict=True)), strict=True))
    collar = {"hole": ["A"], "x": [0], "y": [0], "z": [100], **(collar or {})}
    survey = {"hole": ["A"], "depth": [0], "azimuth": [0], "dip": [-90]}
    return dc.composite(collar, survey, {"hole": ["A"] * len(rows), **intervals}, length, **options)


def assert_rows(table, names, expected):
    found = np.transpose([table[name] for name in names.split()])
    np.testing.assert_allclose(found, expected, rtol=1e-12, atol=1e-12)


def test_values_are_weighted_by_length_and_placed_at_the_middle():
    table = one_hole([(0, 1, 1), (1, 3, 2), (3, 4.5, 7)], 2)
    assert table.columns == ["hole", "from", "to", "length", "x", "y", "z", "au", "au_length"]
    assert_rows(table, "from to length z au", [(0, 2, 2, 99, 1.5), (2, 4.5, 2.5, 96.75, 5)])
    assert not table["au"].flags.writeable
    assert pickle.loads(pickle.dumps(table))["hole"].tolist() == ["A", "A"]


@pytest.mark.parametrize(
    ("bottom", "length", "min_fraction", "ends"),
    [
        (4.9, 2, 0.5, [2, 4.9]),
        (5, 2, 0.5, [2, 4, 5]),
        (4.1, 2, 0, [2, 4, 4.1]),
        (5.9, 2, 1, [2, 5.9]),
        (0.3, 2, 0.5, [0.3]),
        (0.3, 0.1, 0, [0.1, 0.2, 0.3]),
        (0.3, 0.1, 1, [0.1, 0.2, 0.3]),
        (0.7, 0.2, 0.5, [0.2, 0.4, 0.6, 0.7]),
    ],
)
def test_a_short_remainder_joins_the_composite_above(bottom, length, min_fraction, ends):
    assert one_hole([(0, bottom, 1)], length, min_fraction=min_fraction)["to"].tolist() == ends


def test_unassayed_core_is_left_out_with_a_warning_or_filled():
    rows = [(2, 3, 4), (3, 4, NAN), (6, 8, 1)]
    with pytest.warns(dc.DeclusterWarning, match="50% of the core.* 2 without.* 1 with it as 0"):
        table = one_hole(rows, 2)
    assert_rows(table, "from length au au_length", [(2, 2, 4, 1), (6, 2, 1, 2)])
    with warnings.catch_warnings(action="error"):
        table = one_hole(rows, 2, unsampled=0.5, collar={"max_depth": [10]})
    assert_rows(table, "au au_length", [(0.5, 2), (2.25, 2), (0.5, 2), (1, 2), (0.5, 2)])


def test_each_variable_has_its_own_fill_and_length():
    rows, names = [(0, 0.5, 2, 8), (0.5, 1, NAN, NAN), (1, 3, 1, NAN)], ("au", "density")
    table = one_hole(rows, 1.5, names=names, unsampled={"AU": 0})
    expected = [(1, 1.5, 8, 0.5), (1, 1.5, NAN, 0)]
    assert_rows(table, "au au_length density density_length", expected)
    with pytest.warns(dc.DeclusterWarning, match='"density" has 20.0% of the assayed length'):
        one_hole(rows, 1.5, names=names, unsampled=0)


@pytest.mark.parametrize(("overlaps", "expected"), [("first", [1, 5, 5]), ("average", [1, 3, 5])])
def test_overlaps(overlaps, expected):
    table = one_hole([(0, 3, NAN), (1, 3, 5), (0, 2, 1)], 1, overlaps=overlaps)
    assert table["au"].tolist() == expected
    assert table["au_length"].tolist() == [1, 1, 1]


def test_domains_from_a_column():
    rows = [(0, 3, 1, "ox"), (4, 5, 2, "ox"), (6, 7, 3, "su"), (7, 8, 4, None), (8, 9, 5, "su")]
    with pytest.warns(dc.DeclusterWarning, match="1 of 5 composites has no domain"):
        table = one_hole(rows, 3, names=("au", "rock"), by="ROCK", unsampled=0)
    assert table["domain"].tolist() == ["ox", "ox", "su", None, "su"]
    assert_rows(table, "from to au", [(0, 3, 1), (3, 5, 1), (6, 7, 3), (7, 8, 4), (8, 9, 5)])


def test_domains_from_a_table_split_an_assay_and_reach_beyond_the_assays():
    log = {"bhid": ["a", "a"], "from": [3, 0], "to": [9, 3], "unit": [20, 10]}
    table = one_hole([(2, 4, 6), (4, 6, 1)], 3, by=log, unsampled=0)
    assert_rows(table, "from to domain au", [(0, 3, 10, 2), (3, 6, 20, 8 / 3), (6, 9, 20, 0)])


def test_any_region_serves_as_one_domain():
    box = dc.Box((-1, -1, 92.5), (1, 1, 98.75))
    table = one_hole([(0, 2, 1), (2, 10, 3)], 3, by=box)
    assert_rows(table, "from to au", [(1.25, 4.25, 2.5), (4.25, 7.5, 3)])
    table = one_hole([(0, 2, 1), (2, 10, 3)], 3, by=box, keep_outside=True)
    assert table["domain"].tolist() == [None, "inside", "inside", None]
    with pytest.raises(dc.InputError, match=r"no hole enters a domain.*z 90 to 100"):
        one_hole([(0, 10, 1)], 3, by=dc.Box((5, 5, 0), (6, 6, 1)))


def campaign(rng, overlapping):
    """Random tables whose depths are whole decimetres, with gaps, blanks and rows in any order."""
    count = rng.integers(1, 6)
    holes = [f"H{number}" for number in range(count)]
    collar = {"hole": holes, **dict(zip("xyz", rng.uniform(0, 50, (3, count)), strict=True))}
    survey = {"hole": holes, "at": [0] * count, "az": [45] * count, "dip": [-60] * count}
    tables = []
    for rows_per_hole in (25, 4):
        rows = []
        for hole in holes:
            cuts = np.sort(rng.choice(300, rows_per_hole + 1, replace=False))
            extra = rng.integers(0, 30, rows_per_hole) if overlapping else 0
            spans = np.transpose([cuts[:-1], cuts[1:] + extra])
            rows += [(hole, top, bottom) for top, bottom in spans if rng.random() < 0.9]
        ids, tops, bottoms = zip(*(rows[k] for k in rng.permutation(len(rows))), strict=True)
        tables.append({"hole": ids, "from": np.divide(tops, 10), "to": np.divide(bottoms, 10)})
    assays, log = tables
    size = len(assays["hole"])
    assays["au"] = np.where(rng.random(size) < 0.15, NAN, rng.lognormal(size=size))
    assays["rock"] = rng.choice(["ox", "su"], size, p=[0.8, 0.2])
    log["domain"] = rng.choice(["a", "b", "c"], len(log["hole"]))
    return collar, survey, assays, log


def by_decimetre(table, name, hole):
    """For each decimetre of a hole, the entries of the rows that cover it, in the table's order."""
    entries = [[] for _ in range(400)]
    for row in np.flatnonzero(np.equal(table["hole"], hole)):
        for k in range(round(10 * table["from"][row]), round(10 * table["to"][row])):
            if table[name][row] == table[name][row]:
                entries[k].append(table[name][row])
    return entries


@pytest.mark.parametrize("seed", range(90))
def test_no_metal_is_lost_and_no_contact_is_crossed(seed):
    rng = np.random.default_rng(seed)
    overlaps = ("error", "first", "average")[seed % 3]
    collar, survey, assays, log = campaign(rng, overlaps != "error")
    by = (None, "rock", log)[seed // 3 % 3]
    unsampled = (None, 0.0, 0.25)[seed // 9 % 3]
    length, fraction = rng.integers(3, 60) / 10, rng.choice([0, 0.3, 0.5, 1])
    options = {"by": by, "unsampled": unsampled, "overlaps": overlaps, "min_fraction": fraction}
    table = dc.composite(collar, survey, assays, length, **options)
    assert table["length"].max() < (1 + fraction) * length + 1e-9
    for hole in collar["hole"]:
        pick = np.mean if overlaps == "average" else lambda values: values[0]
        grades = np.array([pick(v) if v else NAN for v in by_decimetre(assays, "au", hole)])
        logged = by_decimetre(*((log, "domain") if by is log else (assays, "rock")), hole)
        uses = np.zeros(400, int)
        for row in np.flatnonzero(table["hole"] == hole):
            part = slice(round(10 * table["from"][row]), round(10 * table["to"][row]))
            uses[part] += 1
            values = np.nan_to_num(grades[part], nan=NAN if unsampled is None else unsampled)
            assert table["au"][row] == pytest.approx(np.nanmean(values), rel=1e-9)
            assert table["au_length"][row] == pytest.approx(np.isfinite(values).sum() / 10)
            if by is not None:
                assert {names[0] for names in logged[part] if names} <= {table["domain"][row]}
        assert uses.max() == 1
        assert (uses[~np.isnan(grades)] == 1).all()
        if not unsampled:
            metal = (table["au"] * table["au_length"])[table["hole"] == hole].sum()
            assert metal == pytest.approx(np.nansum(grades) / 10, rel=1e-10)


def test_neither_the_order_of_rows_nor_the_threads_change_a_bit():
    rng = np.random.default_rng(1)
    collar, survey, assays, log = campaign(rng, overlapping=False)
    order = rng.permutation(len(assays["hole"]))
    shuffled = {name: np.asarray(column)[order] for name, column in assays.items()}
    first = dc.composite(collar, survey, assays, 1.7, by=log, threads=1)
    second = dc.composite(collar, survey, shuffled, 1.7, by=log, threads=3)
    for name in first:
        np.testing.assert_array_equal(first[name], second[name])


def test_composites_are_declustered_as_they_are():
    collar, survey, assays, _ = campaign(np.random.default_rng(2), overlapping=False)
    table = dc.composite(collar, survey, assays, 2)
    result = dc.cell(["x", "y", "z"], "au", size=1000, origins=1, lengths="au_length", data=table)
    lengths = (assays["to"] - assays["from"]) * np.isfinite(assays["au"])
    assert result.mean == pytest.approx(np.nansum(assays["au"] * lengths) / lengths.sum())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"length": 0}, "length must be greater than zero"),
        ({"length": "2"}, "length must be a finite number"),
        ({"min_fraction": 50}, "min_fraction must be from 0 to 1"),
        ({"overlaps": "last"}, "overlaps must be one of"),
        ({"method": "spline"}, "method must be one of"),
        ({"dips": -1}, "dips must be one of"),
        ({"unsampled": {"cu": 0}}, 'names "cu", but the variables are "au"'),
        ({"unsampled": "zero"}, "unsampled must be a finite number"),
        ({"below_detection": 0.5}, "below_detection must be one of"),
        ({"by": "rock"}, 'there is no column "rock"'),
        ({"by": "ore.stl"}, "is a wireframe, not a table"),
        ({"by": 3}, "by must be the name of a file"),
        ({"by": dc.Box((0, 0), (1, 1))}, "2D"),
        ({"variables": ["cu"]}, 'there is no column "cu"'),
        ({"columns": {"bearing": "B"}}, '"bearing" is not a role'),
        ({"columns": {"dip": "D"}}, 'no table with the role "dip" has a column "D"'),
    ],
)
def test_a_wrong_argument_is_named(options, message):
    with pytest.raises(dc.InputError, match=message):
        one_hole([(0, 1, 1)], **{"length": 1, **options})


def test_a_hole_with_no_assayed_core_is_named():
    collar = {"hole": ["A", "B"], "x": [0, 9], "y": [0, 0], "z": [0, 0]}
    survey = {"hole": ["A", "B"], "depth": [0, 0], "azimuth": [0, 0], "dip": [-90, -90]}
    assays = {"hole": ["A", "B"], "from": [0, 0], "to": [2, 2], "au": [1, NAN]}
    with pytest.warns(dc.DeclusterWarning, match='1 hole has no assay .* hole "B"'):
        assert dc.composite(collar, survey, assays, 2)["hole"].tolist() == ["A"]


def test_a_wedge_that_repeats_its_parents_core_is_named():
    names = ["A", "B", "A2"]
    collar = {"hole": names, "x": [0, 50, 0], "y": [0] * 3, "z": [100] * 3}
    survey = {"hole": names, "depth": [0] * 3, "azimuth": [0] * 3, "dip": [-90] * 3}
    assays = {"hole": names, "from": [0] * 3, "to": [8, 8, 4], "au": [1, 2, 1]}
    with pytest.warns(dc.DeclusterWarning, match="2 holes have composites at the same") as given:
        dc.composite(collar, survey, assays, 2)
    text = str(given[0].message)
    assert ['"A"' in text, '"A2"' in text, '"B"' in text] == [True, True, False]
