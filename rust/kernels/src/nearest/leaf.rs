//! The last step: every candidate against every node of a small block, in vector lanes.

use std::array::from_fn;

use super::active::ActiveLeaf;
use super::candidates::Candidates;
use super::{Task, UNIT};
use crate::geometry::{Point, add, dot, longest};
use crate::grid::{Index, NodeBox};
use crate::simd::{Isa, Lanes, ones};
use crate::tally::TallyBuffer;
use crate::tree::Closest;

/// A set of a leaf's nodes fits in a `u64`.
pub const NODES: usize = 64;
/// A leaf is scored in parts of so many vectors, whose best scores stay in the registers.
const VECTORS: usize = 8;

type Part<S> = [Lanes<S>; VECTORS];

/// One task's working memory, and where its counts go.
pub struct Scratch<'a> {
    pub totals: TallyBuffer<'a>,
    pub closest: Closest<'a>,
    /// The nodes that were looked up since a leaf was last scored.
    pub looked_up: usize,
    /// For each candidate, its score at the leaf's corner and its slopes.
    planes: Vec<(f64, Point)>,
    /// For each candidate, the nodes that it is nearest to.
    nearest_nodes: Vec<u64>,
}

impl<'a> Scratch<'a> {
    pub fn new(totals: TallyBuffer<'a>) -> Self {
        Scratch {
            totals,
            closest: Closest::default(),
            looked_up: 0,
            planes: Vec::new(),
            nearest_nodes: Vec::new(),
        }
    }
}

/// The layout that all leaves have.
pub struct Leaf {
    pub shape: Index,
    /// Each node's indices in the leaf.
    pub indices: [[f64; NODES]; 3],
    /// For each bit of a node's number, the axis that it counts along, and the steps that it makes.
    bits: [(usize, f64); NODES.ilog2() as usize],
    /// For each axis and each length, the nodes whose index is below that length.
    below: [[u64; NODES + 1]; 3],
}

impl Leaf {
    pub fn new(shape: Index) -> Leaf {
        let indices: [[f64; NODES]; 3] =
            from_fn(|a| from_fn(|node| Leaf::index(shape, node)[a] as f64));
        let below = |a: usize, length| {
            (0..NODES).filter(|&node| indices[a][node] < length as f64).map(|node| 1 << node).sum()
        };
        let bits = from_fn(|bit| {
            let steps: Point = from_fn(|a| indices[a][1 << bit]);
            (longest(steps), steps[longest(steps)])
        });
        Leaf { shape, indices, bits, below: from_fn(|a| from_fn(|length| below(a, length))) }
    }

    fn index([nx, ny, _]: Index, node: usize) -> Index {
        [node % nx, node / nx % ny, node / nx / ny]
    }

    /// Whether `block` is one leaf, which may be cut short by the edge of the grid.
    #[inline(always)]
    pub fn holds(&self, block: &NodeBox) -> bool {
        (0..3).all(|a| block.shape[a] <= self.shape[a])
    }

    /// The nodes in a box of this `shape` at the leaf's first corner.
    #[inline(always)]
    pub fn first_nodes(&self, shape: Index) -> u64 {
        (0..3).fold(u64::MAX, |nodes, a| nodes & self.below[a][shape[a]])
    }

    /// The active nodes of `block`, which is one leaf.
    #[inline(always)]
    pub fn active(&self, block: &NodeBox, leaves: Option<&[ActiveLeaf]>) -> u64 {
        let all =
            leaves.map_or(u64::MAX, |leaves| leaves.iter().fold(0, |all, one| all | one.nodes));
        all & self.first_nodes(block.shape)
    }

