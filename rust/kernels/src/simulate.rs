//! Sequential Gaussian simulation.
//!
//! A node's kriging weights depend on the path, but not on the values drawn along it. So the path
//! is cut into stages: a stage's weights are found in parallel, tile by tile, with each node
//! allowed only what comes before it, and then its values are drawn in order.

use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_pcg::Pcg64;
use rayon::prelude::*;

use crate::estimate::{Estimator, Known, Places, Record, Setting, Status, Targets};
use crate::geometry::Point;
use crate::grid::{Grid, Slab};
use crate::job::{collected, filled, reserved};
use crate::kriging::{Kriging, Mean};
use crate::search::Search;
use crate::sort::Sites;
use crate::variogram::Variogram;
use crate::{Job, Result};

pub struct Simulation<'a> {
    pub points: &'a [Point],
    /// The samples' normal scores.
    pub scores: &'a [f64],
    /// Nodes that have a sample on them must be masked.
    pub grid: Grid<'a>,
    /// Of the normal scores.
    pub variogram: Variogram,
    pub search: Search,
    pub seed: u64,
}

impl Simulation<'_> {
    /// The slab's share of `count` realizations, one after the other, with NaN at masked nodes.
    /// Also how many nodes had an ill-conditioned or singular system.
    pub fn run(&self, count: usize, slab: Slab, job: &Job) -> Result<(Vec<f64>, usize)> {
        let (nodes, numbers) = (self.grid.whole().nodes(), slab.of(count));
        let mut fields = filled(nodes * numbers.len(), f64::NAN)?;
        let kriging = Kriging::new(self.variogram.clone(), Mean::Known(0.0), &[], false);
        let estimator = Estimator::Kriging(kriging);
        job.expect(fields.len());

        // One realization for each thread at a time bounds the memory.
        let threads = rayon::current_num_threads();
        let mut troubled = 0;
        for (round, fields) in fields.chunks_mut(threads * nodes).enumerate() {
            let realize = |(place, field): (usize, &mut [f64])| {
                self.realize(numbers.start + round * threads + place, &estimator, field, job)
            };
            troubled +=
                fields.par_chunks_mut(nodes).enumerate().map(realize).sum::<Result<usize>>()?;
        }
        Ok((fields, troubled))
    }

    fn realize(
        &self,
        number: usize,
        estimator: &Estimator,
        field: &mut [f64],
        job: &Job,
    ) -> Result<usize> {
        let mut rng = Pcg64::from_rng(&mut Pcg64::new(self.seed.into(), number as u128));
        let mut path = reserved(field.len())?;
        path.extend((0..field.len() as u32).filter(|&n| self.grid.is_active(n as usize)));
        path.shuffle(&mut rng);

        // The samples, then the path.
        let sites = Sites::new(self.points, job)?;
        let mut points = reserved(sites.count() + path.len())?;
        points.par_extend(sites.firsts().map(|row| self.points[row]));
        let mean = |rows: &[u32]| {
            rows.iter().map(|&row| self.scores[row as usize]).sum::<f64>() / rows.len() as f64
        };
        let mut scores: Vec<f64> =
            (0..sites.count()).map(|site| mean(sites.members(site))).collect();
        let (mut rest, mut troubled) = (&path[..], 0);
        let sill = self.variogram.structured_sill() + self.variogram.nugget;
        while !rest.is_empty() {
            // With no more new points than old, at least half of those near a node come before it.
            let before = points.len();
            let stage;
            (stage, rest) =
                rest.split_at(before.max(64).min(rest.len()).min(path.len().div_ceil(3)));
            points.extend(stage.iter().map(|&node| self.grid.node(self.grid.index(node as usize))));
            scores.resize(points.len(), 0.0);

            let quiet = job.quiet();
            let known = &Known::sequence(&points, before, self.search, &quiet)?;
            let ranks = &known.index.tree.ids;
            let targets = &Targets::new(
                Places::Points(&points[before..]),
                Slab::WHOLE,
                &known.index,
                &quiet,
            )?;
            let setting = Setting {
                known,
                targets,
                estimator,
                global: false,
                allowed: None,
                secondary: None,
            };
            let record = Record::new(setting, &quiet)?;

            let mut at_sites = collected(ranks.par_iter().map(|&rank| scores[rank as usize]))?;
            let mut site_of = filled(stage.len(), 0)?;
            for (site, rank) in ranks.iter().enumerate() {
                if let Some(place) = (*rank as usize).checked_sub(before) {
                    site_of[place] = site as u32;
                }
            }
            for (place, solution) in record.solutions().enumerate() {
                let terms = solution.sites.iter().zip(solution.weights);
                let mean: f64 = terms.map(|(&site, weight)| weight * at_sites[site as usize]).sum();
                let variance =
                    if solution.status.has_estimate() { solution.variance } else { sill };
                let score = mean + variance.sqrt() * rng.sample::<f64, _>(StandardNormal);
                at_sites[site_of[place] as usize] = score;
                (scores[before + place], field[stage[place] as usize]) = (score, score);
                troubled += usize::from(matches!(
                    solution.status,
                    Status::IllConditioned | Status::Singular
                ));
                job.check()?;
            }
            job.advance(stage.len())?;
        }
        job.advance(field.len() - path.len())?;
        Ok(troubled)
    }
}
