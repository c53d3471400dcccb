use pulp::Scalar;

use super::selection::Selection;
use super::walk::Walker;
use super::*;
use crate::dispatch;
use crate::geometry::{Ellipsoid, add, distance2, scale};
use crate::sort::key;
use crate::testing::{on_sphere, scattered, skew_lines, strings};

/// Sorts every sample, and applies the rules in turn.
fn brute_force(index: &Index, search: &Search, target: &Target, allowed: Allowed) -> Vec<u32> {
    brute_force_in_holes(index, search, target, allowed, |id| id / 25)
}

fn brute_force_in_holes(
    index: &Index,
    search: &Search,
    target: &Target,
    allowed: Allowed,
    hole: impl Fn(u32) -> u32,
) -> Vec<u32> {
    let offset = |sample: usize| sub(index.points[sample], target.at);
    // Measured from the index's origin, so that samples at the very end of a tie round alike.
    let image = |at: Point| search.metric.apply(sub(at, index.origin));
    let squared = |sample: usize| distance2(image(target.at), image(index.points[sample]));
    let mut order: Vec<usize> = (0..index.points.len()).filter(|&s| allowed(target, s)).collect();
    order.retain(|&sample| squared(sample).sqrt() <= search.radius + 1e-12);
    order.sort_by_cached_key(|&sample| key(squared(sample)));
    let octant = |sample: usize| {
        let [x, y, z] = offset(sample).map(|x| if x.abs() <= target.tolerance { 0.0 } else { x });
        let quadrant = [x <= 0.0 && y > 0.0, x > 0.0 && y >= 0.0, x < 0.0 && y <= 0.0];
        (quadrant, z < 0.0)
    };
    let hole = |sample: usize| hole(index.tree.ids[sample]);
    let has_room = |taken: &[usize], sample: usize| {
        let in_octant = taken.iter().filter(|&&other| octant(other) == octant(sample)).count();
        let in_hole = taken.iter().filter(|&&other| hole(other) == hole(sample)).count();
        taken.len() < search.max_samples
            && search.max_per_octant.is_none_or(|quota| in_octant < quota)
            && search.max_per_hole.is_none_or(|quota| in_hole < quota)
    };
    let (mut taken, mut rest) = (Vec::new(), &mut order[..]);
    while let Some(first) = rest.iter().position(|&sample| has_room(&taken, sample)) {
        let end = squared(rest[first]).sqrt() * (1.0 + 1e-12) + target.tolerance * index.stretch;
        let tied;
        (tied, rest) = rest.split_at_mut(rest.partition_point(|&s| squared(s) <= end * end));
        tied.sort_by_key(|&sample| index.points[sample].map(key));
        for &mut sample in tied {
            if has_room(&taken, sample) {
                taken.push(sample);
            }
        }
    }
    taken.sort_unstable();
    taken.into_iter().map(|sample| sample as u32).collect()
}

fn walker<'a>(index: &'a Index, allowed: Option<Allowed<'a>>) -> Walker<'a, Scalar> {
    Walker::new(Scalar::new(), index, allowed)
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
        let (mut walker, mut selection) = (walker(&index, None), Selection::default());
        // The first faces the middle of both lines from afar, so its walk is long.
        let places = [vec![[203.0, 176.0, -944.0]], scattered(4, 1)].concat();
        for (number, at) in places.into_iter().enumerate() {
            let target = index.target(number, at, 0.0);
            walker.walk(&mut selection, &target);
            assert_eq!(selection.taken, brute_force(&index, &search, &target, &|_, _| true));
            assert!(walker.has_been_long);
        }
    }
}

