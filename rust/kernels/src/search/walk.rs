//! Walking the tree outward from one target, and offering its samples to a [`Selection`].
//!
//! Where thousands of samples are about equally far, a walk would open them all. Such walks lead to
//! a [`Survey`], whose bounds are close enough to tell them apart. Where they tie, nodes are then
//! opened only as far as the order of their coordinates needs.

use std::array::from_fn;
use std::collections::BinaryHeap;
use std::sync::{Arc, PoisonError};

use super::selection::{Selection, octant_bit, octants_touched};
use super::survey::Survey;
use super::{Allowed, Index, Target};
use crate::geometry::{Bounds, Point, distance2, larger, smaller, sub};
use crate::tree::{LEAF, ORDINARY_NODES};

/// A walk is crowded if it opens so many more leaves than it wants samples.
const CROWDED_LEAVES: usize = 64;

/// What one walk leaves for the next.
#[derive(Default)]
pub struct Walker {
    queue: BinaryHeap<Waiting>,
    /// The nodes that may hold samples that tie with [`Selection::tied`].
    tied: Vec<Part>,
    /// Whether a walk has been long. Those after it then use turned boxes from the start.
    pub(super) has_been_long: bool,
    /// The leaves that the last walk opened, and those of all crowded walks since the last survey.
    pub(super) leaves: usize,
    crowded_leaves: usize,
    survey: Option<Arc<Survey>>,
}

/// A sample or a node of the tree, with a bit for each octant that it may lie in.
#[derive(Clone, Copy)]
struct Part {
    is_sample: bool,
    number: usize,
    octants: u8,
}

/// A part that a walk has yet to reach, with its squared distance. The nearest is the greatest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Waiting(u128);

impl Waiting {
    fn new(distance2: f64, Part { is_sample, number, octants }: Part) -> Waiting {
        let rest = u64::from(is_sample) << 40 | (number as u64) << 8 | u64::from(octants);
        Waiting(!(u128::from(distance2.to_bits()) << 64 | u128::from(rest)))
    }

    /// The arguments of [`Waiting::new`].
    fn parts(self) -> (f64, Part) {
        let (bits, rest) = ((!self.0 >> 64) as u64, !self.0 as u64);
        let number = (rest >> 8) as u32 as usize;
        (f64::from_bits(bits), Part { is_sample: rest >> 40 != 0, number, octants: rest as u8 })
    }
}

/// One target's view of the samples.
#[derive(Clone, Copy)]
struct View<'a> {
    index: &'a Index,
    target: &'a Target,
    allowed: Option<Allowed<'a>>,
    /// The target under the metric, and its [`Index::limit2`].
    from: Point,
    limit2: f64,
    survey: Option<&'a Survey>,
}

impl Walker {
    /// Fills `selection`. Returns the squared distance that it had to look to.
    pub fn walk(
        &mut self,
        selection: &mut Selection,
        index: &Index,
        target: &Target,
        allowed: Option<Allowed>,
    ) -> f64 {
        let (from, limit2, survey) =
            (index.image(target), index.limit2(target), self.survey.take());
        let view = View { index, target, allowed, from, limit2, survey: survey.as_deref() };
        self.leaves = 0;
        if !self.offer_all(selection, view, true) {
            self.offer_all(selection, view, false);
        }
        self.survey = survey;
        if self.leaves > CROWDED_LEAVES + index.search.max_samples {
            self.renew_survey(index, from);
        }
        selection.finish(index, target)
    }

    /// Makes a survey once crowded walks have opened as many leaves as the tree has, so that
    /// surveys are never most of the cost. Until then, it takes the latest of any thread.
    fn renew_survey(&mut self, index: &Index, from: Point) {
        let latest = || index.survey.lock().unwrap_or_else(PoisonError::into_inner);
        self.crowded_leaves += self.leaves;
        if self.crowded_leaves >= index.tree.leaves.len() {
            let survey = Arc::new(Survey::new(index, from));
            (*latest(), self.survey, self.crowded_leaves) = (Some(survey.clone()), Some(survey), 0);
        } else if self.survey.is_none() {
            self.survey.clone_from(&latest());
        }
    }

    /// Offers samples, nearest first, until the selection is full. Tells whether that choice stands.
    ///
    /// A tie begins at its nearest sample. If a whole node ties, finding that one would open it
    /// all, so a tie `may_begin_at_node`. It may then really reach a little farther, and the choice
    /// stands only if nothing lies there.
    fn offer_all(
        &mut self,
        selection: &mut Selection,
        view: View,
        may_begin_at_node: bool,
    ) -> bool {
        let View { index, target, survey, limit2, .. } = view;
        selection.begin();
        self.tied.clear();
        self.queue.clear();
        self.queue.push(Waiting::new(0.0, Part { is_sample: false, number: 0, octants: u8::MAX }));
        let (mut ordinary_nodes, mut open) = (ORDINARY_NODES + index.search.max_samples, u8::MAX);
        let mut doubtful2 = -1.0;
        loop {
            if !self.tied.is_empty() && self.next_gap2() > smaller(selection.tied_until, limit2) {
                self.take_tied(selection, view);
                if self.next_gap2() <= doubtful2 {
                    return false;
                }
            }
            let Some((gap2, part)) = self.queue.pop().map(Waiting::parts) else { return true };
            if gap2 > limit2 || selection.is_full_at(index, target, gap2) {
                return true;
            }
            // Without these checks, a target with an empty octant, or beside one long hole, would
            // visit every sample.
            if std::mem::replace(&mut open, selection.open) != selection.open {
                self.queue.retain(|waiting| waiting.parts().1.octants & open != 0);
            }
            let has_tie = !(self.tied.is_empty() && selection.tied.is_empty());
            if view.is_closed(selection, part) {
                continue;
            } else if part.is_sample {
                if !has_tie {
                    selection.tied_until = index.tied(target, gap2);
                }
                selection.tied.push(part.number as u32);
            } else if has_tie && survey.is_some() {
                self.tied.push(part);
            } else if may_begin_at_node && view.ties_whole(part.number, gap2) {
                selection.tied_until = index.tied(target, gap2);
                doubtful2 = index.tied(target, selection.tied_until);
                self.tied.push(part);
            } else {
                let is_leaf = index.tree.nodes[part.number].is_leaf();
                self.leaves += usize::from(is_leaf);
                ordinary_nodes = ordinary_nodes.saturating_sub(usize::from(!is_leaf));
                self.has_been_long |= ordinary_nodes == 0;
                view.open(
                    selection,
                    part.number,
                    #[inline(always)]
                    |below| {
                        self.queue.push(Waiting::new(view.gap2(below, !self.has_been_long), below));
                    },
                );
            }
        }
    }

