//! The nearest-sample model that swaths are judged against.
//!
//! Each domain's blocks are filled with the points of a lattice, and each point takes the value of
//! the domain's nearest sample. The lattice belongs to the domain, so the points do not depend on
//! the order of the blocks or on how they are split. Its rows and columns are staggered, so that
//! the points fall at many different positions along every axis:
//!
//! ```text
//! x = i dx        y = (j + a i) dy        z = (k + b i + c j) dz        a, b, c irrational
//! ```

use std::array::from_fn;
use std::ops::Range;

use rayon::prelude::*;

use super::totals::{Model, Steps, Sum};
use crate::geometry::{Point, sub};
use crate::job::{filled, tasks};
use crate::tree::Tree;
use crate::{Job, Result};

/// The inverse of the golden ratio, and the first two inverse powers of the plastic number.
const STAGGER: [f64; 3] = [0.618_033_988_749_895, 0.754_877_666_246_693, 0.569_840_290_998_053];
/// Blocks in one task. A few large blocks may hold all the points, so tasks are kept small.
const BATCH: usize = 2048;

/// One domain's samples, along the model's axes, and the spacing of its lattice.
pub struct Domain<'a> {
    pub positions: &'a [Point],
    pub values: &'a [f64],
    pub spacing: Point,
}

/// A point of a lattice: its domain, its bin along each axis, and its weight and metal.
type Found = (usize, [u32; 3], Sum);

/// The weight and metal of the nearest-sample model, by domain, axis and bin.
///
/// Blocks with no grade, or beyond the listed `domains`, are left out. The data have `axes` axes.
pub fn profiles(
    model: &Model,
    grades: &[f64],
    codes: Option<&[u32]>,
    domains: &[Domain],
    (axes, bins): (usize, [Steps; 3]),
    job: &Job,
) -> Result<Vec<Sum>> {
    let trees = tasks(domains).map(|domain| Tree::new(domain.positions.par_iter().copied(), job));
    let trees = trees.collect::<Result<Vec<Tree>>>()?;
    let origin = bins.map(|steps| steps.start);
    let batches = tasks(0..grades.len().div_ceil(BATCH)).map(|batch| {
        job.check()?;
        let mut found: Vec<Found> = Vec::new();
        for block in batch * BATCH..grades.len().min((batch + 1) * BATCH) {
            let code = codes.map_or(0, |codes| codes[block] as usize);
            let volume = model.volume(block);
            let Some(domain) =
                domains.get(code).filter(|_| volume > 0.0 && !grades[block].is_nan())
            else {
                continue;
            };
            let (centre, size) = (model.centre(block), model.size(block));
            for_points_within(sub(centre, origin), size, domain.spacing, axes, |offset| {
                let at: Point = from_fn(|a| if a < axes { origin[a] + offset[a] } else { 0.0 });
                let tree = &trees[code];
                let value = domain.values[tree.ids[tree.nearest(at).0] as usize];
                let fraction = volume / size.iter().product::<f64>();
                let place = from_fn(|a| bins[a].holding(at[a]) as u32);
                found.push((code, place, [fraction, fraction * value]));
            });
        }
        Ok(found)
    });
    let count = bins[0].count;
    let mut sums = filled(domains.len() * 3 * count, [0.0; 2])?;
    for (code, place, [weight, metal]) in batches.collect::<Result<Vec<_>>>()?.into_iter().flatten()
    {
        for (axis, bin) in place.into_iter().enumerate() {
            let sum = &mut sums[(code * 3 + axis) * count + bin as usize];
            *sum = [sum[0] + weight, sum[1] + metal];
        }
    }
    Ok(sums)
}

/// Calls `visit` with each point of the lattice that lies in a block.
fn for_points_within(
    centre: Point,
    size: Point,
    spacing: Point,
    axes: usize,
    mut visit: impl FnMut(Point),
) {
    let indices = |axis: usize, shift: f64| -> Range<i64> {
        let first_from =
            |side: f64| ceiling((centre[axis] + side * size[axis]) / spacing[axis] - shift);
        if axis < axes { first_from(-0.5)..first_from(0.5) } else { 0..1 }
    };
    // An irrational shift keeps the planes of x off the blocks' faces.
    let shift_x = STAGGER[0];
    for i in indices(0, shift_x).map(|i| i as f64) {
        let shift_y = STAGGER[0] * (i + 0.5);
        for j in indices(1, shift_y).map(|j| j as f64) {
            let shift_z = STAGGER[1] * (i + 0.5) + STAGGER[2] * j;
            for k in indices(2, shift_z).map(|k| k as f64) {
                let steps = [i + shift_x, j + shift_y, k + shift_z];
                visit(from_fn(|a| steps[a] * spacing[a]));
            }
        }
    }
}

/// `f64::ceil` is a call to the C library, unless the build targets only newer processors.
#[inline(always)]
fn ceiling(x: f64) -> i64 {
    let whole = x as i64;
    whole + i64::from((whole as f64) < x)
}
