//! The two passes over the samples: for the cells' means, and for the samples' weights.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::flows::{self, Flows};
use super::lattice::{BATCH, Lattice, Paths, SPAN};
use super::ledger::{Directory, Ledgers, with_ledgers};
use super::rows::Rows;
use super::{Cells, Totals};
use crate::job::filled;
use crate::simd::Isa;
use crate::{Job, Result, dispatch, within};

/// One pass in progress.
struct Pass<'a, S, D> {
    isa: S,
    cells: &'a Cells,
    lattice: &'a Lattice,
    ledgers: Ledgers<D>,
    paths: Paths,
    job: &'a Job,
}

impl Cells {
    pub(super) fn totals(&self, lattice: &Lattice, job: &Job) -> Result<Totals> {
        if flows::suits(lattice, self.rows.len()) {
            return dispatch!(job, |isa| Flows::new(isa, lattice)?.totals(self, job));
        }
        with_ledgers!(lattice, self.rows.len(), |ledgers| {
            dispatch!(job, |isa| Pass::new(isa, self, lattice, ledgers, job).totals())
        })
    }

    /// For each sample in `rows`, adds to `earned`, which holds doubles' bits, the sum over
    /// origins of 1 / (amount in its cell * occupied cells).
    pub(super) fn add_earnings(
        &self,
        lattice: &Lattice,
        totals: &Totals,
        rows: Range<i64>,
        earned: &[AtomicU64],
        job: &Job,
    ) -> Result<()> {
        let shares = totals.occupied.map(|cells| 1.0 / cells.max(1.0));
        with_ledgers!(lattice, self.rows.len(), |ledgers| {
            dispatch!(job, |isa| Pass::new(isa, self, lattice, ledgers, job)
                .earn(rows, &shares, earned))
        })
    }
}

impl<'a, S: Isa, D: Directory> Pass<'a, S, D> {
    fn new(
        isa: S,
        cells: &'a Cells,
        lattice: &'a Lattice,
        ledgers: Ledgers<D>,
        job: &'a Job,
    ) -> Self {
        Pass { isa, cells, lattice, ledgers, paths: Paths::BLANK, job }
    }

    /// Posts the samples of the current row, and counts them.
    fn post(&mut self, rows: &Rows, row: i64) -> Result<usize> {
        let mut count = 0;
        for samples in rows.batches(BATCH) {
            self.job.check()?;
            count += samples.len();
            within!(self.isa, {
                self.lattice.trace(
                    self.isa,
                    &self.cells.coords,
                    row,
                    samples.clone(),
                    &mut self.paths,
                );
                self.ledgers.post(&self.paths, &self.cells.entries[samples])
            });
        }
        Ok(count)
    }

    fn totals(&mut self) -> Result<Totals> {
        let mut totals = Totals::new(self.isa);
        let (mut rows, mut open, mut unreported) =
            (Rows::new(self.cells, self.lattice, 0), 0..0, 0);
        loop {
            let next = rows.next_before(i64::MAX);
            // Samples stay in their row or move to the next, so earlier rows are complete.
            for complete in open.start..open.end.min(next.unwrap_or(i64::MAX)) {
                within!(self.isa, self.ledgers.close(self.isa, complete, &mut totals));
            }
            let Some(row) = next else { break };
            unreported += self.post(&rows, row)?;
            open = row..row + 2;
            if unreported > 1 << 14 {
                self.job.advance(std::mem::take(&mut unreported))?;
            }
        }
        self.job.advance(unreported)?;
        Ok(totals.summed())
    }

    fn earn(
        &mut self,
        wanted: Range<i64>,
        shares: &[f64; SPAN],
        earned: &[AtomicU64],
    ) -> Result<()> {
        let mut rows = Rows::new(self.cells, self.lattice, wanted.start);
        let mut ahead = Rows::new(self.cells, self.lattice, wanted.start - 1);
        let (mut open, mut unsettled, mut done) = (0..0, 0, 0);
        while let Some(row) = rows.next_before(wanted.end) {
            // These samples visit this row and the next, which take samples from three rows.
            (open.start..open.end.min(row - 1)).for_each(|past| self.ledgers.discard(past));
            open = row - 1..row + 3;
            while let Some(row) = ahead.next_before(row + 2) {
                self.post(&ahead, row)?;
            }
            for row in row.max(unsettled)..row + 2 {
                within!(self.isa, self.ledgers.settle(row, shares));
            }
            unsettled = row + 2;
            for samples in rows.batches(BATCH) {
                self.job.check()?;
                within!(
                    self.isa,
                    self.lattice.trace(
                        self.isa,
                        &self.cells.coords,
                        row,
                        samples.clone(),
                        &mut self.paths
                    )
                );
                let earnings = self.ledgers.earnings(&self.paths, samples.len());
                done += samples.len();
                for (total, more) in earned[samples].iter().zip(earnings) {
                    total.store((f64::from_bits(total.load(Relaxed)) + more).to_bits(), Relaxed);
                }
            }
        }
        self.job.advance(done)
    }
}
