//! The volume of a polyhedron within a ball about the origin.

use std::f64::consts::PI;

use super::plane::{Edge, Xy, angle, area_within, chord, cross, dot};

/// A wall, in coordinates about the foot of the perpendicular from the origin.
pub struct Wall {
    pub id: usize,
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
        let height = wall.height.abs();
        let disc = (radius * radius - height * height).max(0.0).sqrt();
        let area = area_within(wall.sides.iter().copied(), disc);
        pyramids += wall.height * area;
        crossed |= area != 0.0;

        let hidden = (1.0 - height / radius).max(0.0);
        let beyond_disc = |a, b| solid_angle(a, b, height) - hidden * angle(a, b);
        let sides = wall.sides.iter().map(|&(a, b)| match chord((a, b), disc) {
            Some((enters, leaves)) => beyond_disc(a, enters) + beyond_disc(leaves, b),
            None => beyond_disc(a, b),
        });
        sectors += wall.height.signum() * sides.sum::<f64>();
    }
    if !crossed {
        // The ball is wholly inside or outside, and rounding must not give it a sliver.
        sectors = (sectors / (4.0 * PI)).round() * 4.0 * PI;
    }
    ((pyramids + sectors * radius.powi(3)) / 3.0).max(0.0)
}

/// The solid angle of the triangle from the foot to a side (Van Oosterom and Strackee's formula).
fn solid_angle(a: Xy, b: Xy, height: f64) -> f64 {
    let slant = |point| (dot(point, point) + height * height).sqrt() + height;
    2.0 * libm::atan2(cross(a, b), slant(a) * slant(b) + dot(a, b))
}
