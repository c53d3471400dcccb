//! Lengths and directions of offsets.

use crate::geometry::{Point, cross, dot, scale};

pub fn length(a: Point) -> f64 {
    dot(a, a).sqrt()
}

pub fn unit(a: Point) -> Point {
    scale(a, 1.0 / length(a))
}

/// The cosine of the angle between two offsets.
pub fn cosine(a: Point, b: Point) -> f64 {
    dot(a, b) / (length(a) * length(b))
}

/// Two unit vectors that make a right-handed frame with the unit vector `normal` as the third.
pub fn perpendiculars(normal: Point) -> [Point; 2] {
    let helper = if normal[0].abs() < 0.6 { [1.0, 0.0, 0.0] } else { [0.0, 1.0, 0.0] };
    let first = unit(cross(helper, normal));
    [first, cross(normal, first)]
}
