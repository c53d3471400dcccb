//! The neighbours of a group of targets under both limits, with one target in each vector lane.
//!
//! Taking samples nearest first gives the one choice in which every sample left out is beaten by
//! a full octant or a full hole. That is a stable matching between holes and octants, so it can
//! be found in any order, by deferred acceptance: each hole offers its nearest samples, each
//! octant holds the nearest that it has been offered, and a hole whose sample is turned away
//! offers its next. A full octant's last distance only falls, so it bounds the rest of the search.
//! Without octants, all directions are one sector, which holds `max_samples`.
//!
//! All the lanes take the same steps, so a branch is decided once for the whole group.

use std::ops::Range;

use super::Reach;
use super::group::{Group, Opened};
use super::keys::{Keys, NO_KEY, insert, list_len};
use super::listed::Listed;
use super::runs::{Run, UNLIMITED};
use crate::geometry::larger;
use crate::search::{Allowed, Index, Target};
use crate::simd::{Isa, Lanes, ones};
use crate::tree::LEAF;

/// A hole that has candidates.
struct Hole<S: Isa> {
    /// Its part of [`Matching::list_sectors`].
    lists: Range<usize>,
    /// It has offered its keys up to this one.
    last: Lanes<S>,
}

pub struct Matching<'a, S: Isa> {
    isa: S,
    index: &'a Index,
    allowed: Option<Allowed<'a>>,
    keys: Keys,
    sectors: usize,
    per_sector: usize,
    per_hole: usize,
    /// The most samples that one hole can have taken in one sector.
    depth: usize,
    /// For each sector, a list of the keys that it holds, and then of the nearest turned away.
    held: Vec<Lanes<S>>,
    /// In each sector, samples beyond this squared distance clearly cannot be taken.
    bounds: [Lanes<S>; 8],
    holes: Vec<Hole<S>>,
    /// For each hole and each sector that it enters, a list of its nearest keys there.
    lists: Vec<Lanes<S>>,
    list_sectors: Vec<usize>,
    /// Scratch, and at the end the samples that were taken, in order.
    sorted: Vec<Lanes<S>>,
    passing: Vec<Lanes<S>>,
}

/// What a group's matching depends on.
pub struct Outcome<S: Isa> {
    /// How far the list must have reached in each octant for the choice to stand.
    pub needed: [Lanes<S>; 8],
    /// A bit for each target whose choice depends on a tie.
    pub tied: u32,
}

impl<'a, S: Isa> Matching<'a, S> {
    pub fn new(isa: S, index: &'a Index, allowed: Option<Allowed<'a>>) -> Self {
        let (search, none) = (&index.search, Lanes::splat(isa, NO_KEY));
        let sectors = if search.max_per_octant.is_some() { 8 } else { 1 };
        let per_sector = search.max_samples.min(search.max_per_octant.unwrap_or(usize::MAX));
        let per_hole = search.max_per_hole.unwrap_or(usize::MAX).min(sectors * per_sector);
        let (holes, lists, list_sectors, sorted, passing) = Default::default();
        Matching {
            isa,
            index,
            allowed,
            keys: Keys::for_samples(index.points.len()),
            sectors,
            per_sector,
            per_hole,
            depth: per_sector.min(per_hole),
            held: vec![none; sectors * list_len(per_sector + 1)],
            bounds: [none; 8],
            holes,
            lists,
            list_sectors,
            sorted,
            passing,
        }
    }

    /// Matches the listed samples within `reach` of each of `targets`, which fill at most a vector.
    #[inline(always)]
    pub fn solve(&mut self, listed: &Listed, targets: &[Target], reach: &Reach) -> Outcome<S> {
        let group = &Group::new(self.isa, self.index, targets, self.keys);
        for (bound, &reach2) in self.bounds.iter_mut().zip(reach) {
            *bound = group.limit2.min(group.limit2.all(reach2));
        }
        self.held.fill(Lanes::splat(self.isa, NO_KEY));
        self.holes.clear();
        self.lists.clear();
        self.list_sectors.clear();
        self.open_runs(group, listed);
        let mut has_offered = true;
        while std::mem::take(&mut has_offered) {
            for number in 0..self.holes.len() {
                has_offered |= self.offer(group, number);
            }
        }
        self.finish(group)
    }

    /// The samples that the target in `lane` has taken, in order.
    pub fn taken(&self, lane: usize, taken: &mut Vec<u32>) {
        let count = self.sorted.partition_point(|samples| samples.lane(lane) < NO_KEY);
        taken.clear();
        taken
            .extend(self.sorted[..count].iter().map(|samples| samples.lane(lane).to_bits() as u32));
    }

