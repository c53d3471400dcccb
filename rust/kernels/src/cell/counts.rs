//! What is gathered as samples enter and leave cells: the cells' means, or the samples' weights.

use std::ops::Range;

use bytemuck::cast_slice;

use super::lattice::{BATCH, MOST_ORIGINS};
use super::{Entry, Totals, occupied_means};
use crate::Result;
use crate::geometry::{larger, smaller};
use crate::job::filled;
use crate::simd::{Isa, Lanes, WIDEST};

/// The changes that [`Means`] keeps until it works out their effect, a vector at a time.
const LOGGED: usize = 4 * BATCH;

pub trait Count {
    type Cell: Clone + Default;

    /// A function to call exactly `changes` times, at most `2 * BATCH`, with a cell, a sample and
    /// a sign: 1 if the sample enters, and -1 if it leaves. It returns the cell's new amount.
    fn changer(&mut self, changes: usize) -> impl FnMut(&mut Self::Cell, usize, f64) -> f64;

    /// All the changes of `step` have been made.
    fn finish(&mut self, step: usize);
}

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
            *cell = Entry { amount: held.amount + sign * amount, sum: held.sum + sign * sum };
            (before[next % LOGGED], after[next % LOGGED]) = (held, *cell);
            next += 1;
            cell.amount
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

/// For each sample, the sum over the origins of 1 / (amount in its cell * occupied cells).
///
/// Each cell keeps this sum for a sample that never left it. A real sample takes the difference
/// between the times at which it leaves and enters.
pub struct UnitWeights<'a> {
    entries: &'a [Entry],
    /// For each step, 1 / occupied cells.
    cell_weights: [f64; MOST_ORIGINS],
    /// The sum of `cell_weights` over the steps so far.
    elapsed: f64,
    /// Only the samples of at least this amount get their right sums.
    least: f64,
    first: usize,
    pub found: Vec<f64>,
}

#[derive(Clone, Default)]
pub struct WeighedCell {
    amount: f64,
    /// The sum for this cell, up to when `elapsed` was `since`.
    unit_weight: f64,
    since: f64,
}

impl<'a> UnitWeights<'a> {
    pub fn new(
        entries: &'a [Entry],
        totals: &Totals,
        samples: Range<usize>,
        least: f64,
    ) -> Result<Self> {
        Ok(UnitWeights {
            cell_weights: totals.occupied.map(|cells| 1.0 / cells.max(1.0)),
            elapsed: 0.0,
            least,
            first: samples.start,
            found: filled(samples.len(), 0.0)?,
            entries: &entries[samples],
        })
    }
}

impl Count for UnitWeights<'_> {
    type Cell = WeighedCell;

    #[inline(always)]
    fn changer(&mut self, _: usize) -> impl FnMut(&mut WeighedCell, usize, f64) -> f64 {
        let (entries, now, first, least) = (self.entries, self.elapsed, self.first, self.least);
        let found = &mut self.found[..entries.len()];
        move |cell, sample, sign| {
            // A cell that holds no such sample starts again from 0, which keeps the sums small.
            // Amounts are whole numbers, so this is 1 or 0, and no branch is needed.
            let holds_one = larger(smaller(cell.amount - least + 1.0, 1.0), 0.0);
            let gained = (now - cell.since) / larger(cell.amount, 1.0);
            let unit_weight = (cell.unit_weight + gained) * holds_one;
            let amount = cell.amount + sign * entries[sample - first].amount;
            found[sample - first] -= sign * unit_weight;
            *cell = WeighedCell { amount, unit_weight, since: now };
            amount
        }
    }

    #[inline(always)]
    fn finish(&mut self, step: usize) {
        self.elapsed += self.cell_weights[step];
    }
}
