use std::array::from_fn;
use std::collections::HashMap;

use super::*;
use crate::testing::{scattered, strings};

/// One pass for each origin, straight from the definition.
fn twin(points: &[Point], lengths: &[f64], size: Point, origins: usize) -> Vec<f64> {
    let bounds = Bounds::around(points.iter().copied());
    let mut weights = vec![0.0; points.len()];
    for k in 0..origins {
        let cell = |at: &Point| -> [i64; 3] {
            from_fn(|a| {
                let step = (size[a] / origins as f64).min(bounds.extent()[a] / 2.0);
                ((at[a] - (bounds.lower[a] - 0.01 - k as f64 * step)) / size[a]).floor() as i64
            })
        };
        let mut held: HashMap<_, f64> = HashMap::new();
        points.iter().zip(lengths).for_each(|(at, len)| *held.entry(cell(at)).or_default() += len);
        for ((weight, at), len) in weights.iter_mut().zip(points).zip(lengths) {
            *weight += len / held[&cell(at)] / (held.len() * origins) as f64 * points.len() as f64;
        }
    }
    weights
}

#[test]
fn weights_and_means_match_one_pass_per_origin() {
    let jobs: Vec<Job> = Job::on_every_level().collect();
    let flat = scattered(300, 5).into_iter().map(|[x, y, _]| [x, y, 0.0]).collect();
    for points in [scattered(1, 1), scattered(500, 2), strings(9, 37, 3), flat, scattered(9000, 4)]
    {
        let values: Vec<f64> = scattered(points.len(), 7).iter().map(|p| p[0]).collect();
        let lengths: Vec<f64> = scattered(points.len(), 8).iter().map(|p| p[0] + 1.0).collect();
        let cases = [
            (0.00713, 3),
            (1.37, 25),
            (13.13, 1),
            (23.71, 31),
            (31.3, 70),
            (47.3, 25),
            (71.9, 40),
            (977.0, 5),
        ];
        for (job, (side, count)) in jobs.iter().flat_map(|job| cases.map(|case| (job, case))) {
            let (size, origins) =
                ([side, side * 0.617, side * 0.3113], Origins { count, seed: None });
            let cells = Cells::new(&points, Some(&values), Some(&lengths), [0.0; 3], size, job);
            let cells = cells.unwrap();
            let expected = twin(&points, &lengths, size, count);
            let found = cells.weights(&[size], origins, job).unwrap();
            assert!(found.iter().zip(&expected).all(|(a, b)| (a - b).abs() < 1e-9), "{side}");
            let mean: f64 = expected.iter().zip(&values).map(|(w, v)| w * v).sum();
            let found = cells.means(&[size], origins, job).unwrap()[0];
            assert!((found - mean / points.len() as f64).abs() < 1e-9);
        }
    }
}
