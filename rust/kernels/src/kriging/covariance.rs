//! Covariances from one position to many.
//!
//! A power model has no covariance. But when the weights sum to 1, adding `a_i + a_j + K` to
//! entry (i, j) changes nothing, and with `a_i` the model's variogram from site i to a fixed
//! anchor, and any `K` above zero, minus the variogram becomes positive definite.

use std::ops::Range;

use super::Kriging;
use crate::estimate::Known;
use crate::geometry::Point;
use crate::simd::{Isa, Lanes};
use crate::variogram::{Shape, Structure};

pub type Position<S> = [Lanes<S>; 3];

#[inline(always)]
pub fn splat<S: Isa>(isa: S, at: Point) -> Position<S> {
    [Lanes::splat(isa, at[0]), Lanes::splat(isa, at[1]), Lanes::splat(isa, at[2])]
}

#[inline(always)]
fn image<S: Isa>(structure: &Structure, at: &Position<S>) -> Position<S> {
    let mut image = *at;
    for (part, row) in image.iter_mut().zip(&structure.transform.rows) {
        *part = (at[0] * row[0]).plus(at[1], at[1].all(row[1])).plus(at[2], at[2].all(row[2]));
    }
    image
}

/// Positions, each also held as every structure measures it.
pub struct Cloud<'a, S: Isa> {
    model: &'a Kriging,
    pub positions: Vec<Position<S>>,
    /// Empty if the samples have no d.
    pub d: Vec<Lanes<S>>,
    images: Vec<Vec<Position<S>>>,
}

impl<'a, S: Isa> Cloud<'a, S> {
    pub fn new(isa: S, model: &'a Kriging, len: usize, has_d: bool) -> Self {
        let positions = vec![splat(isa, [0.0; 3]); len];
        let images = vec![positions.clone(); model.variogram.structures.len()];
        Cloud {
            model,
            positions,
            d: vec![Lanes::splat(isa, 0.0); len * usize::from(has_d)],
            images,
        }
    }

    /// To be called once the first `len` positions are set.
    #[inline(always)]
    pub fn update(&mut self, len: usize) {
        for (structure, images) in self.model.variogram.structures.iter().zip(&mut self.images) {
            for (slot, at) in images.iter_mut().zip(&self.positions[..len]) {
                *slot = image(structure, at);
            }
        }
    }

    /// Adds to `out`, for the positions in `range`, `factor` times their covariance with `from`.
    /// The nugget is left out.
    #[inline(always)]
    pub fn add_covariances(
        &self,
        from: &Position<S>,
        d: Lanes<S>,
        range: Range<usize>,
        factor: f64,
        scratch: &mut [Lanes<S>],
        out: &mut [Lanes<S>],
    ) {
        for (number, structure) in self.model.variogram.structures.iter().enumerate() {
            let row = self.row(number, from, d, range.clone(), factor);
            // Naming the shape in each arm gives each its own loop.
            match structure.shape {
                Shape::Spherical => row.add(Shape::Spherical, scratch, out),
                Shape::Exponential => row.add(Shape::Exponential, scratch, out),
                Shape::Gaussian => row.add(Shape::Gaussian, scratch, out),
                shape => row.add(shape, scratch, out),
            }
        }
    }

    /// Sets `out` to `a_i`, with the anchor at the origin. It is 0 without a power model.
    #[inline(always)]
    pub fn anchor(&self, out: &mut [Lanes<S>]) {
        let zero = self.positions[0][0].all(0.0);
        out.fill(zero);
        for (number, structure) in self.model.variogram.structures.iter().enumerate() {
            if !structure.has_sill() {
                self.row(number, &[zero; 3], zero, 0..out.len(), -1.0).add(
                    structure.shape,
                    &mut out.to_vec(),
                    out,
                );
            }
        }
    }

    #[inline(always)]
    fn row(
        &self,
        number: usize,
        from: &Position<S>,
        d: Lanes<S>,
        range: Range<usize>,
        factor: f64,
    ) -> Row<'_, S> {
        let structure = &self.model.variogram.structures[number];
        Row {
            from: image(structure, from),
            from_d: d,
            images: &self.images[number][range.clone()],
            d: self.d.get(range).unwrap_or_default(),
            d_range: self.model.d_range.unwrap_or(structure.reach),
            sill: d.all(factor * structure.sill),
        }
    }
}

/// One structure's view of one position and a run of others.
struct Row<'a, S: Isa> {
    from: Position<S>,
    from_d: Lanes<S>,
    images: &'a [Position<S>],
    d: &'a [Lanes<S>],
    d_range: f64,
    sill: Lanes<S>,
}

impl<S: Isa> Row<'_, S> {
    #[inline(always)]
    fn h2(&self, to: &Position<S>) -> Lanes<S> {
        let (x, y, z) = (to[0] - self.from[0], to[1] - self.from[1], to[2] - self.from[2]);
        (x * x).plus(y, y).plus(z, z)
    }

    /// In two loops, because the processor overlaps short chains of steps better than long ones.
    #[inline(always)]
    fn add(&self, shape: Shape, distances: &mut [Lanes<S>], out: &mut [Lanes<S>]) {
        if self.d.is_empty() {
            for (h, to) in distances.iter_mut().zip(self.images) {
                *h = self.h2(to).sqrt();
            }
        } else {
            let scale = 1.0 / self.d_range;
            for ((h, to), &d) in distances.iter_mut().zip(self.images).zip(self.d) {
                let along_d = (d - self.from_d) * scale;
                *h = self.h2(to).plus(along_d, along_d).sqrt();
            }
        }
        for (out, &h) in out.iter_mut().zip(&*distances) {
            *out = out.plus(self.sill, shape.covariance(h));
        }
    }
}

/// The parts of the covariances that belong to sites, and not to the distance between them.
///
/// A site's nugget is scaled for its volume. Of two at one place, the smaller is taken to lie
/// within the larger, so they share the larger's nugget.
impl Kriging {
    /// A site's covariance with itself.
    #[inline(always)]
    pub(super) fn diagonal(&self, known: &Known, site: usize) -> f64 {
        let error = known.error_variances.get(site).unwrap_or(&0.0);
        self.variogram.structured_sill() + self.variogram.nugget * factor(known, site) + error
    }

    /// The nugget that two sites share.
    pub(super) fn shared_nugget(&self, known: &Known, a: usize, b: usize) -> f64 {
        let together =
            known.index.points[a] == known.index.points[b] && known.d.get(a) == known.d.get(b);
        f64::from(together) * self.variogram.nugget * factor(known, a).min(factor(known, b))
    }

    /// The nugget that a site shares with a point target at the same x, y and z.
    pub(super) fn target_nugget(&self, known: &Known, site: usize) -> f64 {
        let together = known.d.get(site).is_none_or(|&d| d == 0.0);
        f64::from(together) * self.variogram.nugget * factor(known, site).min(1.0)
    }
}

#[inline(always)]
fn factor(known: &Known, site: usize) -> f64 {
    known.nugget_factors.get(site).copied().unwrap_or(1.0)
}
