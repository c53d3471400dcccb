//! The weighted average of the samples in a window about every node of a grid.
//!
//! On one row of nodes, the windows that hold a sample form an interval. Marking its two ends and
//! summing along the row costs the same however wide the window is.

use rayon::prelude::*;

use super::sample::{Row, Sample, ordered};
use crate::geometry::{Point, Transform, add, dot, scale, sub};
use crate::grid::Grid;
use crate::job::filled;
use crate::{Job, Result};

/// Keeps a sample that lies exactly on the window's rim, as on a lattice, inside it.
const RIM: f64 = 1.0 + 1e-9;

/// Sums over the samples in a window.
#[derive(Clone, Copy, Default)]
struct Sums {
    count: i64,
    weight: f64,
    total: f64,
}

/// The average at each node, and how many nodes had to double their window, once or more, to
/// reach a sample. `window` takes an offset to one of length 1 on the rim. There is at least one
/// row, and all weights are above zero.
pub fn on_grid(
    job: &Job,
    rows: &[Row],
    grid: &Grid,
    window: &Transform,
) -> Result<(Vec<f64>, usize)> {
    let samples = ordered(job, rows)?;
    let along_y = window.inverse_rows()[1];
    let reach = dot(along_y, along_y).sqrt();
    let [nx, ny, nz] = grid.shape;
    let mut averages = filled(nx * ny * nz, f64::NAN)?;
    job.expect(ny * nz);
    let rows = averages
        .par_chunks_mut(nx)
        .enumerate()
        .map(|(row, averages)| {
            let start = grid.node([0, row % ny, row / ny]);
            let mut marks = filled(nx + 1, Sums::default())?;
            let (mut size, mut widened) = (RIM, None);
            while size.is_finite() {
                let from = samples.partition_point(|s| s.at[1] - start[1] < -size * reach);
                let to = samples.partition_point(|s| s.at[1] - start[1] <= size * reach);
                for sample in &samples[from..to] {
                    let chord = chord(window, sub(start, sample.at), size);
                    mark(&mut marks, chord, grid.spacing[0], sample);
                }
                let empty = settle(averages, &mut marks);
                widened.get_or_insert(empty);
                job.check()?;
                if empty == 0 {
                    break;
                }
                size *= 2.0;
            }
            job.advance(1).map(|()| widened.unwrap_or(0))
        });
    let widened = rows.sum::<Result<usize>>()?;
    Ok((averages, widened))
}

/// The range of x over which `offset + (x, 0, 0)` is inside the window grown to `size` times.
#[inline]
fn chord(window: &Transform, offset: Point, size: f64) -> Option<[f64; 2]> {
    let step = window.columns()[0];
    let across = window.apply([0.0, offset[1], offset[2]]);
    let nearest = -dot(across, step) / dot(step, step);
    let miss = add(across, scale(step, nearest));
    let room = size * size - dot(miss, miss);
    (room >= 0.0).then(|| {
        let half = (room / dot(step, step)).sqrt();
        [nearest - half - offset[0], nearest + half - offset[0]]
    })
}

/// Adds `sample` at the first node of `chord`, and takes it away after the last.
fn mark(marks: &mut [Sums], chord: Option<[f64; 2]>, spacing: f64, sample: &Sample) {
    let Some([low, high]) = chord else { return };
    let first = (low / spacing).ceil() as usize;
    let past = (((high / spacing).floor() + 1.0) as usize).min(marks.len() - 1);
    if first < past {
        for (node, sign) in [(first, 1), (past, -1)] {
            marks[node].count += sign;
            marks[node].weight += sign as f64 * sample.weight;
            marks[node].total += sign as f64 * sample.weight * sample.value;
        }
    }
}

/// Gives each node that still lacks one the average of its window, clears the marks, and returns
/// how many nodes are left without.
fn settle(averages: &mut [f64], marks: &mut [Sums]) -> usize {
    let (mut sums, mut empty) = (Sums::default(), 0);
    for (average, mark) in averages.iter_mut().zip(marks.iter()) {
        sums.count += mark.count;
        sums.weight += mark.weight;
        sums.total += mark.total;
        if sums.count == 0 {
            sums = Sums::default();
            empty += usize::from(average.is_nan());
        } else if average.is_nan() {
            *average = sums.total / sums.weight;
        }
    }
    marks.fill(Sums::default());
    empty
}
