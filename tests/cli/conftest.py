import json
from pathlib import Path
from typing import NamedTuple

import pytest

from decluster.cli import main


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Run the command within this process, in a folder that holds four samples."""
    monkeypatch.chdir(tmp_path)
    rows = ["hole,East,North,Au,Cu,rock", "01,0,0,10,1,a", "02,1,0,10,1,a", "03,0,1,10,1,a"]
    Path("four.csv").write_text("\n".join([*rows, "04,20,20,2,3,b", ""]))

    def run(line, *more):
        status = main([*line.split(), *map(str, more)])
        return Outcome(status, *capsys.readouterr())

    return run
