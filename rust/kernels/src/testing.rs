//! Seeded samples for the tests, all in the cube from 0 to 100.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use crate::geometry::Point;

pub fn scattered(count: usize, seed: u64) -> Vec<Point> {
    let mut rng = Pcg64::seed_from_u64(seed);
    (0..count).map(|_| [(); 3].map(|_| 100.0 * rng.random::<f64>())).collect()
}

/// Vertical holes, each with `depth` evenly spaced samples.
pub fn strings(holes: usize, depth: usize, seed: u64) -> Vec<Point> {
    let step = 100.0 / depth as f64;
    let hole = |[x, y, _]: Point| (0..depth).map(move |k| [x, y, k as f64 * step]);
    scattered(holes, seed).into_iter().flat_map(hole).collect()
}
