//! Covariances from one position to many.
//!
//! A power model has no covariance. But when the weights sum to 1, adding `a_i + a_j + K` to
//! entry (i, j) changes nothing, and with `a_i` the model's variogram from site i to a fixed
//! anchor, and any `K` above zero, minus the variogram becomes positive definite.

use std::ops::Range;

use super::Kriging;
use super::small::{BELOW_DIAGONAL, Bordered, Column, PANEL, Square};
use crate::geometry::Point;
use crate::search::SiteData;
use crate::simd::{Isa, Lanes};
use crate::variogram::{Shape, Structure};

pub type Position<S> = [Lanes<S>; 3];

/// Evaluates `work` with the shape as a constant, so that each common shape has a loop of its own.
macro_rules! with_shape {
    ($given:expr, |$shape:ident| $work:expr) => {
        match $given {
            Shape::Spherical => with_shape!(@ Shape::Spherical, $shape, $work),
            Shape::Exponential => with_shape!(@ Shape::Exponential, $shape, $work),
            Shape::Gaussian => with_shape!(@ Shape::Gaussian, $shape, $work),
            other => with_shape!(@ other, $shape, $work),
        }
    };
    (@ $value:expr, $shape:ident, $work:expr) => {{
        let $shape = $value;
        $work
    }};
}

#[inline(always)]
pub fn splat<S: Isa>(isa: S, at: Point) -> Position<S> {
    [Lanes::splat(isa, at[0]), Lanes::splat(isa, at[1]), Lanes::splat(isa, at[2])]
}

/// A position in units of the structure's ranges, where plain distance is the normalised one.
#[inline(always)]
fn image<S: Isa>(structure: &Structure, at: &Position<S>) -> Position<S> {
    let mut image = *at;
    for (part, row) in image.iter_mut().zip(&structure.transform.rows) {
        *part = (at[0] * row[0]).plus(at[1], at[1].all(row[1])).plus(at[2], at[2].all(row[2]));
    }
    image
}

/// Positions, each also held as every structure measures it.
pub struct Positions<'a, S: Isa> {
    model: &'a Kriging,
    pub positions: Vec<Position<S>>,
    /// Empty if the samples have no d.
    pub d: Vec<Lanes<S>>,
    images: Vec<Vec<Position<S>>>,
}

impl<'a, S: Isa> Positions<'a, S> {
    pub fn new(isa: S, model: &'a Kriging, len: usize, has_d: bool) -> Self {
        let positions = vec![splat(isa, [0.0; 3]); len];
        let images = vec![positions.clone(); model.variogram.structures.len()];
        Positions {
            model,
            positions,
            d: if has_d { vec![Lanes::splat(isa, 0.0); len] } else { Vec::new() },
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
            self.view(number).squares(&image(structure, from), d, range.clone(), scratch);
            add(structure, factor, scratch, &mut out[..range.len()]);
        }
    }

    /// Sets the first `computed` columns of `matrix`, below its diagonal, to the covariances
    /// between the positions. The nugget is left out.
    #[inline(always)]
    pub fn fill(&self, matrix: &mut Bordered<S>, order: usize, computed: usize) {
        let structures = &self.model.variogram.structures;
        let zeros = [self.positions[0][0].all(0.0); PANEL];
        for first in (0..order).step_by(PANEL) {
            let (columns, square) = matrix.panel(first);
            let columns = &mut columns[..computed.min(first)];
            columns.fill(zeros);
            let mut square = (computed > first).then_some(square);
            if let Some(square) = &mut square {
                square.fill(zeros);
            }
            for (number, structure) in structures.iter().enumerate() {
                let (view, sill, square) =
                    (self.view(number), structure.sill, square.as_deref_mut());
                with_shape!(structure.shape, |shape| {
                    view.add_to_panel(shape, sill, first, columns, square)
                });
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
                let mut squares = out.to_vec();
                self.view(number).squares(&[zero; 3], zero, 0..out.len(), &mut squares);
                add(structure, -1.0, &mut squares, out);
            }
        }
    }

    #[inline(always)]
    fn view(&self, number: usize) -> View<'_, S> {
        let largest_range = self.model.variogram.structures[number].largest_range;
        let d_scale = 1.0 / self.model.d_range.unwrap_or(largest_range);
        View { images: &self.images[number], d: &self.d, d_scale }
    }
}

/// The positions as one structure measures them.
struct View<'a, S: Isa> {
    images: &'a [Position<S>],
    d: &'a [Lanes<S>],
    d_scale: f64,
}

