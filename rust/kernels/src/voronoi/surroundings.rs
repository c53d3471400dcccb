//! The whole tree as seen from one leaf, whose sites all start their search from it.

use crate::geometry::Bounds;
use crate::tree::{LEAF, Tree};

/// The leaf's own branch of the tree has fewer than this many times the leaves that are wanted, and
/// at least half as many.
const BRANCH: usize = 4;

#[derive(Default)]
pub struct Surroundings {
    /// The leaves nearest to the centre of the leaf.
    pub nearest: Vec<Near>,
    /// Nodes that hold all the other sites, by their squared distance from the leaf.
    pub others: Vec<Near>,
    waiting: Vec<Near>,
}

/// A node and its squared distance in one integer, which is quick to put in order. The node takes
/// the place of the distance's last bits.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Near(u64);

impl Near {
    #[inline(always)]
    fn new(tree: &Tree, node: usize, from: &Bounds) -> Self {
        Near(tree.nodes[node].bounds.gap2(from).to_bits() >> 32 << 32 | node as u64)
    }

    pub fn node(self) -> usize {
        self.0 as u32 as usize
    }

    /// Rounded down.
    pub fn gap2(self) -> f64 {
        f64::from_bits(self.0 >> 32 << 32)
    }
}

impl Surroundings {
    /// Looks from `leaf`, and finds the `count` nearest leaves.
    #[inline(always)]
    pub fn move_to(&mut self, tree: &Tree, leaf: usize, count: usize) {
        let bounds = Bounds::around(tree.points[leaf * LEAF..].iter().take(LEAF).copied());
        let centre = Bounds::point(bounds.centre());
        let Surroundings { nearest, others, waiting } = self;
        nearest.clear();
        others.clear();
        waiting.clear();
        // The leaves of its own branch give a distance within which there are enough.
        let mut branch = 0;
        while tree.nodes[branch].range().len() >= BRANCH * count * LEAF {
            let [first, second] = tree.children(branch);
            let (own, other) = match leaf * LEAF < tree.nodes[first].range().end {
                true => (first, second),
                false => (second, first),
            };
            waiting.push(Near::new(tree, other, &centre));
            branch = own;
        }
        let sites = tree.nodes[branch].range();
        let leaves = &tree.leaves[sites.start / LEAF..sites.end.div_ceil(LEAF)];
        nearest.extend(leaves.iter().map(|&node| Near::new(tree, node as usize, &centre)));
        let last = count.min(nearest.len()) - 1;
        let limit = *nearest.select_nth_unstable(last).1;
        let mut next = 0;
        while let Some(&near) = waiting.get(next) {
            next += 1;
            if near > limit {
                others.push(near);
            } else if tree.nodes[near.node()].is_leaf() {
                nearest.push(near);
            } else {
                let [first, second] = tree.children(near.node());
                waiting.extend([Near::new(tree, first, &centre), Near::new(tree, second, &centre)]);
            }
        }
        nearest.select_nth_unstable(last);
        others.extend(nearest.drain(last + 1..));
        others.iter_mut().for_each(|near| *near = Near::new(tree, near.node(), &bounds));
        others.sort_unstable();
    }
}

#[cfg(test)]
mod tests {
    use rayon::prelude::*;

    use super::*;
    use crate::Job;
    use crate::testing::{scattered, strings};

    #[test]
    fn the_nearest_leaves_are_those_of_a_sort_and_every_site_is_listed_once() {
        for points in [scattered(1, 1), scattered(100, 2), scattered(5000, 3), strings(40, 77, 4)] {
            let tree = Tree::new(points.par_iter().copied(), &Job::default()).unwrap();
            let mut seen = Surroundings::default();
            for (leaf, own) in tree.points.chunks(LEAF).enumerate() {
                seen.move_to(&tree, leaf, 16);
                let centre = Bounds::point(Bounds::around(own.iter().copied()).centre());
                let all = tree.leaves.iter().map(|&node| Near::new(&tree, node as usize, &centre));
                let mut expected = Vec::from_iter(all);
                expected.sort();
                seen.nearest.sort();
                assert!(seen.nearest == expected[..expected.len().min(16)]);
                let nodes = seen.nearest.iter().chain(&seen.others);
                let mut sites = Vec::from_iter(nodes.flat_map(|n| tree.nodes[n.node()].range()));
                sites.sort();
                assert!(sites.into_iter().eq(0..points.len()) && seen.others.is_sorted());
            }
        }
    }
}
