//! The search with a limit per octant or per hole.
//!
//! Such a search must look far into empty directions, past hundreds of samples that it cannot
//! take. So the samples are held in [`runs`] of one hole, a tile lists the runs within its reach,
//! and each [`group`] of its targets opens only those that could still enter an octant ([`matching`]).
//!
//! How far to look in each octant is guessed from the tile before, and the guess is checked: it
//! decides the speed, never the neighbours.

mod group;
mod keys;
mod listed;
mod matching;
mod runs;

use std::array::from_fn;

use super::finder::Found;
use super::selection::{Ranked, Selection, octant};
use super::{Allowed, Index, Target};
use crate::geometry::{distance2, larger, smaller, sub};
use crate::simd::Isa;
use crate::{Result, within};
use listed::Listed;
use matching::{Matching, Outcome};
pub use runs::{Runs, UNLIMITED};

/// A squared distance for each octant.
type Reach = [f64; 8];

/// The margin on the squared distances that the last tile had to look to. A longer list costs a
/// target little, and from 2.5 to 5 the speed is the same on drillholes.
const TILE_MARGIN: f64 = 4.0;
/// What a squared distance that fell short is multiplied by.
const GROWTH: f64 = 6.0;
/// After so many guesses in a row that fell short, one target walks the tree to give a new one.
const MISSES: usize = 3;

pub struct QuotaFinder<'a, S: Isa> {
    isa: S,
    index: &'a Index,
    allowed: Option<Allowed<'a>>,
    listed: Listed,
    /// The list holds every run within this reach of the tile. None until there is a guess.
    reach: Option<Reach>,
    matching: Matching<'a, S>,
    selection: Selection,
    contenders: Vec<Ranked>,
}

impl<'a, S: Isa> QuotaFinder<'a, S> {
    pub fn new(isa: S, index: &'a Index, allowed: Option<Allowed<'a>>) -> Self {
        let (listed, matching) = (Listed::new(&index.search), Matching::new(isa, index, allowed));
        QuotaFinder {
            isa,
            index,
            allowed,
            listed,
            reach: None,
            matching,
            selection: Selection::default(),
            contenders: Vec::new(),
        }
    }

    /// Calls `found` with each target of `tile` and its neighbours.
    pub fn search(&mut self, mut tile: &[Target], found: Found) -> Result<()> {
        let (isa, index) = (self.isa, self.index);
        let (mut span, mut misses, mut farthest) = (tile.len(), 0, [0.0; 8]);
        while let Some(first) = tile.first() {
            let part = &tile[..span.min(tile.len())];
            let Some(reach) = self.reach.filter(|_| misses < MISSES) else {
                farthest = self.walk(first);
                found(first, &self.selection.taken)?;
                (tile, misses) = (&tile[1..], 0);
                self.reach = Some(farthest.map(|needed| TILE_MARGIN * needed));
                continue;
            };
            if !within!(isa, self.listed.gather(isa, index, part, &reach)) {
                (span, misses) =
                    if part.len() > 1 { (part.len() / 2, misses) } else { (1, MISSES) };
                continue;
            }
            for group in part.chunks(S::WIDTH) {
                // The targets before the first whose list fell short have their neighbours.
                let (mut short, mut grown) = (0, reach);
                let tied = within!(isa, {
                    let Outcome { needed, tied } = self.matching.solve(&self.listed, group, &reach);
                    for (o, needed) in needed.into_iter().enumerate() {
                        let is_short = needed.all(reach[o]).lt(needed);
                        short |= is_short.bits();
                        grown[o] *= if is_short.any() { GROWTH } else { 1.0 };
                        let stands = is_short.select(needed.all(0.0), needed);
                        farthest[o] = larger(farthest[o], stands.greatest());
                    }
                    tied
                });
                for (lane, target) in group.iter().enumerate().take(short.trailing_zeros() as usize)
                {
                    if tied >> lane & 1 == 1 {
                        self.break_ties(target, &self.matching.bounds(lane));
                    } else {
                        self.matching.taken(lane, &mut self.selection.taken);
                    }
                    found(target, &self.selection.taken)?;
                    (tile, misses) = (&tile[1..], 0);
                }
                if short != 0 {
                    (self.reach, misses) = (Some(grown), misses + 1);
                    break;
                }
            }
        }
        self.reach = Some(farthest.map(|needed| TILE_MARGIN * needed));
        Ok(())
    }

    /// Selects where coordinates must break a tie. The samples within `bounds` nearly always
    /// suffice, unless the tie changes which octants fill up.
    fn break_ties(&mut self, target: &Target, bounds: &Reach) {
        let QuotaFinder { isa, index, allowed, ref listed, ref mut contenders, .. } = *self;
        within!(isa, listed.samples_within(isa, index, target, bounds, contenders));
        contenders.retain(|&(_, sample)| index.may_use(target, sample as usize, allowed));
        let looked = self.selection.among(index, target, contenders);
        let is_full = |o| index.search.max_per_octant == Some(self.selection.per_octant[o]);
        if !(0..8).all(|o| is_full(o) || looked <= bounds[o]) {
            self.selection.walk(index, target, allowed);
        }
    }

    /// Selects by walking the tree. Returns how far it had to look.
    fn walk(&mut self, target: &Target) -> Reach {
        let index = self.index;
        let looked = self.selection.walk(index, target, self.allowed);
        let (from, mut last) = (index.image(target), [0.0; 8]);
        for &sample in &self.selection.taken {
            let o = octant(sub(index.points[sample as usize], target.at), target.tolerance);
            last[o] = larger(last[o], distance2(from, index.tree.points[sample as usize]));
        }
        let is_full = |o: usize| index.search.max_per_octant == Some(self.selection.per_octant[o]);
        from_fn(|o| if is_full(o) { smaller(index.tied(target, last[o]), looked) } else { looked })
    }
}
