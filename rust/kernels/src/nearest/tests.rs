use super::*;
use crate::geometry::Ellipsoid;
use crate::testing::{scattered, skew_lines, strings};

/// Every node against every sample.
fn twin(points: &[Point], Region { grid, refine, metric, max_distance }: &Region) -> Vec<f64> {
    let mut counts = vec![0.0; points.len()];
    let parts = Grid { shape: *refine, ..*grid };
    for flat in (0..grid.whole().nodes()).filter(|&flat| grid.is_active(flat)) {
        for part in (0..parts.whole().nodes()).map(|part| parts.index(part)) {
            let shift =
                |a: usize| ((part[a] as f64 + 0.5) / refine[a] as f64 - 0.5) * grid.spacing[a];
            let node = add(grid.node(grid.index(flat)), from_fn(shift));
            let distance = |&at: &Point| distance2(metric.apply(sub(at, node)), [0.0; 3]).sqrt();
            let least = points.iter().map(distance).fold(*max_distance, f64::min);
            let winners: Vec<_> =
                (0..points.len()).filter(|&i| distance(&points[i]) < least + 1e-10).collect();
            winners.iter().for_each(|&i| counts[i] += 1.0 / winners.len() as f64);
        }
    }
    counts
}

#[test]
fn counts_match_a_scan_of_every_node() {
    let lattice =
        (0..125).map(|i| [i % 5, i / 5 % 5, i / 25].map(|k| f64::from(k) * 18.0)).collect();
    let mask: Vec<bool> = scattered(19 * 14 * 9, 1).iter().map(|at| at[0] < 60.0).collect();
    let tilted = Ellipsoid { ranges: [5.0, 2.0, 1.0], angles: [30.0, -20.0, 10.0] }.metric();
    let grid = Grid { shape: [19, 14, 9], origin: [0.0; 3], spacing: [4.5, 9.0, 9.0], mask: None };
    let masked = Grid { mask: Some(&mask), ..grid };
    for points in [scattered(1, 2), scattered(5, 3), scattered(900, 4), strings(6, 40, 5), lattice]
    {
        for (grid, refine, metric, max_distance) in [
            (grid, [1; 3], Transform::IDENTITY, f64::INFINITY),
            (masked, [1; 3], Transform::IDENTITY, 9.0),
            (masked, [3, 3, 1], tilted, f64::INFINITY),
            (grid, [2, 1, 1], tilted, 31.0),
        ] {
            let region = Region { grid, refine, metric, max_distance };
            let expected = twin(&points, &region);
            for job in Job::on_every_level() {
                let found = count(&points, &region, Slab::WHOLE, &job).unwrap().totals;
                let agrees = |(&a, b): (&i64, &f64)| (a as f64 / UNIT as f64 - b).abs() < 1e-9;
                assert!(found.iter().zip(&expected).all(agrees));
            }
        }
    }
}

#[test]
fn nodes_that_are_looked_up_match_a_scan() {
    // Mirrored about the nodes at x = 48, so that each of those has two nearest samples.
    let mirrored = |[x, y, z]: Point| {
        [-1.0, 1.0].map(|side| [48.0 + side * (30.0 + x / 1e3), y / 1e3, z / 1e3])
    };
    let clusters = scattered(1500, 1).into_iter().flat_map(mirrored).collect();
    let mask: Vec<bool> = scattered(9 * 7 * 5, 2).iter().map(|at| at[0] < 60.0).collect();
    let tilted = Ellipsoid { ranges: [5.0, 2.0, 1.0], angles: [30.0, -20.0, 10.0] }.metric();
    let grid = Grid { shape: [9, 7, 5], origin: [0.0; 3], spacing: [12.0, 14.0, 9.0], mask: None };
    let masked = Grid { mask: Some(&mask), ..grid };
    for points in [skew_lines(6000), clusters] {
        for (grid, refine, metric, max_distance) in [
            (grid, [1; 3], Transform::IDENTITY, f64::INFINITY),
            (masked, [1; 3], Transform::IDENTITY, 45.0),
            (masked, [3, 2, 1], tilted, f64::INFINITY),
        ] {
            let region = Region { grid, refine, metric, max_distance };
            let found = count(&points, &region, Slab::WHOLE, &Job::default()).unwrap().totals;
            let agrees = |(&a, b): (&i64, f64)| (a as f64 / UNIT as f64 - b).abs() < 1e-9;
            assert!(found.iter().zip(twin(&points, &region)).all(agrees));
        }
    }
}

#[test]
fn each_domain_matches_a_scan_of_its_own_nodes() {
    let grid = Grid { shape: [37, 22, 9], origin: [0.0; 3], spacing: [2.7, 4.5, 11.0], mask: None };
    // Dipping layers, of which codes 0 and 3 are one domain and code 4 has no samples.
    let layer = |flat| (grid.node(grid.index(flat)).iter().sum::<f64>() / 23.0) as u16 % 5;
    let codes: Vec<u16> = (0..grid.whole().nodes()).map(layer).collect();
    let model = Model { codes: &codes, domains: &[0, 1, 2, 0] };
    let points = [scattered(1, 1), scattered(3000, 2), strings(4, 30, 3)];
    for refine in [[1; 3], [2, 1, 3]] {
        let region = Region { grid, refine, metric: Transform::IDENTITY, max_distance: 70.0 };
        let sets = points.each_ref().map(Vec::as_slice);
        let found = count_by_domain(&sets, &region, Some(model), Slab::WHOLE, &Job::default());
        for (domain, (points, found)) in (0..).zip(points.iter().zip(found.unwrap())) {
            let is_own = |&code: &u16| model.domains.get(code as usize) == Some(&domain);
            let mask: Vec<bool> = codes.iter().map(is_own).collect();
            let expected =
                twin(points, &Region { grid: Grid { mask: Some(&mask), ..grid }, ..region });
            let agrees = |(&a, b): (&i64, &f64)| (a as f64 / UNIT as f64 - b).abs() < 1e-9;
            assert!(found.totals.iter().zip(&expected).all(agrees));
        }
    }
}
