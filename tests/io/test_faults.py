import os
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import decluster as dc
from decluster.io.output import replacing


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x,y\n1,2\n" + "1" * 4_000_001, "line 3: it is longer than the limit of 4 MB"),
        ("a," * 16_385 + "\n", "line 1: there are more columns than the limit of 16,384"),
        ("t\n20000\n" + "a\n" * 20_000, "line 2: there are more columns than the limit"),
        ("a," * 16_000 + "\n" + "1," * 16_000 + "\n" * 130_000 + "1,2", "limit of 2 billion cells"),
    ],
    ids=["line", "columns", "declared columns", "cells"],
)
def test_limits(read, text, message):
    with pytest.raises(dc.InputError, match=message):
        read(text)


@pytest.mark.parametrize("name", ["a.csv", "a.dat"])
def test_the_widest_table_is_read(tmp_path, name):
    dc.write(tmp_path / name, {f"c{n}": [n, 1] for n in range(16_384)})
    assert dc.read(tmp_path / name)["c16383"].tolist() == [16_383, 1]


def test_an_interrupted_write_stops_and_leaves_the_old_file(tmp_path):
    shares = []

    def interrupt(share):
        shares.append(share)
        raise KeyboardInterrupt

    (tmp_path / "a.csv").write_text("old")
    columns = dict.fromkeys("abcdefghijklmnopqrst", np.random.default_rng(1).random(1_000_000))
    with pytest.raises(KeyboardInterrupt):
        dc.write(tmp_path / "a.csv", columns, progress=interrupt, threads=1)
    assert shares[0] < 1
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.skipif(sys.platform == "win32", reason="needs links and modes")
def test_a_replaced_file_keeps_its_link_and_its_mode(tmp_path):
    real, link = tmp_path / "real.csv", tmp_path / "link.csv"
    real.touch(0o640)
    link.symlink_to(real)
    with replacing(link) as temporary:
        temporary.write_text("new")
    assert (link.is_symlink(), real.read_text(), real.stat().st_mode & 0o777) == (
        True,
        "new",
        0o640,
    )


@pytest.mark.parametrize("path", [None, 3, "", "a\0b", "x" * 5000, os.curdir])
def test_what_is_no_file_is_refused(path):
    with pytest.raises(dc.InputError):
        dc.read(path)
    with pytest.raises(dc.InputError):
        dc.write(path, {"a": [1]})


PIECES = [
    "1",
    "2",
    "-9",
    ".5",
    "1e99",
    "x",
    "é",
    "NA",
    ",",
    ";",
    "\t",
    " ",
    '"',
    "\n",
    "\n",
    "\r",
    "#",
]


@settings(max_examples=300)
@given(st.lists(st.sampled_from(PIECES), max_size=30))
@pytest.mark.filterwarnings("ignore::decluster.DeclusterWarning")
def test_any_text_gives_a_table_or_an_error(tmp_path_factory, pieces):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    path.write_bytes("".join(pieces).encode())
    try:
        table = dc.read(path)
    except dc.InputError as error:
        assert "any.csv" in str(error)
    else:
        assert {len(table[name]) for name in table} == {len(table)}
        table.write(path.with_name("out.csv"), {"w": np.ones(len(table))})
