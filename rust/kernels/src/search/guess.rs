//! How far the next targets must look, guessed from the last ones.

use super::{Index, Target};
use crate::geometry::{Bounds, smaller};
use crate::vector::length;

/// The box around some targets, under the metric.
pub fn around(index: &Index, targets: &[Target]) -> Bounds {
    Bounds::around(targets.iter().map(|target| index.image(target)))
}

/// About how far the `next` targets lie from the `last`.
pub fn way(last: &Bounds, next: &Bounds) -> f64 {
    0.5 * length(last.join(next).extent())
}

/// A squared distance times `factor`, but lengthened by at most `way`.
///
/// Far from the samples, even a small factor would take in thousands more of them.
#[inline(always)]
pub fn widened(distance2: f64, factor: f64, way: f64) -> f64 {
    smaller(factor * distance2, (distance2.sqrt() + way).powi(2))
}
