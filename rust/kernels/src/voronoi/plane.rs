//! Signed areas of closed paths in the plane, whole or within a disc.

pub type Xy = [f64; 2];
pub type Edge = (Xy, Xy);

pub fn cross(a: Xy, b: Xy) -> f64 {
    a[0] * b[1] - a[1] * b[0]
}

pub fn dot(a: Xy, b: Xy) -> f64 {
    a[0] * b[0] + a[1] * b[1]
}

pub fn minus(a: Xy, b: Xy) -> Xy {
    [a[0] - b[0], a[1] - b[1]]
}

pub fn between(a: Xy, b: Xy, fraction: f64) -> Xy {
    [a[0] + fraction * (b[0] - a[0]), a[1] + fraction * (b[1] - a[1])]
}

/// The edges of a ring, the closing one included.
pub fn edges(ring: &[Xy]) -> impl Iterator<Item = Edge> + Clone {
    let following = ring.iter().skip(1).chain(ring.first());
    ring.iter().copied().zip(following.copied())
}

/// Positive for an anticlockwise ring.
pub fn area(ring: &[Xy]) -> f64 {
    let fan = edges(ring).map(|(a, b)| cross(minus(a, ring[0]), minus(b, ring[0])));
    0.5 * fan.sum::<f64>()
}

/// The area that `rings` enclose within `radius` of the origin, which may be infinite.
pub fn enclosed(rings: &[Vec<Xy>], radius: f64) -> f64 {
    let signed = if rings.iter().flatten().all(|&v| dot(v, v) <= radius * radius) {
        rings.iter().map(|ring| area(ring)).sum()
    } else {
        area_within(rings.iter().flat_map(|ring| edges(ring)), radius)
    };
    if signed > 0.0 { signed } else { 0.0 }
}

/// Those of `rings` that enclose anything, with their origin moved to `site`.
pub fn placed(mut rings: Vec<Vec<Xy>>, site: Xy) -> Vec<Vec<Xy>> {
    rings.retain(|ring| area(ring) != 0.0);
    for vertex in rings.iter_mut().flatten() {
        *vertex = [vertex[0] + site[0], vertex[1] + site[1]];
    }
    rings
}

/// The angle that an edge fills, seen from the origin.
pub fn angle(a: Xy, b: Xy) -> f64 {
    if a == b { 0.0 } else { libm::atan2(cross(a, b), dot(a, b)) }
}

/// The part of an edge that lies within `radius` of the origin.
pub fn chord((a, b): Edge, radius: f64) -> Option<Edge> {
    let along = minus(b, a);
    let squared = dot(along, along);
    let foot = -dot(a, along) / squared;
    let half = ((radius * radius - cross(a, along).powi(2) / squared) / squared).sqrt();
    // A line that misses the disc, or an edge of no length, makes `half` NaN.
    (half > 0.0 && foot - half < 1.0 && foot + half > 0.0).then(|| {
        (
            if foot - half > 0.0 { between(a, b, foot - half) } else { a },
            if foot + half < 1.0 { between(a, b, foot + half) } else { b },
        )
    })
}

/// The area that closed paths enclose within `radius` of the origin.
///
/// Seen from the origin, an edge sweeps a triangle while inside the disc and a sector elsewhere.
pub fn area_within(edges: impl Iterator<Item = Edge> + Clone, radius: f64) -> f64 {
    if edges.clone().all(|edge| chord(edge, radius).is_none()) {
        // The disc is wholly inside or outside, and rounding must not give it a sliver.
        let turn = f64::from(winding(edges)) * std::f64::consts::TAU;
        return if turn == 0.0 { 0.0 } else { 0.5 * (turn * radius * radius) };
    }
    let (mut triangles, mut turn) = (0.0, 0.0);
    for (a, b) in edges {
        if let Some((enters, leaves)) = chord((a, b), radius) {
            triangles += cross(enters, leaves);
            turn += angle(a, enters) + angle(leaves, b);
        } else {
            turn += angle(a, b);
        }
    }
    0.5 * (triangles + if turn == 0.0 { 0.0 } else { turn * radius * radius })
}

/// How many times closed paths go anticlockwise around the origin, which none of them touches.
pub fn winding(edges: impl Iterator<Item = Edge>) -> i32 {
    let crossing = |(a, b): Edge| match (a[1] > 0.0, b[1] > 0.0) {
        (false, true) if cross(a, b) > 0.0 => 1,
        (true, false) if cross(a, b) < 0.0 => -1,
        _ => 0,
    };
    edges.map(crossing).sum()
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::f64::consts::PI;

    #[test]
    fn a_disc_meets_a_square_in_known_areas() {
        let within = |[x, y]: Xy, radius| {
            let square = [[x, y], [x + 2.0, y], [x + 2.0, y + 2.0], [x, y + 2.0]];
            area_within(edges(&square), radius)
        };
        assert!((within([-1.0, -1.0], 0.5) - PI / 4.0).abs() < 1e-14);
        assert!((within([0.0, 0.0], 1.0) - PI / 4.0).abs() < 1e-14);
        assert!((within([0.0, -1.0], 1.0) - PI / 2.0).abs() < 1e-14);
        assert_eq!(within([-1.0, -1.0], 1e50), 4.0);
        assert_eq!(within([3.1, 0.7], 1.0), 0.0);
    }
}
