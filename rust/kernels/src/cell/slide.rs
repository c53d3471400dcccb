//! One row of cells that slides through the samples, down the diagonal.
//!
//! After its last origin, a row lies where the row below it lay at the first origin. So a single
//! row, moved a step at a time, stands for every row at every origin. A sample enters it at one
//! step, changes cell once on each of the other two axes, and leaves it a full turn of the origins
//! later. Here it is with four origins:
//!
//! ```text
//!     step       0    1    2    3    0    1    2    3
//!                   enters    moves     leaves
//!                              on y
//!                        moves
//!                         on z
//! ```
//!
//! Within a step, the moves on y come first, then those on z, and then samples leave and enter.
//! After each turn, a cell's number falls by [`Lattice::shift`].

use std::ops::Range;

use super::Cells;
use super::lattice::{BATCH, Lattice, Paths};
use crate::simd::{Isa, read_ahead};
use crate::{Job, Result, within};

/// Samples between two reports of progress, which all threads write to one counter.
const REPORT_EVERY: usize = 1 << 14;

/// The cells of the sliding row, and the moves that their samples have yet to make.
pub trait Row {
    /// What each step adds to a move's place in [`Paths`].
    fn step_stride(&self) -> usize;

    /// Takes in the samples `first + run`, whose paths are `run` of `paths`.
    fn enter(&mut self, paths: &Paths, first: usize, run: Range<usize>);

    /// Counts the row as it stands at `step`, and makes the moves of the step after.
    fn advance(&mut self, step: usize);
}

/// Slides `row` until all of `samples` have entered and left it.
pub fn slide<S: Isa>(
    isa: S,
    cells: &Cells,
    lattice: &Lattice,
    samples: Range<usize>,
    row: &mut impl Row,
    job: &Job,
) -> Result<()> {
    let (mut paths, stride, steps) = (Paths::BLANK, row.step_stride(), lattice.origins as i64);
    let mut now = None;
    for first in samples.clone().step_by(BATCH) {
        let len = BATCH.min(samples.end - first);
        job.check()?;
        (first..first + len).step_by(4).for_each(|sample| read_ahead(&cells.entries, sample));
        within!(isa, lattice.trace(isa, &cells.coords, first..first + len, stride, &mut paths));
        let mut start = 0;
        while start < len {
            let time = |sample: usize| paths.time(sample, steps);
            let next = time(start);
            let end = if time(len - 1) == next {
                len
            } else {
                (start..len).find(|&sample| time(sample) != next).unwrap_or(len)
            };
            if let Some(now) = now.replace(next).filter(|&now| now != next) {
                // After a full turn with no new sample, the row is empty.
                advance(isa, row, now..next.min(now + steps), steps);
            }
            within!(isa, row.enter(&paths, first, start..end));
            start = end;
        }
        if (first - samples.start).is_multiple_of(REPORT_EVERY) {
            job.advance(REPORT_EVERY.min(samples.end - first))?;
        }
    }
    if let Some(now) = now {
        advance(isa, row, now..now + steps, steps);
    }
    Ok(())
}

fn advance<S: Isa>(isa: S, row: &mut impl Row, times: Range<i64>, steps: i64) {
    within!(isa, {
        let mut step = times.start.rem_euclid(steps);
        for _ in times {
            row.advance(step as usize);
            step = if step + 1 == steps { 0 } else { step + 1 };
        }
    })
}
