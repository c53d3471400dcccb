//! Each node of a block on its own, by a search of the tree.
//!
//! Halving a block does not always shorten its list of candidates. Midway between two tight
//! clusters, or beside a densely sampled hole, thousands stay on it down to single nodes.

use std::array::from_fn;

use super::active::ActiveLeaf;
use super::leaf::Scratch;
use super::{Task, UNIT};
use crate::Result;
use crate::geometry::{Point, add};
use crate::grid::NodeBox;
use crate::simd::{Isa, ones};

/// With more candidates than this, a block of so many nodes is looked up sooner than it is halved.
#[inline(always)]
pub fn most_candidates(nodes: usize) -> usize {
    256 + 16 * nodes
}

impl Task<'_> {
    /// Counts the nodes of `block` that `leaves` mark, or without those, all its nodes.
    pub(super) fn look_up<S: Isa>(
        &self,
        block: &NodeBox,
        leaves: Option<&[ActiveLeaf]>,
        scratch: &mut Scratch<S>,
    ) -> Result<()> {
        let leaf = &self.layout.leaf;
        let mut count = |part: &NodeBox, leaves: Option<&[ActiveLeaf]>| {
            for node in ones(leaf.active(part, leaves)) {
                self.count_node(from_fn(|a| part.start[a] as f64 + leaf.indices[a][node]), scratch);
            }
            self.job.check()
        };
        match leaves {
            None => (0..block.parts(leaf.shape))
                .try_for_each(|n| count(&block.part(leaf.shape, n), None)),
            Some(_) if leaf.holds(block) => count(block, leaves),
            Some(leaves) => leaves.chunks(1).try_for_each(|one| {
                count(&NodeBox { start: one[0].start, shape: leaf.shape }, Some(one))
            }),
        }
    }

    /// Shares the node that has these indices among its nearest samples.
    fn count_node<S: Isa>(&self, indices: Point, scratch: &mut Scratch<S>) {
        let at = add(self.middle, self.layout.offset(from_fn(|a| indices[a] - self.centre[a])));
        let tied = |squared: f64| squared + self.tolerance_at(squared.sqrt());
        let farthest2 = tied(self.layout.region.max_distance.powi(2));
        let found = scratch.closest.find(self.tree, at, farthest2, tied);
        for &(sample, _) in found {
            scratch.totals.add(sample, UNIT / found.len() as i64);
        }
    }
}
