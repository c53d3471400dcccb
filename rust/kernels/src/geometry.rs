//! Points, boxes, and the one anisotropy transform.

use std::array::from_fn;

pub type Point = [f64; 3];

#[inline(always)]
pub fn add(a: Point, b: Point) -> Point {
    [a[0] + b[0], a[1] + b[1], a[2] + b[2]]
}

#[inline(always)]
pub fn sub(a: Point, b: Point) -> Point {
    [a[0] - b[0], a[1] - b[1], a[2] - b[2]]
}

#[inline(always)]
pub fn scale(a: Point, factor: f64) -> Point {
    [a[0] * factor, a[1] * factor, a[2] * factor]
}

#[inline(always)]
pub fn dot(a: Point, b: Point) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

#[inline(always)]
pub fn cross(a: Point, b: Point) -> Point {
    [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
}

/// The squared distance.
#[inline(always)]
pub fn distance2(a: Point, b: Point) -> f64 {
    let offset = sub(a, b);
    dot(offset, offset)
}

/// The largest coordinate, without its sign: what sets the rounding error in a position.
#[inline(always)]
pub fn magnitude(a: Point) -> f64 {
    larger(larger(a[0].abs(), a[1].abs()), a[2].abs())
}

/// `f64::max` for numbers known not to be NaN, which takes one instruction.
#[inline(always)]
pub fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

#[inline(always)]
pub fn smaller(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

/// A box with sides along the axes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    pub lower: Point,
    pub upper: Point,
}

impl Bounds {
    pub const EMPTY: Bounds = Bounds { lower: [f64::INFINITY; 3], upper: [f64::NEG_INFINITY; 3] };

    #[inline(always)]
    pub fn point(at: Point) -> Bounds {
        Bounds { lower: at, upper: at }
    }

    #[inline]
    pub fn around(points: impl IntoIterator<Item = Point>) -> Bounds {
        points.into_iter().fold(Bounds::EMPTY, |all, at| all.join(&Bounds::point(at)))
    }

    /// The same as [`Bounds::around`], and several times as quick for many points.
    pub fn of_slice(points: &[Point]) -> Bounds {
        let (fours, rest) = points.as_chunks::<4>();
        let (mut lower, mut upper) = ([Self::EMPTY.lower; 4], [Self::EMPTY.upper; 4]);
        for four in fours {
            for (place, &x) in four.as_flattened().iter().enumerate() {
                lower.as_flattened_mut()[place] = smaller(lower.as_flattened()[place], x);
                upper.as_flattened_mut()[place] = larger(upper.as_flattened()[place], x);
            }
        }
        let parts = lower.into_iter().zip(upper).map(|(lower, upper)| Bounds { lower, upper });
        parts.fold(Bounds::around(rest.iter().copied()), |all, part| all.join(&part))
    }

    #[inline(always)]
    pub fn join(&self, other: &Bounds) -> Bounds {
        Bounds {
            lower: from_fn(|a| smaller(self.lower[a], other.lower[a])),
            upper: from_fn(|a| larger(self.upper[a], other.upper[a])),
        }
    }

    #[inline(always)]
    pub fn centre(&self) -> Point {
        scale(add(self.lower, self.upper), 0.5)
    }

    #[inline(always)]
    pub fn extent(&self) -> Point {
        sub(self.upper, self.lower)
    }

    /// The least squared distance from a point of this box to a point of `other`.
    #[inline(always)]
    pub fn gap2(&self, other: &Bounds) -> f64 {
        let (below, above) = (sub(self.lower, other.upper), sub(other.lower, self.upper));
        let gap = from_fn(|a| larger(larger(below[a], above[a]), 0.0));
        dot(gap, gap)
    }

    /// The greatest squared distance from a point of this box to a point of `other`.
    #[inline(always)]
    pub fn span2(&self, other: &Bounds) -> f64 {
        let (ahead, behind) = (sub(self.upper, other.lower), sub(other.upper, self.lower));
        let span = from_fn(|a| larger(ahead[a], behind[a]));
        dot(span, span)
    }
}

/// The first axis on which `lengths` is greatest.
#[inline(always)]
pub fn longest(lengths: Point) -> usize {
    let first = usize::from(lengths[1] > lengths[0]);
    if lengths[2] > lengths[first] { 2 } else { first }
}

/// Ranges along the major, minor and vertical axes, and GSLIB's three angles in degrees.
#[derive(Clone, Copy, Debug)]
pub struct Ellipsoid {
    pub ranges: [f64; 3],
    pub angles: [f64; 3],
}

impl Ellipsoid {
    pub fn sphere(radius: f64) -> Ellipsoid {
        Ellipsoid { ranges: [radius; 3], angles: [0.0; 3] }
    }

    /// The unit vectors along the major, minor and vertical axes.
    pub fn axes(&self) -> [Point; 3] {
        let [(sin_az, cos_az), (sin_dip, cos_dip), (sin_tilt, cos_tilt)] = self.angles.map(sin_cos);
        let major = [sin_az * cos_dip, cos_az * cos_dip, sin_dip];
        let left = [-cos_az, sin_az, 0.0];
        let minor = add(scale(left, cos_tilt), scale(cross(major, left), sin_tilt));
        [major, minor, cross(major, minor)]
    }

    /// Takes an offset to one whose length is the anisotropic distance, in the units of the
    /// major range. For a sphere, even an infinite one, it changes nothing.
    pub fn metric(&self) -> Transform {
        let [major, minor, vertical] = self.ranges;
        if major == minor && major == vertical {
            return Transform::IDENTITY;
        }
        let axes = self.axes();
        Transform { rows: from_fn(|a| scale(axes[a], major / self.ranges[a])) }
    }

    /// Takes an offset to one of length 1 on the ellipsoid's surface.
    pub fn normalised(&self) -> Transform {
        Transform { rows: self.metric().rows.map(|row| scale(row, 1.0 / self.ranges[0])) }
    }
}

/// Exact at right angles, so that a lattice stays a lattice.
fn sin_cos(degrees: f64) -> (f64, f64) {
    let (sin, cos) = libm::sincos((degrees % 360.0).to_radians());
    if degrees % 90.0 == 0.0 { (sin.round(), cos.round()) } else { (sin, cos) }
}

/// A linear map whose rows are at right angles to each other.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Transform {
    pub rows: [Point; 3],
}

impl Transform {
    pub const IDENTITY: Transform =
        Transform { rows: [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]] };

    #[inline(always)]
    pub fn apply(&self, offset: Point) -> Point {
        [dot(self.rows[0], offset), dot(self.rows[1], offset), dot(self.rows[2], offset)]
    }

    /// The images of the unit vectors along x, y and z.
    pub fn columns(&self) -> [Point; 3] {
        from_fn(|a| self.rows.map(|row| row[a]))
    }

    /// The rows of the inverse map.
    pub fn inverse_rows(&self) -> [Point; 3] {
        Transform { rows: self.rows.map(|row| scale(row, 1.0 / dot(row, row))) }.columns()
    }

    /// How far it can move the image of a point whose x and y are each off by up to 1.
    ///
    /// Rounding in z is left out: heights are small beside map coordinates, and in 2D, where
    /// they are all zero, the vertical range means nothing.
    pub fn stretch(&self) -> f64 {
        let [x, y, _] = self.columns();
        (dot(x, x) + dot(y, y)).sqrt()
    }
}
