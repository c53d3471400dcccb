//! The volume of a polyhedron within a ball about the origin.

use std::f64::consts::PI;

use super::plane::{self, Edge, Xy, angle, area_within, chord, cross, dot};
use crate::geometry::{self, Point, add, sub};
use crate::vector::{length, perpendiculars, unit};

/// A wall, in coordinates about the foot of the perpendicular from the origin.
pub struct Wall {
    /// How far the wall's plane lies beyond the origin; negative if the origin is outside it.
    pub height: f64,
    /// Anticlockwise as seen from outside.
    pub sides: Vec<Edge>,
}

/// Sums the cones from the origin to each wall. The part of a wall inside the ball is the base
/// of a pyramid, and the rest is the base of a sector of the ball.
pub fn volume_within(walls: &[Wall], radius: f64) -> f64 {
    let (mut pyramids, mut sectors, mut crossed) = (0.0, 0.0, false);
    for wall in walls {
        let (area, sector) = split_by_ball(&wall.sides, wall.height, radius);
        pyramids += wall.height * area;
        sectors += sector;
        crossed |= area != 0.0;
    }
    if !crossed {
        // The ball is wholly inside or outside, and rounding must not give it a sliver.
        sectors = (sectors / (4.0 * PI)).round() * 4.0 * PI;
    }
    ((pyramids + sectors * radius.powi(3)) / 3.0).max(0.0)
}

/// The volume, within `radius` of the origin, of the cone from the origin to a flat convex polygon.
/// It is positive if the polygon runs anticlockwise as seen from beyond it, and else negative.
pub fn cone_within(base: &[Point], radius: f64) -> f64 {
    let Some(&first) = base.first() else { return 0.0 };
    let fan = base.windows(2).map(|side| geometry::cross(sub(side[0], first), sub(side[1], first)));
    let twice_area = fan.fold([0.0; 3], add);
    if length(twice_area) == 0.0 || base.iter().all(|&corner| length(corner) <= radius) {
        return geometry::dot(first, twice_area) / 6.0;
    }
    let normal = unit(twice_area);
    let (axes, height) = (perpendiculars(normal), geometry::dot(first, normal));
    let ring: Vec<Xy> = base.iter().map(|&at| axes.map(|axis| geometry::dot(at, axis))).collect();
    let (area, sector) = split_by_ball(&Vec::from_iter(plane::edges(&ring)), height, radius);
    (height * area + sector * radius.powi(3)) / 3.0
}

/// The area of a wall inside the ball, and the signed solid angle of the rest of it.
fn split_by_ball(sides: &[Edge], signed_height: f64, radius: f64) -> (f64, f64) {
    let height = signed_height.abs();
    let disc = (radius * radius - height * height).max(0.0).sqrt();
    let hidden = (1.0 - height / radius).max(0.0);
    let beyond_disc = |a, b| solid_angle(a, b, height) - hidden * angle(a, b);
    let sectors = sides.iter().map(|&(a, b)| match chord((a, b), disc) {
        Some((enters, leaves)) => beyond_disc(a, enters) + beyond_disc(leaves, b),
        None => beyond_disc(a, b),
    });
    (area_within(sides.iter().copied(), disc), signed_height.signum() * sectors.sum::<f64>())
}

/// The solid angle of the triangle from the foot to a side (Van Oosterom and Strackee's formula).
fn solid_angle(a: Xy, b: Xy, height: f64) -> f64 {
    let slant = |point| (dot(point, point) + height * height).sqrt() + height;
    2.0 * libm::atan2(cross(a, b), slant(a) * slant(b) + dot(a, b))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_cone_to_a_face_of_a_cube_is_a_sixth_of_it() {
        let mut face = [[-1.0, -1.0, 1.0], [1.0, -1.0, 1.0], [1.0, 1.0, 1.0], [-1.0, 1.0, 1.0]];
        let ball = |radius: f64| 4.0 / 3.0 * PI * radius.powi(3);
        let cap = PI * 0.2 * 0.2 * (1.2 - 0.2 / 3.0);
        assert!((cone_within(&face, f64::INFINITY) - 8.0 / 6.0).abs() < 1e-14);
        assert!((cone_within(&face, 1.2) - (ball(1.2) / 6.0 - cap)).abs() < 1e-14);
        face.reverse();
        assert!((cone_within(&face, 0.5) + ball(0.5) / 6.0).abs() < 1e-14);
    }
}
