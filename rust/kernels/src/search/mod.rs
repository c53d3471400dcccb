//! The one neighbour search.
//!
//! Targets come in small tiles, which share one list of candidates ([`Finder`], with [`plain`] or
//! [`quotas`]). Ties, and targets that the list cannot serve, take the samples nearest first
//! ([`selection`], [`walk`]). Either way the neighbours are the same, and in the tree's order, so
//! results do not depend on the tiling.
//! Once a grid is filling up with simulated nodes, a [`Spiral`] finds those sooner.

mod data;
mod finder;
mod frontier;
mod guess;
mod plain;
mod quotas;
mod reach;
mod scan;
mod selection;
mod shortlist;
mod spiral;
mod survey;
#[cfg(test)]
mod tests;
mod walk;

use rayon::prelude::*;

use crate::geometry::{Point, Transform, magnitude, sub};
use crate::job::collected;
use crate::sort::key;
use crate::tree::{LEAF, Part, Source, Tree};
use crate::{Job, Result};
pub use data::{Samples, SiteData};
pub use finder::Finder;
use quotas::{Runs, UNLIMITED};
pub use scan::{Ranks, Scan};
pub use spiral::{Neighbours, Spiral};
use survey::Surveys;

#[derive(Clone, Copy)]
pub struct Search {
    pub metric: Transform,
    /// Under the metric. May be infinite.
    pub radius: f64,
    pub min_samples: usize,
    pub max_samples: usize,
    pub max_per_octant: Option<usize>,
    pub max_per_hole: Option<usize>,
}

impl Search {
    /// The `count` nearest samples, however far away they are.
    pub fn nearest(count: usize, metric: Transform) -> Search {
        Search {
            metric,
            radius: f64::INFINITY,
            min_samples: 1,
            max_samples: count,
            max_per_octant: None,
            max_per_hole: None,
        }
    }
}

#[derive(Clone, Copy, Default)]
pub struct Target {
    /// Its number among all the targets.
    pub index: usize,
    pub at: Point,
    /// How far rounding may have moved it, or a sample near it.
    pub tolerance: f64,
    /// It can only use samples of a lower rank.
    pub rank: u32,
}

/// A leaf of the tree in columns: x, y and z, padded with NaN, and each sample's [`tag`].
#[repr(align(64))]
struct Leaf([[f64; LEAF]; 4]);

/// A sample's number in the low bits of a double that compares as its rank does. One vector
/// column then carries both. The `2^20` keeps the double clear of the subnormal numbers.
///
/// ```text
/// | 32 bits: rank + 2^20 | 32 bits: sample |
/// ```
#[inline(always)]
fn tag(rank: u32, sample: usize) -> f64 {
    f64::from_bits((u64::from(rank) + (1 << 20)) << 32 | sample as u64)
}

/// Distances tie if they differ by under this fraction, besides the rounding of the coordinates. It
/// is far above the rounding of a [`survey`], which must tell ties from what lies just beyond them.
const TIE: f64 = 1e-12;

/// A sample's coordinates, as keys that sort as they do, and its place in the input.
type Turn = ([i64; 3], u32);

/// Whether a target may use a sample.
pub type Allowed<'a> = &'a (dyn Fn(&Target, usize) -> bool + Sync);

/// Samples arranged for one search. They are numbered in the tree's order.
pub struct Index {
    pub search: Search,
    /// The samples under the metric, relative to `origin`.
    pub tree: Tree,
    pub points: Vec<Point>,
    leaves: Vec<Leaf>,
    /// In a sequence, how many of the points come before the first target.
    first_target: Option<usize>,
    /// Each sample's, for a limit per hole or for `left_out`.
    holes: Vec<u32>,
    origin: Point,
    /// See [`Transform::stretch`].
    stretch: f64,
    /// Where walks begin.
    root: Part,
    /// For each target, any hole that it may not use.
    left_out: Vec<u32>,
    /// For either limit.
    runs: Option<Runs>,
    surveys: Surveys,
}

