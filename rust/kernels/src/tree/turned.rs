//! Closer bounds on the samples of a node.
//!
//! Seen from afar, a box along x, y and z around a part of an inclined hole has a corner that is
//! nearer than any of its samples. A search of n samples then opens about the square root of n
//! nodes. With turned boxes it opens a few on each level.
//!
//! No box serves near the centre of a ring or a sphere, since each one reaches inside the curve.
//! So a node whose samples lie on a sphere also has a [`Hollow`].

use std::array::from_fn;

use super::branches::FORK;
use super::columns::Columns;
use crate::geometry::{
    Bounds, Point, Transform, cross, dot, larger, longest, magnitude, smaller, sub,
};
use crate::simd::{Isa, Lanes};
use crate::sort::key;
use crate::vector::{length, perpendiculars, unit};

/// A side of a box that is under this fraction of its length is only rounding.
const FLAT: f64 = 1e-7;

/// A box that is turned to follow its samples. Around an inclined hole or a dipping sheet it is
/// far thinner than a box along x, y and z.
pub struct TurnedBox {
    origin: Point,
    pub axes: Transform,
    bounds: Bounds,
    hollow: Option<Hollow>,
}

/// A sphere that has none of a box's samples inside it, on the axes of that box.
///
/// For each sample p, |p - centre|² is at least radius². So |p|² is at least `2 p · centre +
/// constant`, and over a box the least of that is at a corner.
#[derive(Clone, Copy)]
pub struct Hollow {
    pub centre: Point,
    /// The squared radius, less |centre|².
    pub constant: f64,
}

impl Hollow {
    /// The sphere through the origin and the three `ends`, if all of `points` lie close to it.
    /// End number a is 0 on the axes after a.
    fn fitted(
        points: impl Iterator<Item = Point>,
        ends: [Point; 3],
        extent: Point,
    ) -> Option<Self> {
        let mut centre = [0.0; 3];
        // Samples that are this flat are taken to lie on a circle, whose centre is in their plane.
        for (a, end) in ends.into_iter().enumerate().filter(|&(a, _)| extent[a] > FLAT * extent[0])
        {
            centre[a] = (0.5 * dot(end, end) - dot(end, centre)) / end[a];
        }
        let excesses = points.map(|at| dot(at, at) - 2.0 * dot(at, centre));
        let (least, most) = excesses.fold((0.0, 0.0), |(least, most), excess| {
            (smaller(least, excess), larger(most, excess))
        });
        // A box around the same arc falls short by about a quarter of its squared length.
        let is_close = extent[1] > FLAT * extent[0] && most - least < 0.01 * dot(extent, extent);
        (is_close && dot(centre, centre).is_finite()).then_some(Hollow { centre, constant: least })
    }
}

impl TurnedBox {
    /// The first axis joins the two ends of `points`, and the second leads to the point that is
    /// farthest from that line. `extent` is theirs along x, y and z.
    pub fn around(points: &[Point], extent: Point) -> Self {
        let axis = longest(extent);
        let origin = farthest(points, |at| -at[axis]);
        let span = sub(farthest(points, |at| at[axis]), origin);
        let mut axes = Transform::IDENTITY;
        if length(span).is_normal() {
            let first = unit(span);
            let [u, v] = perpendiculars(first);
            let across = |at| [dot(sub(at, origin), u), dot(sub(at, origin), v), 0.0];
            let widest = across(farthest(points, |at| dot(across(at), across(at))));
            let [cos, sin, _] =
                if dot(widest, widest).is_normal() { unit(widest) } else { [1.0, 0.0, 0.0] };
            let second = from_fn(|a| cos * u[a] + sin * v[a]);
            axes.rows = [first, second, cross(first, second)];
        }
        let local = |at: Point| axes.apply(sub(at, origin));
        let bounds = Bounds::around(points.iter().map(|&at| local(at)));
        let end_on = |a: usize| farthest(points, |at| dot(sub(at, origin), axes.rows[a]).abs());
        let ends = [axes.apply(span), local(end_on(1)), local(end_on(2))];
        let hollow = Hollow::fitted(points.iter().map(|&at| local(at)), ends, bounds.extent());
        Self { origin, axes, bounds, hollow }
    }

    /// Any [`Hollow`], with the origin at `at`, and with room for rounding.
    #[inline(always)]
    pub fn hollow_seen_from(&self, at: Point) -> Option<Hollow> {
        let Hollow { centre, constant } = self.hollow?;
        let at = self.axes.apply(sub(at, self.origin));
        let size = magnitude(at) + magnitude(self.bounds.extent());
        let rounding = 64.0 * f64::EPSILON * size * (size + magnitude(centre));
        let constant = constant + 2.0 * dot(at, centre) - dot(at, at) - rounding;
        Some(Hollow { centre: sub(centre, at), constant })
    }

