//! The kriging system of all the sites, solved by conjugate gradients with no matrix stored.
//!
//! The weights `w` minimise `w' C w / 2 - c' w`, subject to `F' w = f`. Write `w = U y`, with the
//! sparse `U` of [`InverseFactor`]. Then `U' C U` is close to the identity, and the conditions
//! are `Y' y = f` with `Y = U' F`. The first `y` meets them, and every step is projected so that
//! it keeps them. So one solve serves any drift, and a power model needs no added constant.
//!
//! The steps may multiply by `C` in single precision. The residual is then found afresh, in double
//! precision, before their rounding can matter, so the weights are just as exact.

use pulp::Scalar;
use rayon::prelude::*;

use super::constraints::{Constraints, dot, lanes};
use super::drift::Origin;
use super::inverse_factor::InverseFactor;
use super::products::{Precision, Products};
use super::{Kriging, RIDGE};
use crate::geometry::{Point, sub};
use crate::job::filled;
use crate::search::SiteData;
use crate::simd::{scalars, scalars_mut};
use crate::{Job, Result};

/// The steps end when no weight seems to be off by more than this fraction of the mean weight.
/// The true error is about what it seems, so this leaves a wide margin below 1e-5.
const TOLERANCE: f64 = 1e-7;
/// The same for a last check from a fresh residual, which carries the rounding of all the steps.
const CHECK_TOLERANCE: f64 = 3e-6;
/// Steps in single precision shrink the residual by this factor before a fresh one is needed.
const SINGLE_GAIN: f64 = 1e-3;
/// If a fresh residual's square is so many times that which the steps gave, they begin again from
/// it. Above the second ratio, they also change to double precision.
const RESTART_RATIO: f64 = 1.1;
const TOO_ROUGH_RATIO: f64 = 1e4;
/// Models with a nugget take 15 to 100 steps: the denser the clusters, the more.
pub const MOST_STEPS: usize = 400;

/// The covariance matrix of the sites, as something to multiply by.
pub struct Matrix<'a> {
    model: &'a Kriging,
    data: &'a SiteData<'a>,
    pub origin: Origin,
    structures: Vec<Products<'a>>,
    /// Each set of sites that share a location.
    collocated: Vec<Vec<usize>>,
    /// Whether the diagonal is raised by [`RIDGE`].
    pub regularised: bool,
}

