//! Taking samples nearest first, subject to the quotas.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::{Allowed, Index, Target};
use crate::geometry::{Bounds, Point, distance2, sub};
use crate::tree::ORDINARY_NODES;

/// A squared distance, as bits that sort as it does, and a sample.
pub type Ranked = (u64, u32);

#[derive(Default)]
pub struct Selection {
    pub taken: Vec<u32>,
    pub per_octant: [usize; 8],
    /// (hole, count)
    per_hole: Vec<(u32, usize)>,
    /// Samples at one distance, as far as rounding can tell, and that distance's upper end.
    tied: Vec<u32>,
    tied_until: f64,
    /// (squared distance, whether it is a sample and not a tree node, which)
    queue: BinaryHeap<Reverse<(u64, bool, u32)>>,
    /// Whether a walk has been long. Those after it then use turned boxes from the start.
    pub(super) has_been_long: bool,
}

/// GSLIB's octants. Each takes in one of its two walls in plan; a level sample is above.
pub fn octant(offset: Point, tolerance: f64) -> usize {
    let [x, y, z] = offset.map(|part| if part.abs() <= tolerance { 0.0 } else { part });
    // With no branches, which would be guessed wrong half the time.
    let (first, second) = ((x <= 0.0) & (y > 0.0), (x > 0.0) & (y >= 0.0));
    let third = (x < 0.0) & (y <= 0.0);
    let quadrant = usize::from(first) + 2 * usize::from(second) + 3 * usize::from(third);
    quadrant + 4 * usize::from(z < 0.0)
}

impl Selection {
    fn begin(&mut self) {
        self.taken.clear();
        self.per_hole.clear();
        self.tied.clear();
        self.per_octant = [0; 8];
        self.tied_until = -1.0;
    }

    /// Moves on to `distance2`, and tells whether the search is already full.
    #[inline]
    fn is_full_at(&mut self, index: &Index, target: &Target, distance2: f64) -> bool {
        if distance2 > self.tied_until && !self.tied.is_empty() {
            self.take_tied(index, target);
        }
        self.taken.len() == index.search.max_samples
    }

    fn offer(&mut self, index: &Index, target: &Target, sample: u32, distance2: f64) {
        if self.tied.is_empty() {
            self.tied_until = index.tied(target, distance2);
        }
        self.tied.push(sample);
    }

    /// Takes what the quotas allow of the tied samples, in the order of their coordinates.
    fn take_tied(&mut self, index: &Index, target: &Target) {
        let at = |sample: u32| index.points[sample as usize];
        if self.tied.len() > 1 {
            self.tied.sort_unstable_by(|&a, &b| index.precedence(a, b));
        }
        for sample in self.tied.drain(..) {
            if self.taken.len() == index.search.max_samples {
                break;
            }
            let side = index
                .search
                .max_per_octant
                .map(|quota| (octant(sub(at(sample), target.at), target.tolerance), quota));
            if side.is_some_and(|(octant, quota)| self.per_octant[octant] == quota) {
                continue;
            }
            if let Some(quota) = index.search.max_per_hole {
                let hole = index.holes[sample as usize];
                match self.per_hole.iter_mut().find(|entry| entry.0 == hole) {
                    Some((_, count)) if *count == quota => continue,
                    Some((_, count)) => *count += 1,
                    None => self.per_hole.push((hole, 1)),
                }
            }
            if let Some((octant, _)) = side {
                self.per_octant[octant] += 1;
            }
            self.taken.push(sample);
        }
    }

    /// The squared distance that the search had to look to, once every sample has been offered.
    fn finish(&mut self, index: &Index, target: &Target) -> f64 {
        self.take_tied(index, target);
        self.taken.sort_unstable();
        let full = self.taken.len() == index.search.max_samples;
        if full { self.tied_until } else { index.limit2(target) }
    }

    /// Picks among `listed`. Returns the squared distance within which the list must have been
    /// complete for the choice to stand.
    pub fn among(&mut self, index: &Index, target: &Target, listed: &mut [Ranked]) -> f64 {
        self.begin();
        listed.sort_unstable_by_key(|entry| entry.0);
        for &(bits, sample) in &*listed {
            if self.is_full_at(index, target, f64::from_bits(bits)) {
                break;
            }
            self.offer(index, target, sample, f64::from_bits(bits));
        }
        self.finish(index, target)
    }

    /// Picks by walking the tree. Returns the squared distance that it had to look to.
    pub fn walk(&mut self, index: &Index, target: &Target, allowed: Option<Allowed>) -> f64 {
        self.begin();
        let (tree, from, limit2) = (&index.tree, index.image(target), index.limit2(target));
        self.queue.clear();
        self.queue.push(Reverse((0, false, 0)));
        let mut ordinary_nodes = ORDINARY_NODES + index.search.max_samples;
        while let Some(Reverse((bits, is_sample, id))) = self.queue.pop() {
            let (gap2, node) = (f64::from_bits(bits), id as usize);
            if gap2 > limit2 || self.is_full_at(index, target, gap2) {
                break;
            }
            if is_sample {
                self.offer(index, target, id, gap2);
            } else if !self.has_room_for(index, target, node) {
                continue;
            } else if tree.nodes[node].is_leaf() {
                for sample in tree.nodes[node].range() {
                    if self.can_take(index, target, sample)
                        && index.may_use(target, sample, allowed)
                    {
                        let distance2 = distance2(from, tree.points[sample]);
                        self.queue.push(Reverse((distance2.to_bits(), true, sample as u32)));
                    }
                }
            } else {
                ordinary_nodes = ordinary_nodes.saturating_sub(1);
                self.has_been_long |= ordinary_nodes == 0;
                self.queue.extend(tree.children(node).map(|child| {
                    let gap2 = tree.gap2(child, from, !self.has_been_long);
                    Reverse((gap2.to_bits(), false, child as u32))
                }));
            }
        }
        self.finish(index, target)
    }

    /// Whether a sample's octant and hole are not yet full.
    fn can_take(&self, index: &Index, target: &Target, sample: usize) -> bool {
        let own = || octant(sub(index.points[sample], target.at), target.tolerance);
        let is_full = |quota| self.per_hole.contains(&(index.holes[sample], quota));
        index.search.max_per_octant.is_none_or(|quota| self.per_octant[own()] < quota)
            && !index.search.max_per_hole.is_some_and(is_full)
    }

    /// Whether a tree node reaches into an octant and a hole that are not full. Without this, a
    /// target with an empty octant, or beside one long hole, would visit every sample.
    fn has_room_for(&self, index: &Index, target: &Target, node: usize) -> bool {
        if let Some(quota) = index.search.max_per_hole
            && self.per_hole.contains(&(index.node_holes[node], quota))
        {
            return false;
        }
        let Some(quota) = index.search.max_per_octant else {
            return true;
        };
        let Bounds { lower, upper } = index.boxes[node];
        let (lower, upper) = (sub(lower, target.at), sub(upper, target.at));
        let across = |a: usize| [lower[a], 0.0_f64.clamp(lower[a], upper[a]), upper[a]];
        let has_room = |offset| self.per_octant[octant(offset, target.tolerance)] < quota;
        across(0).into_iter().any(|x| {
            across(1).into_iter().any(|y| has_room([x, y, lower[2]]) || has_room([x, y, upper[2]]))
        })
    }
}
