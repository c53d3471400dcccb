//! The nearest points to one place after another, with those that tie.

use super::{ORDINARY_NODES, Tree};
use crate::geometry::{Point, distance2};

/// What one search leaves for the next, which is quicker if it is close by.
#[derive(Default)]
pub struct Closest {
    /// The place in the tree of the last nearest point.
    last: usize,
    /// Whether a search has been long. Those after it then use turned boxes from the start.
    has_been_long: bool,
    found: Vec<(usize, f64)>,
}

impl Closest {
    /// The places of the points nearest to `at`, with their squared distances. There are none if
    /// the nearest is beyond `farthest2`. `tied` gives the squared distance up to which a point ties
    /// with one at a given squared distance.
    pub fn find(
        &mut self,
        tree: &Tree,
        at: Point,
        farthest2: f64,
        tied: impl Fn(f64) -> f64,
    ) -> &[(usize, f64)] {
        let mut least = distance2(at, tree.points[self.last]).min(farthest2);
        let mut limit2 = tied(least).next_up();
        let ordinary_nodes = if self.has_been_long { 0 } else { ORDINARY_NODES };
        let mut is_reached = false;
        self.found.clear();
        let opened = tree.within(at, limit2, ordinary_nodes, |place, squared| {
            self.found.push((place, squared));
            if squared <= least {
                (least, limit2) = (squared, tied(squared).next_up());
                (self.last, is_reached) = (place, true);
            }
            limit2
        });
        self.has_been_long |= opened > ORDINARY_NODES;
        self.found.retain(|&(_, squared)| is_reached && squared < limit2);
        &self.found
    }
}
