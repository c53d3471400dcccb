//! Seeded samples for the tests, all in the cube from 0 to 100.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use crate::geometry::Point;
use crate::vector::unit;

pub fn scattered(count: usize, seed: u64) -> Vec<Point> {
    let mut rng = Pcg64::seed_from_u64(seed);
    (0..count).map(|_| [(); 3].map(|_| 100.0 * rng.random::<f64>())).collect()
}

/// Two inclined lines of `count` samples that pass each other.
pub fn skew_lines(count: usize) -> Vec<Point> {
    let along = (0..count).map(|i| 100.0 * i as f64 / count as f64);
    along
        .flat_map(|t| [[t, 0.3 * t + 35.0, 0.2 * t], [60.0 - 0.2 * t, t, 0.1 * t + 25.0]])
        .collect()
}

/// Points on a sphere of radius 40, or in its `flat` form on a circle.
pub fn on_sphere(count: usize, flat: bool, seed: u64) -> Vec<Point> {
    let onto = |[x, y, z]: Point| {
        let outward = unit([x - 50.0, y - 50.0, if flat { 0.0 } else { z - 50.0 }]);
        outward.map(|part| 50.0 + 40.0 * part)
    };
    scattered(count, seed).into_iter().map(onto).collect()
}

/// Vertical holes, each with `depth` evenly spaced samples.
pub fn strings(holes: usize, depth: usize, seed: u64) -> Vec<Point> {
    let step = 100.0 / depth as f64;
    let hole = |[x, y, _]: Point| (0..depth).map(move |k| [x, y, k as f64 * step]);
    scattered(holes, seed).into_iter().flat_map(hole).collect()
}
