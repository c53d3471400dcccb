//! Covering the small gaps in a shell, and refusing a surface that is open.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::{Repairs, Shell, encloses_nothing};
use crate::geometry::{Bounds, Point, distance2};
use crate::mesh::{Triangle, area, middle};
use crate::sort::key;
use crate::{Error, Job, Result};

/// A shell is open if covering its gaps would add more than this part of its area.
const LARGEST_GAPS: f64 = 0.1;
/// A missing triangle can be restored in only one way, so such gaps may add up to this part.
const LARGEST_MISSING_TRIANGLES: f64 = 0.4;
/// Open shells are dropped as scraps if together they have under this part of the whole area.
const LARGEST_SCRAPS: f64 = 0.01;

struct Gap {
    ring: Vec<Point>,
    cover: Vec<Triangle>,
    area: f64,
}

/// The shells with their gaps covered, and without scraps.
pub(super) fn close(
    vertices: &[Point],
    shells: Vec<Shell>,
    repairs: &mut Repairs,
    job: &Job,
) -> Result<Vec<Shell>> {
    let place = |vertex: u32| vertices[vertex as usize];
    let whole_area: f64 = shells.iter().map(|shell| shell.area).sum();
    let (mut closed, mut covered, mut open, mut open_area) = (vec![], vec![], vec![], 0.0);
    for mut shell in shells {
        job.check()?;
        let gap = |ring: Vec<u32>| {
            let cover = cover(vertices, &ring);
            let area = cover.iter().map(|triangle| area(triangle.map(place))).sum();
            Gap { ring: ring.into_iter().map(place).collect(), cover, area }
        };
        let gaps: Vec<Gap> = rings(&shell.rim).into_iter().map(gap).collect();
        let limit = |gap: &Gap| match gap.ring.len() {
            3 => LARGEST_MISSING_TRIANGLES,
            _ => LARGEST_GAPS,
        };
        if gaps.iter().map(|gap| gap.area / limit(gap)).sum::<f64>() > shell.area {
            open_area += shell.area;
            repairs.dropped_triangles += shell.triangles.len();
            open.extend(gaps);
        } else {
            shell.triangles.extend(gaps.iter().flat_map(|gap| &gap.cover));
            closed.push(shell);
            covered.extend(gaps);
        }
    }
    if let Some(gap) = largest(&open).filter(|_| open_area > LARGEST_SCRAPS * whole_area) {
        return Err(open_surface(gap, !closed.is_empty()));
    }
    repairs.gaps = covered.len();
    repairs.open_edges = covered.iter().map(|gap| gap.ring.len()).sum();
    repairs.gap_area = covered.iter().map(|gap| gap.area).sum();
    repairs.surface_area = whole_area;
    repairs.largest_gap = largest(&covered).map_or([0.0; 3], |gap| middle(&gap.ring));
    if closed.is_empty() { Err(encloses_nothing()) } else { Ok(closed) }
}

fn largest(gaps: &[Gap]) -> Option<&Gap> {
    gaps.iter().max_by_key(|gap| key(gap.area))
}

fn open_surface(gap: &Gap, has_solids: bool) -> Error {
    let shown = |at: Point| at.map(|x| ((x * 100.0).round() / 100.0 + 0.0).to_string()).join(", ");
    let Bounds { lower, upper } = Bounds::around(gap.ring.iter().copied());
    let subject = if has_solids { "part of the wireframe" } else { "the wireframe" };
    Error::Input(format!(
        "{subject} is an open surface, such as a topography, and does not enclose a solid. Its \
         rim has {} edges, and lies between ({}) and ({}). Close the surface in your modelling \
         package, or export only the solid.",
        gap.ring.len(),
        shown(lower),
        shown(upper),
    ))
}

/// The closed paths that the edges of a rim form. None passes a vertex twice.
fn rings(rim: &[[u32; 2]]) -> Vec<Vec<u32>> {
    let mut onward: FxHashMap<u32, Vec<u32>> = FxHashMap::default();
    rim.iter().for_each(|&[from, to]| onward.entry(from).or_default().push(to));
    let mut rings = Vec::new();
    for &[start, _] in rim {
        let (mut path, mut places) = (vec![start], FxHashMap::from_iter([(start, 0)]));
        while let Some(next) = onward.get_mut(&path[path.len() - 1]).and_then(Vec::pop) {
            if let Some(&place) = places.get(&next) {
                rings.push(path[place..].to_vec());
                path.drain(place + 1..).for_each(|vertex| _ = places.remove(&vertex));
            } else {
                places.insert(next, path.len());
                path.push(next);
            }
        }
    }
    rings
}

/// Triangles whose rim runs back along `ring`. The corner with the shortest cut across it is
/// always taken first, so a long crack is closed from side to side.
///
/// In a concave ring some triangles overlap and face opposite ways, which winding numbers allow.
pub fn cover(vertices: &[Point], ring: &[u32]) -> Vec<Triangle> {
    let count = ring.len();
    let beside = |corner: usize| [(corner + count - 1) % count, (corner + 1) % count];
    let mut neighbours: Vec<Option<[usize; 2]>> = (0..count).map(|k| Some(beside(k))).collect();
    let entry = |corner: usize, ends: [usize; 2]| {
        let [from, to] = ends.map(|end| vertices[ring[end] as usize]);
        Reverse((key(distance2(from, to)), corner, ends))
    };
    let mut cuts: BinaryHeap<_> = (0..count).map(|corner| entry(corner, beside(corner))).collect();
    let mut cover = Vec::new();
    while cover.len() + 2 < count
        && let Some(Reverse((_, corner, [before, after]))) = cuts.pop()
    {
        if neighbours[corner].take_if(|ends| *ends == [before, after]).is_some() {
            cover.push([ring[after], ring[corner], ring[before]]);
            for (end, side, joined) in [(before, 1, after), (after, 0, before)] {
                if let Some(ends) = &mut neighbours[end] {
                    ends[side] = joined;
                    cuts.push(entry(end, *ends));
                }
            }
        }
    }
    cover
}