    /// In each octant, the squared distance beyond which the target in `lane` clearly takes nothing.
    pub fn bounds(&self, lane: usize) -> Reach {
        std::array::from_fn(|o| self.bounds[o % self.sectors].lane(lane))
    }

    /// Takes in each run that may hold a neighbour. Each hole makes its first offers at once.
    #[inline(always)]
    fn open_runs(&mut self, group: &Group<S>, listed: &Listed) {
        let (all, mut opened) = (self.index.runs(), Opened::new(self.isa));
        // The hole whose runs are being opened, its first list, and its own bounds.
        let (mut open, mut first_list, mut own) = (UNLIMITED, 0, self.bounds);
        let left_out = |target: &Target| self.index.left_out.get(target.index).copied();
        let barred = left_out(&group.targets[0])
            .filter(|&hole| group.targets.iter().all(|target| left_out(target) == Some(hole)));
        for first in (0..listed.runs.len()).step_by(S::WIDTH) {
            let mut widest = [0.0; 8];
            for (o, widest) in widest.iter_mut().enumerate() {
                let bound = self.bounds[if self.sectors == 1 { 0 } else { o }];
                *widest = larger(bound.greatest(), f64::MIN_POSITIVE);
            }
            let (boxes, tolerance) = (&listed.boxes[first / LEAF], group.greatest_tolerance);
            let near = boxes.within(self.isa, first % LEAF, &group.around, tolerance, &widest);
            for lane in ones(near.into()) {
                let number = listed.runs[first + lane] as usize;
                let (run, boxes) = (&all.runs[number], &all.boxes[number]);
                if barred == Some(run.hole) {
                    continue;
                }
                if run.hole != open || open == UNLIMITED {
                    self.close_hole(group, first_list);
                    (open, first_list, own) = (run.hole, self.list_sectors.len(), self.bounds);
                }
                let gap2 = group.gap2(boxes);
                let (mut wanted, mut touched) = (0, 1);
                if self.sectors == 1 {
                    wanted = u32::from(gap2.le(own[0]).any());
                } else {
                    touched = 0;
                    for (o, lanes) in group.octants_touched(boxes).into_iter().enumerate() {
                        wanted |= u32::from(lanes & gap2.le(own[o]).bits() != 0) << o;
                        touched |= u32::from(lanes != 0) << o;
                    }
                }
                if wanted != 0 {
                    let sectors = (wanted, touched.count_ones() > 1);
                    self.open_run(group, run, sectors, first_list, &mut own, &mut opened);
                }
            }
        }
        self.close_hole(group, first_list);
    }

    /// Adds a run's samples in the `wanted` sectors to its hole's lists, which tightens the hole's
    /// `own` bounds. Samples with no limit go straight to their sectors.
    #[inline(always)]
    fn open_run(
        &mut self,
        group: &Group<S>,
        run: &Run,
        (wanted, spans_sectors): (u32, bool),
        first_list: usize,
        own: &mut [Lanes<S>; 8],
        opened: &mut Opened<S>,
    ) {
        let none = Lanes::splat(self.isa, NO_KEY);
        opened.measure(group, run, spans_sectors);
        for sector in ones(wanted.into()) {
            let keys = opened.keys_in(sector, own[sector], run, self.keys);
            if keys.is_empty() {
                continue;
            }
            if self.allowed.is_some() || self.index.first_target.is_some() {
                self.drop_barred(keys, group.targets);
            }
            if run.hole == UNLIMITED {
                self.hold(group, sector, keys);
                continue;
            }
            let (len, own_sectors) = (list_len(self.depth + 1), &self.list_sectors[first_list..]);
            let known = own_sectors.iter().position(|&other| other == sector);
            let start = (first_list + known.unwrap_or(own_sectors.len())) * len;
            if known.is_none() {
                self.list_sectors.push(sector);
                self.lists.resize(start + len, none);
            }
            let list = &mut self.lists[start..start + len];
            insert(list, keys);
            own[sector] = own[sector].min(group.clear_of(list[self.depth - 1]));
        }
    }

    /// Removes the keys of samples that their targets may not use.
    #[inline(always)]
    fn drop_barred(&self, keys: &mut [Lanes<S>], targets: &[Target]) {
        for key in keys {
            let samples = self.keys.samples(*key);
            for lane in ones(key.lt(key.all(NO_KEY)).bits().into()) {
                let (target, sample) = (targets.get(lane), samples.lane(lane).to_bits() as u32);
                let target = target.unwrap_or(&targets[targets.len() - 1]);
                if !self.index.may_use(target, sample as usize, self.allowed) {
                    key.set(lane, NO_KEY);
                }
            }
        }
    }

