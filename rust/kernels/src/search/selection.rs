//! Taking samples nearest first, subject to the quotas.

use std::array::from_fn;
use std::collections::BinaryHeap;

use super::{Allowed, Index, Target};
use crate::geometry::{Bounds, Point, distance2, sub};
use crate::tree::ORDINARY_NODES;

/// A squared distance, as bits that sort as it does, and a sample.
pub type Ranked = (u64, u32);

#[derive(Default)]
pub struct Selection {
    pub taken: Vec<u32>,
    per_octant: [usize; 8],
    /// A bit for each octant that is not full.
    open: u8,
    /// (hole, count)
    per_hole: Vec<(u32, usize)>,
    /// Samples at one distance, as far as rounding can tell, and that distance's upper end.
    tied: Vec<u32>,
    tied_until: f64,
    queue: BinaryHeap<Waiting>,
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

/// Which octants a box touches, given for each axis whether it reaches above the wall, up to it,
/// down to it, and below it. Each bit stands for another target.
#[inline(always)]
pub fn octants_touched(sides: [[u32; 4]; 3]) -> [u32; 8] {
    let [[east, to_east, to_west, west], [north, to_north, to_south, south], along_z] = sides;
    let on_axis = to_west & to_north & to_south;
    let quadrants =
        [to_east & (south | on_axis), to_west & north, east & to_north, west & to_south];
    let mut touched = [0; 8];
    for (q, quadrant) in quadrants.into_iter().enumerate() {
        (touched[q], touched[q + 4]) = (quadrant & along_z[1], quadrant & along_z[3]);
    }
    touched
}

/// A sample or a node of the tree that a walk has yet to reach. The nearest is the greatest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Waiting(u128);

impl Waiting {
    fn new(distance2: f64, is_sample: bool, number: usize, octants: u8) -> Waiting {
        let rest = u64::from(is_sample) << 40 | (number as u64) << 8 | u64::from(octants);
        Waiting(!(u128::from(distance2.to_bits()) << 64 | u128::from(rest)))
    }

    /// The arguments of [`Waiting::new`].
    fn parts(self) -> (f64, bool, usize, u8) {
        let (bits, rest) = ((!self.0 >> 64) as u64, !self.0 as u64);
        (f64::from_bits(bits), rest >> 40 != 0, (rest >> 8) as u32 as usize, rest as u8)
    }
}

impl Selection {
    fn begin(&mut self) {
        self.taken.clear();
        self.per_hole.clear();
        self.tied.clear();
        (self.per_octant, self.open) = ([0; 8], u8::MAX);
        self.tied_until = -1.0;
    }

    /// Whether the last selection reached a limit per octant in this one.
    pub fn is_octant_full(&self, octant: usize) -> bool {
        self.open >> octant & 1 == 0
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
            if let Some((octant, quota)) = side {
                self.per_octant[octant] += 1;
                self.open ^= u8::from(self.per_octant[octant] == quota) << octant;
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
        let left_out = index.left_out.get(target.index);
        self.queue.clear();
        self.queue.push(Waiting::new(0.0, false, 0, u8::MAX));
        let (mut ordinary_nodes, mut open) = (ORDINARY_NODES + index.search.max_samples, self.open);
        while let Some((gap2, is_sample, number, octants)) = self.queue.pop().map(Waiting::parts) {
            if gap2 > limit2 || self.is_full_at(index, target, gap2) {
                break;
            }
            // Without these checks, a target with an empty octant, or beside one long hole, would
            // visit every sample.
            if std::mem::replace(&mut open, self.open) != self.open {
                self.queue.retain(|waiting| waiting.parts().3 & open != 0);
            }
            if octants & open == 0 {
                continue;
            } else if is_sample {
                self.offer(index, target, number as u32, gap2);
            } else if self.is_hole_full(index, &index.node_holes, number)
                || left_out.is_some_and(|&hole| index.node_holes[number] == hole)
            {
                continue;
            } else if tree.nodes[number].is_leaf() {
                for sample in tree.nodes[number].range() {
                    let own = match index.search.max_per_octant {
                        Some(_) => {
                            1 << octant(sub(index.points[sample], target.at), target.tolerance)
                        }
                        None => u8::MAX,
                    };
                    if own & open != 0
                        && !self.is_hole_full(index, &index.holes, sample)
                        && index.may_use(target, sample, allowed)
                    {
                        self.queue.push(Waiting::new(
                            distance2(from, tree.points[sample]),
                            true,
                            sample,
                            own,
                        ));
                    }
                }
            } else {
                ordinary_nodes = ordinary_nodes.saturating_sub(1);
                self.has_been_long |= ordinary_nodes == 0;
                for child in tree.children(number) {
                    let own =
                        index.boxes.get(child).map_or(u8::MAX, |bounds| octants_of(bounds, target));
                    if own & open != 0 {
                        let gap2 = tree.gap2(child, from, !self.has_been_long);
                        self.queue.push(Waiting::new(gap2, false, child, own));
                    }
                }
            }
        }
        self.finish(index, target)
    }

    /// Whether the hole at `place` in `holes` has reached any limit.
    fn is_hole_full(&self, index: &Index, holes: &[u32], place: usize) -> bool {
        index
            .search
            .max_per_hole
            .is_some_and(|quota| self.per_hole.contains(&(holes[place], quota)))
    }
}

/// A bit for each of the target's octants that `bounds` reach into.
fn octants_of(bounds: &Bounds, target: &Target) -> u8 {
    let (low, high, wall) =
        (sub(bounds.lower, target.at), sub(bounds.upper, target.at), target.tolerance);
    let sides = from_fn(|a| {
        [high[a] > wall, high[a] >= -wall, low[a] <= wall, low[a] < -wall].map(u32::from)
    });
    (0..).zip(octants_touched(sides)).map(|(octant, is_touched)| (is_touched as u8) << octant).sum()
}
