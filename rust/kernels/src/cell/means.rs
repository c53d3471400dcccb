//! The cells' means, from each move of a sample.

use bytemuck::cast_slice;

use super::lattice::BATCH;
use super::sparse::Count;
use super::{Entry, Totals, occupied_means};
use crate::simd::{Isa, Lanes, WIDEST};

/// The changes that are kept until their effect is worked out, a vector at a time.
const LOGGED: usize = 4 * BATCH;

/// The sum of the occupied cells' means, and their count, kept up to date by differences.
pub struct Means<'a, S: Isa> {
    isa: S,
    entries: &'a [Entry],
    /// What cells held before and after each of the last `logged` changes.
    log: [[Entry; LOGGED + WIDEST]; 2],
    logged: usize,
    /// The sum and the count for the row as it stood before those changes.
    row: [f64; 2],
    pub totals: Totals,
}

impl<'a, S: Isa> Means<'a, S> {
    #[inline(always)]
    pub fn new(isa: S, entries: &'a [Entry]) -> Self {
        let log = [[Entry::default(); LOGGED + WIDEST]; 2];
        Means { isa, entries, log, logged: 0, row: [0.0; 2], totals: Totals::default() }
    }

    #[inline(always)]
    fn empty_log(&mut self) {
        let logged = std::mem::take(&mut self.logged);
        self.log.iter_mut().for_each(|log| log[logged..][..WIDEST].fill(Entry::default()));
        let mut change = [Lanes::splat(self.isa, 0.0); 2];
        for first in (0..logged).step_by(S::WIDTH) {
            let mut found = [change; 2];
            for (found, log) in found.iter_mut().zip(&self.log) {
                let pairs: &[f64] = cast_slice(&log[first..]);
                let (low, high) = (pairs, &pairs[S::WIDTH..]);
                *found = occupied_means([Lanes::load(self.isa, low), Lanes::load(self.isa, high)]);
            }
            let [before, after] = found;
            change = [change[0] + (after[0] - before[0]), change[1] + (after[1] - before[1])];
        }
        self.row = [self.row[0] + change[0].sum(), self.row[1] + change[1].sum()];
    }
}

impl<S: Isa> Count for Means<'_, S> {
    type Cell = Entry;

    #[inline(always)]
    fn changer(&mut self, changes: usize) -> impl FnMut(&mut Entry, usize, f64) -> f64 {
        if self.logged + changes > LOGGED {
            self.empty_log();
        }
        let (entries, mut next) = (self.entries, self.logged);
        self.logged += changes;
        let [before, after] = &mut self.log;
        move |cell, sample, sign| {
            let (held, Entry { amount, sum }) = (*cell, entries[sample]);
            let now = Entry { amount: held.amount + sign * amount, sum: held.sum + sign * sum };
            (*cell, before[next % LOGGED], after[next % LOGGED]) = (now, held, now);
            next += 1;
            now.amount
        }
    }

    #[inline(always)]
    fn finish(&mut self, step: usize) {
        if self.logged > 0 {
            self.empty_log();
        }
        self.totals.means[step] += self.row[0];
        self.totals.occupied[step] += self.row[1];
    }
}