    /// A candidate's scores in the part that starts at node `first`.
    #[inline(always)]
    fn scores<S: Isa>(&self, isa: S, first: usize, (score, slopes): (f64, Point)) -> Part<S> {
        let mut start = Lanes::splat(isa, score);
        for (indices, slope) in self.indices.iter().zip(slopes) {
            start = start.plus(Lanes::load(isa, &indices[first..]), start.all(slope));
        }
        // The shape is in powers of two, so the next so many nodes are the first ones, shifted.
        let mut scores = [start; VECTORS];
        for doubling in 0..VECTORS.ilog2() {
            let (axis, steps) = self.bits[(S::WIDTH.ilog2() + doubling) as usize];
            let (done, shift) = (1 << doubling, slopes[axis % 3] * steps);
            for vector in 0..done {
                scores[done + vector] = scores[vector] + shift;
            }
        }
        scores
    }
}

/// The nodes of a part at which `scores` are within `limits`.
#[inline(always)]
fn nodes_within<S: Isa>(scores: &Part<S>, limits: &Part<S>) -> u64 {
    let mut nodes = 0;
    for vector in 0..VECTORS {
        nodes |= u64::from(scores[vector].le(limits[vector]).bits()) << (vector * S::WIDTH);
    }
    nodes
}

impl Task<'_> {
    /// Gives each `active` node of `block` to its nearest candidates: those within `tolerance` of the best.
    #[inline(always)]
    pub(super) fn finish<S: Isa>(
        &self,
        isa: S,
        (block, mut active): (&NodeBox, u64),
        candidates: &Candidates,
        all_in_reach: bool,
        tolerance: f64,
        scratch: &mut Scratch,
    ) {
        let leaf = &self.layout.leaf;
        let corner: Point = from_fn(|a| block.start[a] as f64 - self.centre[a]);
        let Scratch { planes, nearest_nodes, totals, .. } = scratch;
        let (count, zero) = (candidates.len(), Lanes::splat(isa, 0.0));
        if nearest_nodes.len() < count {
            planes.resize(count, (0.0, [0.0; 3]));
            nearest_nodes.resize(count, 0);
        }
        let (planes, nearest_nodes) = (&mut planes[..count], &mut nearest_nodes[..count]);
        for (candidate, (plane, own)) in planes.iter_mut().zip(&mut *nearest_nodes).enumerate() {
            (*plane, *own) = (candidates.plane(candidate, corner), 0);
        }
        let mut best = [0.0; NODES];
        for first in (0..NODES).step_by(VECTORS * S::WIDTH) {
            let mut limits = [zero.all(f64::MAX); VECTORS];
            for &plane in &*planes {
                let scores = leaf.scores(isa, first, plane);
                for vector in 0..VECTORS {
                    limits[vector] = limits[vector].min(scores[vector]);
                }
            }
            for (vector, limit) in limits.iter_mut().enumerate() {
                limit.store(&mut best[first + vector * S::WIDTH..]);
                *limit = *limit + tolerance;
            }
            for (own, &plane) in nearest_nodes.iter_mut().zip(&*planes) {
                *own |= nodes_within(&leaf.scores(isa, first, plane), &limits) << first;
            }
        }
        if !all_in_reach {
            let limit2 = self.layout.region.max_distance.powi(2) + tolerance;
            for node in ones(active) {
                let offset = self.layout.offset(add(corner, from_fn(|a| leaf.indices[a][node])));
                if best[node] + dot(offset, offset) > limit2 {
                    active &= !(1 << node);
                }
            }
        }

        let (mut taken, mut tied) = (0, 0);
        for own in &mut *nearest_nodes {
            *own &= active;
            (taken, tied) = (taken | *own, tied | taken & *own);
        }
        for (candidate, own) in nearest_nodes.iter().enumerate() {
            totals.add(candidates.sample(candidate), i64::from((own & !tied).count_ones()) * UNIT);
        }
        for node in ones(tied) {
            let equidistant = || {
                (0..nearest_nodes.len())
                    .filter(|&candidate| nearest_nodes[candidate] >> node & 1 == 1)
            };
            let part = UNIT / equidistant().count() as i64;
            equidistant().for_each(|candidate| totals.add(candidates.sample(candidate), part));
        }
    }
}
