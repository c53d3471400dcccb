//! Weighted samples, in an order that does not depend on that of the input's rows.

use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_pcg::Pcg64;
use rayon::prelude::*;

use crate::geometry::Point;
use crate::job::collected;
use crate::sort::{key, sort};
use crate::{Job, Result};

/// A row of x, y, z, value and weight, as it arrives.
pub type Row = [f64; 5];

#[derive(Clone, Copy)]
pub struct Sample {
    pub at: Point,
    pub value: f64,
    pub weight: f64,
}

/// The samples in order of y, and then of all else that tells them apart.
pub fn ordered(job: &Job, rows: &[Row]) -> Result<Vec<Sample>> {
    let mut samples = collected(rows.par_iter().map(|&[x, y, z, value, weight]| Sample {
        at: [x, y, z],
        value,
        weight,
    }))?;
    let keys = |s: &Sample| [s.at[1], s.at[0], s.at[2], s.value, s.weight].map(key);
    sort(&mut samples, &|a, b| keys(a).cmp(&keys(b)), job)?;
    Ok(samples)
}

/// The samples in a random order, so that the first few of them are a random subset.
pub fn shuffled(job: &Job, rows: &[Row], seed: u64) -> Result<Vec<Sample>> {
    let mut samples = ordered(job, rows)?;
    samples.shuffle(&mut Pcg64::seed_from_u64(seed));
    Ok(samples)
}
