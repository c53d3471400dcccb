//! Where the cells' walls lie for a run of origins, and so which cells each sample visits.

use std::array::from_fn;
use std::ops::Range;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use crate::geometry::Point;
use crate::simd::{INTEGER_BIAS, Isa, Lanes, read_ahead};

/// GSLIB starts its cells this far below the lowest sample.
const MARGIN: f64 = 0.01;
/// Samples whose paths are worked out together.
pub const BATCH: usize = 64;
/// The most origins in one lattice.
pub const MOST_ORIGINS: usize = 32;
/// Rows of cells that can be open at once.
pub const OPEN_ROWS: usize = 4;

#[derive(Clone, Copy)]
pub struct Origins {
    pub count: usize,
    /// Draws them at random. Without it they slide down the diagonal, as in GSLIB.
    pub seed: Option<u64>,
}

impl Origins {
    /// The lattices that hold these origins, with their axes in the order `axes`.
    /// None if the cells are too many to number.
    pub(super) fn lattices(
        self,
        size: Point,
        extent: Point,
        axes: [usize; 3],
    ) -> Option<Vec<Lattice>> {
        let lattice = |offset: Point, step: Point, origins| {
            let [size, extent, offset, step] =
                [size, extent, offset, step].map(|p| axes.map(|a| p[a]));
            Lattice::new(size, extent, offset, step, origins)
        };
        if let Some(seed) = self.seed {
            let mut rng = Pcg64::seed_from_u64(seed);
            let drawn = |_| lattice(size.map(|side| side * rng.random::<f64>()), [0.0; 3], 1);
            return (0..self.count).map(drawn).collect();
        }
        let step = from_fn(|a| (size[a] / self.count as f64).min(extent[a] / 2.0));
        let run = |first: usize| {
            let offset = from_fn(|a| MARGIN % size[a] + first as f64 * step[a]);
            lattice(offset, step, (self.count - first).min(MOST_ORIGINS))
        };
        (0..self.count).step_by(MOST_ORIGINS).map(run).collect()
    }
}

/// Cells of one size, under a run of evenly spaced origins.
#[derive(Clone)]
pub struct Lattice {
    pub origins: usize,
    /// A cell's number is `(j * counts[2] + k) * OPEN_ROWS + row % OPEN_ROWS`, and below this.
    pub cells: u64,
    /// The cells along each axis, over all the origins.
    pub counts: Point,
    /// How far the first origin lies below the lowest sample.
    offset: Point,
    inverse_size: Point,
    /// How many steps of the origin make one cell.
    steps_per_cell: Point,
}

/// For a batch of samples, the four cells that each visits as the origin slides, and the three
/// origins at which it moves. A move that never happens is at the count of origins, and goes
/// nowhere.
pub struct Paths {
    cells: [[f64; BATCH]; 4],
    moves: [[f64; BATCH]; 3],
}

impl Paths {
    pub const BLANK: Paths =
        Paths { cells: [[INTEGER_BIAS; BATCH]; 4], moves: [[INTEGER_BIAS; BATCH]; 3] };

    #[inline(always)]
    pub fn cell(&self, visit: usize, sample: usize) -> u64 {
        self.cells[visit][sample].to_bits() - INTEGER_BIAS.to_bits()
    }

    #[inline(always)]
    pub fn origin(&self, step: usize, sample: usize) -> usize {
        self.moves[step][sample].to_bits() as u32 as usize
    }
}

impl Lattice {
    fn new(
        size: Point,
        extent: Point,
        offset: Point,
        step: Point,
        origins: usize,
    ) -> Option<Lattice> {
        let inverse_size = size.map(|side| 1.0 / side);
        let last = |a: usize| ((extent[a] + offset[a]) * inverse_size[a]).floor();
        let counts: Point = from_fn(|a| last(a) + 1.0 + f64::from(step[a] > 0.0));
        let cells = counts[1] * counts[2] * OPEN_ROWS as f64;
        (counts[0].max(cells) < INTEGER_BIAS / 2.0).then(|| Lattice {
            origins,
            cells: cells as u64,
            counts,
            offset,
            inverse_size,
            steps_per_cell: from_fn(|a| (size[a] / step[a]).min(1e30)),
        })
    }

    /// The row of cells that holds `x` at the first origin.
    #[inline(always)]
    pub fn row(&self, x: f64) -> i64 {
        ((x + self.offset[0]) * self.inverse_size[0]) as i64
    }

    /// For a vector of samples from `first`, on each axis: the cell at the first origin, and the
    /// origin that puts the sample in the next cell, or else the count of origins.
    #[inline(always)]
    pub fn locate<S: Isa>(
        &self,
        isa: S,
        coords: &[Vec<f64>; 3],
        first: usize,
    ) -> ([Lanes<S>; 3], [Lanes<S>; 3]) {
        let never = Lanes::splat(isa, self.origins as f64);
        let (mut index, mut crossings) = ([never; 3], [never; 3]);
        for a in 0..3 {
            read_ahead(&coords[a], first);
            let x = Lanes::load(isa, &coords[a][first..]);
            let position = (x + self.offset[a]) * self.inverse_size[a];
            index[a] = position.floor();
            crossings[a] =
                -((position - index[a] - 1.0) * self.steps_per_cell[a]).max(-never).floor();
        }
        (index, crossings)
    }

    /// Sets `paths` for a batch of samples, which all lie in `row`.
    #[inline(always)]
    pub fn trace<S: Isa>(
        &self,
        isa: S,
        coords: &[Vec<f64>; 3],
        row: i64,
        samples: Range<usize>,
        paths: &mut Paths,
    ) {
        let turn = row as usize % OPEN_ROWS;
        let strides = [
            ((turn + 1) % OPEN_ROWS) as f64 - turn as f64,
            self.counts[2] * OPEN_ROWS as f64,
            OPEN_ROWS as f64,
        ];
        let never = Lanes::splat(isa, self.origins as f64);
        for first in (0..samples.len()).step_by(S::WIDTH) {
            let (index, crossings) = self.locate(isa, coords, samples.start + first);
            let cell = never
                .all(INTEGER_BIAS + turn as f64)
                .plus(index[1], never.all(strides[1]))
                .plus(index[2], never.all(strides[2]));
            cell.store(&mut paths.cells[0][first..]);
            let [a, b, c] = crossings;
            let (low, high) = (a.min(b), a.max(b));
            for (step, origin) in
                [low.min(c), low.max(c).min(high), high.max(c)].into_iter().enumerate()
            {
                let (mut now, last) = (cell, origin.min(never - 1.0));
                for a in 0..3 {
                    now = crossings[a].le(last).select(now + strides[a], now);
                }
                now.store(&mut paths.cells[step + 1][first..]);
                (origin + INTEGER_BIAS).store(&mut paths.moves[step][first..]);
            }
        }
    }
}
