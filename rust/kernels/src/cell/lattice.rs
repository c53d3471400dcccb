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
pub const BATCH: usize = 128;
/// The most origins in one lattice.
pub const MOST_ORIGINS: usize = 32;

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
#[derive(Clone, PartialEq)]
pub struct Lattice {
    pub origins: usize,
    /// The cells along each axis, over all the origins. In a row, a cell's number is
    /// `j * counts[2] + k`.
    pub counts: Point,
    /// How far the first origin lies below the lowest sample.
    offset: Point,
    inverse_size: Point,
    /// How many steps of the origin make one cell.
    steps_per_cell: Point,
}

/// For a batch of samples, on each axis: the step at which each moves to the next cell, and the
/// place of the cell that it leaves. Step s leads to origin s + 1. The last leads to the first
/// origin of the next row, and takes the moves that no origin brings about.
///
/// Each number has [`INTEGER_BIAS`] added.
#[repr(align(64))]
pub struct Paths {
    rows: [f64; BATCH],
    steps: [[f64; BATCH]; 3],
    places: [[f64; BATCH]; 3],
}

impl Paths {
    pub const BLANK: Paths = Paths {
        rows: [INTEGER_BIAS; BATCH],
        steps: [[INTEGER_BIAS; BATCH]; 3],
        places: [[INTEGER_BIAS; BATCH]; 3],
    };

    /// When a sample enters the sliding row, if a turn has so many `steps`.
    #[inline(always)]
    pub fn time(&self, sample: usize, steps: i64) -> i64 {
        self.step(0, sample) as i64 - unbiased(self.rows[sample]) as i64 * steps
    }

    #[inline(always)]
    pub fn step(&self, axis: usize, sample: usize) -> usize {
        self.steps[axis][sample].to_bits() as u32 as usize
    }

    #[inline(always)]
    pub fn place(&self, axis: usize, sample: usize) -> u64 {
        unbiased(self.places[axis][sample])
    }
}

#[inline(always)]
fn unbiased(number: f64) -> u64 {
    number.to_bits() - INTEGER_BIAS.to_bits()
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
        let counts: Point = from_fn(|a| last(a) + 2.0);
        (counts[0].max(counts[1] * counts[2]) < INTEGER_BIAS / 2.0).then(|| Lattice {
            origins,
            counts,
            offset,
            inverse_size,
            steps_per_cell: from_fn(|a| (size[a] / step[a]).min(1e30)),
        })
    }

    /// The cells in a row.
    pub fn cells(&self) -> u64 {
        (self.counts[1] * self.counts[2]) as u64
    }

    /// The difference in number between a cell and its neighbour on the row's diagonal.
    #[inline(always)]
    pub fn shift(&self) -> u64 {
        self.counts[2] as u64 + 1
    }

    /// The step that follows `step`, and how far the cells' numbers fall between the two.
    #[inline(always)]
    pub fn after(&self, step: usize) -> (usize, u64) {
        if step + 1 == self.origins { (0, self.shift()) } else { (step + 1, 0) }
    }

    /// The row of cells that holds `x` at the first origin.
    pub fn row(&self, x: f64) -> i64 {
        ((x + self.offset[0]) * self.inverse_size[0]) as i64
    }

    /// Sets `paths` for a batch of samples. A move's place is its cell's number, plus
    /// `stride` times (`axis * origins + step`). It calls `meanwhile` with each vector's part of
    /// the batch, in turn.
    #[inline(always)]
    pub fn trace<S: Isa>(
        &self,
        isa: S,
        coords: &[Vec<f64>; 3],
        samples: Range<usize>,
        stride: usize,
        paths: &mut Paths,
        mut meanwhile: impl FnMut(Range<usize>),
    ) {
        let (depth, stride) = (self.counts[2], stride as f64);
        let never = Lanes::splat(isa, -(self.origins as f64));
        let len = samples.len().min(BATCH).next_multiple_of(S::WIDTH);
        let [xs, ys, zs] =
            [0, 1, 2].map(|a| coords[a][samples.start..][..len].chunks_exact(S::WIDTH));
        let Lattice { origins, offset, inverse_size, steps_per_cell, .. } = *self;
        for (vector, ((xs, ys), zs)) in (0..BATCH / S::WIDTH).zip(xs.zip(ys).zip(zs)) {
            // The cell at the first origin, and minus the origin that puts the sample in the next.
            let (first, mut index, mut crossings) = (vector * S::WIDTH, [never; 3], [never; 3]);
            for (a, coords) in [xs, ys, zs].into_iter().enumerate() {
                read_ahead(coords, 0);
                let position = (Lanes::load(isa, coords) + offset[a]) * inverse_size[a];
                index[a] = position.floor();
                crossings[a] = ((position - index[a] - 1.0) * steps_per_cell[a]).max(never).floor();
            }
            meanwhile(first..first + S::WIDTH);
            let cell = (index[2] + INTEGER_BIAS).plus(index[1], never.all(depth));
            let [x, y, z] = crossings;
            let past_y = x.le(y).select(cell + depth, cell);
            let cells = [
                x.le(z).select(past_y + 1.0, past_y),
                y.lt(z).select(cell + 1.0, cell),
                z.le(y).select(cell + depth, cell),
            ];
            (index[0] + INTEGER_BIAS).store(&mut paths.rows[first..]);
            for a in 0..3 {
                let line = never.all((a * origins) as f64 - 1.0) - crossings[a];
                cells[a].plus(line, never.all(stride)).store(&mut paths.places[a][first..]);
                (never.all(INTEGER_BIAS - 1.0) - crossings[a]).store(&mut paths.steps[a][first..]);
            }
        }
    }
}
