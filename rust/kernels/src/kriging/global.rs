//! Kriging from all the sites: one factor serves every target.
//!
//! Leaving a site out is the condition that its weight be 0, so cross-validation needs no new
//! factor either.

use pulp::Scalar;
use rayon::prelude::*;

use super::constraints::{Constraints, dot};
use super::covariance::splat;
use super::dense::Factor;
use super::spread::{Sites, Spread};
use super::{Kriging, RIDGE, status};
use crate::estimate::{Setting, Sink, Solution, Status};
use crate::geometry::{Bounds, Point, add, distance2, sub};
use crate::job::{filled, tasks};
use crate::search::Target;
use crate::simd::{Lanes, scalars};
use crate::{Error, Job, Result, dispatch};

/// Targets solved together. More make the products quicker, and an interrupt slower.
const GROUP: usize = 128;
/// Partial sums over the targets. Their number is fixed, so that rounding is too.
const LOTS: usize = 64;

pub struct Global<'a> {
    model: &'a Kriging,
    setting: Setting<'a>,
    sites: Box<dyn Sites + 'a>,
    /// Positions are relative to this, and the secondary to `secondary_origin`.
    origin: Point,
    secondary_origin: f64,
    /// For a power model: `a_i + K`, and `K`.
    shifts: Vec<f64>,
    shift: f64,
    factor: Factor,
    regularised: bool,
    drift: Constraints<Scalar>,
}

fn lanes(values: impl IntoIterator<Item = f64>) -> Vec<Lanes<Scalar>> {
    values.into_iter().map(|value| Lanes::splat(Scalar::new(), value)).collect()
}

impl<'a> Global<'a> {
    pub fn new(model: &'a Kriging, setting: Setting<'a>, job: &Job) -> Result<Global<'a>> {
        let (known, count) = (setting.known, setting.known.count());
        let points = &known.index.points;
        let origin = Bounds::around(points.iter().copied()).centre();
        let sites = dispatch!(job, |isa| Spread::boxed(isa, model, setting, origin));
        let anchors = sites.anchors();
        let largest = anchors.iter().copied().fold(0.0, f64::max);
        let shift = if largest > 0.0 { largest } else { f64::from(!model.variogram.has_sill()) };

        let factor = |ridge: f64| {
            let fill = |site: usize, column: &mut [f64]| {
                let d = known.d.get(site).copied().unwrap_or(0.0);
                sites.add(&mut [sub(points[site], origin)].into_iter(), d, 1.0, column);
                column[0] = model.diagonal(known, site);
                for (other, entry) in (site..).zip(&mut *column) {
                    *entry += anchors[site] + anchors[other] + shift;
                    if known.has_twins && other != site {
                        *entry += model.shared_nugget(known, site, other);
                    }
                }
                column[0] *= 1.0 + ridge;
            };
            Factor::new(count, fill, job)
        };
        let plain = factor(0.0)?;
        let regularised = plain.is_none();
        let factor = if regularised { factor(RIDGE)? } else { plain }.ok_or_else(|| {
            Error::Input(
                "the variogram gives these samples a covariance matrix that is not positive \
                 definite. A hole effect is only valid along one axis."
                    .into(),
            )
        })?;

