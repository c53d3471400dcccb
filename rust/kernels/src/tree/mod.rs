//! A k-d tree: the spatial index under every search.

mod branches;
mod closest;
mod columns;
mod turned;

use std::ops::Range;
use std::sync::OnceLock;

use rayon::prelude::*;

use crate::geometry::{Bounds, Point, distance2, longest};
use crate::job::{collected, filled};
use crate::sort::{by_coordinates, key};
use crate::{Job, Result};
pub use branches::{Below, FORK, Leaf, Part, Source};
pub use closest::Closest;
pub use columns::{Columns, Corners};
pub use turned::{Hollow, TurnedBox};

/// The most points in a leaf: two of the widest vectors.
pub const LEAF: usize = 16;
/// A search that is unfinished after so many nodes were opened does better with turned boxes.
pub const ORDINARY_NODES: usize = 64;
/// More levels than a tree can have.
const DEPTH: usize = 32;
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
    /// The number of each leaf among the nodes.
    pub leaves: Vec<u32>,
    /// For each node. Few layouts need these, so each is made when first asked for.
    turned: Vec<OnceLock<Box<TurnedBox>>>,
    /// For [`Closest`].
    root: Part,
}

impl Tree {
    pub fn new(points: impl IndexedParallelIterator<Item = Point>, job: &Job) -> Result<Tree> {
        let mut items = collected(points.enumerate().map(|(id, at)| (at, id as u32)))?;
        let leaves = items.len().div_ceil(LEAF).max(1);
        let blank = Node { bounds: Bounds::EMPTY, start: 0, end: 0, second: 0 };
        let mut nodes = filled(2 * leaves - 1, blank)?;
        build(&mut nodes, &mut items, 0, job)?;
        Ok(Tree {
            turned: collected(nodes.par_iter().map(|_| OnceLock::new()))?,
            leaves: (0..).zip(&nodes).filter(|node| node.1.is_leaf()).map(|node| node.0).collect(),
            root: Part::default(),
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

    /// Where the points lie of each of the highest nodes that have at most so many `leaves`.
    pub fn runs(&self, leaves: usize) -> Vec<Range<usize>> {
        let mut runs = Vec::new();
        self.descend(|node| {
            let is_too_large = node.range().len() > leaves * LEAF;
            if !is_too_large {
                runs.push(node.range());
            }
            is_too_large
        });
        runs
    }

    /// Calls `enter` on nodes with their squared distance from `at`, the nearer child first,
    /// going below those where it says so.
    #[inline(always)]
    pub fn outward(&self, at: Point, mut enter: impl FnMut(&Node, f64) -> bool) {
        let gap = |node: usize| (node, self.nodes[node].bounds.gap2(&Bounds::point(at)));
        let mut waiting = [gap(0); DEPTH];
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

    #[inline(always)]
    pub fn turned(&self, number: usize) -> &TurnedBox {
        self.turned[number].get_or_init(|| {
            let node = &self.nodes[number];
            Box::new(TurnedBox::around(&self.points[node.range()], node.bounds.extent()))
        })
    }

    /// At most the squared distance from `at` to any point of a node.
    #[inline(always)]
    fn gap2(&self, node: usize, at: Point, is_ordinary: bool) -> f64 {
        match is_ordinary {
            true => self.nodes[node].bounds.gap2(&Bounds::point(at)),
            false => self.turned(node).gap2(at),
        }
    }

    /// Calls `found` on points that are nearer to `at` than the square root of `limit2`, with their
    /// place and squared distance. It answers with the limit from then on.
    ///
    /// After `ordinary_nodes`, it changes to turned boxes. It returns how many nodes it opened.
    #[inline(always)]
    pub fn within(
        &self,
        at: Point,
        mut limit2: f64,
        ordinary_nodes: usize,
        mut found: impl FnMut(usize, f64) -> f64,
    ) -> usize {
        let (mut waiting, mut count, mut opened) = ([(0, 0.0); DEPTH], 1, 0);
        while count > 0 {
            count -= 1;
            let (number, gap2) = waiting[count];
            if gap2 >= limit2 {
                continue;
            }
            let node = &self.nodes[number];
            if node.is_leaf() {
                for place in node.range() {
                    let squared = distance2(at, self.points[place]);
                    if squared < limit2 {
                        limit2 = found(place, squared);
                    }
                }
                continue;
            }
            let measured = |child: usize| (child, self.gap2(child, at, opened < ordinary_nodes));
            let [a, b] = self.children(number);
            let (a, b) = (measured(a), measured(b));
            [waiting[count], waiting[count + 1]] = if a.1 < b.1 { [b, a] } else { [a, b] };
            (count, opened) = (count + 2, opened + 1);
        }
        opened
    }

    /// The place in `points` of a point nearest to `at`, and its squared distance.
    /// The nearer the point at `guess` is, the quicker. `ordinary_nodes` is as for [`Tree::within`].
    pub fn nearest(&self, at: Point, guess: usize, ordinary_nodes: usize) -> (usize, f64) {
        let mut best = (guess, distance2(at, self.points[guess]));
        self.within(at, best.1, ordinary_nodes, |place, squared| {
            best = (place, squared);
            squared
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
    use crate::testing::{on_sphere, scattered, skew_lines, strings};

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
    fn far_from_inclined_lines_turned_boxes_open_few_nodes() {
        let tree = Tree::new(skew_lines(50_000).into_par_iter(), &Job::default()).unwrap();
        let opened = |ordinary_nodes| -> usize {
            let search = |at| tree.within(at, f64::INFINITY, ordinary_nodes, |_, squared| squared);
            scattered(100, 1).into_iter().map(search).sum()
        };
        // The tree has 13 levels.
        assert!(opened(0) < 100 * 2 * 13 && opened(usize::MAX) > 4 * opened(0));
    }

    #[test]
    fn near_the_centre_of_a_sphere_few_nodes_are_opened() {
        let tree = Tree::new(on_sphere(50_000, false, 1).into_par_iter(), &Job::default()).unwrap();
        assert!(
            tree.within([50.0001, 50.0002, 49.9999], f64::INFINITY, 0, |_, squared| squared) < 100
        );
    }

    #[test]
    fn a_turned_box_is_never_farther_than_its_samples() {
        let tiny = scattered(200, 2).into_iter().map(|at| at.map(|x| 700.0 + x / 1e9)).collect();
        let [ring, sphere] = [true, false].map(|flat| on_sphere(300, flat, 5));
        for points in [skew_lines(100), scattered(200, 1), strings(2, 100, 3), tiny, ring, sphere] {
            let tree = Tree::new(points.par_iter().copied(), &Job::default()).unwrap();
            for at in [scattered(50, 4), vec![[50.0; 3]], points].concat() {
                for (number, node) in tree.nodes.iter().enumerate() {
                    let gap2 = tree.turned(number).gap2(at);
                    assert!(tree.points[node.range()].iter().all(|&p| gap2 <= distance2(at, p)));
                }
            }
        }
    }

    #[test]
    fn nearest_matches_a_scan() {
        for points in [scattered(1, 1), scattered(700, 2), strings(12, 40, 3), vec![[1.0; 3]; 99]] {
            let tree = Tree::new(points.par_iter().copied(), &Job::default()).unwrap();
            for (number, at) in scattered(200, 4).into_iter().enumerate() {
                let least = points.iter().map(|&p| distance2(p, at)).fold(f64::INFINITY, f64::min);
                let (place, found) = tree.nearest(at, number % points.len(), ORDINARY_NODES);
                assert_eq!(found, least);
                assert_eq!(distance2(points[tree.ids[place] as usize], at), least);
            }
        }
    }
}
