//! Global kriging of a region's mean: one system, for the average of all its targets.

use super::coarse::Coarse;
use super::inverse_factor::InverseFactor;
use super::iterative::{self, MOST_STEPS, Outcome};
use super::matrix::Matrix;
use super::preconditioner::Preconditioner;
use super::products::Precision;
use super::rough_pair::has_rough_form;
use super::support::Supports;
use super::{Global, Kriging, RIDGE, Status};
use crate::geometry::{Point, add, sub};
use crate::job::filled;
use crate::search::SiteData;
use crate::variogram::Shape;
use crate::{Error, Job, Result};

/// The most sites for which factoring is the way out if iterating fails. It then takes 3.6 GB.
const DENSE_IS_POSSIBLE: usize = 30_000;
/// The most pairs of sites within range of each other. Each step then takes up to a minute of
/// one core's time. Mirrors `decluster.limits.GLOBAL_WEIGHTS_SAMPLES_UNBOUNDED`.
const MOST_PAIRS: f64 = 3.2e10;
/// Single precision is tried if neighbours leave this share of each site's variance unexplained.
const SINGLE_SERVES: f64 = 1e-3;
/// The steps that the progress bar expects.
const USUAL_STEPS: usize = 35;
/// The targets' points whose covariances are found together.
const POINTS_AT_ONCE: usize = 1 << 17;

/// The sums over the targets, each counted by its volume.
pub struct AverageTarget<'a> {
    model: &'a Kriging,
    data: &'a SiteData<'a>,
    matrix: Matrix<'a>,
    supports: Supports<'a>,
    /// Points, with their volumes, that are not yet in `covariances`.
    waiting: Vec<(Point, f64)>,
    covariances: Vec<f64>,
    drift: Vec<f64>,
    pub volume: f64,
}

impl<'a> AverageTarget<'a> {
    pub fn new(model: &'a Kriging, data: &'a SiteData<'a>, job: &Job) -> Result<Self> {
        let matrix = Matrix::new(model, data, job)?;
        if matrix.pairs() > MOST_PAIRS {
            return Err(Error::Input(format!(
                "global kriging would take too long: about {:.0} billion pairs of samples are \
                 within the variogram's range, and the limit is {:.0} billion. Use a shorter \
                 range, or kriging with a search.",
                matrix.pairs() / 1e9,
                MOST_PAIRS / 1e9
            )));
        }
        if !prefers_dense(model, data) {
            job.expect(USUAL_STEPS);
        }
        Ok(AverageTarget {
            model,
            data,
            matrix,
            supports: Supports::new(model),
            waiting: Vec::new(),
            covariances: filled(data.count(), 0.0)?,
            drift: vec![0.0; model.constraints()],
            volume: 0.0,
        })
    }

    /// Adds a target. Those that follow each other should be close together.
    pub fn add(
        &mut self,
        at: Point,
        size: Option<Point>,
        secondary: f64,
        volume: f64,
        job: &Job,
    ) -> Result<()> {
        let (support, origin) = (self.supports.of(size), self.matrix.origin);
        let centre = sub(at, origin.point);
        let drift = support.drift(&self.model.drift, centre, secondary - origin.secondary);
        self.drift.iter_mut().zip(drift).for_each(|(sum, value)| *sum += volume * value);
        self.volume += volume;
        if !self.model.trend_only {
            let each = volume / support.points.len() as f64;
            self.waiting.extend(support.points.iter().map(|&point| (add(centre, point), each)));
        }
        if self.waiting.len() >= POINTS_AT_ONCE { self.add_waiting(job) } else { Ok(()) }
    }

    fn add_waiting(&mut self, job: &Job) -> Result<()> {
        self.matrix.add_covariances(&self.waiting, &mut self.covariances, job)?;
        self.waiting.clear();
        Ok(())
    }

