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
    /// Whether it costs no more for a batch to enter a few samples at a time.
    const ENTERS_IN_PARTS: bool;

    /// What each step adds to a move's place in [`Paths`].
    fn step_stride(&self) -> usize;

    /// Takes in the samples `first + run`, whose paths are `run` of `paths`.
    fn enter(&mut self, paths: &Paths, first: usize, run: Range<usize>);

    /// Counts the row as it stands at `step`, and makes the moves of the step after.
    fn advance(&mut self, step: usize);
}

/// Slides `row` until all of `samples` have entered and left it.
pub fn slide<S: Isa, R: Row>(
    isa: S,
    cells: &Cells,
    lattice: &Lattice,
    samples: Range<usize>,
    row: &mut R,
    job: &Job,
) -> Result<()> {
    let (coords, stride, steps) = (&cells.coords, row.step_stride(), lattice.origins as i64);
    let batch = |first: usize| first..samples.end.min(first + BATCH);
    let [mut paths, mut next_paths] = [&mut { Paths::BLANK }, &mut { Paths::BLANK }];
    let (mut now, mut is_traced) = (None, false);
    for first in samples.clone().step_by(BATCH) {
        let (len, next_batch) = (batch(first).len(), batch(first + BATCH));
        job.check()?;
        batch(first).step_by(4).for_each(|sample| read_ahead(&cells.entries, sample));
        if !is_traced {
            within!(isa, lattice.trace(isa, coords, batch(first), stride, paths, |_| ()));
        }
        let time = |sample: usize| paths.time(sample, steps);
        let mut advance_to = |row: &mut R, next: i64| {
            if let Some(now) = now.replace(next).filter(|&now| now != next) {
                // After a full turn with no new sample, the row is empty.
                advance(isa, row, now..next.min(now + steps), steps);
            }
        };
        // Tracing waits on arithmetic and entering waits on memory, so they are quicker together.
        is_traced = R::ENTERS_IN_PARTS && next_batch.len() == BATCH && time(0) == time(len - 1);
        if is_traced {
            advance_to(row, time(0));
            within!(isa, {
                lattice.trace(
                    isa,
                    coords,
                    next_batch,
                    stride,
                    next_paths,
                    #[inline(always)]
                    |part| row.enter(paths, first, part),
                )
            });
            std::mem::swap(&mut paths, &mut next_paths);
        } else {
            let mut start = 0;
            while start < len {
                let next = time(start);
                let end = if time(len - 1) == next {
                    len
                } else {
                    (start..len).find(|&sample| time(sample) != next).unwrap_or(len)
                };
                advance_to(row, next);
                within!(isa, row.enter(paths, first, start..end));
                start = end;
            }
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