    /// The box along its own axes, with the origin at `at`, and with room for rounding.
    #[inline(always)]
    pub fn seen_from(&self, at: Point) -> Bounds {
        let (offset, Bounds { lower, upper }) = (sub(at, self.origin), self.bounds);
        let rounding = 8.0 * f64::EPSILON * (magnitude(offset) + magnitude(sub(upper, lower)));
        let at = self.axes.apply(offset);
        Bounds {
            lower: sub(sub(lower, at), [rounding; 3]),
            upper: sub(sub(upper, at), [-rounding; 3]),
        }
    }

    /// At most the squared distance from `at` to any of the samples.
    #[inline(always)]
    pub fn gap2(&self, at: Point) -> f64 {
        let seen = self.seen_from(at);
        // Rounding leaves the axes a little longer than 1, or a little askew.
        let gap2 = seen.gap2(&Bounds::point([0.0; 3])) * (1.0 - 32.0 * f64::EPSILON);
        self.hollow_seen_from(at).map_or(gap2, |Hollow { centre, constant }| {
            let least = |a: usize| smaller(seen.lower[a] * centre[a], seen.upper[a] * centre[a]);
            larger(gap2, constant + 2.0 * (least(0) + least(1) + least(2)))
        })
    }
}

/// The turned boxes of a branch, one in each lane.
#[derive(Default)]
#[repr(C, align(64))]
pub struct TurnedColumns {
    origin: Columns<FORK>,
    axes: [Columns<FORK>; 3],
    lower: Columns<FORK>,
    upper: Columns<FORK>,
    /// The longest side of each box.
    size: [f64; FORK],
    /// Each [`Hollow`]. A box that has none has zeros, which is a sphere of no size.
    centre: Columns<FORK>,
    constant: [f64; FORK],
    has_hollow: bool,
}

impl TurnedColumns {
    pub fn new(boxes: impl Iterator<Item = TurnedBox>) -> Self {
        let mut all = TurnedColumns::default();
        for (lane, TurnedBox { origin, axes, bounds, hollow }) in boxes.enumerate() {
            all.has_hollow |= hollow.is_some();
            let Hollow { centre, constant } =
                hollow.unwrap_or(Hollow { centre: [0.0; 3], constant: 0.0 });
            (all.size[lane], all.constant[lane]) = (magnitude(bounds.extent()), constant);
            for a in 0..3 {
                (all.origin[a][lane], all.centre[a][lane]) = (origin[a], centre[a]);
                (all.lower[a][lane], all.upper[a][lane]) = (bounds.lower[a], bounds.upper[a]);
                (0..3).for_each(|row| all.axes[row][a][lane] = axes.rows[row][a]);
            }
        }
        all
    }

    /// [`TurnedBox::gap2`] for the vector of boxes at `first`.
    #[inline(always)]
    pub fn gaps2<S: Isa>(&self, isa: S, first: usize, at: Point) -> Lanes<S> {
        let load = {
            #[inline(always)]
            |column: &[f64; FORK]| Lanes::load(isa, &column[first..])
        };
        let [x, y, z] = Lanes::offsets(isa, &self.origin, first, at);
        let (size, zero) = (x.abs() + y.abs() + z.abs() + load(&self.size), x.all(0.0));
        let rounding = size * (8.0 * f64::EPSILON);
        // These are along the axes of the box, and from the target.
        let ([mut origin, mut lower, mut upper], mut gaps2) = ([[zero; 3]; 3], zero);
        for (a, row) in self.axes.iter().enumerate() {
            origin[a] = (x * load(&row[0])).plus(y, load(&row[1])).plus(z, load(&row[2]));
            lower[a] = load(&self.lower[a]) - rounding + origin[a];
            upper[a] = load(&self.upper[a]) + rounding + origin[a];
            let gap = lower[a].max(upper[a].min(zero));
            gaps2 = gaps2.plus(gap, gap);
        }
        gaps2 = gaps2 * (1.0 - 32.0 * f64::EPSILON);
        if !self.has_hollow {
            return gaps2;
        }
        let (mut hollow2, mut reach) = (load(&self.constant), size);
        for a in 0..3 {
            let own_centre = load(&self.centre[a]);
            let centre = own_centre + origin[a];
            let least = (lower[a] * centre).min(upper[a] * centre);
            hollow2 += (least + least).minus(origin[a], own_centre + centre);
            reach += own_centre.abs();
        }
        gaps2.max(hollow2.minus(size * (64.0 * f64::EPSILON), reach))
    }
}

/// The last of `points` that has the greatest `measure`.
fn farthest(points: &[Point], measure: impl Fn(Point) -> f64) -> Point {
    let measured = points.iter().map(|at| (key(measure(*at)), at));
    measured.max_by_key(|entry| entry.0).map_or([0.0; 3], |entry| *entry.1)
}