    /// The status and every site's weight. There are no weights unless the status has an estimate.
    pub fn solve(mut self, job: &Job) -> Result<(Status, Vec<f64>)> {
        let (model, data) = (self.model, self.data);
        if data.count() < model.constraints() || self.volume == 0.0 {
            return Ok((Status::TooFewSamples, Vec::new()));
        }
        self.add_waiting(job)?;
        self.covariances.iter_mut().chain(&mut self.drift).for_each(|sum| *sum /= self.volume);
        let iterated = if prefers_dense(model, data) {
            None
        } else {
            self.iterate(data.count() <= DENSE_IS_POSSIBLE, job)?
        };
        let (status, weights) = match iterated {
            Some(solution) => solution,
            None => {
                let (system, mut weights) = (Global::new(model, data, job)?, self.covariances);
                (system.solve_in_place(&mut weights, &self.drift, job)?, weights)
            }
        };
        Ok((status, if status.has_estimate() { weights } else { Vec::new() }))
    }

    /// None if the matrix has to be factored after all.
    fn iterate(&mut self, can_factor: bool, job: &Job) -> Result<Option<(Status, Vec<f64>)>> {
        let (model, data) = (self.model, self.data);
        let fine = InverseFactor::new(model, data, job)?;
        let unexplained = fine.least_unexplained(model, data);
        // A small system that had to be regularised leaves its site about twice the ridge.
        let regularised = unexplained < 4.0 * RIDGE;
        if regularised && can_factor {
            return Ok(None);
        }
        self.matrix.regularised = regularised;
        let allows_single = unexplained >= SINGLE_SERVES;
        let coarse = if allows_single { Coarse::where_it_helps(&self.matrix, job)? } else { None };
        let factor = Preconditioner { fine, coarse };
        let target = (&self.covariances[..], &self.drift[..]);
        let solve = |precision| iterative::solve(&self.matrix, &factor, target, precision, job);
        let mut outcome = Outcome::NotConverged;
        if allows_single && model.variogram.structures.iter().any(has_rough_form) {
            outcome = solve(Precision::Single)?;
        }
        if matches!(outcome, Outcome::NotConverged) {
            outcome = solve(Precision::Double)?;
        }
        match outcome {
            Outcome::Solved(weights) => {
                let absolute_sum = weights.iter().map(|weight| weight.abs()).sum();
                Ok(Some((Status::of_system(regularised, false, absolute_sum), weights)))
            }
            Outcome::Contradicted => Ok(Some((Status::Singular, Vec::new()))),
            Outcome::NotConverged if can_factor => Ok(None),
            Outcome::NotConverged => Err(Error::Input(format!(
                "global kriging of {} locations did not converge within {MOST_STEPS} steps. The \
                 variogram is too smooth at short distances, or has a hole effect that is not \
                 valid here. Give it a larger nugget, or use kriging with a search.",
                data.count()
            ))),
        }
    }
}

