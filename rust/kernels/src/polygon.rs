//! Polygons with holes: whether rings make one, and which nodes lie in it.

use rayon::prelude::*;

use crate::grid::Grid;
use crate::job::filled;
use crate::{Job, Result};

pub type Vertex = [f64; 2];

/// What is wrong with the rings, the first being the boundary and the rest holes.
pub fn fault(rings: &[&[Vertex]], job: &Job) -> Result<Option<String>> {
    if let Some([x, y]) = crossing(rings, job)? {
        return Ok(Some(format!(
            "the edge from ({x}, {y}) crosses another. List the vertices in order along the boundary"
        )));
    }
    for (number, hole) in rings.iter().enumerate().skip(1) {
        job.check()?;
        // With no crossing, any point just inside a hole speaks for all of it.
        let inner = just_inside(hole);
        if !encloses(rings[0], inner) {
            return Ok(Some(format!("hole {number} is outside the boundary")));
        }
        if let Some(other) = (1..rings.len()).find(|&k| k != number && encloses(rings[k], inner)) {
            return Ok(Some(format!("hole {number} is inside hole {other}")));
        }
    }
    Ok(None)
}

/// Which nodes of a 2D grid lie inside the polygon.
pub fn mask(rings: &[&[Vertex]], grid: &Grid, job: &Job) -> Result<Vec<bool>> {
    let mut mask = filled(grid.whole().nodes(), false)?;
    mask.par_chunks_mut(grid.shape[0]).enumerate().try_for_each(|(j, row)| {
        let y = grid.node([0, j, 0])[1];
        let met =
            rings.iter().flat_map(|ring| edges(ring)).filter(|[a, b]| (a[1] > y) != (b[1] > y));
        let mut walls: Vec<f64> =
            met.map(|[a, b]| a[0] + (b[0] - a[0]) * (y - a[1]) / (b[1] - a[1])).collect();
        walls.sort_unstable_by(f64::total_cmp);
        for (i, inside) in row.iter_mut().enumerate() {
            *inside = walls.partition_point(|&x| x <= grid.node([i, j, 0])[0]) % 2 == 1;
        }
        job.check()
    })?;
    Ok(mask)
}

fn edges(ring: &[Vertex]) -> impl Iterator<Item = [Vertex; 2]> {
    (0..ring.len()).map(|i| [ring[i], ring[(i + 1) % ring.len()]])
}

/// Twice the area of the triangle, positive if `c` is left of the edge.
fn turn([a, b]: [Vertex; 2], c: Vertex) -> f64 {
    (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])
}

/// Whether the ends of `other` lie on opposite sides of `edge`, by more than rounding.
fn straddles(edge: [Vertex; 2], other: [Vertex; 2]) -> bool {
    let [a, b] = edge;
    let length = (b[0] - a[0]).abs() + (b[1] - a[1]).abs();
    let magnitude =
        [edge, other].as_flattened().as_flattened().iter().map(|x| x.abs()).sum::<f64>();
    let slack = 4.0 * f64::EPSILON * magnitude * length;
    let [first, second] = other.map(|end| turn(edge, end));
    first.min(second) < -slack && first.max(second) > slack
}

/// The start of an edge that crosses another, found by a sweep along x.
fn crossing(rings: &[&[Vertex]], job: &Job) -> Result<Option<Vertex>> {
    let west = |[a, b]: &[Vertex; 2]| a[0].min(b[0]);
    let mut all: Vec<_> = rings.iter().flat_map(|ring| edges(ring)).collect();
    all.sort_unstable_by(|a, b| west(a).total_cmp(&west(b)));
    for (i, &edge) in all.iter().enumerate() {
        job.check()?;
        let east = edge[0][0].max(edge[1][0]);
        let mut overlapping = all[i + 1..].iter().take_while(|other| west(other) < east);
        if overlapping.any(|&other| straddles(edge, other) && straddles(other, edge)) {
            return Ok(Some(edge[0]));
        }
    }
    Ok(None)
}

fn just_inside(ring: &[Vertex]) -> Vertex {
    let area: f64 = edges(ring).map(|edge| turn(edge, ring[0])).sum();
    let (a, b, nudge) = (ring[0], ring[1], 1e-6_f64.copysign(area));
    [(a[0] + b[0]) / 2.0 - nudge * (b[1] - a[1]), (a[1] + b[1]) / 2.0 + nudge * (b[0] - a[0])]
}

fn encloses(ring: &[Vertex], at: Vertex) -> bool {
    let passes_east = |&[a, b]: &[Vertex; 2]| {
        (a[1] > at[1]) != (b[1] > at[1]) && (turn([a, b], at) > 0.0) == (b[1] > a[1])
    };
    edges(ring).filter(passes_east).count() % 2 == 1
}