    /// The squared distance of the nearest part that waits.
    fn next_gap2(&self) -> f64 {
        self.queue.peek().map_or(f64::INFINITY, |next| next.parts().0)
    }

    /// Takes what the quotas allow of the tied samples and nodes, in the order of the coordinates.
    /// Any part of a node that lies beyond the tie goes back to wait.
    fn take_tied(&mut self, selection: &mut Selection, view: View) {
        let last_first = |&a: &Part, &b: &Part| view.index.precedence(view.first(b), view.first(a));
        let (tied, samples) = (&mut self.tied, selection.tied.drain(..));
        tied.extend(samples.map(|sample| view.sample(sample as usize)));
        tied.sort_unstable_by(last_first);
        while let Some(part) = tied.pop() {
            if selection.is_full(view.index) || view.is_closed(selection, part) {
                continue;
            } else if part.is_sample {
                selection.take(view.index, view.target, part.number as u32);
            } else {
                self.leaves += usize::from(view.index.tree.nodes[part.number].is_leaf());
                view.open(selection, part.number, |below| match view.gap2(below, false) {
                    gap2 if gap2 > smaller(selection.tied_until, view.limit2) => {
                        self.queue.push(Waiting::new(gap2, below));
                    }
                    _ => {
                        let place = tied.partition_point(|other| last_first(other, &below).is_lt());
                        tied.insert(place, below);
                    }
                });
            }
        }
    }
}

impl View<'_> {
    /// A sample's squared distance, or at most that of any sample of a node.
    #[inline(always)]
    fn gap2(&self, Part { is_sample, number, .. }: Part, is_ordinary: bool) -> f64 {
        let (tree, from) = (&self.index.tree, self.from);
        if is_sample {
            return distance2(from, tree.points[number]);
        }
        let surveyed = self.survey.map_or(0.0, |survey| survey.bounds2(tree, number, from)[0]);
        larger(surveyed, tree.gap2(number, from, is_ordinary))
    }

    /// Whether a survey shows that all the samples of a node tie with one at `distance2`.
    #[inline(always)]
    fn ties_whole(&self, node: usize, distance2: f64) -> bool {
        let View { index, target, from, .. } = *self;
        self.survey.is_some_and(|survey| {
            index.tree.nodes[node].range().len() > 4 * LEAF
                && survey.bounds2(&index.tree, node, from)[1] <= index.tied(target, distance2)
        })
    }

    /// The sample of a part that wins any tie among them.
    fn first(&self, Part { is_sample, number, .. }: Part) -> u32 {
        self.survey.filter(|_| !is_sample).map_or(number as u32, |survey| survey.first(number))
    }

    #[inline(always)]
    fn sample(self, number: usize) -> Part {
        Part { is_sample: true, number, octants: octant_bit(self.index, self.target, number) }
    }

    /// Whether all of a part's octants are full, or all its holes are full or left out.
    #[inline(always)]
    fn is_closed(self, selection: &Selection, Part { is_sample, number, octants }: Part) -> bool {
        let (index, left_out) = (self.index, self.index.left_out.get(self.target.index));
        let is_barred =
            |&hole: &u32| left_out == Some(&hole) || selection.is_hole_full(index, hole);
        octants & selection.open == 0
            || match is_sample {
                true => index.holes.get(number).is_some_and(is_barred),
                false => index.node_holes.of(number).is_some_and(|all| all.iter().all(is_barred)),
            }
    }

    /// Calls `found` on those of a leaf's samples, or of another node's children, that may be taken.
    #[inline(always)]
    fn open(self, selection: &Selection, node: usize, mut found: impl FnMut(Part)) {
        let View { index, target, allowed, .. } = self;
        if index.tree.nodes[node].is_leaf() {
            for number in index.tree.nodes[node].range() {
                let sample = self.sample(number);
                if !self.is_closed(selection, sample) && index.may_use(target, number, allowed) {
                    found(sample);
                }
            }
        } else {
            for number in index.tree.children(node) {
                let octants =
                    index.boxes.get(number).map_or(u8::MAX, |own| octants_of(own, target));
                if octants & selection.open != 0 {
                    found(Part { is_sample: false, number, octants });
                }
            }
        }
    }
}

/// A bit for each of the target's octants that `bounds` reach into.
fn octants_of(bounds: &Bounds, target: &Target) -> u8 {
    let (low, high, wall) =
        (sub(bounds.lower, target.at), sub(bounds.upper, target.at), target.tolerance);
    let sides = from_fn(|a| {
        [high[a] > wall, high[a] >= -wall, low[a] <= wall, low[a] < -wall].map(u32::from)
    });
    (0..).zip(octants_touched(sides)).map(|(octant, is_touched)| (is_touched as u8) << octant).sum()
}