/// Whether factoring the matrix is quicker than iterating. The counts were measured on drillholes.
/// A Gaussian structure takes more steps, and the last two shapes are slow to evaluate.
fn prefers_dense(model: &Kriging, data: &SiteData) -> bool {
    let most_sites = |shape| match shape {
        Shape::Spherical | Shape::Exponential => 1_500,
        Shape::Gaussian => 4_000,
        Shape::HoleEffect | Shape::Power { .. } => 11_000,
    };
    model.variogram.structures.iter().any(|structure| data.count() <= most_sites(structure.shape))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::{Ellipsoid, Transform};
    use crate::kriging::{Drift, Mean};
    use crate::search::{Samples, Search};
    use crate::testing::{scattered, strings};
    use crate::variogram::{Structure, Variogram};

    /// Calls `work` on the system for 50 targets, with a linear drift.
    fn with_system<T>(
        shape: Shape,
        job: &Job,
        work: impl FnOnce(AverageTarget) -> Result<T>,
    ) -> Result<T> {
        let range = Ellipsoid { ranges: [60.0, 40.0, 20.0], angles: [30.0, -10.0, 5.0] };
        let variogram =
            Variogram { nugget: 0.05, structures: vec![Structure::new(shape, 1.0, &range)] };
        let model = Kriging::new(variogram, Mean::Unknown, &[Drift::Linear(0)], false);
        // The first hole is sampled twice, with different errors, and so shares its nuggets.
        let points = [strings(23, 25, 1), strings(1, 25, 1)].concat();
        let errors = Vec::from_iter((0..points.len()).map(|row| 0.01 * (row % 4) as f64));
        let samples =
            Samples { points: &points, error_variances: Some(&errors), ..Samples::default() };
        let data = SiteData::new(samples, Search::nearest(1, Transform::IDENTITY), job)?;
        let mut average = AverageTarget::new(&model, &data, job)?;
        for at in scattered(50, 2) {
            average.add(at, None, 0.0, 1.0 / 50.0, job)?;
        }
        average.add_waiting(job)?;
        work(average)
    }

    #[test]
    fn iterating_in_either_precision_agrees_with_factoring() {
        let shapes =
            [Shape::Spherical, Shape::Exponential, Shape::Gaussian, Shape::Power { exponent: 1.5 }];
        let compare = |average: AverageTarget, (precision, patches), job: &Job| {
            assert!(average.data.has_collocated);
            let fine = InverseFactor::new(average.model, average.data, job)?;
            let has_patches = patches > 0 && average.model.variogram.has_sill();
            let coarse = has_patches.then(|| Coarse::new(&average.matrix, patches, job).unwrap());
            let factor = Preconditioner { fine, coarse: coarse.map(Option::unwrap) };
            let target = (&average.covariances[..], &average.drift[..]);
            let outcome = iterative::solve(&average.matrix, &factor, target, precision, job)?;
            let Outcome::Solved(iterated) = outcome else { panic!("it did not converge") };
            let factored = average.solve(job)?.1;
            let apart = iterated.iter().zip(&factored).map(|(a, b)| (a - b).abs());
            Ok(apart.fold(0.0, f64::max) * factored.len() as f64)
        };
        for job in &Vec::from_iter(Job::on_every_level()) {
            let ways = [(Precision::Single, 0), (Precision::Double, 0), (Precision::Single, 8)];
            for (shape, way) in shapes.into_iter().flat_map(|shape| ways.map(|way| (shape, way))) {
                assert!(with_system(shape, job, |all| compare(all, way, job)).unwrap() < 1e-5);
            }
        }
    }

    #[test]
    fn the_patches_find_weights_that_are_equal_within_each_patch_in_one_step() {
        let job = &Job::default();
        let miss = with_system(Shape::Spherical, job, |AverageTarget { matrix, .. }| {
            let coarse = Coarse::new(&matrix, 16, job)?.unwrap();
            let [mut weights, mut product, mut found] = [(); 3].map(|()| vec![0.0; 600]);
            let of_patches = Vec::from_iter((0..coarse.count()).map(|k| (k * k % 7) as f64 - 2.0));
            coarse.add_to_sites(&of_patches, &mut weights);
            matrix.multiply(&weights, Precision::Double, &mut product, job)?;
            let fine = InverseFactor::new(matrix.model, matrix.data, job)?;
            let factor = Preconditioner { fine, coarse: Some(coarse) };
            let mut y = vec![0.0; factor.columns()];
            factor.add_transposed(1.0, &product, &mut y, job)?;
            factor.multiply(&y, &mut found, job)?;
            Ok(found.iter().zip(&weights).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max))
        });
        assert!(miss.unwrap() < 1e-3);
    }

    #[test]
    fn a_solve_that_does_not_converge_is_reported() {
        let job = &Job::default();
        let outcome = with_system(Shape::HoleEffect, job, |mut all| all.iterate(false, job));
        assert!(matches!(outcome, Err(Error::Input(text)) if text.contains("did not converge")));
    }
}
