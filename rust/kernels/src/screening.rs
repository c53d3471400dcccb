//! Checks of the samples' locations, made before any method uses them.

use std::array::from_fn;

use rayon::prelude::*;

use crate::geometry::{Bounds, Point, magnitude, sub};
use crate::job::collected;
use crate::sort::{Sites, key, quantile};
use crate::{Job, Result};

/// So many samples are enough to tell where most of them lie.
const SURVEYED: usize = 2000;
/// With fewer samples, any one may well be far from the others.
const FEWEST_SAMPLES: usize = 10;
/// At least this share of the samples are not strays.
const MAIN_SHARE: f64 = 0.9;
/// A stray is this many times as far from the median, on some axis, as any nearer sample.
const GAP: f64 = 5.0;
/// It is also this many times as far as the main group reaches on its longest axis. So a few deep
/// samples under a thin layer are not strays.
const BEYOND_GROUP: f64 = 2.0;

pub fn bounds(points: &[Point]) -> Bounds {
    let parts = points.par_chunks(1 << 14).map(Bounds::of_slice);
    parts.reduce(|| Bounds::EMPTY, |a, b| a.join(&b))
}

/// Points from a column for each of the first axes, all of one length. The other axes are 0.
pub fn stacked(columns: &[&[f64]]) -> Result<Vec<Point>> {
    let rows = (0..columns.first().map_or(0, |first| first.len())).into_par_iter();
    collected(rows.map(|row| from_fn(|a| columns.get(a).map_or(0.0, |column| column[row]))))
}

/// Whether all of `numbers` have a magnitude under `limit`. NaN has not.
pub fn are_within(numbers: &[f64], limit: f64) -> bool {
    numbers.iter().fold(true, |all, number| all & (number.abs() < limit))
}

/// The rows, in order, that a wide empty gap separates from the main group of samples.
pub fn strays(points: &[Point]) -> Vec<usize> {
    if points.len() < FEWEST_SAMPLES {
        return Vec::new();
    }
    let surveyed = || points.iter().step_by(points.len().div_ceil(SURVEYED));
    let centre: Point = from_fn(|a| quantile(surveyed().map(|at| at[a]), 0.5));
    let reach: Point =
        from_fn(|a| quantile(surveyed().map(|at| (at[a] - centre[a]).abs()), MAIN_SHARE));
    let whole = bounds(points);
    let (above, below) = (sub(whole.upper, centre), sub(centre, whole.lower));
    let limits: Point = from_fn(|a| {
        let least = (GAP * reach[a]).max(BEYOND_GROUP * magnitude(reach));
        if least == 0.0 || above[a].max(below[a]) <= least {
            return f64::INFINITY;
        }
        let offsets = points.par_iter().map(|at| (at[a] - centre[a]).abs());
        let mut outer: Vec<f64> = offsets.filter(|&offset| offset > reach[a]).collect();
        outer.push(reach[a]);
        outer.par_sort_unstable_by(f64::total_cmp);
        let gap = outer.windows(2).find(|pair| pair[1] > least.max(GAP * pair[0]));
        gap.map_or(f64::INFINITY, |pair| pair[1])
    });
    if limits == [f64::INFINITY; 3] {
        return Vec::new();
    }
    let is_stray = |&row: &usize| (0..3).any(|a| (points[row][a] - centre[a]).abs() >= limits[a]);
    (0..points.len()).into_par_iter().filter(is_stray).collect()
}

/// How many rows have the location of an earlier row, and its value too if `values` are given.
pub fn repeats(points: &[Point], values: Option<&[f64]>, job: &Job) -> Result<usize> {
    let value = |row: usize| values.map(|values| key(values[row]));
    Ok(points.len() - Sites::told_apart(points, |a, b| value(a).cmp(&value(b)), job)?.count())
}
