//! Estimates, and the declustering weights that come from adding up theirs.

mod engine;
mod global;
mod inverse_distance;
mod targets;
mod weights;

use std::sync::atomic::{AtomicU8, AtomicU64, Ordering::Relaxed};

use rayon::prelude::*;

use crate::geometry::{Transform, distance2};
use crate::grid::Index;
use crate::job::{collected, tasks};
use crate::kriging::{Kriging, Mean, Solution, Status};
use crate::search::{Allowed, Samples, Search, SiteData, Target};
use crate::tally::{RowTotals, Tally, TallyBuffer};
use crate::{Job, Result};
pub use engine::{Engine, Setting};
pub use inverse_distance::InverseDistance;
pub use targets::{Nodes, Places, Targets};
pub use weights::Weights;

pub enum Estimator {
    Kriging(Kriging),
    InverseDistance(InverseDistance),
}

pub struct Problem<'a> {
    pub samples: Samples<'a>,
    pub nodes: Nodes<'a>,
    pub estimator: Estimator,
    /// Without one, every sample informs every target.
    pub search: Option<Search>,
    /// The secondary at each place.
    pub secondary: Option<&'a [f64]>,
    /// Whether a place leaves out the samples collocated with it, and those of its hole.
    pub jackknife: bool,
    pub holes: Option<&'a [u32]>,
    /// See [`Targets::of_nodes`].
    pub skipped: Index,
}

/// For each place.
pub struct Estimates {
    pub values: Vec<f64>,
    pub variances: Vec<f64>,
    pub statuses: Vec<u8>,
}

/// Each sample's total weight over the places.
pub struct Totals {
    pub rows: RowTotals,
    pub coverage: Coverage,
}

/// How many places had each status, and the volume of those with an estimate, in fixed point.
#[derive(Clone, Copy, Default)]
pub struct Coverage {
    pub statuses: [usize; Status::COUNT],
    pub volume: i64,
}

impl Coverage {
    /// Adds to `buffer` the weights of `places` alike, for which a weight of 1 counts `unit`.
    fn add(&mut self, buffer: &mut TallyBuffer, solution: Solution, places: usize, unit: f64) {
        self.statuses[solution.status as usize] += places;
        if solution.status.has_estimate() {
            self.volume += unit as i64;
        }
        for (&site, weight) in solution.sites.iter().zip(solution.weights) {
            buffer.add(site as usize, (weight * unit) as i64);
        }
    }

    fn join(self, other: Coverage) -> Coverage {
        let statuses = std::array::from_fn(|k| self.statuses[k] + other.statuses[k]);
        Coverage { statuses, volume: self.volume + other.volume }
    }
}

impl Problem<'_> {
    fn with_setting<T>(&self, job: &Job, work: impl FnOnce(Setting) -> Result<T>) -> Result<T> {
        let everything = Search::nearest(usize::MAX, Transform::IDENTITY);
        let mut data = SiteData::new(self.samples, self.search.unwrap_or(everything), job)?;
        if let Some(holes) = self.holes.filter(|_| self.jackknife) {
            data.leave_out(holes);
        }
        let data = &data;
        let is_elsewhere: Allowed = &|target, site| {
            distance2(data.index.points[site], target.at) > target.tolerance * target.tolerance
                && !self.holes.is_some_and(|holes| data.is_in_hole(site, holes[target.index]))
        };
        work(Setting {
            data,
            targets: &Targets::of_nodes(self.nodes, self.skipped, &data.index, job)?,
            estimator: &self.estimator,
            global: self.search.is_none(),
            allowed: self.jackknife.then_some(is_elsewhere),
            secondary: self.secondary,
        })
    }

    /// Estimates the variable that has `values` at the samples.
    ///
    /// Weights that sum to 1 allow any `base` to be taken from the values and added back. If it
    /// is one of the values, a constant variable stays exactly constant.
    pub fn estimate(&self, values: &[f64], base: f64, job: &Job) -> Result<Estimates> {
        self.with_setting(job, |setting| {
            let Setting { data, targets, .. } = setting;
            let mut residuals = data.means(Some(values))?;
            let mean = match &self.estimator {
                Estimator::Kriging(kriging) => kriging.mean,
                Estimator::InverseDistance(_) => Mean::Unknown,
            };
            let constant = if let Mean::Known(mean) = mean { mean } else { base };
            let local = mean == Mean::Secondary;
            for (site, value) in residuals.iter_mut().enumerate() {
                *value -= if local { data.secondary[site] } else { constant };
            }
            let base = |target: &Target| {
                if local { setting.secondary_at(target) } else { constant }
            };

            let places = || (0..targets.count).into_par_iter();
            let unknown = || collected(places().map(|_| AtomicU64::new(f64::NAN.to_bits())));
            let (values, variances) = (unknown()?, unknown()?);
            let statuses = collected(places().map(|_| AtomicU8::new(Status::Inactive as u8)))?;
            let engine = Engine::new(setting, job)?;
            tasks(0..targets.chunks()).try_for_each(|chunk| {
                engine.solve(chunk, job, &mut |target, solution| {
                    let place = target.index;
                    statuses[place].store(solution.status as u8, Relaxed);
                    if solution.status.has_estimate() {
                        let terms = solution.sites.iter().zip(solution.weights);
                        let sum: f64 = terms.map(|(&site, w)| w * residuals[site as usize]).sum();
                        values[place].store((base(target) + sum).to_bits(), Relaxed);
                        variances[place].store(solution.variance.to_bits(), Relaxed);
                    }
                })
            })?;
            let plain = |all: Vec<AtomicU64>| {
                all.into_iter().map(|x| f64::from_bits(x.into_inner())).collect()
            };
            Ok(Estimates {
                values: plain(values),
                variances: plain(variances),
                statuses: statuses.into_iter().map(AtomicU8::into_inner).collect(),
            })
        })
    }

    /// The weights behind each estimate. Samples that act as one share its weight equally.
    pub fn weights(&self, job: &Job) -> Result<Weights> {
        self.with_setting(job, |setting| Weights::new(setting, job))
    }

    /// Adds up each sample's weights, counting `unit` for a weight of 1 on a volume of 1.
    pub fn totals(&self, unit: f64, job: &Job) -> Result<Totals> {
        self.with_setting(job, |setting| {
            let Setting { data, targets, .. } = setting;
            let tally = Tally::new(data.count())?;
            let mut coverage = Coverage::default();
            match &self.estimator {
                Estimator::Kriging(model) if setting.global => {
                    global::solve_average(model, setting, job, |solution, places, volume| {
                        coverage.add(&mut tally.buffer(), solution, places, unit * volume)
                    })?
                }
                _ => {
                    let engine = Engine::new(setting, job)?;
                    let chunks = tasks(0..targets.chunks()).map(|chunk| {
                        let (mut buffer, mut coverage) = (tally.buffer(), Coverage::default());
                        engine.solve(chunk, job, &mut |target, solution| {
                            coverage.add(&mut buffer, solution, 1, unit * targets.volume(target))
                        })?;
                        Ok(coverage)
                    });
                    coverage = chunks.try_reduce(Coverage::default, |a, b| Ok(a.join(b)))?;
                }
            }
            Ok(Totals { rows: RowTotals::new(tally, &data.index.tree.ids, &data.sites)?, coverage })
        })
    }
}
