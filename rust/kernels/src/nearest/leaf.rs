//! The last step: every candidate against every node of a small block, in vector lanes.

use std::array::from_fn;

use super::candidates::Candidates;
use super::{Frame, Region, UNIT};
use crate::geometry::{Point, add, dot};
use crate::grid::{Block, Index};
use crate::simd::{Isa, Lanes, ones};
use crate::tally::Pad;

/// A set of a leaf's nodes fits in a `u64`.
pub const NODES: usize = 64;
/// With more candidates than this, halving again is cheaper.
pub const CANDIDATES: usize = 48;

/// The layout that all leaves share.
pub struct Leaf {
    pub shape: Index,
    /// Each node's indices in the leaf.
    indices: [[f64; NODES]; 3],
    /// For each axis and each length, the nodes whose index is below that length.
    below: [[u64; NODES + 1]; 3],
}

impl Leaf {
    pub fn new(shape: Index) -> Leaf {
        let indices: [[f64; NODES]; 3] =
            from_fn(|a| from_fn(|node| Leaf::index(shape, node)[a] as f64));
        let below = |a: usize, length| {
            (0..NODES)
                .filter(|&node| indices[a][node] < length as f64)
                .map(|node| 1 << node)
                .sum()
        };
        Leaf {
            shape,
            indices,
            below: from_fn(|a| from_fn(|length| below(a, length))),
        }
    }

    fn index([nx, ny, _]: Index, node: usize) -> Index {
        [node % nx, node / nx % ny, node / nx / ny]
    }

    /// The nodes that lie in `block` and are active.
    #[inline(always)]
    fn active(&self, block: &Block, Region { grid, refine, .. }: &Region) -> u64 {
        let inside = (0..3).fold(u64::MAX, |nodes, a| nodes & self.below[a][block.shape[a]]);
        let Some(mask) = grid.mask else { return inside };
        let is_active = |node: usize| {
            let fine: Index = from_fn(|a| block.start[a] + self.indices[a][node] as u32 as usize);
            mask[grid.flat(if *refine == [1; 3] {
                fine
            } else {
                from_fn(|a| fine[a] / refine[a])
            })]
        };
        ones(inside)
            .map(|node| u64::from(is_active(node)) << node)
            .sum()
    }

    /// A candidate's scores at the nodes from `first`.
    #[inline(always)]
    fn scores<S: Isa>(&self, isa: S, (score, slopes): (f64, Point), first: usize) -> Lanes<S> {
        let mut scores = Lanes::splat(isa, score);
        for (indices, slope) in self.indices.iter().zip(slopes) {
            scores = scores.plus(Lanes::load(isa, &indices[first..]), scores.all(slope));
        }
        scores
    }

    /// The nodes at which a candidate's score is within `limits`.
    #[inline(always)]
    fn won<S: Isa>(&self, isa: S, plane: (f64, Point), limits: &[f64; NODES]) -> u64 {
        let mut won = 0;
        for vector in 0..NODES / S::WIDTH {
            let first = vector * S::WIDTH;
            let wins = self
                .scores(isa, plane, first)
                .le(Lanes::load(isa, &limits[first..]));
            won |= u64::from(wins.bits()) << first;
        }
        won
    }
}

impl Frame<'_> {
    /// Gives each node of `block` to its nearest candidates: those within `slack` of the best.
    #[inline(always)]
    pub(super) fn finish<S: Isa>(
        &self,
        isa: S,
        block: &Block,
        candidates: &Candidates,
        all_in_reach: bool,
        slack: f64,
        pad: &mut Pad,
    ) {
        let leaf = &self.field.leaf;
        let mut active = leaf.active(block, self.field.region);
        if active == 0 {
            return;
        }
        let corner: Point = from_fn(|a| block.start[a] as f64 - self.centre[a]);
        let mut limits = [f64::MAX; NODES];
        for candidate in 0..candidates.len() {
            let plane = candidates.plane(candidate, corner);
            for vector in 0..NODES / S::WIDTH {
                let best = &mut limits[vector * S::WIDTH..];
                leaf.scores(isa, plane, vector * S::WIDTH)
                    .min(Lanes::load(isa, best))
                    .store(best);
            }
        }
        if !all_in_reach {
            let limit2 = self.field.region.max_distance.powi(2) + slack;
            for node in ones(active) {
                let offset = self
                    .field
                    .offset(add(corner, from_fn(|a| leaf.indices[a][node])));
                active ^= u64::from(limits[node] + dot(offset, offset) > limit2) << node;
            }
        }
        limits.iter_mut().for_each(|best| *best += slack);

        let (mut taken, mut tied) = (0, 0);
        for candidate in 0..candidates.len() {
            let won = active & leaf.won(isa, candidates.plane(candidate, corner), &limits);
            (taken, tied) = (taken | won, tied | taken & won);
            pad.add(
                candidates.sample(candidate),
                i64::from(won.count_ones()) * UNIT,
            );
        }
        if tied == 0 {
            return;
        }
        // Each winner of a tied node was given all of it, and returns what is not its share.
        let mut sharers = [0; NODES];
        for candidate in 0..candidates.len() {
            let won = tied & leaf.won(isa, candidates.plane(candidate, corner), &limits);
            ones(won).for_each(|node| sharers[node] += 1);
        }
        for candidate in 0..candidates.len() {
            let won = tied & leaf.won(isa, candidates.plane(candidate, corner), &limits);
            let excess: i64 = ones(won).map(|node| UNIT - UNIT / sharers[node]).sum();
            pad.add(candidates.sample(candidate), -excess);
        }
    }
}
