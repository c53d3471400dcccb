//! The sliding row, at a cost that follows the samples and not the cells.
//!
//! Each step has a list of the moves that are due, and a [`Count`] is told of each in turn.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::Cells;
use super::lattice::{BATCH, Lattice, Paths};
use super::slide::{Row, slide};
use crate::job::filled;
use crate::simd::Isa;
use crate::{Job, Result};

/// What is gathered as samples enter and leave cells.
pub trait Count {
    type Cell: Clone + Default;

    /// A function to call exactly `changes` times, at most `2 * BATCH`, with a cell, a sample and
    /// a sign: 1 if the sample enters, and -1 if it leaves. It returns the cell's new amount.
    fn changer(&mut self, changes: usize) -> impl FnMut(&mut Self::Cell, usize, f64) -> f64;

    /// All the changes of `step` have been made.
    fn finish(&mut self, step: usize);
}

/// Slides a row through `samples`, and tells `count` of every move.
pub fn count_moves<S: Isa, C: Count>(
    isa: S,
    cells: &Cells,
    lattice: &Lattice,
    samples: Range<usize>,
    count: &mut C,
    job: &Job,
) -> Result<()> {
    if lattice.cells() <= (samples.len() as u64 + 4096).min(1 << 32) {
        let mut ring = filled((lattice.cells() as usize).next_power_of_two(), C::Cell::default())?;
        let mut row = SparseRow::new(lattice, &mut ring[..], count);
        slide(isa, cells, lattice, samples, &mut row, job)
    } else {
        let table = &mut FxHashMap::default();
        let mut row = SparseRow::new(lattice, table, count);
        slide(isa, cells, lattice, samples, &mut row, job)
    }
}

/// The cells of a row, by their numbers.
trait Table<T> {
    /// A sample, and the cell that it will leave. The smaller it is, the quicker the lists of them.
    type Move: Copy;

    fn pack(cell: u64, sample: usize) -> Self::Move;
    fn unpack(packed: Self::Move) -> (u64, usize);
    fn cell(&mut self, number: u64) -> &mut T;
    /// Called with a cell that has become empty.
    fn release(&mut self, _number: u64) {}
}

/// A ring, whose length is a power of two and at least the cells in a row.
impl<T> Table<T> for [T] {
    /// A ring is never so long that it needs more than the low half of a cell's number.
    type Move = u64;

    #[inline(always)]
    fn pack(cell: u64, sample: usize) -> u64 {
        (sample as u64) << 32 | u64::from(cell as u32)
    }

    #[inline(always)]
    fn unpack(packed: u64) -> (u64, usize) {
        (packed, (packed >> 32) as usize)
    }

    #[inline(always)]
    fn cell(&mut self, number: u64) -> &mut T {
        &mut self[number as usize & (self.len() - 1)]
    }
}

impl<T: Default> Table<T> for FxHashMap<u64, T> {
    type Move = (u64, usize);

    #[inline(always)]
    fn pack(cell: u64, sample: usize) -> Self::Move {
        (cell, sample)
    }

    #[inline(always)]
    fn unpack(packed: Self::Move) -> (u64, usize) {
        packed
    }

    #[inline(always)]
    fn cell(&mut self, number: u64) -> &mut T {
        self.entry(number).or_default()
    }

    #[inline(always)]
    fn release(&mut self, number: u64) {
        self.remove(&number);
    }
}

struct SparseRow<'a, T: Table<C::Cell> + ?Sized, C: Count> {
    lattice: &'a Lattice,
    table: &'a mut T,
    count: &'a mut C,
    /// The shifts of all the turns so far. Added to a cell's number, it keeps the cell in place.
    shifted: u64,
    /// For each step and axis, the moves that are due.
    due: Vec<[Vec<T::Move>; 3]>,
}

impl<'a, T: Table<C::Cell> + ?Sized, C: Count> SparseRow<'a, T, C> {
    fn new(lattice: &'a Lattice, table: &'a mut T, count: &'a mut C) -> Self {
        let due = vec![Default::default(); lattice.origins];
        SparseRow { lattice, table, count, shifted: 0, due }
    }

    /// Makes the moves that are due on `axis`: to the cell `stride` further, or out of the row.
    #[inline(always)]
    fn make_moves(&mut self, step: usize, axis: usize, stride: Option<u64>) {
        let (table, shifted, due) = (&mut *self.table, self.shifted, &mut self.due[step][axis]);
        for moves in due.chunks(BATCH) {
            let mut change = self.count.changer(moves.len() * if stride.is_some() { 2 } else { 1 });
            for (cell, sample) in moves.iter().copied().map(T::unpack) {
                let from = cell.wrapping_add(shifted);
                if change(table.cell(from), sample, -1.0) == 0.0 {
                    table.release(from);
                }
                if let Some(stride) = stride {
                    change(table.cell(from.wrapping_add(stride)), sample, 1.0);
                }
            }
        }
        due.clear();
    }
}

impl<T: Table<C::Cell> + ?Sized, C: Count> Row for SparseRow<'_, T, C> {
    const ENTERS_IN_PARTS: bool = false;

    fn step_stride(&self) -> usize {
        0
    }

    #[inline(always)]
    fn enter(&mut self, paths: &Paths, first: usize, run: Range<usize>) {
        let (table, shifted, due) = (&mut *self.table, self.shifted, &mut self.due[..]);
        let run = run.start..run.end.min(BATCH);
        let mut change = self.count.changer(run.len());
        for index in run.clone() {
            change(table.cell(paths.place(0, index).wrapping_add(shifted)), first + index, 1.0);
        }
        let next = |axis, index| T::pack(paths.place(axis, index), first + index);
        due[paths.step(0, run.start)][0].extend(run.clone().map(|index| next(0, index)));
        for index in run {
            for axis in 1..3 {
                due[paths.step(axis, index)][axis].push(next(axis, index));
            }
        }
    }

    #[inline(always)]
    fn advance(&mut self, step: usize) {
        self.count.finish(step);
        let (next, shift) = self.lattice.after(step);
        self.shifted = self.shifted.wrapping_add(shift);
        self.make_moves(next, 1, Some(self.lattice.counts[2] as u64));
        self.make_moves(next, 2, Some(1));
        self.make_moves(next, 0, None);
    }
}