#[test]
fn a_walk_passes_over_twin_holes_once_both_are_full() {
    let hole = |id: usize| id as u32 % 6;
    let place = |id: usize| {
        let (pair, twin) = (f64::from(hole(id) / 2), f64::from(hole(id) % 2));
        [100.0 * pair + 1e-3 * twin, 0.0, (id / 6) as f64 / 10.0]
    };
    let points = Vec::from_iter((0..60_000).map(place));
    let search = Search { max_per_hole: Some(3), ..Search::nearest(18, Transform::IDENTITY) };
    let index = Index::new(&points, hole, search, &Job::default()).unwrap();
    let (mut walker, mut selection) = (walker(&index, None), Selection::default());
    walker.walk(&mut selection, &index.target(0, [-5.0, 0.0, 500.01], 0.0));
    // Each hole gives its samples at 499.9, 500 and 500.1.
    let mut taken = Vec::from_iter(selection.taken.iter().map(|&s| index.tree.ids[s as usize]));
    taken.sort_unstable();
    assert_eq!(taken, Vec::from_iter(6 * 4999..6 * 5002));
    assert!(walker.leaves < 20, "{}", walker.leaves);
}

#[test]
fn far_from_inclined_twin_holes_a_walk_opens_a_few_leaves_of_each() {
    // From 500 m away, a metre of one twin is nearer than any of the other.
    let place = |id: usize| {
        add(scale([0.6, 0.0, 0.8], (id / 2) as f64 / 1e3), [0.0, (id % 2) as f64 / 1e3, 0.0])
    };
    let points = Vec::from_iter((0..60_000).map(place));
    let search = Search { max_per_hole: Some(3), ..Search::nearest(6, Transform::IDENTITY) };
    let index = Index::new(&points, |id| id as u32 % 2, search, &Job::default()).unwrap();
    let (mut walker, mut selection) = (walker(&index, None), Selection::default());
    for id in [20_000, 41_000] {
        let target = index.target(0, add(place(id), [-320.0, -300.0, 240.0]), 0.0);
        walker.walk(&mut selection, &target);
        let mut taken = Vec::from_iter(selection.taken.iter().map(|&s| index.tree.ids[s as usize]));
        taken.sort_unstable();
        assert_eq!(taken, Vec::from_iter(id as u32 - 2..id as u32 + 4));
    }
    assert!(walker.leaves <= 4, "{}", walker.leaves);
}

#[test]
fn walks_among_long_mixed_holes_match_a_sort_of_all_the_samples() {
    for (points, holes) in
        [(skew_lines(1500), 2), (scattered(3000, 1), 11), (strings(30, 100, 2), 19)]
    {
        for (max_per_octant, quota) in [(None, 1), (None, 5), (Some(2), 1), (Some(3), 3)] {
            let search = Search {
                max_per_octant,
                max_per_hole: Some(quota),
                ..Search::nearest(20, Transform::IDENTITY)
            };
            let mut index =
                Index::new(&points, |id| id as u32 % holes, search, &Job::default()).unwrap();
            index.left_out = Vec::from_iter((0..12).map(|number| number % holes));
            let kept: Allowed =
                &|target, sample| index.tree.ids[sample] % holes != target.index as u32 % holes;
            let (mut walker, mut selection) = (walker(&index, None), Selection::default());
            for (number, at) in scattered(12, 7).into_iter().enumerate() {
                let target = index.target(number, at, 0.0);
                walker.walk(&mut selection, &target);
                let expected =
                    brute_force_in_holes(&index, &search, &target, kept, |id| id % holes);
                assert_eq!(selection.taken, expected);
            }
        }
    }
}

/// A tilted ring, whose radius varies by up to `roughness`, and places along its axis.
fn ring_and_axis(count: usize, roughness: f64) -> (Vec<Point>, Vec<Point>) {
    let turn =
        Transform { rows: Ellipsoid { ranges: [1.0; 3], angles: [30.0, -20.0, 10.0] }.axes() };
    let rough = |(at, noise): (Point, Point)| {
        turn.apply(scale(sub(at, [50.0; 3]), 1.0 + roughness * noise[0] / 100.0))
    };
    let ring = on_sphere(count, true, 1).into_iter().zip(scattered(count, 2)).map(rough);
    (ring.collect(), (-8..24).map(|k| turn.apply([0.0, 0.0, 1.7 * f64::from(k)])).collect())
}

