use std::array::from_fn;
use std::collections::HashMap;

use super::weights::SAMPLES_PER_PART;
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

fn assert_matches_twin(points: &[Point], size: Point, count: usize) {
    let values: Vec<f64> = scattered(points.len(), 7).iter().map(|p| p[0]).collect();
    let lengths: Vec<f64> = scattered(points.len(), 8).iter().map(|p| p[0] + 1.0).collect();
    let (expected, origins) = (twin(points, &lengths, size, count), Origins { count, seed: None });
    let mean: f64 = expected.iter().zip(&values).map(|(w, v)| w * v).sum();
    for job in &Vec::from_iter(Job::on_every_level()) {
        let cells = Cells::new(points, Some(&values), Some(&lengths), [0.0; 3], size, job).unwrap();
        // The other size is counted first, and its totals must not be taken for this one's.
        cells.means(&[size.map(|side| 1.1 * side)], origins, job).unwrap();
        let found = cells.weights(&[size], origins, job).unwrap();
        assert!(found.iter().zip(&expected).all(|(a, b)| (a - b).abs() < 1e-9), "{size:?}");
        let found = cells.means(&[size], origins, job).unwrap()[0];
        assert!((found - mean / points.len() as f64).abs() < 1e-9, "{size:?}");
    }
}

#[test]
fn weights_and_means_match_one_pass_per_origin() {
    let flat = scattered(300, 5).into_iter().map(|[x, y, _]| [x, y, 0.0]).collect();
    for points in [scattered(1, 1), scattered(500, 2), strings(9, 37, 3), flat, scattered(9000, 4)]
    {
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
        for (side, count) in cases {
            assert_matches_twin(&points, [side, side * 0.617, side * 0.3113], count);
        }
    }
}

#[test]
fn weights_that_are_found_in_parts_match() {
    let points = scattered(4 * SAMPLES_PER_PART, 1);
    assert_matches_twin(&points, [1.93, 11.3, 17.1], 3);
}

#[test]
fn an_axis_whose_origins_take_short_steps_matches() {
    // On z, the origins step by half the extent, and the last still moves a wall among the samples.
    let points: Vec<Point> = scattered(2000, 3).iter().map(|&[x, y, z]| [x, y, z / 26.3]).collect();
    assert_matches_twin(&points, [13.7, 9.1, 10.3], 5);
}

#[test]
fn groups_of_samples_with_empty_rows_between_them_match() {
    for gap in [3.1, 7.3, 14.9, 4001.7] {
        let apart =
            |(i, at): (usize, Point)| [at[0] / 40.0 + gap * (i % 5) as f64, at[1] / 9.0, 0.0];
        let points = Vec::from_iter(scattered(3000, 6).into_iter().enumerate().map(apart));
        assert_matches_twin(&points, [3.7, 4.3, 1.0], 7);
    }
}

#[test]
fn slivers_of_core_do_not_spoil_the_weights_of_other_samples() {
    let (points, size, job) = (scattered(1000, 9), [11.3, 9.7, 13.1], Job::default());
    let lengths = Vec::from_iter((0..1000).map(|row| if row % 7 == 0 { 1e-14 } else { 2.0 }));
    let cells = Cells::new(&points, None, Some(&lengths), [0.0; 3], size, &job).unwrap();
    let found = cells.weights(&[size], Origins { count: 25, seed: None }, &job).unwrap();
    let expected = twin(&points, &lengths, size, 25);
    assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-9));
}

#[test]
fn cells_with_one_sample_each_give_the_plain_mean_to_rounding() {
    let (points, job) = (scattered(100_000, 2), Job::default());
    let values = Vec::from_iter(points.iter().map(|at| at[1]));
    let cells = Cells::new(&points, Some(&values), None, [0.0; 3], [1.0; 3], &job).unwrap();
    let found = cells.means(&[[1e-3; 3]], Origins { count: 25, seed: None }, &job).unwrap();
    assert!((found[0] - values.iter().sum::<f64>() / 1e5).abs() < 1e-11);
}

#[test]
fn coordinates_that_differ_only_in_their_last_bits_are_put_in_order() {
    for count in [1, 2, 1000, 1024, 1025] {
        let nudged = |[x, y, z]: Point| [(x / 20.0).floor() * (1e3 + y.floor() * 2e-13), y, z];
        let points = Vec::from_iter(scattered(count, 1).into_iter().map(nudged));
        let values = Vec::from_iter((0..count).map(|row| row as f64));
        let cells = Cells::new(&points, Some(&values), None, [0.0; 3], [1.0; 3], &Job::default());
        let Cells { coords, entries, rows, centre, .. } = cells.unwrap();
        let mut expected = Vec::from_iter(0..count as u32);
        expected.sort_by_key(|&row| (-key(points[row as usize][0]), row.reverse_bits()));
        assert_eq!(rows, expected);
        assert!(coords[0].is_sorted_by(|a, b| a >= b));
        assert!(entries.iter().zip(rows).all(|(entry, row)| entry.sum + centre == f64::from(row)));
    }
}
