//! Recognises drillholes among samples that come with no hole names.
//!
//! A sample's heading is the offset to its nearest neighbour, where the line through the two
//! carries on. Each sample looks both ways along its heading, and two samples that are each the
//! first that the other sees are successive composites of one hole. The view is a narrow cone of
//! any length, so a hole is followed across core that was not assayed.
//!
//! ```text
//!     o - o - o - - - - - - - o - o       one hole, with a gap
//!         o - o - o - o                   another
//! ```

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::neighbours::{Neighbour, nearest};
use super::twins;
use crate::geometry::{Point, add, distance2, dot, scale, sub};
use crate::job::collected;
use crate::sort::Sites;
use crate::tree::Tree;
use crate::{Job, Result};

/// How far a composite may lie from its expected place, in intervals. Coordinates are rounded,
/// and composites differ in length.
const PLAY: f64 = 0.35;
/// How far a hole may bend away from its heading, per unit of its length: 3 degrees.
const BEND: f64 = 0.05;
/// Two composites alone make a hole if they are this many times nearer than any third sample.
const ISOLATION: f64 = 4.0;
/// Three samples are evenly spaced if the third is within this many intervals of its place.
const EVEN: f64 = 0.08;
/// Squared distances within this ratio are those of a regular grid.
const GRID: f64 = 1.02;
/// How many neighbours are searched for a sample's heading.
const NEIGHBOURS: usize = 8;

/// For each row, the number of its hole, from 0. A sample on no line is a hole by itself.
///
/// Gives `None` unless more than half of the locations have another on their hole.
pub fn find(points: &[Point], job: &Job) -> Result<Option<Vec<u32>>> {
    let sites = Sites::new(points, job)?;
    let tree = Tree::new(sites.firsts().map(|row| points[row]), job)?;
    let holes = match twins::leaders(&tree, job)? {
        Some(leaders) => number_twins(&tree, &leaders, job)?,
        None => number(&tree, job)?,
    };
    Ok(holes.map(|holes| {
        let mut rows = vec![0; points.len()];
        for (&id, &hole) in tree.ids.iter().zip(&holes) {
            sites.members(id as usize).iter().for_each(|&row| rows[row as usize] = hole);
        }
        rows
    }))
}

/// [`number`] for the first of each two twins. The second ones of a hole then form another.
fn number_twins(tree: &Tree, leaders: &[usize], job: &Job) -> Result<Option<Vec<u32>>> {
    let (firsts, seconds): (Vec<usize>, _) =
        (0..leaders.len()).partition(|&own| leaders[own] == own);
    let thinned = Tree::new(firsts.par_iter().map(|&place| tree.points[place]), job)?;
    let Some(found) = number(&thinned, job)? else { return Ok(None) };
    let mut holes = vec![0; leaders.len()];
    thinned.ids.iter().zip(&found).for_each(|(&id, &hole)| holes[firsts[id as usize]] = hole);
    let (count, mut beside) = (found.iter().max().map_or(0, |last| last + 1), FxHashMap::default());
    for place in seconds {
        let unused = count + beside.len() as u32;
        holes[place] = *beside.entry(holes[leaders[place]]).or_insert(unused);
    }
    Ok(Some(holes))
}

/// [`find`] for the places of a tree.
fn number(tree: &Tree, job: &Job) -> Result<Option<Vec<u32>>> {
    let count = tree.points.len();
    let places = || (0..count).into_par_iter();
    let followed =
        collected(places().map(|place| job.check().ok().and_then(|()| follow(tree, place))))?;
    job.check()?;
    let Some(typical) = typical_heading(&followed) else {
        return Ok(None);
    };
    let seen = collected(places().map(|place| match followed[place] {
        Some((step, seen)) => corrected(tree, place, step, typical).unwrap_or(seen),
        None => job.check().map_or([None; 2], |()| both_ways(tree, place, typical, &[])),
    }))?;
    job.check()?;

    let mut holes = vec![u32::MAX; count];
    let (mut numbered, mut linked) = (0, 0);
    for start in 0..count {
        if holes[start] != u32::MAX {
            continue;
        }
        let mut waiting = vec![start];
        while let Some(place) = waiting.pop() {
            holes[place] = numbered;
            let mutual =
                |&next: &usize| holes[next] == u32::MAX && seen[next].contains(&Some(place));
            waiting.extend(seen[place].into_iter().flatten().filter(mutual));
            linked += usize::from(place != start || !waiting.is_empty());
        }
        numbered += 1;
    }
    Ok((2 * linked > count).then_some(holes))
}

/// The first location that a sample sees along its heading, and against it.
type Seen = [Option<usize>; 2];

/// A sample's heading and what it sees, if the sample and its neighbours look like a hole.
fn follow(tree: &Tree, place: usize) -> Option<(Point, Seen)> {
    let neighbours: [Neighbour; 3] = nearest(tree, place);
    let [first, second, third] = neighbours.map(|neighbour| Some(neighbour?.0));
    let first = first?;
    let interval2 = dot(first, first);
    // On a regular grid the neighbours line up too, but there are more than two nearest ones.
    if third.is_some_and(|third| dot(third, third) < GRID * interval2) {
        return None;
    }
    let is_far_or_in_line = |offset: Point| {
        let across2 = dot(offset, offset) - dot(offset, first).powi(2) / interval2;
        dot(offset, offset) > ISOLATION.powi(2) * interval2 || across2 < PLAY.powi(2) * interval2
    };
    if second.is_none_or(is_far_or_in_line) {
        return Some((first, both_ways(tree, place, first, &neighbours)));
    }
    // Another hole passes close by, so look further for three evenly spaced samples.
    among_others(tree, place, |step| dot(step, step) < ISOLATION.powi(2) * interval2)
}

