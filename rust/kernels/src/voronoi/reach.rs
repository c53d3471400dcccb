//! Whether any sample in a box could still cut a cell.
//!
//! With the site at the origin, a sample at p cuts off a vertex v when p . (p - 2v) < 0, and the
//! point of the box that is nearest to v makes that smallest. This form keeps its precision when p
//! is tiny.

use crate::geometry::{Bounds, Point, Transform, sub};
use crate::simd::{Isa, Lanes, WIDEST};
use crate::tree::{Hollow, TurnedBox};

/// The coordinates of eight vertices, by axis. An unused slot lies on the site, which no
/// neighbour can cut off.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub struct VertexGroup(pub [[f64; WIDEST]; 3]);

impl VertexGroup {
    /// One vector's worth of the vertices.
    #[inline(always)]
    pub fn load<S: Isa>(&self, isa: S, part: usize) -> [Lanes<S>; 3] {
        let ([x, y, z], first) = (&self.0, part * S::WIDTH);
        [
            Lanes::load(isa, &x[first..]),
            Lanes::load(isa, &y[first..]),
            Lanes::load(isa, &z[first..]),
        ]
    }
}

/// A cell's vertices, and the depth by which a sample must cut one off to count.
pub struct Reach<'a> {
    pub vertices: &'a [VertexGroup],
    pub least_depth: f64,
}

impl Reach<'_> {
    /// The square of a distance from the site beyond which no sample can cut the cell.
    #[inline(always)]
    pub fn limit2<S: Isa>(&self, isa: S) -> f64 {
        let mut greatest = Lanes::splat(isa, 0.0);
        for group in self.vertices {
            for part in 0..WIDEST / S::WIDTH {
                let [x, y, z] = group.load(isa, part);
                greatest = greatest.max((x * x).plus(y, y).plus(z, z));
            }
        }
        4.0 * greatest.greatest()
    }

    /// Whether a sample in `bounds` could cut the cell of `site`.
    #[inline(always)]
    pub fn meets<S: Isa>(&self, isa: S, bounds: &Bounds, site: Point) -> bool {
        self.meets_box(isa, sub(bounds.lower, site), sub(bounds.upper, site), None, None)
    }

    /// The same, for a box that is turned.
    #[inline(always)]
    pub fn meets_turned<S: Isa>(&self, isa: S, turned: &TurnedBox, site: Point) -> bool {
        let Bounds { lower, upper } = turned.seen_from(site);
        // Each arm gets its own loop, so a box with no hollow pays nothing for one.
        match turned.hollow_seen_from(site) {
            None => self.meets_box(isa, lower, upper, Some(&turned.axes), None),
            hollow => self.meets_box(isa, lower, upper, Some(&turned.axes), hollow),
        }
    }

    #[inline(always)]
    fn meets_box<S: Isa>(
        &self,
        isa: S,
        lower: Point,
        upper: Point,
        axes: Option<&Transform>,
        hollow: Option<Hollow>,
    ) -> bool {
        // Moving the box away by the depth is the same as drawing the vertices in by it.
        let (zero, depth) = (Lanes::splat(isa, 0.0), self.least_depth);
        let mut least = zero;
        for group in self.vertices {
            for part in 0..WIDEST / S::WIDTH {
                let vertex @ [x, y, z] = group.load(isa, part);
                let (mut sum, mut outside) = (zero, zero);
                for a in 0..3 {
                    let along = match axes {
                        Some(Transform { rows }) => {
                            (x * rows[a][0]).plus(y, y.all(rows[a][1])).plus(z, z.all(rows[a][2]))
                        }
                        None => vertex[a],
                    };
                    let [low, high] = [zero.all(lower[a] * depth), zero.all(upper[a] * depth)];
                    let nearest = along.max(low).min(high);
                    sum = sum.plus(nearest, nearest.minus(along, zero.all(2.0)));
                    if let Some(Hollow { centre, .. }) = hollow {
                        let slope = zero.all(centre[a] * depth) - along;
                        outside += (low * slope).min(high * slope);
                    }
                }
                if let Some(Hollow { constant, .. }) = hollow {
                    sum = sum.max(outside * 2.0 + constant * depth * depth);
                }
                least = least.min(sum);
            }
        }
        least.lt(zero).bits() != 0
    }
}
