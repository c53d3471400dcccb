//! The distances from one target to the samples of every node, kept to bound those from the next.
//!
//! From the axis of a ring, the whole ring is about equally far, and no box shows which part of it
//! is nearest. But one step s from a surveyed place a changes each squared distance by a known
//! amount, and that amount is nearly the same for the whole ring:
//!
//! ```text
//! |p - a - s|² = |p - a|² - 2 (p - a) · s + |s|²
//! ```

use std::cmp::min_by_key;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use super::{Index, per_node};
use crate::geometry::{Bounds, Point, distance2, dot, larger, smaller, sub};
use crate::tree::Tree;

/// A walk is crowded if it opens so many leaves.
pub const CROWDED_LEAVES: usize = 128;
/// A survey is set aside after so many walks in a row for which it did nothing.
const TRIES: usize = 4;

/// What all the walks of one search share. It decides the speed, never the neighbours.
#[derive(Default)]
pub struct Surveys {
    latest: Mutex<Option<Arc<Survey>>>,
    /// For each node, the sample that wins any tie among its own.
    firsts: OnceLock<Vec<u32>>,
}

impl Surveys {
    /// The sample of a node that wins any tie among them, once there has been a survey.
    pub fn first(&self, node: usize) -> Option<u32> {
        self.firsts.get().map(|firsts| firsts[node])
    }
}

/// Decides, for one walk after another, when to make a survey and when to use it.
#[derive(Default)]
pub struct Surveyor {
    survey: Option<Arc<Survey>>,
    tries_left: usize,
    /// The leaves of all crowded walks since the last survey, and of the last one that had none.
    crowded: usize,
    unsurveyed: usize,
    /// How many surveys have failed to halve a walk. Each doubles the wait for the next.
    failures: u32,
}

impl Surveyor {
    /// The survey, unless it is set aside.
    #[inline(always)]
    pub fn survey(&self) -> Option<&Survey> {
        self.survey.as_deref().filter(|_| self.tries_left > 0)
    }

    /// Notes that a survey has been useful, or may be. This takes up one that was set aside.
    #[inline(always)]
    pub fn keep_trying(&mut self) {
        self.tries_left = TRIES;
    }

    pub fn after_walk(&mut self, index: &Index, from: Point, leaves: usize) {
        self.tries_left = self.tries_left.saturating_sub(1);
        if leaves > CROWDED_LEAVES {
            self.renew(index, from, leaves);
        }
    }

    /// Makes a survey once crowded walks have opened as many leaves as the tree has, so that
    /// surveys are never most of the cost. Until then, it takes the latest of any thread.
    fn renew(&mut self, index: &Index, from: Point, leaves: usize) {
        if self.survey.is_none() {
            self.unsurveyed = leaves;
        } else if 2 * leaves > self.unsurveyed {
            (self.survey, self.failures) = (None, self.failures + 1);
        }
        let latest = || index.surveys.latest.lock().unwrap_or_else(PoisonError::into_inner);
        self.crowded += leaves;
        if self.crowded >> self.failures >= index.tree.leaves.len() {
            let first = |a, b| min_by_key(a, b, |&sample| index.turn(sample));
            index.surveys.firsts.get_or_init(|| per_node(&index.tree, |s| s as u32, first));
            let survey = Arc::new(Survey::new(&index.tree, from));
            (*latest(), self.survey, self.crowded) = (Some(survey.clone()), Some(survey), 0);
        } else if self.survey.is_none() && self.failures == 0 {
            self.survey.clone_from(&latest());
        }
        self.keep_trying();
    }
}

pub struct Survey {
    /// The surveyed place, under the metric.
    from: Point,
    /// For each node, the least and the greatest squared distance to its samples.
    nodes: Vec<[f64; 2]>,
}

impl Survey {
    fn new(tree: &Tree, from: Point) -> Survey {
        let measured = |sample: usize| [distance2(from, tree.points[sample]); 2];
        let joined = |a: [f64; 2], b: [f64; 2]| [smaller(a[0], b[0]), larger(a[1], b[1])];
        Survey { from, nodes: per_node(tree, measured, joined) }
    }

    /// The squared distances from `at` to a node's samples lie between these two, as they round.
    pub fn bounds2(&self, tree: &Tree, node: usize, at: Point) -> [f64; 2] {
        let (turned, step) = (tree.turned(node), sub(at, self.from));
        let (Bounds { lower, upper }, along) =
            (turned.seen_from(self.from), turned.axes.apply(step));
        let [least, most] = [smaller, larger].map(|extreme| {
            (0..3).map(|a| extreme(lower[a] * along[a], upper[a] * along[a])).sum::<f64>()
        });
        let ([nearest2, farthest2], step2) = (self.nodes[node], dot(step, step));
        let rounding =
            f64::EPSILON * (8.0 * farthest2 + 64.0 * (step2 + step2.sqrt() * farthest2.sqrt()));
        [nearest2 + (step2 - 2.0 * most - rounding), farthest2 + (step2 - 2.0 * least + rounding)]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Job;
    use crate::geometry::{Transform, add, scale};
    use crate::search::Search;
    use crate::testing::{on_sphere, scattered, skew_lines};

    #[test]
    fn the_bounds_hold_every_sample_after_a_step_of_any_length() {
        let search = Search::nearest(1, Transform::IDENTITY);
        for points in [on_sphere(500, true, 1), skew_lines(200), scattered(300, 2)] {
            let index = Index::new(&points, |_| 0, search, &Job::default()).unwrap();
            let (tree, from) = (&index.tree, sub([50.0, 50.0, 61.3], index.origin));
            let survey = Survey::new(tree, from);
            let ways = [vec![[0.0, 0.0, 1.0]], scattered(9, 3)].concat();
            for (way, power) in ways.into_iter().flat_map(|way| (-16..5).map(move |k| (way, k))) {
                let at = add(from, scale(way, 10_f64.powi(power)));
                for (number, node) in tree.nodes.iter().enumerate() {
                    let [least, most] = survey.bounds2(tree, number, at);
                    let is_held = |&sample: &Point| (least..=most).contains(&distance2(at, sample));
                    assert!(tree.points[node.range()].iter().all(is_held));
                }
            }
        }
    }
}
