//! The sliding row, for cells that hold many samples each.
//!
//! For each step and axis, a line holds the sum of what leaves each cell. A move is written once,
//! in the cell that it leaves, and the cell that it enters reads it from there:
//!
//! ```text
//! held(j, k) += leaves_y(j - 1, k) - leaves_y(j, k) + leaves_z(j, k - 1) - leaves_z(j, k)
//! ```
//!
//! What enters the row at a step is what leaves it a turn later, so one line on x serves for both.

use std::ops::Range;

use super::lattice::{BATCH, Lattice, MOST_ORIGINS, Paths};
use super::slide::Row;
use super::{Entry, Totals, occupied_means};
use crate::Result;
use crate::job::filled;
use crate::simd::{Isa, Lanes, WIDEST, scalars, scalars_mut};

/// With more cells in a row, the lines would not stay in the processor's cache.
const MOST_CELLS_IN_ROW: f64 = 4096.0;
/// With fewer samples for each cell, summing the empty cells costs more than it saves.
const FEWEST_SAMPLES_PER_CELL: f64 = 3.0;

/// Whether the cells are few enough for this way to pay.
pub fn suits(lattice: &Lattice, samples: usize) -> bool {
    let [rows, across, depth] = lattice.counts;
    across * depth <= MOST_CELLS_IN_ROW
        && rows * across * depth <= samples as f64 / FEWEST_SAMPLES_PER_CELL
}

/// In the lines, each cell is two doubles: its amount and its sum.
pub struct DenseRow<'a, S: Isa> {
    isa: S,
    lattice: &'a Lattice,
    entries: &'a [Entry],
    /// The cells in a line, and the empty ones that come before each line and after the last.
    cells: usize,
    gap: usize,
    /// Three lines for each step.
    lines: Vec<Lanes<S>>,
    /// What each cell holds, but for the samples that enter at this step.
    held: Vec<Lanes<S>>,
    totals: [[Lanes<S>; 2]; MOST_ORIGINS],
}

impl<'a, S: Isa> DenseRow<'a, S> {
    pub fn new(isa: S, lattice: &'a Lattice, entries: &'a [Entry]) -> Result<Self> {
        let [cells, gap] =
            [lattice.cells(), lattice.shift()].map(|n| (n as usize).next_multiple_of(WIDEST));
        let zero = Lanes::splat(isa, 0.0);
        let blank = |cells: usize| filled(2 * cells / S::WIDTH, zero);
        Ok(DenseRow {
            isa,
            lattice,
            entries,
            cells,
            gap,
            lines: blank(3 * lattice.origins * (gap + cells) + gap)?,
            held: blank(cells + gap)?,
            totals: [[zero; 2]; MOST_ORIGINS],
        })
    }

    pub fn totals(&self) -> Totals {
        let [means, occupied] = [0, 1].map(|which| self.totals.map(|step| step[which].sum()));
        Totals { means, occupied }
    }

    /// The place of a line's first cell.
    #[inline(always)]
    fn line(&self, step: usize, axis: usize) -> usize {
        (axis * self.lattice.origins + step) * self.step_stride() + self.gap
    }
}

impl<S: Isa> Row for DenseRow<'_, S> {
    const ENTERS_IN_PARTS: bool = true;

    #[inline(always)]
    fn step_stride(&self) -> usize {
        self.gap + self.cells
    }

    #[inline(always)]
    fn enter(&mut self, paths: &Paths, first: usize, run: Range<usize>) {
        let lines = &mut scalars_mut(&mut self.lines).as_chunks_mut::<2>().0[self.gap..];
        let run = run.start..run.end.min(BATCH);
        for (&entry, sample) in self.entries[first + run.start..first + run.end].iter().zip(run) {
            for axis in 0..3 {
                let cell = &mut lines[paths.place(axis, sample) as u32 as usize];
                *cell = [cell[0] + entry.amount, cell[1] + entry.sum];
            }
        }
    }

    #[inline(always)]
    fn advance(&mut self, step: usize) {
        let (isa, len, depth) = (self.isa, 2 * self.cells, self.lattice.counts[2] as usize);
        let (next, shift) = self.lattice.after(step);
        let [x, y, z] = [0, 1, 2].map(|axis| self.line(next, axis));
        let entered = self.line(step, 0) + shift as usize;
        let lines = [entered, x, y - depth, y, z - 1, z]
            .map(|first| &scalars(&self.lines)[2 * first..][..len]);
        let held = scalars_mut(&mut self.held);
        let [mut means, mut occupied] = self.totals[step];
        for first in (0..len).step_by(2 * S::WIDTH) {
            let mut now = [means; 2];
            for (half, now) in now.iter_mut().enumerate() {
                let at = first + half * S::WIDTH;
                let line = |which: usize| &lines[which][at..];
                *now =
                    Lanes::load(isa, &held[at + 2 * shift as usize..]) + Lanes::load(isa, line(0));
                let along_y = Lanes::load(isa, line(2)) - Lanes::load(isa, line(3));
                let along_z = Lanes::load(isa, line(4)) - Lanes::load(isa, line(5));
                (*now - Lanes::load(isa, line(1)) + (along_y + along_z)).store(&mut held[at..]);
            }
            let found = occupied_means(now);
            (means, occupied) = (means + found[0], occupied + found[1]);
        }
        self.totals[step] = [means, occupied];
        for first in [x, y, z] {
            scalars_mut(&mut self.lines)[2 * first..][..len].fill(0.0);
        }
    }
}
