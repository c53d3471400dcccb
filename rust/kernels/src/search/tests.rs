use super::*;
use crate::dispatch;
use crate::geometry::{Ellipsoid, dot};
use crate::sort::key;
use crate::testing::{scattered, skew_lines, strings};

/// Sorts every sample, and applies the rules in turn.
fn brute_force(index: &Index, search: &Search, target: &Target, allowed: Allowed) -> Vec<u32> {
    let offset = |sample: usize| sub(index.points[sample], target.at);
    let distance = |sample: usize| {
        let image = search.metric.apply(offset(sample));
        (dot(image, image).sqrt() * 1e11).round()
    };
    let mut order: Vec<usize> = (0..index.points.len()).filter(|&s| allowed(target, s)).collect();
    order.retain(|&sample| distance(sample) <= search.radius * 1e11);
    order.sort_by_cached_key(|&sample| (distance(sample) as u64, index.points[sample].map(key)));
    let octant = |sample: usize| {
        let [x, y, z] = offset(sample);
        let quadrant = [x <= 0.0 && y > 0.0, x > 0.0 && y >= 0.0, x < 0.0 && y <= 0.0];
        (quadrant, z < 0.0)
    };
    let hole = |sample: usize| index.tree.ids[sample] / 25;
    let mut taken: Vec<usize> = Vec::new();
    for sample in order {
        let in_octant = taken.iter().filter(|&&other| octant(other) == octant(sample)).count();
        let in_hole = taken.iter().filter(|&&other| hole(other) == hole(sample)).count();
        if taken.len() < search.max_samples
            && search.max_per_octant.is_none_or(|quota| in_octant < quota)
            && search.max_per_hole.is_none_or(|quota| in_hole < quota)
        {
            taken.push(sample);
        }
    }
    taken.sort_unstable();
    taken.into_iter().map(|sample| sample as u32).collect()
}

fn assert_tiles_match(index: &Index, search: &Search, places: &[Point], allowed: Option<Allowed>) {
    let targets: Vec<_> =
        places.iter().enumerate().map(|(i, &at)| index.target(i, at, 0.0)).collect();
    let any: Allowed = &|_, _| true;
    let expected: Vec<_> =
        targets.iter().map(|t| brute_force(index, search, t, allowed.unwrap_or(any))).collect();
    for job in Job::on_every_level() {
        let mut found = Vec::new();
        dispatch!(job, |isa| {
            let mut finder = Finder::new(isa, index, allowed);
            for tile in targets.chunks(32) {
                let keep = |_: &Target, taken: &[u32]| {
                    found.push(taken.to_vec());
                    Ok(())
                };
                finder.search(tile, keep).unwrap();
            }
        });
        assert_eq!(found.len(), targets.len());
        for ((found, expected), target) in found.iter().zip(&expected).zip(&targets) {
            assert_eq!(found, expected, "at {:?} on {:?}", target.at, job.level());
        }
    }
}

#[test]
fn targets_whose_lists_are_too_long_match_a_sort_of_all_the_samples() {
    // Some tiles are narrow enough for a list, some only in parts, and some not at all.
    let tile = |(number, width): (u64, f64)| {
        scattered(32, number).into_iter().map(move |at| at.map(|x| 70.0 + width * x))
    };
    let places = Vec::from_iter((0..).zip([1.0, 0.001, 0.1, 3.0]).flat_map(tile));
    let points = skew_lines(9000);
    for (max_per_octant, max_per_hole) in [(None, None), (Some(2), Some(3))] {
        let search =
            Search { max_per_octant, max_per_hole, ..Search::nearest(12, Transform::IDENTITY) };
        let index = Index::new(&points, |id| id as u32 / 25, search, &Job::default()).unwrap();
        assert_tiles_match(&index, &search, &places, None);
    }
}

#[test]
fn long_walks_match_a_sort_of_all_the_samples() {
    let points = skew_lines(15_000);
    for (max_per_octant, max_per_hole) in [(None, None), (Some(3), Some(2))] {
        let search =
            Search { max_per_octant, max_per_hole, ..Search::nearest(12, Transform::IDENTITY) };
        let index = Index::new(&points, |id| id as u32 / 25, search, &Job::default()).unwrap();
        let mut selection = selection::Selection::default();
        // The first faces the middle of both lines from afar, so its walk is long.
        let places = [vec![[203.0, 176.0, -944.0]], scattered(4, 1)].concat();
        for (number, at) in places.into_iter().enumerate() {
            let target = index.target(number, at, 0.0);
            selection.walk(&index, &target, None);
            assert_eq!(selection.taken, brute_force(&index, &search, &target, &|_, _| true));
            assert!(selection.has_been_long);
        }
    }
}

#[test]
fn neighbours_match_a_sort_of_all_the_samples() {
    let lattice = |side: u32, step: f64| -> Vec<Point> {
        let node =
            |i: u32| [i % side, i / side % side, i / side / side].map(|k| f64::from(k) * step);
        (0..side.pow(3)).map(node).collect()
    };
    let tilted = Ellipsoid { ranges: [5.0, 2.0, 1.0], angles: [30.0, -20.0, 10.0] }.metric();
    let (plain, far) = (Transform::IDENTITY, f64::INFINITY);
    let places = [lattice(4, 5.0), scattered(30, 9), vec![[900.0, 40.0, -70.0]]].concat();
    let odd_only: Allowed = &|target, sample| (target.index + sample) % 2 == 1;
    let flat = scattered(400, 4).into_iter().map(|[x, y, _]| [x, y, 0.0]).collect();
    for points in [scattered(3, 1), scattered(2000, 2), strings(20, 25, 3), lattice(7, 10.0), flat]
    {
        for (metric, radius, max_samples, max_per_octant, max_per_hole, allowed) in [
            (plain, far, 1, None, None, None),
            (plain, far, 24, None, None, None),
            (plain, 20.0, 12, None, None, Some(odd_only)),
            (tilted, 60.0, 16, None, None, None),
            (plain, far, 24, Some(2), None, None),
            (tilted, far, 20, None, Some(3), Some(odd_only)),
            (tilted, 90.0, 10, Some(3), Some(2), None),
            (plain, far, 24, Some(3), Some(4), None),
            (plain, 45.0, 70, Some(9), Some(5), Some(odd_only)),
            (tilted, far, 8, Some(1), Some(1), None),
            (plain, far, 30, Some(4), Some(40), None),
        ] {
            let search = Search {
                metric,
                radius,
                min_samples: 1,
                max_samples,
                max_per_octant,
                max_per_hole,
            };
            let index = Index::new(&points, |id| id as u32 / 25, search, &Job::default()).unwrap();
            assert_tiles_match(&index, &search, &places, allowed);
        }
    }
}