impl Index {
    /// `hole` gives each point's hole, from 0. It is only called if the search limits them.
    pub fn new(
        points: &[Point],
        hole: impl Fn(usize) -> u32 + Sync,
        mut search: Search,
        job: &Job,
    ) -> Result<Index> {
        let origin = points[points.len() / 2];
        let tree =
            Tree::new(points.par_iter().map(|&at| search.metric.apply(sub(at, origin))), job)?;
        let ids = || tree.ids.par_iter().map(|&id| id as usize);
        let points = collected(ids().map(|id| points[id]))?;

        // A search that knows how many samples it could ever take stops when it has them.
        let (mut holes, mut available) = (Vec::new(), points.len());
        let mut limited_holes = Vec::new();
        if let Some(quota) = search.max_per_hole {
            holes = collected(ids().map(&hole))?;
            let mut sizes = vec![0; holes.iter().max().map_or(0, |&last| last as usize + 1)];
            holes.iter().for_each(|&hole| sizes[hole as usize] += 1);
            let limited = |&hole: &u32| if sizes[hole as usize] > quota { hole } else { UNLIMITED };
            limited_holes = collected(holes.par_iter().map(limited))?;
            available = sizes.into_iter().map(|size| quota.min(size)).sum();
        }
        search.max_samples = search.max_samples.min(available);

        let has_quota = search.max_per_octant.or(search.max_per_hole).is_some();
        let runs = has_quota.then(|| Runs::new(&tree.points, &points, &limited_holes, job));
        let runs = runs.transpose()?;
        let stretch = search.metric.stretch();
        let leaves =
            collected(tree.points.par_chunks(LEAF).enumerate().map(|(number, points)| {
                let mut leaf = Leaf([[f64::NAN; LEAF]; 4]);
                for (place, at) in points.iter().enumerate() {
                    (0..3).for_each(|a| leaf.0[a][place] = at[a]);
                    leaf.0[3][place] = tag(0, number * LEAF + place);
                }
                leaf
            }))?;
        Ok(Index {
            search,
            tree,
            points,
            leaves,
            first_target: None,
            holes,
            origin,
            stretch,
            root: Part::default(),
            left_out: Vec::new(),
            runs,
            surveys: Surveys::default(),
        })
    }

    /// Makes the points a sequence, in which target `i` is point `first_target + i` and can only
    /// use the points before it.
    pub fn make_sequential(&mut self, first_target: usize) {
        self.first_target = Some(first_target);
        for (sample, &id) in self.tree.ids.iter().enumerate() {
            self.leaves[sample / LEAF].0[3][sample % LEAF] = tag(id, sample);
        }
    }

    /// What the parts below `root` are made from.
    #[inline(always)]
    fn source(&self) -> Source<'_> {
        let Search { max_samples, max_per_octant, max_per_hole, .. } = self.search;
        // So many holes can be full, with one more that is left out and one that is neither.
        let most_holes = max_per_hole.map_or(0, |quota| max_samples / quota) + 2;
        let given = if max_per_octant.is_some() { &self.points[..] } else { &[] };
        Source { tree: &self.tree, given, holes: &self.holes, most_holes }
    }

    #[inline(always)]
    fn runs(&self) -> &Runs {
        self.runs.as_ref().expect("only a search with limits asks for runs")
    }

    /// Whether the sample comes before the target in any sequence, and is allowed.
    #[inline]
    fn may_use(&self, target: &Target, sample: usize, allowed: Option<Allowed>) -> bool {
        self.first_target.map_or(0, |_| self.tree.ids[sample]) < target.rank
            && allowed.is_none_or(|allowed| allowed(target, sample))
    }

    /// Of equidistant samples, that with the least turn is taken first.
    #[inline]
    fn turn(&self, sample: u32) -> Turn {
        (self.points[sample as usize].map(key), self.tree.ids[sample as usize])
    }

    /// `reference` is the size of any numbers that the target's position was computed from.
    #[inline(always)]
    pub fn target(&self, index: usize, at: Point, reference: f64) -> Target {
        let size = magnitude(at) + magnitude(self.origin) + reference;
        Target {
            index,
            at,
            tolerance: 4.0 * f64::EPSILON * size,
            rank: self.first_target.map_or(1, |before| (before + index) as u32),
        }
    }

    /// The target under the metric, relative to the origin.
    #[inline(always)]
    fn image(&self, target: &Target) -> Point {
        self.search.metric.apply(sub(target.at, self.origin))
    }

    /// The squared distance up to which samples tie with one at `distance2`.
    #[inline(always)]
    fn tied(&self, target: &Target, distance2: f64) -> f64 {
        (distance2.sqrt() * (1.0 + TIE) + target.tolerance * self.stretch).powi(2)
    }

    /// The squared distance beyond which samples are outside the search.
    #[inline(always)]
    fn limit2(&self, target: &Target) -> f64 {
        (self.search.radius * (1.0 + 16.0 * f64::EPSILON) + target.tolerance * self.stretch).powi(2)
    }
}

/// For each node of a tree that is not empty, its points' values joined together.
fn per_node<T: Copy>(tree: &Tree, value: impl Fn(usize) -> T, join: impl Fn(T, T) -> T) -> Vec<T> {
    let mut joined = vec![value(0); tree.nodes.len()];
    for (number, node) in tree.nodes.iter().enumerate().rev() {
        joined[number] = if node.is_leaf() {
            node.range().map(&value).fold(value(node.range().start), &join)
        } else {
            let [first, second] = tree.children(number);
            join(joined[first], joined[second])
        };
    }
    joined
}
