"""Decluster the bundled drillholes. Usage: python demo.py [FOLDER for the plot]"""

import sys
from pathlib import Path

import decluster as dc

folder = Path(sys.argv[1] if len(sys.argv) > 1 else ".")
folder.mkdir(parents=True, exist_ok=True)

holes = dc.read(Path(__file__).parent / "data" / "drillholes.csv")
result = dc.cell(["east", "north", "elev"], "au", data=holes)
print(result)

result.plot(folder / "declustering.png")
print(f"\nThe plot is in {folder / 'declustering.png'}")
