//! The one neighbour search.
//!
//! Targets come in small tiles, which share one list of candidates ([`Finder`]). Quotas, ties and
//! targets that the list cannot serve take the samples nearest first ([`ranked`]). Either way the
//! neighbours are the same, and in the tree's order, so results do not depend on the tiling.

mod finder;
mod ranked;
#[cfg(test)]
mod tests;

use rayon::prelude::*;

use crate::geometry::{Bounds, Point, Transform, magnitude, sub};
use crate::job::collected;
use crate::tree::Tree;
use crate::{Job, Result};
pub use finder::Finder;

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

#[derive(Clone, Copy, Default)]
pub struct Target {
    /// Its number among all the targets.
    pub index: usize,
    pub at: Point,
    /// How far rounding may have moved it, or a sample near it.
    pub blur: f64,
}

/// Whether a target may use a sample.
pub type Allowed<'a> = &'a (dyn Fn(&Target, usize) -> bool + Sync);

/// Samples arranged for one search. They are numbered in the tree's order.
pub struct Index {
    pub search: Search,
    /// The samples under the metric, relative to `origin`.
    pub tree: Tree,
    pub points: Vec<Point>,
    holes: Vec<u32>,
    origin: Point,
    stretch: f64,
    /// For octants, the box around each tree node's untransformed points.
    boxes: Vec<Bounds>,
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
        let tree = Tree::new(
            points
                .par_iter()
                .map(|&at| search.metric.apply(sub(at, origin))),
            job,
        )?;
        let ids = || tree.ids.par_iter().map(|&id| id as usize);
        let points = collected(ids().map(|id| points[id]))?;

        // A search that knows how many samples it could ever take stops when it has them.
        let (mut holes, mut supply) = (Vec::new(), points.len());
        if let Some(quota) = search.max_per_hole {
            holes = collected(ids().map(&hole))?;
            let mut sizes = vec![0; holes.iter().max().map_or(0, |&last| last as usize + 1)];
            holes.iter().for_each(|&hole| sizes[hole as usize] += 1);
            supply = sizes.into_iter().map(|size| quota.min(size)).sum();
        }
        search.max_samples = search.max_samples.min(supply);

        let mut boxes = Vec::new();
        if search.max_per_octant.is_some() {
            boxes.resize(tree.nodes.len(), Bounds::EMPTY);
            for (number, node) in tree.nodes.iter().enumerate().rev() {
                boxes[number] = if node.is_leaf() {
                    Bounds::around(points[node.range()].iter().copied())
                } else {
                    let [first, second] = tree.children(number);
                    boxes[first].join(&boxes[second])
                };
            }
        }
        let stretch = search.metric.stretch();
        Ok(Index {
            search,
            tree,
            points,
            holes,
            origin,
            stretch,
            boxes,
        })
    }

    /// `reference` is the size of any numbers that the target's position was computed from.
    #[inline(always)]
    pub fn target(&self, index: usize, at: Point, reference: f64) -> Target {
        let size = magnitude(at) + magnitude(self.origin) + reference;
        Target {
            index,
            at,
            blur: 4.0 * f64::EPSILON * size,
        }
    }

    #[inline(always)]
    fn image(&self, target: &Target) -> Point {
        self.search.metric.apply(sub(target.at, self.origin))
    }

    /// The squared distance up to which samples tie with one at `distance2`.
    #[inline(always)]
    fn tied(&self, target: &Target, distance2: f64) -> f64 {
        (distance2.sqrt() * (1.0 + 16.0 * f64::EPSILON) + target.blur * self.stretch).powi(2)
    }

    /// The squared distance beyond which samples are outside the search.
    #[inline(always)]
    fn limit2(&self, target: &Target) -> f64 {
        (self.search.radius * (1.0 + 16.0 * f64::EPSILON) + target.blur * self.stretch).powi(2)
    }
}
