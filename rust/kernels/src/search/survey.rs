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

use super::{Index, per_node};
use crate::geometry::{Bounds, Point, distance2, dot, larger, smaller, sub};
use crate::tree::Tree;

pub struct Survey {
    /// The surveyed place, under the metric.
    from: Point,
    nodes: Vec<Surveyed>,
}

#[derive(Clone, Copy)]
struct Surveyed {
    nearest2: f64,
    farthest2: f64,
    first: u32,
}

impl Survey {
    pub fn new(index: &Index, from: Point) -> Survey {
        let measured = |sample: usize| {
            let squared = distance2(from, index.tree.points[sample]);
            Surveyed { nearest2: squared, farthest2: squared, first: sample as u32 }
        };
        let joined = |a: Surveyed, b: Surveyed| Surveyed {
            nearest2: smaller(a.nearest2, b.nearest2),
            farthest2: larger(a.farthest2, b.farthest2),
            first: min_by_key(a.first, b.first, |&sample| index.turn(sample)),
        };
        Survey { from, nodes: per_node(&index.tree, measured, joined) }
    }

    /// The sample of a node that wins any tie among them.
    pub fn first(&self, node: usize) -> u32 {
        self.nodes[node].first
    }

    /// The squared distances from `at` to a node's samples lie between these two, as they round.
    pub fn bounds2(&self, tree: &Tree, node: usize, at: Point) -> [f64; 2] {
        let (turned, step) = (tree.turned(node), sub(at, self.from));
        let (Bounds { lower, upper }, along) =
            (turned.seen_from(self.from), turned.axes.apply(step));
        let [least, most] = [smaller, larger].map(|extreme| {
            (0..3).map(|a| extreme(lower[a] * along[a], upper[a] * along[a])).sum::<f64>()
        });
        let (Surveyed { nearest2, farthest2, .. }, step2) = (self.nodes[node], dot(step, step));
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
            let survey = Survey::new(&index, from);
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