impl<S: Isa> View<'_, S> {
    /// Sets `out` to the squared distances from one image to those in `range`.
    #[inline(always)]
    fn squares(&self, from: &Position<S>, d: Lanes<S>, range: Range<usize>, out: &mut [Lanes<S>]) {
        let (from, images) = (*from, &self.images[range.clone()]);
        for (h2, to) in out.iter_mut().zip(images) {
            let (x, y, z) = (to[0] - from[0], to[1] - from[1], to[2] - from[2]);
            *h2 = (x * x).plus(y, y).plus(z, z);
        }
        for (h2, &other) in out.iter_mut().zip(self.d.get(range).unwrap_or_default()) {
            let along_d = (other - d) * self.d_scale;
            *h2 = h2.plus(along_d, along_d);
        }
    }

    /// The distance between two of the positions.
    #[inline(always)]
    fn distance(&self, from: usize, to: usize) -> Lanes<S> {
        let (a, b) = (&self.images[from], &self.images[to]);
        let (x, y, z) = (b[0] - a[0], b[1] - a[1], b[2] - a[2]);
        let h2 = (x * x).plus(y, y).plus(z, z);
        if self.d.is_empty() {
            return h2.sqrt();
        }
        let along_d = (self.d[to] - self.d[from]) * self.d_scale;
        h2.plus(along_d, along_d).sqrt()
    }

    /// Adds covariances to the panel that starts at row `first`.
    ///
    /// The roots are taken a column ahead, so that the processor has other work while it waits.
    #[inline(always)]
    fn add_to_panel(
        &self,
        shape: Shape,
        sill: f64,
        first: usize,
        columns: &mut [Column<S>],
        square: Option<&mut Square<S>>,
    ) {
        let sill = self.images[first + PANEL - 1][0].all(sill);
        let mut ahead = [sill; PANEL];
        for (row, distance) in ahead.iter_mut().enumerate() {
            *distance = self.distance(0, first + row);
        }
        for (column, out) in columns.iter_mut().enumerate() {
            for row in 0..PANEL {
                out[row] = out[row].plus(sill, shape.covariance(ahead[row]));
                ahead[row] = self.distance(column + 1, first + row);
            }
        }
        if let Some(square) = square {
            let mut distances = *square;
            for (column, row) in BELOW_DIAGONAL {
                distances[column][row] = self.distance(first + column, first + row);
            }
            for (column, row) in BELOW_DIAGONAL {
                let covariance = shape.covariance(distances[column][row]);
                square[column][row] = square[column][row].plus(sill, covariance);
            }
        }
    }
}

/// Adds to `out` `factor` times a structure's covariances at these squared distances, which
/// are overwritten.
#[inline(always)]
fn add<S: Isa>(structure: &Structure, factor: f64, squares: &mut [Lanes<S>], out: &mut [Lanes<S>]) {
    let sill = factor * structure.sill;
    with_shape!(structure.shape, |shape| add_shape(shape, sill, squares, out))
}

/// The roots are taken a few entries ahead, so that the divider works while the shape is found.
#[inline(always)]
fn add_shape<S: Isa>(shape: Shape, sill: f64, squares: &mut [Lanes<S>], out: &mut [Lanes<S>]) {
    const AHEAD: usize = 8;
    let distances = &mut squares[..out.len()];
    for h in distances.iter_mut().take(AHEAD) {
        *h = h.sqrt();
    }
    for (place, out) in out.iter_mut().enumerate() {
        if let Some(h) = distances.get_mut(place + AHEAD) {
            *h = h.sqrt();
        }
        *out = out.plus(out.all(sill), shape.covariance(distances[place]));
    }
}

/// The parts of the covariances that belong to sites, and not to the distance between them.
///
/// A site's nugget is scaled for its volume. Of two at one place, the smaller is taken to lie
/// within the larger, so they share the larger's nugget.
impl Kriging {
    /// A site's covariance with itself.
    #[inline(always)]
    pub(super) fn diagonal(&self, data: &SiteData, site: usize) -> f64 {
        let error = data.error_variances.get(site).unwrap_or(&0.0);
        self.variogram.structured_sill() + self.variogram.nugget * factor(data, site) + error
    }

    /// The nugget that two sites share.
    pub(super) fn shared_nugget(&self, data: &SiteData, a: usize, b: usize) -> f64 {
        let together =
            data.index.points[a] == data.index.points[b] && data.d.get(a) == data.d.get(b);
        if together { self.variogram.nugget * factor(data, a).min(factor(data, b)) } else { 0.0 }
    }

    /// The nugget that a site shares with a point target at the same x, y and z.
    pub(super) fn target_nugget(&self, data: &SiteData, site: usize) -> f64 {
        let together = data.d.get(site).is_none_or(|&d| d == 0.0);
        if together { self.variogram.nugget * factor(data, site).min(1.0) } else { 0.0 }
    }
}

#[inline(always)]
fn factor(data: &SiteData, site: usize) -> f64 {
    data.nugget_factors.get(site).copied().unwrap_or(1.0)
}