impl<'a> Matrix<'a> {
    pub fn new(model: &'a Kriging, data: &'a SiteData<'a>, job: &Job) -> Result<Matrix<'a>> {
        let (origin, points) = (Origin::of(data), &data.index.points);
        let structures = model.variogram.structures.iter().map(|structure| {
            let d_range = model.d_range.unwrap_or(structure.largest_range);
            let points = points.par_iter().map(|&at| sub(at, origin.point));
            Products::new(structure, points, (&data.d, d_range), job)
        });
        let structures = structures.collect::<Result<_>>()?;
        let mut collocated = Vec::new();
        if data.has_collocated {
            // Before the tree arranged them, the sites were in the order of their coordinates.
            let mut sorted = filled(data.count(), 0)?;
            data.index
                .tree
                .ids
                .iter()
                .enumerate()
                .for_each(|(site, &id)| sorted[id as usize] = site);
            let sets = sorted.chunk_by(|&a, &b| points[a] == points[b]);
            collocated = sets.filter(|set| set.len() > 1).map(<[usize]>::to_vec).collect();
        }
        Ok(Matrix { model, data, origin, structures, collocated, regularised: false })
    }

    /// An upper bound on the pairs of sites within the range of any one structure.
    pub fn pairs(&self) -> f64 {
        self.structures.iter().map(Products::pairs).fold(0.0, f64::max)
    }

    /// Adds to `out` each site's weighted sum of covariances with `points`, which are taken from
    /// the origin. The nugget is left out.
    pub fn add_covariances(
        &self,
        points: &[(Point, f64)],
        out: &mut [f64],
        job: &Job,
    ) -> Result<()> {
        self.structures.iter().try_for_each(|one| one.add_covariances(points, out, job))
    }

    /// Sets `out` to `C w`.
    fn multiply(&self, w: &[f64], precision: Precision, out: &mut [f64], job: &Job) -> Result<()> {
        let (model, data) = (self.model, self.data);
        let (sill, ridge) =
            (model.variogram.structured_sill(), if self.regularised { RIDGE } else { 0.0 });
        for (site, out) in out.iter_mut().enumerate() {
            *out = (model.diagonal(data, site) * (1.0 + ridge) - sill) * w[site];
        }
        for set in &self.collocated {
            for &a in set {
                let others = set.iter().filter(|&&b| b != a);
                out[a] += others.map(|&b| model.shared_nugget(data, a, b) * w[b]).sum::<f64>();
                job.check()?;
            }
        }
        self.structures.iter().try_for_each(|one| one.add_product(w, precision, out, job))
    }
}

pub enum Outcome {
    Solved(Vec<f64>),
    /// The sites cannot follow the drift.
    Contradicted,
    NotConverged,
}

/// Solves for a target that has these `covariances` with the sites, and `goals` as its drift.
/// `precision` is that of the steps. The last check always has double precision.
pub fn solve(
    matrix: &Matrix,
    factor: &InverseFactor,
    (covariances, goals): (&[f64], &[f64]),
    mut precision: Precision,
    job: &Job,
) -> Result<Outcome> {
    let count = covariances.len();
    let zeros = || lanes(std::iter::repeat_n(0.0, count));
    let mut conditions = Constraints::<Scalar>::new(count);
    for &term in &matrix.model.drift {
        let mut column = zeros();
        let values = matrix.origin.column(term, matrix.data);
        factor.add_transposed(1.0, &values, scalars_mut(&mut column));
        conditions.push(&column);
    }
    let mut first = zeros();
    if conditions.enforce(&mut first, &lanes(goals.iter().copied())).1 != 0 {
        return Ok(Outcome::Contradicted);
    }
    let mut weights = filled(count, 0.0)?;
    factor.multiply(scalars(&first), &mut weights);

    // `residual` is the projection of `U' (c - C w)`, and `correction` is `U` times that: what
    // the weights would lack if `U U'` were the exact inverse.
    let (mut residual, mut correction) = (first, filled(count, 0.0)?);
    let (mut direction, mut product) = (filled(count, 0.0)?, filled(count, 0.0)?);
    let (mut previous2, mut is_fresh) = (f64::INFINITY, true);
    let (mut fresh2, mut followed2, mut is_last) = (0.0, f64::INFINITY, false);
    for step in 0..MOST_STEPS {
        if is_fresh {
            let precision = if step == 0 { precision } else { Precision::Double };
            matrix.multiply(&weights, precision, &mut product, job)?;
            product.iter_mut().zip(covariances).for_each(|(entry, c)| *entry = c - *entry);
            scalars_mut(&mut residual).fill(0.0);
            factor.add_transposed(1.0, &product, scalars_mut(&mut residual));
        }
        conditions.enforce(&mut residual, &[]);
        factor.multiply(scalars(&residual), &mut correction);
        let residual2 = dot(&residual, &residual).lane(0);
        let error = count as f64 * correction.iter().fold(0.0, |most, x| x.abs().max(most));
        if !residual2.is_finite() {
            break;
        }
        if is_last && error <= CHECK_TOLERANCE {
            return Ok(Outcome::Solved(weights));
        } else if is_last && precision == Precision::Double {
            break;
        }
        if is_fresh {
            // If the steps had missed much of the residual, their direction no longer suits it.
            let ratio = residual2 / followed2;
            if ratio > RESTART_RATIO {
                previous2 = f64::INFINITY;
            }
            if ratio > TOO_ROUGH_RATIO {
                precision = Precision::Double;
            }
            fresh2 = residual2;
        }
        followed2 = residual2;
        is_last = error <= TOLERANCE;
        is_fresh =
            is_last || precision == Precision::Single && residual2 < SINGLE_GAIN.powi(2) * fresh2;
        if is_fresh {
            continue;
        }
        let kept = residual2 / std::mem::replace(&mut previous2, residual2);
        direction.iter_mut().zip(&correction).for_each(|(old, new)| *old = new + kept * *old);
        matrix.multiply(&direction, precision, &mut product, job)?;
        let curvature: f64 = direction.iter().zip(&product).map(|(a, b)| a * b).sum();
        if curvature <= 0.0 {
            break;
        }
        let length = residual2 / curvature;
        weights.iter_mut().zip(&direction).for_each(|(weight, along)| *weight += length * along);
        factor.add_transposed(-length, &product, scalars_mut(&mut residual));
        job.advance(1)?;
    }
    Ok(Outcome::NotConverged)
}
