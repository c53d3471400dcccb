//! A k-d tree: the spatial index under every search.

use std::ops::Range;

use rayon::prelude::*;

use crate::geometry::{Bounds, Point, distance2, longest};
use crate::job::{collected, filled};
use crate::sort::{by_coordinates, key};
use crate::{Job, Result};

/// The most points in a leaf: two of the widest vectors.
pub const LEAF: usize = 16;
/// Subtrees smaller than this are built on one thread.
const SERIAL: usize = 4096;
/// Subtrees this large are too few to keep the threads busy, so even their bounds are found in parallel.
const PARALLEL_BOUNDS: usize = 1 << 17;

#[derive(Clone, Copy)]
pub struct Node {
    /// The tight box around the node's points.
    pub bounds: Bounds,
    start: u32,
    end: u32,
    /// How far on the second child is stored, or 0 for a leaf. The first child comes next.
    second: u32,
}

impl Node {
    /// Where its points lie in [`Tree::points`].
    #[inline(always)]
    pub fn range(&self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    #[inline(always)]
    pub fn is_leaf(&self) -> bool {
        self.second == 0
    }
}

/// Points split at the median of their longest axis, so that repeated coordinates do no harm.
///
/// ```text
/// nodes:  [ parent | first child and all below it | second child and all below it ]
///           0        1                              second
/// ```
pub struct Tree {
    /// The root first.
    pub nodes: Vec<Node>,
    /// The points, ordered so that each node's are together.
    pub points: Vec<Point>,
    /// Where each of `points` stood in the input.
    pub ids: Vec<u32>,
}

impl Tree {
    pub fn new(points: impl IndexedParallelIterator<Item = Point>, job: &Job) -> Result<Tree> {
        let mut items = collected(points.enumerate().map(|(id, at)| (at, id as u32)))?;
        let leaves = items.len().div_ceil(LEAF).max(1);
        let blank = Node { bounds: Bounds::EMPTY, start: 0, end: 0, second: 0 };
        let mut nodes = filled(2 * leaves - 1, blank)?;
        build(&mut nodes, &mut items, 0, job)?;
        Ok(Tree {
            nodes,
            points: collected(items.par_iter().map(|item| item.0))?,
            ids: collected(items.par_iter().map(|item| item.1))?,
        })
    }

    /// The children of a node that is not a leaf.
    #[inline(always)]
    pub fn children(&self, node: usize) -> [usize; 2] {
        [node + 1, node + self.nodes[node].second as usize]
    }

    /// Calls `enter` on nodes in the order of their points, going below those where it says so.
    #[inline(always)]
    pub fn descend(&self, mut enter: impl FnMut(&Node) -> bool) {
        let mut next = 0;
        while let Some(node) = self.nodes.get(next) {
            next += if enter(node) { 1 } else { 2 * node.range().len().div_ceil(LEAF).max(1) - 1 };
        }
    }

    /// Calls `enter` on nodes with their squared distance from `at`, the nearer child first,
    /// going below those where it says so.
    #[inline(always)]
    pub fn outward(&self, at: Point, mut enter: impl FnMut(&Node, f64) -> bool) {
        let gap = |node: usize| (node, self.nodes[node].bounds.gap2(&Bounds::point(at)));
        let mut waiting = [gap(0); 32];
        let mut count = 1;
        while count > 0 {
            count -= 1;
            let (node, gap2) = waiting[count];
            if enter(&self.nodes[node], gap2) && !self.nodes[node].is_leaf() {
                // `map` is not always inlined, and this is the innermost loop of several kernels.
                let [first, second] = self.children(node);
                let (a, b) = (gap(first), gap(second));
                [waiting[count], waiting[count + 1]] = if a.1 < b.1 { [b, a] } else { [a, b] };
                count += 2;
            }
        }
    }

    /// The place in `points` of a point nearest to `at`, and its squared distance.
    pub fn nearest(&self, at: Point) -> (usize, f64) {
        let mut best = (0, f64::INFINITY);
        self.outward(at, |node, gap2| {
            if gap2 < best.1 && node.is_leaf() {
                for place in node.range() {
                    let distance2 = distance2(at, self.points[place]);
                    if distance2 < best.1 {
                        best = (place, distance2);
                    }
                }
            }
            gap2 < best.1
        });
        best
    }
}

/// Every leaf but the last is full, so a subtree's size follows from its count of points.
fn build(nodes: &mut [Node], items: &mut [(Point, u32)], start: usize, job: &Job) -> Result<()> {
    let around = |items: &[(Point, u32)]| Bounds::around(items.iter().map(|item| item.0));
    let bounds = match items.len() {
        ..PARALLEL_BOUNDS => around(items),
        _ => items.par_chunks(SERIAL).map(around).reduce(|| Bounds::EMPTY, |a, b| a.join(&b)),
    };
    let first_leaves = items.len().div_ceil(LEAF) / 2;
    let (len, middle) = (items.len(), first_leaves * LEAF);
    let second = 2 * first_leaves as u32;
    nodes[0] = Node { bounds, start: start as u32, end: (start + len) as u32, second };
    if first_leaves == 0 {
        return Ok(());
    }
    let axis = longest(bounds.extent());
    // A vertical hole or a section may lie on the median. Its samples are then divided at one place,
    // since a random half of them in each child would make every search open both.
    items.select_nth_unstable_by(middle, |(a, _), (b, _)| match a[axis] == b[axis] {
        true => by_coordinates(*a, *b),
        false => key(a[axis]).cmp(&key(b[axis])),
    });
    let (low, high) = items.split_at_mut(middle);
    let (low_nodes, high_nodes) = nodes[1..].split_at_mut(2 * first_leaves - 1);
    let mut low = || build(low_nodes, low, start, job);
    let mut high = || build(high_nodes, high, start + middle, job);
    if len < SERIAL {
        return low().and(high());
    }
    job.check()?;
    let (low, high) = rayon::join(low, high);
    low.and(high)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{scattered, strings};

    #[test]
    fn a_vertical_hole_on_the_median_has_successive_samples_in_each_leaf() {
        let hole = (0..4000).map(|i| [0.0, 0.0, f64::from(i * 2711 % 4000) / 40.0]);
        let around = (0..40).map(|i| libm::sincos(f64::from(i)));
        let points: Vec<Point> =
            hole.chain(around.map(|(y, x)| [500.0 * x, 500.0 * y, 0.0])).collect();
        let tree = Tree::new(points.par_iter().copied(), &Job::default()).unwrap();
        for leaf in tree.points.chunks(LEAF) {
            let own = Bounds::around(leaf.iter().copied().filter(|at| at[0] == 0.0));
            assert!(own.extent()[2] < LEAF as f64 / 40.0);
        }
    }

    #[test]
    fn nearest_matches_a_scan() {
        for points in [scattered(1, 1), scattered(700, 2), strings(12, 40, 3), vec![[1.0; 3]; 99]] {
            let tree = Tree::new(points.par_iter().copied(), &Job::default()).unwrap();
            for at in scattered(200, 4) {
                let least = points.iter().map(|&p| distance2(p, at)).fold(f64::INFINITY, f64::min);
                let (place, found) = tree.nearest(at);
                assert_eq!(found, least);
                assert_eq!(distance2(points[tree.ids[place] as usize], at), least);
            }
        }
    }
}
