//! Covariances from one position to many.
//!
//! A power model has no covariance. But when the weights sum to 1, adding `a_i + a_j + K` to
//! entry (i, j) changes nothing, and with `a_i` the model's variogram from site i to a fixed
//! anchor, and any `K` above zero, minus the variogram becomes positive definite.

use std::mem::replace;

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
    /// There is room for `len` positions, in whole panels.
    pub fn new(isa: S, model: &'a Kriging, len: usize, has_d: bool) -> Self {
        let len = len.next_multiple_of(PANEL);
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

    /// Adds to `out`, for the positions from `first` on, `factor` times their covariances with
    /// each of `points`, which all have this `d`. The nugget is left out.
    #[inline(always)]
    pub fn add_covariances(
        &self,
        (points, d): (&[Position<S>], Lanes<S>),
        factor: f64,
        scratch: &mut Vec<Position<S>>,
        first: usize,
        out: &mut [Column<S>],
    ) {
        for (number, structure) in self.model.variogram.structures.iter().enumerate() {
            scratch.clear();
            for point in points {
                scratch.push(image(structure, point));
            }
            let (view, sill) = (self.view(number), factor * structure.sill);
            with_shape!(structure.shape, |shape| {
                view.add_sums(shape, sill, (scratch, d), first, out)
            });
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
    pub fn anchor(&self, out: &mut [Column<S>]) {
        let zero = self.positions[0][0].all(0.0);
        out.fill([zero; PANEL]);
        for (number, structure) in self.model.variogram.structures.iter().enumerate() {
            if !structure.has_sill() {
                let origin = (&[[zero; 3]][..], zero);
                self.view(number).add_sums(structure.shape, -structure.sill, origin, 0, out);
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
    /// The distance from an image with this `d` to one of the positions.
    #[inline(always)]
    fn distance(&self, (from, d): (&Position<S>, Lanes<S>), to: usize) -> Lanes<S> {
        let at = &self.images[to];
        let (x, y, z) = (at[0] - from[0], at[1] - from[1], at[2] - from[2]);
        let h2 = (x * x).plus(y, y).plus(z, z);
        if self.d.is_empty() {
            return h2.sqrt();
        }
        let along_d = (self.d[to] - d) * self.d_scale;
        h2.plus(along_d, along_d).sqrt()
    }

    /// The distances to the panel that starts at `first`.
    #[inline(always)]
    fn distances(&self, from: (&Position<S>, Lanes<S>), first: usize) -> Column<S> {
        let mut distances = [from.1; PANEL];
        for (row, distance) in distances.iter_mut().enumerate() {
            *distance = self.distance(from, first + row);
        }
        distances
    }

    /// The image and the d of one of the positions.
    #[inline(always)]
    fn own(&self, place: usize) -> (&Position<S>, Lanes<S>) {
        let image = &self.images[place];
        (image, if self.d.is_empty() { image[0].all(0.0) } else { self.d[place] })
    }

    /// Adds to `out`, for the positions from `first` on, their covariances with each of `images`.
    ///
    /// The roots are taken a step ahead, so that the processor has other work while it waits.
    #[inline(always)]
    fn add_sums(
        &self,
        shape: Shape,
        sill: f64,
        (images, d): (&[Position<S>], Lanes<S>),
        first: usize,
        out: &mut [Column<S>],
    ) {
        let Some((start, others)) = images.split_first() else { return };
        for (panel, out) in out.iter_mut().enumerate() {
            let first = first + PANEL * panel;
            let (mut sums, mut ahead) = (*out, self.distances((start, d), first));
            for image in others {
                let now = replace(&mut ahead, self.distances((image, d), first));
                add(&mut sums, sill, shape.covariances(now));
            }
            add(&mut sums, sill, shape.covariances(ahead));
            *out = sums;
        }
    }

    /// Adds covariances to the panel that starts at row `first`. The roots are again a step ahead.
    #[inline(always)]
    fn add_to_panel(
        &self,
        shape: Shape,
        sill: f64,
        first: usize,
        columns: &mut [Column<S>],
        square: Option<&mut Square<S>>,
    ) {
        let mut ahead = self.distances(self.own(0), first);
        for (column, out) in columns.iter_mut().enumerate() {
            let now = replace(&mut ahead, self.distances(self.own(column + 1), first));
            add(out, sill, shape.covariances(now));
        }
        if let Some(square) = square {
            let mut distances = [ahead[0]; BELOW_DIAGONAL.len()];
            for (distance, (column, row)) in distances.iter_mut().zip(BELOW_DIAGONAL) {
                *distance = self.distance(self.own(first + column), first + row);
            }
            let covariances = shape.covariances(distances);
            for (&covariance, (column, row)) in covariances.iter().zip(BELOW_DIAGONAL) {
                square[column][row] = square[column][row].plus(covariance.all(sill), covariance);
            }
        }
    }
}

#[inline(always)]
fn add<S: Isa>(sums: &mut Column<S>, sill: f64, covariances: Column<S>) {
    for row in 0..PANEL {
        sums[row] = sums[row].plus(sums[row].all(sill), covariances[row]);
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
