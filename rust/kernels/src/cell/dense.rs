//! The quicker way to the means, for cells that hold many samples each.
//!
//! With a table of every cell in a row, occupied or not, nothing is looked up. And a move is
//! written once, in the cell that it leaves; the cell that it enters reads it from there:
//!
//! ```text
//! held(i, j, k) += leaves_x(i - 1, j, k) + leaves_y(i, j - 1, k) + leaves_z(i, j, k - 1)
//!                - leaves_x(i, j, k)     - leaves_y(i, j, k)     - leaves_z(i, j, k)
//! ```

use std::ops::Range;

use bytemuck::cast_slice;

use super::changes::Entry;
use super::lattice::{BATCH, Lattice};
use super::rows::Rows;
use super::{Cells, Totals};
use crate::job::filled;
use crate::simd::{INTEGER_BIAS, Isa, Lanes, WIDEST, read_ahead};
use crate::{Job, Result, within};

/// A row takes samples from the row before, and is read by the row after.
const ROWS: usize = 3;
/// With more cells in a row, the table would not stay in the processor's cache.
const MOST_CELLS_IN_ROW: f64 = 4096.0;
/// With fewer samples for each cell, summing the empty cells costs more than the look-ups saved.
const FEWEST_SAMPLES_PER_CELL: f64 = 32.0;

/// Whether the cells are few enough for this way to pay, and for its tables to stay in cache.
pub fn suits(lattice: &Lattice, samples: usize) -> bool {
    let [rows, across, depth] = lattice.counts;
    across * depth <= MOST_CELLS_IN_ROW
        && rows * across * depth <= samples as f64 / FEWEST_SAMPLES_PER_CELL
}

pub struct DenseTable<'a, S> {
    isa: S,
    lattice: &'a Lattice,
    /// The cells in one line, after `depth` empty ones that stand below the first.
    width: usize,
    depth: usize,
    /// For each row, origin and axis, a line of what leaves each cell. Origin 0 has no moves, so
    /// its first line is what each cell starts with. A last origin takes those that never happen.
    lines: Vec<Entry>,
    /// For a batch of samples, where each starts and where its three moves go, plus [`INTEGER_BIAS`].
    places: [[f64; BATCH]; 4],
}

impl<'a, S: Isa> DenseTable<'a, S> {
    pub fn new(isa: S, lattice: &'a Lattice) -> Result<Self> {
        let [_, across, depth] = lattice.counts.map(|count| count as usize);
        let width = depth + (across * depth).next_multiple_of(WIDEST);
        let lines = filled(ROWS * (lattice.origins + 1) * 3 * width, Entry::default())?;
        Ok(DenseTable { isa, lattice, width, depth, lines, places: [[INTEGER_BIAS; BATCH]; 4] })
    }

    pub fn totals(&mut self, cells: &Cells, job: &Job) -> Result<Totals> {
        let (mut rows, mut totals) = (Rows::new(cells, self.lattice, 0), Totals::new(self.isa));
        for row in 0..self.lattice.counts[0] as usize {
            if rows.next_before(row as i64 + 1).is_some() {
                for samples in rows.batches(BATCH) {
                    job.check()?;
                    within!(self.isa, self.record(cells, row, samples));
                }
                job.advance(rows.runs.iter().map(Range::len).sum())?;
            }
            within!(self.isa, self.close(row, &mut totals));
        }
        Ok(totals.summed())
    }

    /// Where a row's lines lie.
    #[inline(always)]
    fn row(&self, row: usize) -> Range<usize> {
        let len = self.lines.len() / ROWS;
        row % ROWS * len..(row % ROWS + 1) * len
    }

    #[inline(always)]
    fn record(&mut self, cells: &Cells, row: usize, samples: Range<usize>) {
        let [start, next] = [row, row + 1].map(|row| self.row(row).start as f64);
        let (strides, width) = ([next - start, self.depth as f64, 1.0], self.width as f64);
        for first in (0..samples.len()).step_by(S::WIDTH) {
            let (index, crossings) =
                self.lattice.locate(self.isa, &cells.coords, samples.start + first);
            let cell = (index[2] + (INTEGER_BIAS + start + strides[1]))
                .plus(index[1], index[1].all(strides[1]));
            cell.store(&mut self.places[3][first..]);
            for a in 0..3 {
                let mut place = (cell + a as f64 * width).plus(crossings[a], cell.all(3.0 * width));
                // Moves at one origin go in the order of their axes.
                for b in 0..a {
                    place = crossings[b].le(crossings[a]).select(place + strides[b], place);
                }
                for b in a + 1..3 {
                    place = crossings[b].lt(crossings[a]).select(place + strides[b], place);
                }
                // Two moves that never happen could otherwise add up to a place past the row.
                let never = cell.all(self.lattice.origins as f64).le(crossings[a]);
                let nowhere = cell + (3 * self.lattice.origins + a) as f64 * width;
                never.select(nowhere, place).store(&mut self.places[a][first..]);
            }
        }
        samples.clone().step_by(4).for_each(|sample| read_ahead(&cells.entries, sample));
        let lines = &mut self.lines[..];
        for (sample, entry) in cells.entries[samples].iter().take(BATCH).enumerate() {
            for places in &self.places {
                let line = &mut lines[places[sample].to_bits() as u32 as usize];
                *line = Entry { amount: line.amount + entry.amount, sum: line.sum + entry.sum };
            }
        }
    }

    /// Adds a complete row's cells to the totals, and frees the row before it.
    #[inline(always)]
    fn close(&mut self, row: usize, totals: &mut Totals<Lanes<S>>) {
        let (isa, width, before) = (self.isa, self.width, self.row(row + ROWS - 1));
        let (own, behind) = (&self.lines[self.row(row)], &self.lines[before.clone()]);
        for cell in (self.depth..width).step_by(S::WIDTH) {
            let [mut amount, mut sum] = Lanes::load_pairs(isa, cast_slice(&own[cell..]));
            totals.add(0, amount, sum);
            for origin in 1..self.lattice.origins {
                let [x, y, z] = [0, 1, 2].map(|a| (3 * origin + a) * width + cell);
                for (enters, leaves) in
                    [(&behind[x..], x), (&own[y - self.depth..], y), (&own[z - 1..], z)]
                {
                    let enters = Lanes::load_pairs(isa, cast_slice(enters));
                    let leaves = Lanes::load_pairs(isa, cast_slice(&own[leaves..]));
                    (amount, sum) =
                        (amount + (enters[0] - leaves[0]), sum + (enters[1] - leaves[1]));
                }
                totals.add(origin, amount, sum);
            }
        }
        self.lines[before].fill(Entry::default());
    }
}
