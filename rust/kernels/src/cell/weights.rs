//! The samples' weights, from each move of a sample.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use rayon::prelude::*;

use super::lattice::{Lattice, MOST_ORIGINS, Origins};
use super::sparse::{Count, count_moves};
use super::{Cells, Entry, Totals};
use crate::geometry::{Point, larger, smaller};
use crate::job::{collected, filled, tasks};
use crate::{Job, Result, dispatch};

/// The weights are found in parts of at least so many samples.
pub const SAMPLES_PER_PART: usize = 1 << 14;
/// Each part also passes over the rows of cells beside it. That may add this share to the work.
const MOST_OVERLAP: f64 = 0.3;
/// A sample under this fraction of the longest is a sliver. Alone in a cell, it gets so much weight
/// for its length that the rounding error would spoil the weights of other samples.
const SLIVER: f64 = 1e-4;

impl Cells {
    /// The weights, averaged over the sizes and summing to the number of samples.
    pub fn weights(&self, sizes: &[Point], origins: Origins, job: &Job) -> Result<Vec<f64>> {
        let (count, classes) = (self.rows.len(), self.amount_classes());
        let mut unit_weights = filled(count, 0.0)?;
        let lattices = self.lattices(sizes, origins, 1 + classes.len(), job)?.concat();
        let totals = tasks(&lattices).map(|lattice| self.totals(lattice, job));
        for (lattice, totals) in lattices.iter().zip(totals.collect::<Result<Vec<_>>>()?) {
            let len = self.part_len(lattice);
            tasks(unit_weights.par_chunks_mut(len)).enumerate().try_for_each(|(part, own)| {
                classes.iter().try_for_each(|amounts| {
                    self.add_unit_weights(lattice, &totals, amounts, (part * len, own), job)
                })
            })?;
        }
        let factor = count as f64 / (sizes.len() * origins.count) as f64;
        let weights = collected((0..count).into_par_iter().map(|_| AtomicU64::new(0)))?;
        (&self.rows, unit_weights, &self.entries).into_par_iter().for_each(
            |(&row, unit, entry)| {
                weights[row as usize].store((unit * entry.amount * factor).to_bits(), Relaxed);
            },
        );
        Ok(weights.into_iter().map(|bits| f64::from_bits(bits.into_inner())).collect())
    }

    /// The range of the amounts of ordinary samples, and that of the slivers if there are any.
    fn amount_classes(&self) -> Vec<Range<f64>> {
        let [least, most] = self.amounts;
        let ordinary = (SLIVER * most).ceil();
        let mut classes = vec![least..ordinary, ordinary..f64::INFINITY];
        classes.retain(|class| !class.is_empty());
        classes
    }

    /// The samples in a part. It does not depend on the threads, since it changes the rounding.
    fn part_len(&self, lattice: &Lattice) -> usize {
        let count = self.rows.len();
        let work = |len: usize| -> usize {
            let part = |first: usize| self.near(lattice, first..count.min(first + len)).len();
            (0..count).step_by(len).map(part).sum()
        };
        // A power of two divides evenly among the usual numbers of threads.
        let halved = (1..).map(|times| count.div_ceil(1 << times));
        let pays = |&len: &usize| {
            len >= SAMPLES_PER_PART && work(len) as f64 <= (1.0 + MOST_OVERLAP) * count as f64
        };
        halved.take_while(pays).last().unwrap_or(count)
    }

    /// The samples that may share a cell with one of `own`: those of their rows and the next ones.
    fn near(&self, lattice: &Lattice, own: Range<usize>) -> Range<usize> {
        let xs = &self.coords[0][..self.rows.len()];
        let above = |row: i64| xs.partition_point(|&x| lattice.row(x) > row);
        above(lattice.row(xs[own.start]) + 1)..above(lattice.row(xs[own.end - 1]) - 2)
    }

    /// Adds to `own` the [`UnitWeights`] of those samples from `first` that have these `amounts`.
    fn add_unit_weights(
        &self,
        lattice: &Lattice,
        totals: &Totals,
        amounts: &Range<f64>,
        (first, own): (usize, &mut [f64]),
        job: &Job,
    ) -> Result<()> {
        let near = self.near(lattice, first..first + own.len());
        job.expect(near.len() - own.len());
        let mut count = UnitWeights::new(&self.entries, totals, near.clone(), amounts.start)?;
        dispatch!(job, |isa| count_moves(isa, self, lattice, near.clone(), &mut count, job))?;
        let found = count.found[first - near.start..].iter().zip(&self.entries[first..]);
        for (total, (more, entry)) in own.iter_mut().zip(found) {
            *total += if amounts.contains(&entry.amount) { *more } else { 0.0 };
        }
        Ok(())
    }
}

/// For each sample, the sum over the origins of 1 / (amount in its cell * occupied cells).
///
/// Each cell keeps this sum for a sample that never left it. A real sample takes the difference
/// between the times at which it leaves and enters.
struct UnitWeights<'a> {
    entries: &'a [Entry],
    /// For each step, 1 / occupied cells.
    cell_weights: [f64; MOST_ORIGINS],
    /// The sum of `cell_weights` over the steps so far.
    elapsed: f64,
    /// Only the samples of at least this amount get their right sums.
    least: f64,
    first: usize,
    found: Vec<f64>,
}

#[derive(Clone, Default)]
struct WeighedCell {
    amount: f64,
    /// The sum for this cell, up to when `elapsed` was `since`.
    unit_weight: f64,
    since: f64,
}

impl<'a> UnitWeights<'a> {
    fn new(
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
