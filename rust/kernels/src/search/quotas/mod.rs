//! The search with a limit per octant or per hole.
//!
//! Such a search must look far into empty directions, past hundreds of samples that it cannot
//! take. So the samples are held in [`runs`] of one hole, a tile lists the runs within its reach,
//! and each [`group`] of its targets opens only those that could still enter an octant ([`matching`]).
//! Each octant has its own guess at how far to look.

mod group;
mod keys;
mod listed;
mod matching;
mod runs;

use super::finder::{Found, Serve};
use super::guess::{around, way, widened};
use super::selection::{Ranked, Selection, octant};
use super::walk::Walker;
use super::{Allowed, Index, Target};
use crate::geometry::{Bounds, distance2, larger, smaller, sub};
use crate::simd::{Isa, ones};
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
/// With each miss in a row, the most that a distance may grow is multiplied by this.
const LONGER_WAY: f64 = 4.0;
/// After so many guesses in a row that fell short, one target walks the tree to give a new one.
const MISSES: i32 = 3;
/// With more than so many contenders for each neighbour, a walk breaks a tie sooner than a sort.
const MOST_CONTENDERS: usize = 64;

pub struct QuotaSearch<'a, S: Isa> {
    isa: S,
    index: &'a Index,
    allowed: Option<Allowed<'a>>,
    listed: Listed,
    /// The box around the last targets, and how far they had to look.
    last: Option<(Bounds, Reach)>,
    matching: Matching<'a, S>,
    selection: Selection,
    walker: Walker<'a, S>,
    contenders: Vec<Ranked>,
}

impl<'a, S: Isa> QuotaSearch<'a, S> {
    pub fn new(isa: S, index: &'a Index, allowed: Option<Allowed<'a>>) -> Self {
        let (listed, matching) = (Listed::new(&index.search), Matching::new(isa, index, allowed));
        QuotaSearch {
            isa,
            index,
            allowed,
            listed,
            last: None,
            matching,
            selection: Selection::default(),
            walker: Walker::new(isa, index, allowed),
            contenders: Vec::new(),
        }
    }

    /// Serves `targets` from the list, up to the first for which that falls short. Returns how many
    /// it served, and a bit for each octant that fell short. Raises `farthest` to what they needed.
    fn serve(
        &mut self,
        targets: &[Target],
        reach: &Reach,
        farthest: &mut Reach,
        found: Found,
    ) -> Result<(usize, u64)> {
        let mut served = 0;
        for group in targets.chunks(S::WIDTH) {
            let (mut short_lanes, mut short_octants) = (0, 0);
            let tied = within!(self.isa, {
                let Outcome { needed, tied } = self.matching.solve(&self.listed, group, reach);
                for (o, needed) in needed.into_iter().enumerate() {
                    let is_short = needed.all(reach[o]).lt(needed);
                    short_lanes |= is_short.bits();
                    short_octants |= u64::from(is_short.any()) << o;
                    let stands = is_short.select(needed.all(0.0), needed);
                    farthest[o] = larger(farthest[o], stands.greatest());
                }
                tied
            });
            for (lane, target) in
                group.iter().enumerate().take(short_lanes.trailing_zeros() as usize)
            {
                if tied >> lane & 1 == 1 {
                    self.break_ties(target, &self.matching.bounds(lane));
                } else {
                    self.matching.taken(lane, &mut self.selection.taken);
                }
                found(target, &self.selection.taken)?;
                served += 1;
            }
            if short_octants != 0 {
                return Ok((served, short_octants));
            }
        }
        Ok((served, 0))
    }

    /// Selects where coordinates must break a tie. The samples within `bounds` nearly always
    /// suffice, unless the tie changes which octants fill up.
    fn break_ties(&mut self, target: &Target, bounds: &Reach) {
        let QuotaSearch { isa, index, allowed, ref listed, ref mut contenders, .. } = *self;
        within!(isa, listed.samples_within(isa, index, target, bounds, contenders));
        contenders.retain(|&(_, sample)| index.may_use(target, sample as usize, allowed));
        if contenders.len() <= MOST_CONTENDERS * index.search.max_samples {
            let looked = self.selection.among(index, target, contenders);
            if (0..8).all(|o| self.selection.is_octant_full(o) || looked <= bounds[o]) {
                return;
            }
        }
        self.walker.walk(&mut self.selection, target);
    }
}

impl<S: Isa> Serve for QuotaSearch<'_, S> {
    fn by_lists(&mut self, targets: &[Target], found: Found) -> Result<(usize, bool)> {
        let (isa, index, Some((last, needed))) = (self.isa, self.index, self.last) else {
            return Ok((0, false));
        };
        let way = way(&last, &around(index, targets));
        let mut reach = needed.map(|needed| widened(needed, TILE_MARGIN, way));
        let (mut done, mut misses, mut farthest) = (0, 0, [0.0; 8]);
        while done < targets.len() && misses < MISSES {
            if !within!(isa, self.listed.gather(isa, index, &targets[done..], &reach)) {
                return Ok((done, true));
            }
            let (served, short) = self.serve(&targets[done..], &reach, &mut farthest, found)?;
            (done, misses) = (done + served, if served > 0 { 1 } else { misses + 1 });
            if served > 0 {
                self.last = Some((around(index, &targets[..done]), farthest));
            }
            for o in ones(short) {
                reach[o] = widened(reach[o], GROWTH, way * LONGER_WAY.powi(misses));
            }
        }
        Ok((done, false))
    }

    fn by_walks(&mut self, targets: &[Target], found: Found) -> Result<()> {
        let (index, mut farthest) = (self.index, [0.0; 8]);
        for target in targets {
            let looked = self.walker.walk(&mut self.selection, target);
            let (from, mut last) = (index.image(target), [0.0; 8]);
            for &sample in &self.selection.taken {
                let o = octant(sub(index.points[sample as usize], target.at), target.tolerance);
                last[o] = larger(last[o], distance2(from, index.tree.points[sample as usize]));
            }
            for (o, farthest) in farthest.iter_mut().enumerate() {
                let is_full = self.selection.is_octant_full(o);
                let needed =
                    if is_full { smaller(index.tied(target, last[o]), looked) } else { looked };
                *farthest = larger(*farthest, needed);
            }
            found(target, &self.selection.taken)?;
        }
        self.last = Some((around(index, targets), farthest));
        Ok(())
    }
}
