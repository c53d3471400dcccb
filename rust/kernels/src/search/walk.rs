//! Walking the tree outward from one target, and offering its samples to a [`Selection`].
//!
//! Where thousands of samples are about equally far, a walk would open them all. Such walks lead to
//! a [`super::survey`], whose bounds are close enough to tell them apart. Where they tie, parts are
//! then opened only as far as the order of their coordinates needs.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::frontier::{Frontier, Member, Members, Opened, Reached, Seat};
use super::selection::{Selection, octants_touched, sides_reached};
use super::survey::{CROWDED_LEAVES, Surveyor};
use super::{Allowed, Index, Target, Turn};
use crate::geometry::{Point, larger};
use crate::simd::{Isa, Lanes, at_most};
use crate::tree::{Below, Columns, FORK, LEAF, Part, Source};
use crate::within;

/// Turned boxes do better once a walk has opened so many more leaves than it wants samples.
const ORDINARY_LEAVES: usize = 8;

/// What one walk leaves for the next.
pub struct Walker<'a, S> {
    isa: S,
    index: &'a Index,
    allowed: Option<Allowed<'a>>,
    frontier: Frontier<'a>,
    /// What is left of a tie, by the turn of each member's first sample.
    tied: BinaryHeap<Reverse<(Option<Turn>, Seat)>>,
    /// Whether a walk has been long. Those after it then use turned boxes from the start.
    pub(super) has_been_long: bool,
    /// The leaves that the last walk opened.
    pub(super) leaves: usize,
    surveyor: Surveyor,
}

/// One target's view of the samples.
struct View<'a> {
    source: Source<'a>,
    target: &'a Target,
    /// The target under the metric, and its [`Index::limit2`].
    from: Point,
    limit2: f64,
    /// Any hole that it may not use.
    left_out: Option<u32>,
}

impl<'a, S: Isa> Walker<'a, S> {
    pub fn new(isa: S, index: &'a Index, allowed: Option<Allowed<'a>>) -> Self {
        Walker {
            isa,
            index,
            allowed,
            frontier: Frontier::default(),
            tied: BinaryHeap::new(),
            has_been_long: false,
            leaves: 0,
            surveyor: Surveyor::default(),
        }
    }

    /// Fills `selection`. Returns the squared distance that it had to look to.
    pub fn walk(&mut self, selection: &mut Selection, target: &Target) -> f64 {
        let index = self.index;
        let view = View {
            source: index.source(),
            target,
            from: index.image(target),
            limit2: index.limit2(target),
            left_out: index.left_out.get(target.index).copied(),
        };
        self.leaves = 0;
        for may_begin_at_part in [true, false] {
            if within!(self.isa, self.offer_all(selection, &view, may_begin_at_part)) {
                break;
            }
        }
        self.surveyor.after_walk(index, view.from, self.leaves);
        selection.finish(index, target)
    }

    /// Offers samples, nearest first, until the selection is full. Tells whether that choice stands.
    ///
    /// A tie begins at its nearest sample. If a whole part ties, finding that one would open it
    /// all, so a tie `may_begin_at_part`. It may then really reach a little farther, and the choice
    /// stands only if nothing lies there.
    #[inline(always)]
    fn offer_all(
        &mut self,
        selection: &mut Selection,
        view: &View,
        may_begin_at_part: bool,
    ) -> bool {
        let (index, target) = (self.index, view.target);
        selection.begin();
        self.frontier.clear();
        self.open(selection, view, &index.root);
        while !selection.is_full(index)
            && let Some(first) = self.next(selection, view, f64::INFINITY)
        {
            if let Member::Part(part) = first.member
                && !(may_begin_at_part && self.ties_whole(view, part, first.gap2))
            {
                self.open(selection, view, part);
                continue;
            }
            selection.tied_until = index.tied(target, first.gap2);
            match first.member {
                Member::Sample(sample) if self.frontier.gap2() > selection.tied_until => {
                    selection.take(index, target, sample);
                }
                Member::Sample(_) => within!(self.isa, self.take_tied(selection, view, first)),
                Member::Part(_) => {
                    within!(self.isa, self.take_tied(selection, view, first));
                    if self.frontier.gap2() <= index.tied(target, selection.tied_until) {
                        return false;
                    }
                }
            }
        }
        true
    }

    /// Takes what the quotas allow of the tie that begins at `first`, in the order of the coordinates.
    #[inline(always)]
    fn take_tied(&mut self, selection: &mut Selection, view: &View, first: Reached<'a>) {
        self.tied.clear();
        self.join_tie(first);
        while !selection.is_full(self.index) {
            if let Some(another) = self.next(selection, view, selection.tied_until) {
                self.join_tie(another);
                continue;
            }
            let Some(Reverse((_, seat))) = self.tied.pop() else { return };
            match self.frontier.member(seat) {
                Member::Sample(sample) => selection.take(self.index, view.target, sample),
                Member::Part(_) if !self.frontier.is_in_octants(seat, selection.open) => {}
                Member::Part(part) => self.open(selection, view, part),
            }
        }
    }

