//! Where the cells' walls lie for a run of origins, and so which cells each sample visits.

use std::array::from_fn;
use std::ops::Range;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::ledger::{RING, SPAN};
use crate::geometry::Point;
use crate::simd::{Isa, Lanes, WIDEST};
use crate::{Job, Result};

/// GSLIB starts its cells this far below the lowest sample.
const MARGIN: f64 = 0.01;
/// Samples whose paths are worked out together.
const BATCH: usize = 128;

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
            lattice(offset, step, (self.count - first).min(SPAN - 1))
        };
        (0..self.count).step_by(SPAN - 1).map(run).collect()
    }
}

/// Cells of one size, under a run of evenly spaced origins.
#[derive(Clone)]
pub struct Lattice {
    pub origins: usize,
    /// Cell numbers run below this.
    pub cells: u64,
    /// How far the first origin lies below the lowest sample.
    offset: Point,
    inverse_size: Point,
    /// How many steps of the origin make one cell.
    steps_per_cell: Point,
    /// Cells along the last axis.
    depth: u64,
}

/// The cells that one sample visits as the origin slides.
pub struct Path {
    pub first_cell: u64,
    /// Each move, earliest first: the origin at which it happens, and what it adds to the cell's
    /// number. A move that never happens has the count of origins.
    pub moves: [(usize, u64); 3],
}

impl Lattice {
    fn new(
        size: Point,
        extent: Point,
        offset: Point,
        step: Point,
        origins: usize,
    ) -> Option<Lattice> {
        let counts: Point = from_fn(|a| ((extent[a] + offset[a]) / size[a]).floor() + 3.0);
        let fits = counts.iter().all(|&count| count < 1e14) && counts[1] * counts[2] < 1e18;
        fits.then(|| Lattice {
            origins,
            cells: (counts[1] as u64 * counts[2] as u64) * RING as u64,
            offset,
            inverse_size: size.map(|side| 1.0 / side),
            steps_per_cell: from_fn(|a| (size[a] / step[a]).min(1e30)),
            depth: counts[2] as u64,
        })
    }

    /// The row of cells that holds `x` at the first origin.
    #[inline(always)]
    pub fn row(&self, x: f64) -> i64 {
        ((x + self.offset[0]) * self.inverse_size[0]) as i64
    }

    /// Calls `visit` with the path of each of `samples`, which all lie in `row`.
    ///
    /// A cell's number is `(j * depth + k) * RING + row % RING`.
    #[inline(always)]
    pub fn for_each_path<S: Isa>(
        &self,
        isa: S,
        coords: &[Vec<f64>; 3],
        row: i64,
        samples: Range<usize>,
        job: &Job,
        mut visit: impl FnMut(usize, &Path),
    ) -> Result<()> {
        let ring = RING as u64;
        let turn = row as u64 % ring;
        let strides = [
            ((turn + 1) % ring).wrapping_sub(turn),
            self.depth * ring,
            ring,
            0,
        ];
        // For each sample: j, k, and its three moves, each as 4 * origin + axis.
        let mut plan = [[0.0; BATCH]; 5];
        for start in samples.clone().step_by(BATCH) {
            job.check()?;
            let len = BATCH.min(samples.end - start);
            for i in (0..len).step_by(S::WIDTH) {
                let (_, a) = self.crossing(isa, coords, 0, start + i);
                let (j, b) = self.crossing(isa, coords, 1, start + i);
                let (k, c) = self.crossing(isa, coords, 2, start + i);
                let (low, high) = (a.min(b), a.max(b));
                let whole = [j, k, low.min(c), low.max(c).min(high), high.max(c)];
                for (column, value) in plan.iter_mut().zip(whole) {
                    (value + WHOLE).store(&mut column[i..]);
                }
            }
            #[expect(clippy::needless_range_loop, reason = "`i` picks from five columns")]
            for i in 0..len {
                let whole = |column: usize| plan[column][i].to_bits() - WHOLE.to_bits();
                let step = |code: u64| ((code / 4) as usize % SPAN, strides[code as usize % 4]);
                let path = Path {
                    first_cell: whole(0) * strides[1] + whole(1) * ring + turn,
                    moves: [step(whole(2)), step(whole(3)), step(whole(4))],
                };
                visit(start + i, &path);
            }
        }
        Ok(())
    }

    /// On one axis, for the samples from `first`: the cell, and 4 * (first origin that puts the
    /// sample in the next cell) + axis.
    #[inline(always)]
    fn crossing<S: Isa>(
        &self,
        isa: S,
        coords: &[Vec<f64>; 3],
        axis: usize,
        first: usize,
    ) -> (Lanes<S>, Lanes<S>) {
        let rest = &coords[axis][first..];
        let x = if rest.len() >= S::WIDTH {
            Lanes::load(isa, rest)
        } else {
            let mut padded = [0.0; WIDEST];
            padded[..rest.len()].copy_from_slice(rest);
            Lanes::load(isa, &padded)
        };
        let position = (x + self.offset[axis]) * self.inverse_size[axis];
        let cell = position.floor();
        let steps = (cell + 1.0 - position) * self.steps_per_cell[axis];
        let origin = -(-steps.min(x.all(self.origins as f64))).floor();
        (cell, x.all(axis as f64).plus(origin, x.all(4.0)))
    }
}

/// Added to a whole number, this leaves it in the double's low bits.
const WHOLE: f64 = (1_u64 << 52) as f64;