    /// Makes the lists from `first_list` on those of a new hole, if there are any.
    #[inline(always)]
    fn close_hole(&mut self, group: &Group<S>, first_list: usize) {
        let lists = first_list..self.list_sectors.len();
        if !lists.is_empty() {
            self.holes.push(Hole { lists, last: Lanes::splat(self.isa, -1.0) });
            self.offer(group, self.holes.len() - 1);
        }
    }

    /// Offers `keys` to their sector.
    #[inline(always)]
    fn hold(&mut self, group: &Group<S>, sector: usize, keys: &mut [Lanes<S>]) {
        let len = list_len(self.per_sector + 1);
        insert(&mut self.held[sector * len..][..len], keys);
        self.bounds[sector] = self.bounds[sector].min(group.clear_of(self.last_held(sector)));
    }

    /// The farthest key that a full sector holds, or [`NO_KEY`] if it has room.
    #[inline(always)]
    fn last_held(&self, sector: usize) -> Lanes<S> {
        self.held[sector * list_len(self.per_sector + 1) + self.per_sector - 1]
    }

    /// The first `count` keys of one of the holes' lists.
    #[inline(always)]
    fn list(&self, number: usize, count: usize) -> &[Lanes<S>] {
        &self.lists[number * list_len(self.depth + 1)..][..count]
    }

    /// Lets a hole replace the samples that were turned away, and tells whether it had any.
    #[inline(always)]
    fn offer(&mut self, group: &Group<S>, number: usize) -> bool {
        let (none, Hole { lists, last }) = (Lanes::splat(self.isa, NO_KEY), &self.holes[number]);
        let (lists, before) = (lists.clone(), *last);
        if !before.lt(none).any() {
            return false;
        }
        let mut passing = std::mem::take(&mut self.passing);
        passing.clear();
        for list in lists.clone() {
            let limit = self.last_held(self.list_sectors[list]);
            for &key in self.list(list, self.depth) {
                passing.push(key.le(limit).select(key, none));
            }
        }
        self.sorted.clear();
        self.sorted.resize(list_len(self.per_hole), none);
        insert(&mut self.sorted, &mut passing);
        let last = self.sorted[self.per_hole - 1];
        self.holes[number].last = last;
        let has_more = before.lt(last).any();
        for list in if has_more { lists } else { 0..0 } {
            passing.clear();
            for &key in self.list(list, self.depth) {
                passing.push(before.lt(key).and(key.le(last)).select(key, none));
            }
            self.hold(group, self.list_sectors[list], &mut passing);
        }
        self.passing = passing;
        has_more
    }

    /// Sets `sorted` to the samples that are held, up to `max_samples`.
    #[inline(always)]
    fn finish(&mut self, group: &Group<S>) -> Outcome<S> {
        let (none, wanted) = (Lanes::splat(self.isa, NO_KEY), self.index.search.max_samples);
        // A key that is left out must be clearly beyond the last one that kept it out.
        let mut tied = 0;
        for hole in &self.holes {
            for list in hole.lists.clone() {
                let last = hole.last.min(self.last_held(self.list_sectors[list]));
                for &key in self.list(list, self.depth + 1) {
                    tied |= last.lt(key).and(key.lt(group.clear_of(last))).bits();
                }
            }
        }
        self.passing.clear();
        for held in self.held.chunks_exact(list_len(self.per_sector + 1)) {
            tied |= held[self.per_sector].lt(group.clear_of(held[self.per_sector - 1])).bits();
            self.passing.extend_from_slice(&held[..self.per_sector]);
        }
        let mut last = none;
        if self.passing.len() > wanted {
            self.sort_passing(wanted + 1);
            last = self.sorted[wanted - 1];
            tied |= self.sorted[wanted].lt(group.clear_of(last)).bits();
            self.passing.clear();
            self.passing.extend_from_slice(&self.sorted[..wanted]);
        }
        let mut needed = [none; 8];
        for (o, needed) in needed.iter_mut().enumerate() {
            let last = last.min(self.last_held(if self.sectors == 1 { 0 } else { o }));
            *needed = group.limit2.min(group.clear_of(last));
        }
        for key in &mut self.passing {
            *key = key.lt(none).select(self.keys.samples(*key), none);
        }
        self.sort_passing(self.passing.len());
        Outcome { needed, tied }
    }

    /// Sets `sorted` to at least the `count` least of `passing`.
    #[inline(always)]
    fn sort_passing(&mut self, count: usize) {
        self.sorted.clear();
        self.sorted.resize(list_len(count), Lanes::splat(self.isa, NO_KEY));
        insert(&mut self.sorted, &mut self.passing);
    }
}
