//! A block model, read a batch of blocks at a time so that each pass can work on whole vectors.

use std::array::from_fn;
use std::ops::Range;

use rayon::prelude::*;

use crate::geometry::{Bounds, Point, Transform, larger};
use crate::grid::Grid;
use crate::simd::{INTEGER_BIAS, Isa, Lanes, read_ahead};
use crate::{Job, dispatch};

/// The blocks in a batch, which stays in the processor's fastest cache.
pub(super) const BATCH: usize = 128;
/// The fewest blocks that are worth a task, and the most between two checks for an interruption.
pub(super) const TASK: usize = 1 << 16;

pub enum Centres<'a> {
    Listed(&'a [Point]),
    Grid(Grid<'a>),
}

/// A block model. `sizes` and `volumes` have one entry for each block, or one for all.
pub struct Model<'a> {
    pub centres: Centres<'a>,
    pub sizes: &'a [Point],
    pub volumes: &'a [f64],
    /// Takes a point to its position along the model's axes.
    pub rotation: Transform,
}

impl Model<'_> {
    pub(super) fn len(&self) -> usize {
        match &self.centres {
            Centres::Listed(centres) => centres.len(),
            Centres::Grid(grid) => grid.shape.iter().product(),
        }
    }

    #[inline(always)]
    pub(super) fn volume(&self, block: usize) -> f64 {
        match &self.centres {
            Centres::Grid(grid) if !grid.is_active(block) => 0.0,
            _ => self.volumes[block.min(self.volumes.len() - 1)],
        }
    }

    /// The box around the blocks, and the longest side of any block along each axis.
    pub fn extent(&self, job: &Job) -> (Bounds, Point) {
        let of_blocks = |blocks: Range<usize>| dispatch!(job, |isa| self.extent_of(isa, blocks));
        let join = |a: (Bounds, Point), b: (Bounds, Point)| {
            (a.0.join(&b.0), from_fn(|axis| larger(a.1[axis], b.1[axis])))
        };
        if let Centres::Grid(_) = self.centres {
            return join(of_blocks(0..1), of_blocks(self.len() - 1..self.len()));
        }
        let parts = Vec::from_iter(runs(0..self.len(), TASK));
        parts.into_par_iter().map(of_blocks).reduce(|| (Bounds::EMPTY, [0.0; 3]), join)
    }

    #[inline(always)]
    fn extent_of<S: Isa>(&self, isa: S, blocks: Range<usize>) -> (Bounds, Point) {
        let [mut lower, mut upper, mut longest] =
            [f64::INFINITY, f64::NEG_INFINITY, 0.0].map(|start| [Lanes::splat(isa, start); 3]);
        let mut batch = Batch::BLANK;
        for blocks in runs(blocks, BATCH) {
            batch.fill(self, blocks);
            for first in (0..BATCH).step_by(S::WIDTH) {
                for axis in 0..3 {
                    let (centre, size) = batch.along(isa, axis, first);
                    lower[axis] = lower[axis].min(centre - size * 0.5);
                    upper[axis] = upper[axis].max(centre + size * 0.5);
                    longest[axis] = longest[axis].max(size);
                }
            }
        }
        let bounds = Bounds { lower: lower.map(Lanes::least), upper: upper.map(Lanes::greatest) };
        (bounds, longest.map(Lanes::greatest))
    }
}

/// `blocks` in runs of `len`, of which the last may be shorter.
pub(super) fn runs(blocks: Range<usize>, len: usize) -> impl Iterator<Item = Range<usize>> {
    let end = blocks.end;
    blocks.step_by(len).map(move |start| start..end.min(start + len))
}

/// Some blocks, along each of the model's axes. A short batch is filled up with its last block.
pub(super) struct Batch {
    centres: [[f64; BATCH]; 3],
    sizes: [[f64; BATCH]; 3],
}

impl Batch {
    pub const BLANK: Batch = Batch { centres: [[0.0; BATCH]; 3], sizes: [[0.0; BATCH]; 3] };

    #[inline(always)]
    pub fn fill(&mut self, model: &Model, blocks: Range<usize>) {
        let ([x, y, z], len) = (&mut self.centres, blocks.len());
        match &model.centres {
            Centres::Listed(centres) => {
                blocks.clone().step_by(2).for_each(|block| read_ahead(centres, block));
                for (k, &centre) in centres[blocks.clone()].iter().take(BATCH).enumerate() {
                    [x[k], y[k], z[k]] = model.rotation.apply(centre);
                }
            }
            Centres::Grid(grid) => {
                for (k, block) in blocks.clone().enumerate() {
                    [x[k], y[k], z[k]] = grid.node(grid.index(block));
                }
            }
        }
        let [x, y, z] = &mut self.sizes;
        let sizes = if model.sizes.len() == 1 { model.sizes } else { &model.sizes[blocks] };
        (0..sizes.len()).step_by(2).for_each(|k| read_ahead(sizes, k));
        for (k, &size) in sizes.iter().take(BATCH).enumerate() {
            [x[k], y[k], z[k]] = size;
        }
        for (columns, given) in [(&mut self.centres, len), (&mut self.sizes, sizes.len())] {
            for column in columns {
                let last = column[given - 1];
                column[given..].fill(last);
            }
        }
    }

    /// The centres and the sides along one axis, for a vector of blocks from `first`.
    #[inline(always)]
    pub fn along<S: Isa>(&self, isa: S, axis: usize, first: usize) -> (Lanes<S>, Lanes<S>) {
        let (centres, sizes) = (&self.centres[axis][first..], &self.sizes[axis][first..]);
        (Lanes::load(isa, centres), Lanes::load(isa, sizes))
    }

    #[inline(always)]
    pub fn centre(&self, k: usize) -> Point {
        [self.centres[0][k], self.centres[1][k], self.centres[2][k]]
    }

    #[inline(always)]
    pub fn size(&self, k: usize) -> Point {
        [self.sizes[0][k], self.sizes[1][k], self.sizes[2][k]]
    }
}

/// A whole number for each block of a batch.
#[derive(Clone, Copy)]
pub(super) struct Numbers([f64; BATCH]);

impl Numbers {
    pub const BLANK: Numbers = Numbers([INTEGER_BIAS; BATCH]);

    #[inline(always)]
    pub fn set<S: Isa>(&mut self, first: usize, numbers: Lanes<S>) {
        (numbers + INTEGER_BIAS).store(&mut self.0[first..]);
    }

    #[inline(always)]
    pub fn get(&self, k: usize) -> usize {
        (self.0[k].to_bits() - INTEGER_BIAS.to_bits()) as usize
    }
}

/// `count` equal steps from `start`.
#[derive(Clone, Copy)]
pub struct Steps {
    pub start: f64,
    pub width: f64,
    pub count: usize,
}

impl Steps {
    /// The step that holds `value`, or else the nearest one.
    #[inline(always)]
    pub(super) fn holding(&self, value: f64) -> usize {
        (((value - self.start) / self.width) as u32 as usize).min(self.count - 1)
    }

    /// The same for a vector of values.
    #[inline(always)]
    pub(super) fn holding_each<S: Isa>(&self, values: Lanes<S>) -> Lanes<S> {
        within_steps((values - self.start) / values.all(self.width), self.count)
    }
}

/// Positions that are measured in steps, as whole numbers from 0 to below `count`.
#[inline(always)]
pub(super) fn within_steps<S: Isa>(positions: Lanes<S>, count: usize) -> Lanes<S> {
    positions.max(positions.all(0.0)).min(positions.all((count - 1) as f64)).floor()
}
