//! The kriging system of all the sites, solved by conjugate gradients with no matrix stored.
//!
//! The weights `w` minimise `w' C w / 2 - c' w`, subject to `F' w = f`. Write `w = U y`, where
//! `U` is the [`Preconditioner`]. Then `U' C U` is close to the identity, and the conditions
//! are `Y' y = f` with `Y = U' F`. The first `y` meets them, and every step is projected so that
//! it keeps them. So one solve serves any drift, and a power model needs no added constant.
//!
//! The steps may multiply by `C` in single precision. The residual is then found afresh, in double
//! precision, before their rounding can matter, so the weights are just as exact.

use pulp::Scalar;

use super::constraints::{Constraints, dot, lanes};
use super::matrix::Matrix;
use super::preconditioner::Preconditioner;
use super::products::Precision;
use crate::job::filled;
use crate::simd::{scalars, scalars_mut};
use crate::{Job, Result};

/// The steps end when no weight seems to be off by more than this fraction of the mean weight.
/// The true error is about what it seems, so this leaves a wide margin below 1e-5.
const TOLERANCE: f64 = 1e-7;
/// The same for a last check from a fresh residual, which carries the rounding of all the steps.
const CHECK_TOLERANCE: f64 = 3e-6;
/// Steps in single precision shrink the residual by this factor before a fresh one is needed.
const SINGLE_GAIN: f64 = 1e-3;
/// Within this factor of the tolerance, the fresh residual waits for the last check.
const NEARLY_DONE: f64 = 100.0;
/// If a fresh residual's square is so many times that which the steps gave, they begin again from
/// it. Above the second ratio, they also change to double precision.
const RESTART_RATIO: f64 = 1.1;
const TOO_ROUGH_RATIO: f64 = 1e4;
/// Models with a nugget take 10 to 50 steps.
pub const MOST_STEPS: usize = 400;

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
    factor: &Preconditioner,
    (covariances, goals): (&[f64], &[f64]),
    mut precision: Precision,
    job: &Job,
) -> Result<Outcome> {
    let count = covariances.len();
    let zeros = || lanes(std::iter::repeat_n(0.0, factor.columns()));
    let mut conditions = Constraints::<Scalar>::new(factor.columns());
    for &term in &matrix.model.drift {
        let mut column = zeros();
        let values = matrix.origin.column(term, matrix.data);
        factor.add_transposed(1.0, &values, scalars_mut(&mut column), job)?;
        conditions.push(&column);
    }
    let mut first = zeros();
    if conditions.enforce(&mut first, &lanes(goals.iter().copied())).1 != 0 {
        return Ok(Outcome::Contradicted);
    }
    let mut weights = filled(count, 0.0)?;
    factor.multiply(scalars(&first), &mut weights, job)?;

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
            factor.add_transposed(1.0, &product, scalars_mut(&mut residual), job)?;
        }
        conditions.enforce(&mut residual, &[]);
        factor.multiply(scalars(&residual), &mut correction, job)?;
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
        let is_due = residual2 < SINGLE_GAIN.powi(2) * fresh2 && error > NEARLY_DONE * TOLERANCE;
        is_fresh = is_last || precision == Precision::Single && is_due;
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
        factor.add_transposed(-length, &product, scalars_mut(&mut residual), job)?;
        job.advance(1)?;
    }
    Ok(Outcome::NotConverged)
}
