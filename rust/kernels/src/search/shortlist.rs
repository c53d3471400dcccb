//! The candidates near one target, and the nearest of those.

use std::cmp::Reverse;

use super::selection::{Ranked, Selection};
use super::{Index, Target, tag};
use crate::geometry::Point;
use crate::simd::{Isa, Lanes, WIDEST, ones, pack};

/// The last neighbour is seldom nearer than this fraction of the guess.
const PIVOT: f64 = 0.7;
/// Up to this many vectors of distances, comparing every pair is quicker than a selection.
const SHORT_LIST: usize = 12;

pub struct Shortlist {
    len: usize,
    /// Squared distances, padded with NaN, which fails every comparison.
    distances: Vec<f64>,
    tags: Vec<f64>,
    /// Scratch: a number for each candidate, and which lanes of each vector are kept.
    numbers: Vec<f64>,
    kept: Vec<u8>,
    ranked: Vec<Ranked>,
}

impl Shortlist {
    /// `room` has an entry for each candidate, and a vector's more.
    pub fn new(room: Vec<f64>) -> Shortlist {
        Shortlist {
            len: 0,
            distances: room.clone(),
            tags: room.clone(),
            kept: vec![0; room.len()],
            numbers: room,
            ranked: Vec::new(),
        }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    /// Lists those of `count` candidates that are within `bound2` of `from`, and of a lower rank.
    #[inline(always)]
    pub fn fill<S: Isa>(
        &mut self,
        isa: S,
        candidates: &[Vec<f64>; 4],
        count: usize,
        from: Point,
        rank: u32,
        bound2: f64,
    ) {
        let (distances, tags, mut len) = (&mut self.distances[..], &mut self.tags[..], 0);
        // Most vectors hold no near candidate. A bit for each of 64 marks those that do.
        for start in (0..count).step_by(64 * S::WIDTH) {
            let group = start..count.next_multiple_of(S::WIDTH).min(start + 64 * S::WIDTH);
            let column = |number: usize| candidates[number][group.clone()].chunks_exact(S::WIDTH);
            let inputs = column(0).zip(column(1)).zip(column(2)).zip(column(3));
            let outputs = self.kept.iter_mut().zip(self.numbers.chunks_exact_mut(S::WIDTH));
            let mut occupied = 0;
            for (vector, ((kept, squares), (((x, y), z), tags))) in outputs.zip(inputs).enumerate()
            {
                let x = Lanes::load(isa, x) - from[0];
                let y = Lanes::load(isa, y) - from[1];
                let z = Lanes::load(isa, z) - from[2];
                // Not fused, so that it rounds as the tree walk's distance does.
                let distance2 = x * x + y * y + z * z;
                let earlier = Lanes::load(isa, tags).lt(x.all(tag(rank, 0)));
                *kept = (distance2.le(x.all(bound2)).bits() & earlier.bits()) as u8;
                occupied |= u64::from(*kept != 0) << vector;
                distance2.store(squares);
            }
            for vector in ones(occupied) {
                let (kept, at) = (u32::from(self.kept[vector]), vector * S::WIDTH);
                Lanes::load(isa, &self.numbers[at..]).pack(kept).store(&mut distances[len..]);
                Lanes::load(isa, &candidates[3][start + at..]).pack(kept).store(&mut tags[len..]);
                len += kept.count_ones() as usize;
            }
        }
        self.len = len;
        self.distances[self.len..][..WIDEST].fill(f64::NAN);
    }

    pub fn retain(&mut self, keep: impl Fn(usize) -> bool) {
        for listed in 0..std::mem::take(&mut self.len) {
            (self.distances[self.len], self.tags[self.len]) =
                (self.distances[listed], self.tags[listed]);
            self.len += usize::from(keep(sample(self.tags[listed]) as usize));
        }
        self.distances[self.len..][..WIDEST].fill(f64::NAN);
    }

    /// Selects the nearest, as many as the search wants. Returns the squared distance
    /// within which the list must have been complete for the choice to stand. `likely2` is a guess
    /// at that.
    #[inline(always)]
    pub fn take_nearest<S: Isa>(
        &mut self,
        isa: S,
        index: &Index,
        target: &Target,
        likely2: f64,
        selection: &mut Selection,
    ) -> f64 {
        let (wanted, taken) = (index.search.max_samples, &mut selection.taken);
        taken.clear();
        if self.len < wanted {
            taken.extend(self.tags[..self.len].iter().map(|&tag| sample(tag)));
            return index.limit2(target);
        }
        let last = self.ranked_distance(isa, wanted, PIVOT * likely2);
        let tied_until = index.tied(target, last);
        let kept = &mut self.kept[..self.len.div_ceil(S::WIDTH)];
        let mut count = 0;
        for (kept, distances) in kept.iter_mut().zip(self.distances.chunks_exact(S::WIDTH)) {
            *kept = Lanes::load(isa, distances).le(Lanes::splat(isa, tied_until)).bits() as u8;
            count += kept.count_ones() as usize;
        }
        if count > wanted {
            // Too many tie for the last places. Those with the last coordinates go.
            let width = tied_until - last;
            let near = Lanes::splat(isa, last - 2.0 * width);
            self.ranked.clear();
            for (vector, distances) in
                self.distances.chunks_exact(S::WIDTH).take(kept.len()).enumerate()
            {
                let tied = near.le(Lanes::load(isa, distances)).bits() & u32::from(kept[vector]);
                let places = ones(tied.into()).map(|lane| vector * S::WIDTH + lane);
                self.ranked.extend(places.map(|place| (place as u64, sample(self.tags[place]))));
            }
            // Unless they are close together, it matters at which of them the tie begins.
            let is_apart =
                |tie: &Ranked| (self.distances[tie.0 as usize] - last).abs() > 0.4 * width;
            if self.ranked.iter().any(is_apart) {
                let listed = self.distances.iter().zip(&self.tags).take(self.len);
                self.ranked.clear();
                self.ranked.extend(listed.map(|(squared, &tag)| (squared.to_bits(), sample(tag))));
                return selection.among(index, target, &mut self.ranked);
            }
            self.ranked.sort_unstable_by_key(|tie| Reverse(index.turn(tie.1)));
            for &(place, _) in &self.ranked[..count - wanted] {
                kept[place as usize / S::WIDTH] ^= 1 << (place as usize % S::WIDTH);
            }
        }
        pack(isa, kept, [&self.tags], [&mut self.numbers]);
        taken.extend(self.numbers[..wanted].iter().map(|&tag| sample(tag)));
        tied_until
    }

    /// The squared distance of the `place`-th nearest, counting from 1. Only the distances on its
    /// side of `pivot` are ranked.
    #[inline(always)]
    fn ranked_distance<S: Isa>(&mut self, isa: S, mut place: usize, pivot: f64) -> f64 {
        let mut len = self.copy_between(isa, pivot, f64::INFINITY);
        if self.len - len < place {
            place -= self.len - len;
        } else {
            len = self.copy_between(isa, -1.0, pivot);
        }
        let side = &mut self.numbers[..];
        if len > SHORT_LIST * S::WIDTH {
            return *side[..len].select_nth_unstable_by_key(place - 1, |d2| d2.to_bits()).1;
        }
        side[len..][..WIDEST].fill(f64::NAN);
        // Comparing every pair has no branches to mispredict, and for a short list that wins.
        let zero = Lanes::splat(isa, 0.0);
        let mut answer = zero.all(f64::INFINITY);
        for distances in side[..len.next_multiple_of(S::WIDTH)].chunks_exact(S::WIDTH) {
            let (own, mut counts) = (Lanes::load(isa, distances), [zero; 4]);
            for others in side[..len.next_multiple_of(4)].chunks_exact(4) {
                for (count, &other) in counts.iter_mut().zip(others) {
                    *count = zero.all(other).le(own).select(*count + 1.0, *count);
                }
            }
            let no_farther = (counts[0] + counts[1]) + (counts[2] + counts[3]);
            answer = zero.all(place as f64).le(no_farther).select(answer.min(own), answer);
        }
        answer.least()
    }

    /// Copies to `numbers` the distances above `low` and up to `high`, and counts them.
    #[inline(always)]
    fn copy_between<S: Isa>(&mut self, isa: S, low: f64, high: f64) -> usize {
        let kept = &mut self.kept[..self.len.div_ceil(S::WIDTH)];
        for (kept, distances) in kept.iter_mut().zip(self.distances.chunks_exact(S::WIDTH)) {
            let own = Lanes::load(isa, distances);
            *kept = (own.all(low).lt(own).bits() & own.le(own.all(high)).bits()) as u8;
        }
        pack(isa, kept, [&self.distances], [&mut self.numbers])
    }
}

#[inline(always)]
fn sample(tag: f64) -> u32 {
    tag.to_bits() as u32
}