/// From exact ties, through those that reach about as far as the ring is rough, to none.
const ROUGHNESSES: [f64; 7] = [0.0, 1e-14, 9e-13, 1.1e-12, 2e-12, 1e-10, 1e-6];

#[test]
fn on_the_axis_of_a_ring_the_neighbours_match_a_sort_of_all_the_samples() {
    let some: Allowed = &|target, sample| (target.index + sample) % 3 == 1;
    for roughness in ROUGHNESSES {
        let (points, places) = ring_and_axis(4000, roughness);
        for (max_per_octant, max_per_hole, allowed) in
            [(None, None, None), (Some(2), None, Some(some)), (Some(3), Some(1), None)]
        {
            let search =
                Search { max_per_octant, max_per_hole, ..Search::nearest(12, Transform::IDENTITY) };
            let index = Index::new(&points, |id| id as u32 / 25, search, &Job::default()).unwrap();
            assert_tiles_match(&index, &search, &places, allowed);
            let (mut walker, mut selection) = (walker(&index, allowed), Selection::default());
            for (number, &at) in places.iter().enumerate() {
                let target = index.target(number, at, 0.0);
                walker.walk(&mut selection, &target);
                let expected =
                    brute_force(&index, &search, &target, allowed.unwrap_or(&|_, _| true));
                assert_eq!(selection.taken, expected, "roughness {roughness}, place {number}");
            }
        }
    }
}

#[test]
fn a_sample_at_the_very_end_of_a_tie_with_a_whole_ring_is_taken_only_if_it_ties() {
    let (search, mut taken) = (Search::nearest(1, Transform::IDENTITY), Vec::new());
    let ring = Vec::from_iter(on_sphere(2000, true, 1).into_iter().map(|at| sub(at, [50.0; 3])));
    for step in -40..40 {
        // It has the lowest x, so it wins any tie that it is in.
        let last = [-40.0 * (1.0 + 1e-12 + f64::from(step) * f64::EPSILON), 0.0, 0.0];
        let index = Index::new(&[&ring[..], &[last]].concat(), |_| 0, search, &Job::default());
        let index = index.unwrap();
        let mut walker = walker(&index, None);
        let (target, mut selection) = (index.target(0, [0.0; 3], 0.0), Selection::default());
        for _ in 0..3 {
            walker.walk(&mut selection, &target);
            assert_eq!(selection.taken, brute_force(&index, &search, &target, &|_, _| true));
        }
        taken.push(index.points[selection.taken[0] as usize] == last);
    }
    assert!(taken[0] && !taken[79]);
}

#[test]
fn on_the_axis_of_a_ring_most_walks_open_few_of_its_leaves() {
    for roughness in ROUGHNESSES {
        let (points, places) = ring_and_axis(32_000, roughness);
        let search = Search { max_per_octant: Some(3), ..Search::nearest(24, Transform::IDENTITY) };
        let index = Index::new(&points, |_| 0, search, &Job::default()).unwrap();
        let (mut walker, mut selection) = (walker(&index, None), Selection::default());
        let mut opened = Vec::from_iter(places.iter().map(|&at| {
            walker.walk(&mut selection, &index.target(0, at, 0.0));
            walker.leaves
        }));
        opened.sort_unstable();
        // The ring has 2,000 leaves.
        assert!(opened[3 * places.len() / 4] < 200, "roughness {roughness}: {opened:?}");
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
    // Its distances differ by about the width of a tie, so one tie runs into the next.
    let nudged = lattice(7, 10.0).into_iter().zip(scattered(343, 5));
    let nudged = nudged.map(|(at, noise)| sub(at, scale(noise, 5e-13))).collect();
    let ordinary =
        [scattered(3, 1), scattered(2000, 2), strings(20, 25, 3), lattice(7, 10.0), flat];
    for points in ordinary.into_iter().chain([nudged]) {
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