/// What a sample sees, if its heading leads across to another hole. That happens beside a twin
/// hole, and at the end of a hole in a pattern that is nearly as close as the composites.
fn corrected(tree: &Tree, place: usize, across: Point, typical: Point) -> Option<Seen> {
    let (across2, typical2) = (dot(across, across), dot(typical, typical));
    let is_along = |step: Point| {
        let (step2, along2) = (dot(step, step), dot(step, across).powi(2) / across2);
        (0.25 * typical2..4.0 * typical2).contains(&step2) && along2 < (1.0 - BEND) * step2
    };
    if is_across(across, typical) {
        let more = nearest(tree, place);
        let seen = [typical, scale(typical, -1.0)].map(|step| one_step_on(&more, step));
        if seen != [None; 2] {
            return Some(seen);
        }
    }
    let is_short = across2 < PLAY.powi(2) * typical2;
    is_short.then(|| among_others(tree, place, is_along)).flatten().map(|found| found.1)
}

/// The neighbour that lies just one `step` away.
fn one_step_on(neighbours: &[Neighbour; NEIGHBOURS], step: Point) -> Option<usize> {
    let misses =
        neighbours.iter().flatten().map(|&(offset, other)| (distance2(offset, step), other));
    let (miss2, closest) = misses.min_by(|a, b| a.0.total_cmp(&b.0))?;
    (miss2 < EVEN.powi(2) * dot(step, step)).then_some(closest)
}

/// The shortest `is_allowed` step that repeats evenly, and what the sample sees along it. A
/// neighbour that is just one step away comes first, since the cone may also hold another hole.
fn among_others(
    tree: &Tree,
    place: usize,
    is_allowed: impl Fn(Point) -> bool,
) -> Option<(Point, Seen)> {
    let more: [Neighbour; NEIGHBOURS] = nearest(tree, place);
    let offsets = || more.iter().flatten().map(|neighbour| neighbour.0);
    let is_repeated = |&step: &Point| {
        let is_at = |place| offsets().any(|o| distance2(o, place) < EVEN.powi(2) * dot(step, step));
        is_at(scale(step, -1.0)) || is_at(scale(step, 2.0))
    };
    let step = offsets().filter(|&step| is_allowed(step)).find(is_repeated)?;
    let next = |step| one_step_on(&more, step).or_else(|| first_seen(tree, place, step, &more));
    Some((step, [step, scale(step, -1.0)].map(next)))
}

/// The median interval, in the mean of the directions near its own, if over a third of the samples
/// have a heading.
fn typical_heading(followed: &[Option<(Point, Seen)>]) -> Option<Point> {
    let mut steps: Vec<Point> = followed.iter().flatten().map(|each| each.0).collect();
    if 3 * steps.len() <= followed.len() {
        return None;
    }
    let middle = steps.len() / 2;
    let median = *steps.select_nth_unstable_by(middle, |&a, &b| dot(a, a).total_cmp(&dot(b, b))).1;
    let aligned = |&step: &Point| scale(step, dot(step, median).signum() / dot(step, step).sqrt());
    let sum =
        steps.iter().filter(|&&step| !is_across(step, median)).map(aligned).fold([0.0; 3], add);
    Some(scale(sum, (dot(median, median) / dot(sum, sum)).sqrt()))
}

/// Whether two lines meet at more than 45 degrees.
fn is_across(a: Point, b: Point) -> bool {
    2.0 * dot(a, b).powi(2) < dot(a, a) * dot(b, b)
}

fn both_ways(tree: &Tree, place: usize, step: Point, near: &[Neighbour]) -> Seen {
    [1.0, -1.0].map(|sign| first_seen(tree, place, scale(step, sign), near))
}

/// The nearest location in the cone that opens from `place` along `step`. It is usually one of
/// the `near` ones, and the tree need not be searched.
fn first_seen(tree: &Tree, place: usize, step: Point, near: &[Neighbour]) -> Option<usize> {
    let (at, interval) = (tree.points[place], dot(step, step).sqrt());
    let axis = scale(step, 1.0 / interval);
    // Whether a ball of this radius meets the cone.
    let meets = |centre: Point, radius: f64| {
        let offset = sub(centre, at);
        let along = dot(offset, axis);
        let width = PLAY * interval + BEND * (along + radius) + radius;
        along + radius > 0.0 && dot(offset, offset) - along * along < width * width
    };
    let mut known = near.iter().flatten().map(|neighbour| neighbour.1);
    if let Some(other) = known.find(|&other| meets(tree.points[other], 0.0)) {
        return Some(other);
    }
    let mut best = (f64::INFINITY, None);
    tree.outward(at, |node, gap2| {
        let extent = node.bounds.extent();
        let enter = gap2 < best.0 && meets(node.bounds.centre(), 0.5 * dot(extent, extent).sqrt());
        if enter && node.is_leaf() {
            for other in node.range() {
                let squared = distance2(tree.points[other], at);
                if squared < best.0 && meets(tree.points[other], 0.0) {
                    best = (squared, Some(other));
                }
            }
        }
        enter
    });
    best.1
}
