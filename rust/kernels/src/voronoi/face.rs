//! The measures of the walls of a cell in space.
//!
//! Each is a sum over the wall's sides, so the sides of all the walls are taken a vector at a time,
//! in any order. The aperture is found as in [`super::plane::area_within`], with the origin midway
//! between the two samples.

use std::f64::consts::PI;

use super::cell::Face;
use crate::geometry::{Point, larger};
use crate::simd::{Isa, Lanes, WIDEST};
use crate::vector::length;

/// A wall's number, and the start and end of one of its sides. Those run anticlockwise, as seen
/// from outside.
pub type Side = (usize, Point, Point);

/// What the sides of one wall add up to.
#[derive(Clone, Copy, Default)]
struct Sums {
    /// Twice the triangles from the origin to the sides, and to their parts within the disc.
    whole: f64,
    within: f64,
    /// The angle that their parts beyond the disc fill.
    turn: f64,
    /// The greatest share of a side that is within the disc. It is 0 if they all miss it.
    share: f64,
    /// The squared distance to the farthest corner, which is above 0 if there is any side.
    reach2: f64,
}

/// The faces that have any of these `sides`. `neighbours` gives the sample beyond each wall.
#[inline(always)]
pub fn faces<S: Isa>(isa: S, neighbours: &[Point], sides: &[Side]) -> Vec<Face> {
    let mut columns = vec![[[[0.0; WIDEST]; 3]; 3]; sides.len().div_ceil(S::WIDTH)];
    for (columns, sides) in columns.iter_mut().zip(sides.chunks(S::WIDTH)) {
        for (lane, &(wall, start, end)) in sides.iter().enumerate() {
            for (column, point) in columns.iter_mut().zip([neighbours[wall], start, end]) {
                (0..3).for_each(|a| column[a][lane] = point[a]);
            }
        }
    }
    let mut sums = vec![Sums::default(); neighbours.len()];
    for (columns, sides) in columns.iter().zip(sides.chunks(S::WIDTH)) {
        let [whole, share, turn, reach2] = measured(isa, columns);
        for (lane, &(wall, ..)) in sides.iter().enumerate() {
            let sums = &mut sums[wall];
            sums.whole += whole.lane(lane);
            sums.within += whole.lane(lane) * share.lane(lane);
            sums.turn += turn.lane(lane);
            sums.share = larger(sums.share, share.lane(lane));
            sums.reach2 = larger(sums.reach2, reach2.lane(lane));
        }
    }
    let mut faces = Vec::with_capacity(neighbours.len());
    for (&neighbour, sums) in neighbours.iter().zip(sums).filter(|wall| wall.1.reach2 > 0.0) {
        // If the disc is wholly inside or outside, rounding must not give it a sliver.
        let whole_turns = if sums.turn > PI { 2.0 * PI } else { 0.0 };
        let (gap, turn) =
            (length(neighbour), if sums.share > 0.0 { sums.turn } else { whole_turns });
        let aperture = larger(0.5 * (sums.within + 0.25 * turn * gap * gap), 0.0);
        faces.push(Face {
            neighbour,
            gap,
            size: 0.5 * sums.whole,
            aperture,
            reach: sums.reach2.sqrt(),
        });
    }
    faces
}

