//! The tree with eight children to a node, for searches that serve one target at a time.
//!
//! One pass of vector instructions measures all eight, so such a search takes a third of the steps.
//! Most jobs need few of these searches, so each part is only divided when one first reaches it.
//! If they reach every part, the parts take about 90 bytes for each sample.
//!
//! A part that has few holes is divided by hole, and from there on each hole has a tree of its own.
//! A search can then pass over a hole that is full, even if it has a twin a millimetre away.

use std::sync::OnceLock;

use super::columns::{Columns, Corners, set};
use super::turned::TurnedColumns;
use super::{LEAF, Tree, TurnedBox};
use crate::geometry::{Bounds, Point};
use crate::simd::{Isa, Lanes, WIDEST};

/// The most parts in a [`Branch`].
pub const FORK: usize = WIDEST;

/// What the parts are made from. It must be the same whenever a part of one root is opened.
#[derive(Clone, Copy)]
pub struct Source<'a> {
    pub tree: &'a Tree,
    /// Each sample before any change of axes. This is empty unless the search has octants.
    pub given: &'a [Point],
    /// Each sample's hole. This is empty unless holes can be barred.
    pub holes: &'a [u32],
    /// A part with at most so many holes is divided by hole.
    pub most_holes: usize,
}

/// The samples of one node of the tree, or those of one hole in it. The default is the root.
#[derive(Default)]
pub struct Part {
    pub node: usize,
    /// The hole of all its samples, if they are known to have one.
    pub hole: Option<u32>,
    /// Its samples in order, or nothing if they are all those of the node.
    listed: Box<[u32]>,
    below: OnceLock<Below>,
}

pub enum Below {
    Samples(Box<Leaf>),
    /// There is only more than one if the part was divided into more than [`FORK`] holes.
    Parts(Box<[Branch]>),
}

/// NaN pads the coordinates.
#[repr(C, align(64))]
pub struct Leaf {
    points: Columns<LEAF>,
    pub samples: [u32; LEAF],
    pub given: Columns<LEAF>,
}

/// Up to [`FORK`] parts, with the lower and upper corners of their boxes.
#[repr(C, align(64))]
pub struct Branch {
    corners: Corners<FORK>,
    pub given: Corners<FORK>,
    turned: OnceLock<Box<TurnedColumns>>,
    pub parts: Box<[Part]>,
}

impl Part {
    #[inline(always)]
    pub fn below(&self, source: &Source) -> &Below {
        self.below.get_or_init(|| {
            if self.len(source.tree) <= LEAF {
                return Below::Samples(Box::new(Leaf::new(self, source)));
            }
            let mut parts = match self.few_holes(source)[..] {
                [] => self.by_place(source.tree, self.hole),
                [hole] => self.by_place(source.tree, Some(hole)),
                ref holes => holes.iter().map(|&hole| self.of_hole(source, hole)).collect(),
            };
            let branches = 0..parts.len().div_ceil(FORK);
            let branch = |_| Branch::new(parts.drain(..parts.len().min(FORK)).collect(), source);
            Below::Parts(branches.map(branch).collect())
        })
    }

    pub fn len(&self, tree: &Tree) -> usize {
        if self.listed.is_empty() { tree.nodes[self.node].range().len() } else { self.listed.len() }
    }

    fn samples(&self, tree: &Tree) -> impl Iterator<Item = usize> {
        let whole = if self.listed.is_empty() { tree.nodes[self.node].range() } else { 0..0 };
        whole.chain(self.listed.iter().map(|&sample| sample as usize))
    }

    /// The part that has the `listed` samples, which all lie below `node`.
    fn listing(tree: &Tree, mut node: usize, hole: Option<u32>, listed: &[u32]) -> Part {
        let ends = [listed[0], listed[listed.len() - 1]];
        let holds_all = |&child: &usize| {
            ends.iter().all(|&end| tree.nodes[child].range().contains(&(end as usize)))
        };
        while !tree.nodes[node].is_leaf()
            && let Some(child) = tree.children(node).into_iter().find(holds_all)
        {
            node = child;
        }
        Part { node, hole, listed: listed.into(), below: OnceLock::new() }
    }

