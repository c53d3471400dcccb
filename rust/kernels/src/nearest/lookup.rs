//! Each node of a block on its own, by a search of the tree.
//!
//! Halving a block does not always shorten its list of candidates. Midway between two tight
//! clusters, or beside a densely sampled hole, thousands stay on it down to the leaves.

use std::array::from_fn;

use super::active::ActiveLeaf;
use super::leaf::{NODES, Scratch};
use super::{Layout, Task, UNIT};
use crate::geometry::add;
use crate::grid::NodeBox;
use crate::simd::{Isa, ones};
use crate::{Result, within};

/// With more candidates than this, a block of so many nodes is quicker to look up.
#[inline(always)]
pub fn most_candidates(nodes: usize) -> usize {
    256 + 16 * nodes
}

/// Whether to look up a block. If the `looked_up` nodes just before it were as many as its own, its
/// halves would probably end that way too, so it need only have too many candidates for a leaf.
#[inline(always)]
pub fn is_quicker(nodes: usize, candidates: usize, looked_up: usize) -> bool {
    candidates > most_candidates(if nodes <= looked_up { nodes.min(NODES) } else { nodes })
}

impl<'a> Task<'a> {
    /// Counts the nodes of `block` that `leaves` mark, or without those, all its nodes.
    pub(super) fn look_up<S: Isa>(
        &self,
        isa: S,
        block: &NodeBox,
        leaves: Option<&[ActiveLeaf]>,
        scratch: &mut Scratch<'a>,
    ) -> Result<()> {
        scratch.looked_up += block.nodes();
        let leaf = &self.layout.leaf;
        let mut count = |part: &NodeBox, leaves: Option<&[ActiveLeaf]>| {
            within!(isa, self.count_nodes(isa, part, leaf.active(part, leaves), scratch));
            self.job.check()
        };
        match leaves {
            None => (0..block.parts(leaf.shape))
                .try_for_each(|n| count(&block.part(leaf.shape, n), None)),
            Some(leaves) => leaves.chunks(1).try_for_each(|one| {
                count(&NodeBox { start: one[0].start, shape: leaf.shape }, Some(one))
            }),
        }
    }

    /// Shares each `active` node of a leaf among its nearest samples.
    #[inline(always)]
    fn count_nodes<S: Isa>(&self, isa: S, part: &NodeBox, active: u64, scratch: &mut Scratch<'a>) {
        let Layout { leaf, region, .. } = self.layout;
        let (mut places, count) = ([[0.0; 3]; NODES], active.count_ones() as usize);
        for (at, node) in places.iter_mut().zip(ones(active)) {
            let steps = from_fn(|a| part.start[a] as f64 + leaf.indices[a][node] - self.centre[a]);
            *at = add(self.middle, self.layout.offset(steps));
        }
        let tied = |squared: f64| squared + self.tolerance_at(squared.sqrt());
        let farthest2 = tied(region.max_distance.powi(2));
        for found in scratch.closest.find(isa, self.tree, &places[..count], farthest2, tied) {
            for &(sample, _) in found {
                scratch.totals.add(sample, UNIT / found.len() as i64);
            }
        }
    }
}