/// For a vector of sides, each given by its neighbour, start and end: twice its triangle, its share
/// that is within the disc, the angle that the rest fills, and the squared distance to its start.
#[inline(always)]
fn measured<S: Isa>(isa: S, [neighbour, start, end]: &[[[f64; WIDEST]; 3]; 3]) -> [Lanes<S>; 4] {
    let (zero, one) = (Lanes::splat(isa, 0.0), Lanes::splat(isa, 1.0));
    let [mut middle, mut from, mut to, mut along] = [[zero; 3]; 4];
    for a in 0..3 {
        let (start, end) = (Lanes::load(isa, &start[a]), Lanes::load(isa, &end[a]));
        middle[a] = Lanes::load(isa, &neighbour[a]) * 0.5;
        (from[a], to[a], along[a]) = (start - middle[a], end - middle[a], end - start);
    }
    let mut across = [zero; 3];
    for (a, across) in across.iter_mut().enumerate() {
        let (b, c) = ((a + 1) % 3, (a + 2) % 3);
        *across = from[b] * along[c] - from[c] * along[b];
    }
    let tiny = zero.all(f64::MIN_POSITIVE);
    let (radius2, length2) = (dot(middle, middle), dot(along, along));
    let whole = dot(across, middle) * radius2.inverse_sqrt();
    // Where the side enters and leaves the disc, as fractions of its length.
    let (foot, half) =
        (-dot(from, along), (radius2 * length2 - dot(across, across)).max(zero).sqrt());
    let inverse = length2.max(tiny).reciprocal();
    let enters = ((foot - half) * inverse).max(zero).min(one);
    let leaves = ((foot + half) * inverse).max(zero).min(one);
    // The angles before and after the disc, each as a complex number. Their product adds them.
    let before = [dot(from, from).minus(enters, foot), whole * enters];
    let after = [dot(to, to).minus(one - leaves, dot(to, along)), whole * (one - leaves)];
    let turn = (before[0] * after[1])
        .plus(before[1], after[0])
        .atan2((before[0] * after[0]).minus(before[1], after[1]));
    [whole, leaves - enters, turn, dot(from, from).max(tiny)]
}

#[inline(always)]
fn dot<S: Isa>(a: [Lanes<S>; 3], b: [Lanes<S>; 3]) -> Lanes<S> {
    (a[0] * b[0]).plus(a[1], b[1]).plus(a[2], b[2])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::{add, scale};
    use crate::testing::scattered;
    use crate::voronoi::plane::{self, Xy};
    use crate::{Job, dispatch};

    /// A tilted wall that has these corners in its own plane, and a disc of radius 15.
    fn tilted(plan: &[Xy], job: &Job) -> Face {
        let (east, north, neighbour) = ([0.6, 0.0, -0.8], [0.0, 1.0, 0.0], [24.0, 0.0, 18.0]);
        let placed = |[x, y]: Xy| add(scale(neighbour, 0.5), add(scale(east, x), scale(north, y)));
        let sides = Vec::from_iter(plane::edges(plan).map(|(a, b)| (1, placed(a), placed(b))));
        let found = dispatch!(job, |isa| faces(isa, &[[1.0; 3], neighbour], &sides));
        assert_eq!(found.len(), 1);
        found[0]
    }

    #[test]
    fn a_tilted_wall_has_the_measures_of_the_same_triangle_in_plan() {
        for job in Job::on_every_level() {
            let mut closed = 0;
            for corners in scattered(3000, 1).chunks(3) {
                let mut plan =
                    Vec::from_iter(corners.iter().map(|at| [at[0] - 50.0, at[1] - 50.0]));
                if plane::area(&plan) < 0.0 {
                    plan.reverse();
                }
                let (face, aperture) =
                    (tilted(&plan, &job), plane::area_within(plane::edges(&plan), 15.0));
                let reach = plan.iter().map(|at| at[0].hypot(at[1])).fold(0.0, f64::max);
                assert!((face.size - plane::area(&plan)).abs() < 1e-10);
                assert!((face.aperture - aperture).abs() < 1e-10);
                assert_eq!(face.aperture == 0.0, aperture == 0.0);
                assert!((face.reach - reach).abs() < 1e-12);
                closed += usize::from(face.aperture == 0.0);
            }
            assert!((50..950).contains(&closed));
        }
    }

    #[test]
    fn walls_that_end_at_the_origin_or_far_away_have_their_parts_of_the_disc() {
        for job in Job::on_every_level() {
            for (far, near) in [(40.0, 0.0), (40.0, 1e-15), (40.0, -1e-15), (1e7, 0.0)] {
                for ([west, south], share) in
                    [([near, near], 0.25), ([-far, near], 0.5), ([-far, -far], 1.0)]
                {
                    // The first corner is given twice, as a cut through a vertex leaves it.
                    let plan =
                        [[west, south], [west, south], [far, south], [far, far], [west, far]];
                    assert!((tilted(&plan, &job).aperture / (225.0 * PI) - share).abs() < 1e-9);
                }
            }
            assert_eq!(tilted(&[[0.0; 2]; 3], &job).aperture, 0.0);
            let beyond = [[20.0, 3.0], [20.0, 3.0], [31.0, 7.0], [22.0, 9.0]];
            assert_eq!(tilted(&beyond, &job).aperture, 0.0);
        }
    }
}