    /// Its holes, unless they are too many or it was already divided by hole.
    fn few_holes(&self, source: &Source) -> Vec<u32> {
        let mut found = Vec::new();
        let own = source.holes.get(source.tree.nodes[self.node].range());
        for &hole in own.filter(|_| self.hole.is_none()).unwrap_or_default() {
            if !found.contains(&hole) {
                if found.len() == source.most_holes {
                    return Vec::new();
                }
                found.push(hole);
            }
        }
        found
    }

    fn of_hole(&self, &Source { tree, holes, .. }: &Source, hole: u32) -> Part {
        let own = self.samples(tree).filter(|&sample| holes[sample] == hole);
        Part::listing(tree, self.node, Some(hole), &Vec::from_iter(own.map(|sample| sample as u32)))
    }

    /// Halves the largest part again and again. It stops at a size that fills the branches below.
    fn by_place(&self, tree: &Tree, hole: Option<u32>) -> Vec<Part> {
        let halves = |Part { node, listed, .. }: &Part| {
            let [first, second] = tree.children(*node);
            if listed.is_empty() {
                return [first, second].map(|node| Part { node, hole, ..Part::default() });
            }
            let middle = tree.nodes[second].range().start as u32;
            let (low, high) = listed.split_at(listed.partition_point(|&sample| sample < middle));
            [Part::listing(tree, first, hole, low), Part::listing(tree, second, hole, high)]
        };
        let size = LEAF * FORK.pow(((self.len(tree) - 1) / LEAF).ilog(FORK));
        let mut parts = Vec::from(halves(self));
        while parts.len() < FORK {
            parts.sort_by_key(|part| part.len(tree));
            let Some(largest) = parts.pop_if(|part| part.len(tree) > size) else { break };
            parts.extend(halves(&largest));
        }
        parts
    }
}

impl Leaf {
    fn new(part: &Part, source: &Source) -> Leaf {
        let blank = [[f64::NAN; LEAF]; 3];
        let mut leaf = Leaf { points: blank, samples: [0; LEAF], given: blank };
        for (place, sample) in part.samples(source.tree).enumerate() {
            leaf.samples[place] = sample as u32;
            set(&mut leaf.points, place, source.tree.points[sample]);
            set(&mut leaf.given, place, source.given.get(sample).copied().unwrap_or_default());
        }
        leaf
    }

    /// The squared distance from `at` to each sample.
    #[inline(always)]
    pub fn distances2<S: Isa>(&self, isa: S, at: Point) -> [f64; LEAF] {
        let mut squares = [0.0; LEAF];
        for first in (0..LEAF).step_by(S::WIDTH) {
            let [x, y, z] = Lanes::offsets(isa, &self.points, first, at);
            // Not fused, so that it rounds as `geometry::distance2` does.
            (x * x + y * y + z * z).store(&mut squares[first..]);
        }
        squares
    }
}

impl Branch {
    fn new(parts: Box<[Part]>, &Source { tree, given, .. }: &Source) -> Branch {
        let around = |part: &Part, points: &[Point]| match part.listed.is_empty() {
            true => Bounds::of_slice(&points[tree.nodes[part.node].range()]),
            false => Bounds::around(part.samples(tree).map(|sample| points[sample])),
        };
        let corners = Corners::new(parts.iter().map(|part| match part.listed.is_empty() {
            true => tree.nodes[part.node].bounds,
            false => around(part, &tree.points),
        }));
        let with_octants = parts.iter().filter(|_| !given.is_empty());
        let given = Corners::new(with_octants.map(|part| around(part, given)));
        Branch { turned: OnceLock::new(), parts, corners, given }
    }

    /// A bit for each part.
    #[inline(always)]
    pub fn all(&self) -> u32 {
        (1 << self.parts.len()) - 1
    }