        let secondary_origin = known.secondary.first().copied().unwrap_or(0.0);
        let mut drift = Constraints::new(count);
        for term in &model.drift {
            let mut column: Vec<f64> = (0..count)
                .map(|site| {
                    let secondary = known.secondary.get(site).map_or(0.0, |s| s - secondary_origin);
                    let at = splat(Scalar::new(), sub(points[site], origin));
                    term.at(&at, at[0].all(secondary)).lane(0)
                })
                .collect();
            factor.forward(&mut column, job)?;
            drift.push(&lanes(column));
        }
        let shifts = anchors.iter().map(|anchor| anchor + shift).collect();
        Ok(Global {
            model,
            setting,
            sites,
            origin,
            secondary_origin,
            shifts,
            shift,
            factor,
            regularised,
            drift,
        })
    }

    /// Adds each site's covariance with each of `targets` to `out`, without the nugget.
    fn add_covariances(&self, targets: &[Target], out: &mut [f64], job: &Job) -> Result<()> {
        let block = if self.model.trend_only { &[] } else { &self.model.block[..] };
        let centres = targets.iter().map(|target| sub(target.at, self.origin));
        let points = centres.flat_map(|centre| block.iter().map(move |&point| add(centre, point)));
        let mut points = points.take_while(|_| job.check().is_ok());
        self.sites.add(&mut points, 0.0, 1.0 / self.model.block.len() as f64, out);
        job.check()
    }

    fn goals(&self, target: &Target) -> impl Iterator<Item = f64> {
        let secondary = self.setting.secondary_at(target) - self.secondary_origin;
        self.model.drift_over(sub(target.at, self.origin), secondary)
    }

    /// Gives `sink` each active target of a chunk.
    pub fn solve(&self, chunk: usize, job: &Job, sink: Sink) -> Result<()> {
        let Setting { known, targets, .. } = self.setting;
        let mut wanted: Vec<(Vec<usize>, Target)> = Vec::new();
        targets.for_each_tile(chunk, &known.index, |tile| {
            for target in tile {
                let barred = (0..known.count()).filter(|&site| !self.setting.allows(target, site));
                let barred: Vec<usize> = barred.collect();
                match self.setting.obstacle(target, known.count() - barred.len()) {
                    Some(status) => sink(target, Solution::none(status)),
                    None => wanted.push((barred, *target)),
                }
            }
            job.check()
        })?;
        // The samples of one hole leave out the same sites, and so share their conditions.
        wanted.sort_by(|a, b| a.0.cmp(&b.0));
        wanted.chunks(GROUP).try_for_each(|group| self.solve_group(group, job, sink))
    }

    fn solve_group(&self, group: &[(Vec<usize>, Target)], job: &Job, sink: Sink) -> Result<()> {
        let (known, count) = (self.setting.known, self.setting.known.count());
        let mut barred: Vec<usize> = group.iter().flat_map(|entry| &entry.0).copied().collect();
        barred.sort_unstable();
        barred.dedup();
        let mut columns = filled((group.len() + barred.len()) * count, 0.0)?;
        let (sides, indicators) = columns.split_at_mut(group.len() * count);
        for ((_, target), side) in group.iter().zip(sides.chunks_exact_mut(count)) {
            side.copy_from_slice(&self.shifts);
            self.add_covariances(&[*target], side, job)?;
            for (site, entry) in side.iter_mut().enumerate().filter(|_| self.model.honours_nugget())
            {
                if distance2(known.index.points[site], target.at) <= target.blur * target.blur {
                    *entry += self.model.target_nugget(known, site);
                }
            }
        }
        indicators.chunks_exact_mut(count).zip(&barred).for_each(|(unit, &site)| unit[site] = 1.0);
        columns
            .chunks_mut(2 * GROUP * count)
            .try_for_each(|some| self.factor.forward(some, job))?;

        let (sides, indicators) = columns.split_at_mut(group.len() * count);
        let (mut conditions, mut imposed) = (self.drift.clone(), &Vec::new());
        let mut outcomes = Vec::new();
        for ((own, target), side) in group.iter().zip(sides.chunks_exact_mut(count)) {
            if own != imposed {
                (conditions, imposed) = (self.drift.clone(), own);
                for place in own.iter().map(|site| barred.partition_point(|other| other < site)) {
                    conditions.push(&lanes(indicators[place * count..][..count].iter().copied()));
                    job.check()?;
                }
            }
            outcomes.push(self.constrain(&mut conditions, side, self.goals(target)));
        }
        self.factor.backward(sides, job)?;

        let (mut sites, mut weights) = (Vec::new(), Vec::new());
        for (((own, target), side), outcome) in
            group.iter().zip(sides.chunks_exact(count)).zip(outcomes)
        {
            sites.clear();
            sites.extend(
                (0..count).filter(|site| own.binary_search(site).is_err()).map(|s| s as u32),
            );
            weights.clear();
            weights.extend(sites.iter().map(|&site| side[site as usize]));
            sink(target, self.solution(&sites, &weights, outcome));
        }
        Ok(())
    }

    /// Solves once, for the average of the active targets. Gives `sink` that, and their count.
    pub fn solve_average(&self, job: &Job, sink: impl FnOnce(Solution, usize)) -> Result<()> {
        let Setting { known, targets, .. } = self.setting;
        let (count, chunks) = (known.count(), targets.chunks());
        // Sums of the covariances, then of the drift, then of 1.
        let blank = || vec![0.0; count + self.model.constraints() + 1];
        job.expect(chunks);
        let lot = |lot: usize| {
            let mut sums = blank();
            for chunk in (lot..chunks).step_by(LOTS) {
                targets.for_each_tile(chunk, &known.index, |tile| {
                    let (covariances, rest) = sums.split_at_mut(count);
                    for target in tile {
                        rest.iter_mut()
                            .zip(self.goals(target).chain([1.0]))
                            .for_each(|(sum, x)| *sum += x);
                    }
                    self.add_covariances(tile, covariances, job)
                })?;
                job.advance(1)?;
            }
            Ok(sums)
        };
        let mut sums = blank();
        for lot in tasks(0..LOTS).map(lot).collect::<Result<Vec<_>>>()? {
            sums.iter_mut().zip(lot).for_each(|(sum, part)| *sum += part);
        }
        let places = sums.pop().unwrap_or(0.0);
        if count < self.model.constraints() {
            sink(Solution::none(Status::TooFewSamples), places as usize);
            return Ok(());
        }
        sums.iter_mut().for_each(|sum| *sum /= places);
        let (side, goals) = sums.split_at_mut(count);
        side.iter_mut().zip(&self.shifts).for_each(|(entry, shift)| *entry += shift);
        self.factor.forward(side, job)?;
        let outcome = self.constrain(&mut self.drift.clone(), side, goals.iter().copied());
        self.factor.backward(side, job)?;
        let sites: Vec<u32> = (0..count as u32).collect();
        sink(self.solution(&sites, side, outcome), places as usize);
        Ok(())
    }

    /// Makes `y` meet the conditions. Returns the variance, and whether they contradict.
    fn constrain(
        &self,
        conditions: &mut Constraints<Scalar>,
        y: &mut [f64],
        goals: impl Iterator<Item = f64>,
    ) -> (f64, bool) {
        let mut moving = lanes(y.iter().copied());
        let explained = dot(&moving, &moving).lane(0);
        let (moved2, contradicted) = conditions.enforce(&mut moving, &lanes(goals));
        y.copy_from_slice(scalars(&moving));
        let variance = self.shift + self.model.block_variance - explained + moved2.lane(0);
        (variance.max(0.0), contradicted != 0)
    }

    fn solution<'s>(
        &self,
        sites: &'s [u32],
        weights: &'s [f64],
        outcome: (f64, bool),
    ) -> Solution<'s> {
        let (variance, contradicted) = outcome;
        let status = status(self.regularised, contradicted, weights.iter().map(|w| w.abs()).sum());
        let solution = Solution { sites, weights, variance, status };
        if status.has_estimate() { solution } else { Solution::none(status) }
    }
}
