"""The regular lattice that stands for a block model in declustering by estimation.

The model's own centres would not do. A large block's centre is near to few of the samples that lie
in it, and so the weights would change when the block is split. The lattice depends only on the
solid that the blocks fill, and each of its cells counts for the exact part that is inside.
"""

from __future__ import annotations

import math
from itertools import product
from typing import NamedTuple

import numpy as np

from ... import _core
from ...checks.inputs import Samples
from ...checks.types import Control, Floats
from .grid import grid_over, nodes_for

#: Exact fractions follow the boundary better than a mask does. So above `MANY_CELLS`, the lattice
#: needs only this many cells for each sample.
CELLS_PER_SAMPLE, MANY_CELLS = 8, 400_000


class Cells(NamedTuple):
    """The cells that meet the solid: (n, 3) centres, their one (1, 3) size, and their fractions."""

    centres: Floats
    size: Floats
    fractions: Floats


def cells_for(samples: Samples) -> int:
    """About how many cells should stand for a model that is estimated from `samples`."""
    return min(nodes_for(samples), max(CELLS_PER_SAMPLE * len(samples), MANY_CELLS))


def cells_in(
    faces: _core.BlockFaces, volume: float, axes: Floats, wanted: int, control: Control
) -> Cells:
    """About `wanted` cells that fill a solid. `axes` has a row for each axis that the solid uses.

    The box around a thin or scattered solid is mostly empty. So the cells start large, and only
    those that meet the solid are halved.
    """
    (middle, extent), used = np.array(faces.extent()), len(axes)
    emptiness = max(extent.prod() / volume, 1)
    halvings = math.ceil(math.log2(emptiness) / used - 1e-6)
    box = np.outer([-0.5, 0.5], extent[:used])
    grid = grid_over(box, wanted * emptiness / 2 ** (used * halvings))
    rotation = [*axes.tolist(), *np.eye(3)[used:].tolist()]

    def meeting(centres: Floats, sides: Floats) -> Cells:
        size = np.array([[*sides, 1, 1][:3]], float)
        fractions = faces.fractions((centres, size, None, rotation), control)
        is_used = fractions > 1e-12
        return Cells(centres[is_used], size, fractions[is_used])

    cells = meeting(middle + np.einsum("ni,ij->nj", grid.nodes(), axes), np.array(grid.spacing))
    corners = np.array(list(product((-0.5, 0.5), repeat=used)))
    for _ in range(halvings):
        # A sheet that is thinner than the cells meets many more of them than its volume suggests.
        if len(cells.centres) > wanted:
            break
        sides = cells.size[0, :used] / 2
        cells = meeting((cells.centres[:, None] + corners * sides @ axes).reshape(-1, 3), sides)
    return cells
