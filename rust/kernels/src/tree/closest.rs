//! The nearest points to many places, with those that tie.
//!
//! Each step of a search must wait for the one before it. So a batch of searches take their steps
//! in turn, and the processor works on several at once.

use super::branches::{Below, Branch, FORK, Part, Source};
use super::{LEAF, Tree};
use crate::geometry::Point;
use crate::simd::{Isa, at_most, least_marked, ones};

/// Searches that open more than so many parts each do better with turned boxes.
const ORDINARY_PARTS: usize = 16;

/// The working memory for one batch after another.
#[derive(Default)]
pub struct Closest<'a> {
    searches: Vec<Search<'a>>,
    /// Each search that is unfinished, with the part that it opens next.
    next: Vec<(usize, &'a Part)>,
    /// Whether a batch has been long. Those after it then use turned boxes from the start.
    has_been_long: bool,
}

#[derive(Default)]
struct Search<'a> {
    /// The least squared distance so far, and the end of a tie with it.
    least2: f64,
    limit2: f64,
    /// The branches above the search, with their squared gaps and a bit for each part that waits.
    waiting: Vec<([f64; FORK], &'a Branch, u32)>,
    found: Vec<(usize, f64)>,
}

impl<'a> Closest<'a> {
    /// For each of a few dozen `places`, the nearest points of the tree with their squared distances.
    /// There are none if the nearest is beyond `farthest2`. `tied` gives the squared distance up to
    /// which a point ties with one at a given squared distance.
    #[inline(always)]
    pub fn find<S: Isa>(
        &mut self,
        isa: S,
        tree: &'a Tree,
        places: &[Point],
        farthest2: f64,
        tied: impl Fn(f64) -> f64,
    ) -> impl Iterator<Item = &[(usize, f64)]> {
        let source = &Source { tree, given: &[], holes: &[], most_holes: 0 };
        let Closest { searches, next, has_been_long } = self;
        searches.resize_with(searches.len().max(places.len()), Search::default);
        let (searches, limit2) = (&mut searches[..places.len()], tied(farthest2));
        for search in &mut *searches {
            (search.least2, search.limit2) = (f64::INFINITY, limit2);
            search.found.clear();
        }
        next.extend((0..places.len()).map(|number| (number, &tree.root)));
        let mut opened = 0;
        while !next.is_empty() {
            for &(number, part) in &*next {
                let (search, at) = (&mut searches[number], places[number]);
                match part.below(source) {
                    Below::Parts(branches) => {
                        let gaps2 = branches[0].gaps2(isa, (tree, at), !*has_been_long);
                        search.waiting.push((gaps2, &branches[0], branches[0].all()));
                    }
                    Below::Samples(leaf) => {
                        search.offer(isa, &leaf.samples, &leaf.distances2(isa, at), &tied);
                    }
                }
            }
            let mut unfinished = 0;
            for turn in 0..next.len() {
                let number = next[turn].0;
                if let Some(part) = searches[number].next_part(isa) {
                    next[unfinished] = (number, part);
                    unfinished += 1;
                }
            }
            opened += next.len();
            *has_been_long |= opened > ORDINARY_PARTS * places.len();
            next.truncate(unfinished);
        }
        searches.iter_mut().map(move |Search { least2, limit2, found, .. }| {
            found.retain(|&(_, squared)| *least2 <= farthest2 && squared <= *limit2);
            &found[..]
        })
    }
}

impl<'a> Search<'a> {
    #[inline(always)]
    fn offer<S: Isa>(
        &mut self,
        isa: S,
        samples: &[u32; LEAF],
        squares: &[f64; LEAF],
        tied: impl Fn(f64) -> f64,
    ) {
        if let Some((_, least2)) = least_marked(isa, squares, at_most(isa, squares, self.limit2)) {
            self.least2 = self.least2.min(least2);
            self.limit2 = tied(self.least2);
            for place in ones(at_most(isa, squares, self.limit2).into()) {
                self.found.push((samples[place] as usize, squares[place]));
            }
        }
    }

    /// The nearest part within the limit, from the lowest branch that has one.
    #[inline(always)]
    fn next_part<S: Isa>(&mut self, isa: S) -> Option<&'a Part> {
        while let Some((gaps2, branch, marked)) = self.waiting.last_mut() {
            *marked &= at_most(isa, gaps2, self.limit2);
            if let Some((place, _)) = least_marked(isa, gaps2, *marked) {
                *marked ^= 1 << place;
                return Some(&branch.parts[place]);
            }
            self.waiting.pop();
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use rayon::prelude::*;

    use super::*;
    use crate::geometry::distance2;
    use crate::testing::{on_sphere, scattered, skew_lines};
    use crate::{Job, dispatch};

    #[test]
    fn the_nearest_points_and_their_ties_match_a_scan() {
        // The centre of the ring ties with all of it, which also changes the search to turned boxes.
        let places = [scattered(70, 4), vec![[50.0; 3]; 64], scattered(130, 5)].concat();
        let tied = |squared: f64| squared * (1.0 + 1e-6);
        for points in
            [scattered(1, 1), scattered(700, 2), skew_lines(3000), on_sphere(2000, true, 3)]
        {
            let tree = &Tree::new(points.par_iter().copied(), &Job::default()).unwrap();
            let scanned = |at: Point, farthest2: f64| {
                let all = tree.points.iter().map(|&point| distance2(at, point)).enumerate();
                let least2 = all.clone().map(|one| one.1).fold(f64::INFINITY, f64::min);
                Vec::from_iter(all.filter(|one| least2 <= farthest2 && one.1 <= tied(least2)))
            };
            let jobs = Vec::from_iter(Job::on_every_level());
            for (job, farthest2) in jobs.iter().flat_map(|job| [(job, f64::INFINITY), (job, 400.0)])
            {
                let closest = &mut Closest::default();
                for places in places.chunks(64) {
                    let each = dispatch!(job, |isa| Vec::from_iter(
                        closest.find(isa, tree, places, farthest2, tied).map(<[_]>::to_vec)
                    ));
                    for (mut found, &at) in each.into_iter().zip(places) {
                        found.sort_by_key(|one| one.0);
                        assert_eq!(found, scanned(at, farthest2));
                    }
                }
            }
        }
    }
}