    /// For each part, at most the squared distance from `at` to any of its samples.
    #[inline(always)]
    pub fn gaps2<S: Isa>(
        &self,
        isa: S,
        (tree, at): (&Tree, Point),
        is_ordinary: bool,
    ) -> [f64; FORK] {
        let mut gaps2 = [0.0; FORK];
        for first in (0..FORK).step_by(S::WIDTH) {
            let own = match is_ordinary {
                true => self.corners.gaps2(isa, first, &Bounds::point(at)),
                false => {
                    self.turned.get_or_init(|| Box::new(self.turn(tree))).gaps2(isa, first, at)
                }
            };
            own.store(&mut gaps2[first..]);
        }
        gaps2
    }

    fn turn(&self, tree: &Tree) -> TurnedColumns {
        TurnedColumns::new(self.parts.iter().map(|part| {
            let listed = Vec::from_iter(part.listed.iter().map(|&s| tree.points[s as usize]));
            let node = &tree.nodes[part.node];
            match listed.is_empty() {
                true => TurnedBox::around(&tree.points[node.range()], node.bounds.extent()),
                false => TurnedBox::around(&listed, Bounds::of_slice(&listed).extent()),
            }
        }))
    }
}

#[cfg(test)]
mod tests {
    use rayon::prelude::*;

    use super::*;
    use crate::geometry::distance2;
    use crate::testing::{on_sphere, scattered, skew_lines, strings};
    use crate::{Job, dispatch};

    /// The samples in the leaves below `part`. It checks each branch against those below it.
    fn checked(part: &Part, source: &Source, places: &[Point]) -> Vec<usize> {
        let Source { tree, holes, .. } = *source;
        let branches = match part.below(source) {
            Below::Samples(leaf) => {
                return Vec::from_iter(leaf.samples[..part.len(tree)].iter().map(|&s| s as usize));
            }
            Below::Parts(branches) => branches,
        };
        let mut all = Vec::new();
        for (branch, place) in branches.iter().flat_map(|b| (0..b.parts.len()).map(move |p| (b, p)))
        {
            let (below, own) =
                (&branch.parts[place], checked(&branch.parts[place], source, places));
            assert!(own.iter().all(|&sample| below.hole.is_none_or(|hole| hole == holes[sample])));
            assert!(own.iter().all(|sample| tree.nodes[below.node].range().contains(sample)));
            for job in Job::on_every_level() {
                for (&at, is_ordinary) in places.iter().flat_map(|at| [(at, true), (at, false)]) {
                    let gaps2 = dispatch!(job, |isa| branch.gaps2(isa, (tree, at), is_ordinary));
                    assert!(own.iter().all(|&s| gaps2[place] <= distance2(at, tree.points[s])));
                }
            }
            all.extend(own);
        }
        all
    }

    #[test]
    fn each_sample_is_in_one_leaf_and_no_nearer_than_any_part_above_it() {
        let tiny = scattered(300, 2).into_iter().map(|at| at.map(|x| 700.0 + x / 1e9)).collect();
        let [ring, sphere] = [true, false].map(|flat| on_sphere(1100, flat, 5));
        let few = [scattered(1, 1), scattered(17, 1), vec![[1.0; 3]; 129]];
        for points in
            [skew_lines(600), strings(2, 100, 3), tiny, ring, sphere].into_iter().chain(few)
        {
            let tree = &Tree::new(points.par_iter().copied(), &Job::default()).unwrap();
            let places = [scattered(8, 4), vec![[50.0; 3], points[0], points[points.len() / 2]]];
            for count in [1, 3, 11, 40] {
                let holes = &Vec::from_iter(tree.ids.iter().map(|id| id * id % 41 % count));
                let source = Source { tree, given: &[], holes, most_holes: 12 };
                let mut found = checked(&Part::default(), &source, &places.concat());
                found.sort_unstable();
                assert_eq!(found, Vec::from_iter(0..points.len()));
            }
        }
    }
}