    /// A part whose first sample is not known comes before all the others.
    fn join_tie(&mut self, Reached { member, seat, .. }: Reached) {
        let first = match member {
            Member::Sample(sample) => Some(sample),
            Member::Part(part) => {
                self.surveyor.keep_trying();
                self.index.surveys.first(part.node)
            }
        };
        self.tied.push(Reverse((first.map(|sample| self.index.turn(sample)), seat)));
    }

    /// The nearest sample within `until2` that may be taken, or part that may hold one.
    ///
    /// Without these checks, a target with an empty octant, or beside one long hole, would visit
    /// every sample.
    #[inline(always)]
    fn next(&mut self, selection: &Selection, view: &View, until2: f64) -> Option<Reached<'a>> {
        let index = self.index;
        let is_barred = |member: Member| {
            let hole = match member {
                Member::Sample(sample) => index.holes.get(sample as usize).copied(),
                Member::Part(part) => part.hole,
            };
            hole.is_some_and(|own| view.left_out == Some(own) || selection.is_hole_full(index, own))
        };
        loop {
            let reached = self.frontier.pop(self.isa, until2, selection.open, is_barred)?;
            match reached.member {
                Member::Sample(s) if !index.may_use(view.target, s as usize, self.allowed) => {}
                _ => return Some(reached),
            }
        }
    }

    /// Whether a survey shows that all the samples of a part tie with one at `distance2`.
    #[inline(always)]
    fn ties_whole(&self, view: &View, part: &Part, distance2: f64) -> bool {
        let (index, tree) = (self.index, &self.index.tree);
        self.surveyor.survey().is_some_and(|survey| {
            part.len(tree) > 4 * LEAF
                && survey.bounds2(tree, part.node, view.from)[1]
                    <= index.tied(view.target, distance2)
        })
    }

    #[inline(always)]
    fn count_leaf(&mut self) {
        self.leaves += 1;
        self.has_been_long |= self.leaves > ORDINARY_LEAVES + self.index.search.max_samples;
        if self.leaves.is_multiple_of(CROWDED_LEAVES) {
            self.surveyor.keep_trying();
        }
    }

    /// Measures what lies directly below a part, and adds it to the frontier.
    #[inline(always)]
    fn open(&mut self, selection: &Selection, view: &View, part: &'a Part) {
        let (isa, tree, hole) = (self.isa, &self.index.tree, part.hole);
        match part.below(&view.source) {
            Below::Samples(leaf) => {
                self.count_leaf();
                let gaps2 = leaf.distances2(isa, view.from);
                let (waiting, members) =
                    (at_most(isa, &gaps2, view.limit2), Members::Samples(leaf));
                let touched = view.touched(isa, [&leaf.given; 2]);
                let opened = Opened { gaps2, touched, waiting, members, hole };
                self.frontier.push(isa, opened, selection.open);
            }
            Below::Parts(branches) => {
                for branch in branches {
                    let mut gaps2 = [0.0; LEAF];
                    let own = branch.gaps2(isa, (tree, view.from), !self.has_been_long);
                    gaps2[..FORK].copy_from_slice(&own);
                    if let Some(survey) = self.surveyor.survey() {
                        for (gap2, part) in gaps2.iter_mut().zip(&branch.parts) {
                            *gap2 = larger(*gap2, survey.bounds2(tree, part.node, view.from)[0]);
                        }
                        if gaps2.iter().zip(own).any(|(&now, before)| now > before) {
                            self.surveyor.keep_trying();
                        }
                    }
                    let waiting = at_most(isa, &gaps2, view.limit2) & branch.all();
                    let touched = view.touched(isa, branch.given.0.each_ref());
                    let members = Members::Parts(&branch.parts);
                    let opened = Opened { gaps2, touched, waiting, members, hole };
                    self.frontier.push(isa, opened, selection.open);
                }
            }
        }
    }
}

impl View<'_> {
    /// For each octant, a bit for each of the boxes with these corners that reaches into it.
    #[inline(always)]
    fn touched<S: Isa, const N: usize>(
        &self,
        isa: S,
        [lower, upper]: [&Columns<N>; 2],
    ) -> [u16; 8] {
        if self.source.given.is_empty() {
            return [u16::MAX; 8];
        }
        let (wall, mut sides) = (Lanes::splat(isa, self.target.tolerance), [[0; 4]; 3]);
        for first in (0..N).step_by(S::WIDTH) {
            let low = Lanes::offsets(isa, lower, first, self.target.at);
            let high = Lanes::offsets(isa, upper, first, self.target.at);
            for a in 0..3 {
                let own = sides_reached(low[a], high[a], wall);
                (0..4).for_each(|side| sides[a][side] |= own[side] << first);
            }
        }
        octants_touched(sides).map(|bits| bits as u16)
    }
}
