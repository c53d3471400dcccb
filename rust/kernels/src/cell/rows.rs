//! The samples, a row of cells at a time.

use std::ops::Range;

use super::Cells;
use super::lattice::Lattice;

/// Steps through the rows that have samples. A row is one run of samples from each band.
pub struct Rows<'a> {
    xs: &'a [f64],
    lattice: &'a Lattice,
    /// What is left of each band.
    rest: Vec<Range<usize>>,
    /// The samples of the current row.
    pub runs: Vec<Range<usize>>,
}

impl<'a> Rows<'a> {
    /// Starts before row `first`.
    pub fn new(cells: &'a Cells, lattice: &'a Lattice, first: i64) -> Self {
        let xs = &cells.coords[0];
        let rest = cells.bands.iter().map(|band| {
            band.start + xs[band.clone()].partition_point(|&x| lattice.row(x) < first)..band.end
        });
        Rows { xs, lattice, rest: rest.collect(), runs: Vec::new() }
    }

    /// Moves to the next row, if there is one before `end`.
    pub fn next_before(&mut self, end: i64) -> Option<i64> {
        self.rest.retain(|band| !band.is_empty());
        let row_of = |sample: usize| self.lattice.row(self.xs[sample]);
        let row = self.rest.iter().map(|band| row_of(band.start)).min().filter(|&row| row < end)?;
        self.runs.clear();
        for band in self.rest.iter_mut().filter(|band| row_of(band.start) == row) {
            let mut ahead = 1;
            while ahead < band.len() && row_of(band.start + ahead) == row {
                ahead *= 4;
            }
            let xs = &self.xs[band.start..band.end.min(band.start + ahead)];
            let end = band.start + xs.partition_point(|&x| self.lattice.row(x) == row);
            self.runs.push(std::mem::replace(&mut band.start, end)..end);
        }
        Some(row)
    }

    /// The current row's samples in batches of at most `len`.
    pub fn batches(&self, len: usize) -> impl Iterator<Item = Range<usize>> {
        self.runs.iter().flat_map(move |run| {
            run.clone().step_by(len).map(move |start| start..run.end.min(start + len))
        })
    }
}
