//! Sequential Gaussian simulation.
//!
//! The nodes are visited along a path ([`order`]). Each gets `sum(weight * score) + deviation * g`,
//! where the scores are those of samples and earlier nodes, the weights and the deviation come from
//! kriging, and `g` is a standard normal number.
//!
//! The weights depend on the path, but not on the values drawn along it. So the path is cut into
//! stages: a stage's weights are found in parallel, with each node allowed only what comes before
//! it ([`path`], [`solver`]), and then its values are drawn in order ([`stage`]).

mod order;
mod path;
mod solver;
mod stage;

use rand::SeedableRng;
use rand_pcg::Pcg64;
use rayon::prelude::*;

use crate::geometry::Point;
use crate::grid::{Grid, Index, Slab};
use crate::job::{collected, filled};
use crate::kriging::{Kriging, Mean, Table};
use crate::search::{Search, SiteData, Spiral};
use crate::sort::Sites;
use crate::variogram::Variogram;
use crate::{Job, Result};
pub use order::Order;
use path::Path;
use solver::Setup;
pub use stage::Collocated;

/// On the coarse grids of [`Order::Halving`], a search may take twice its usual number of
/// neighbours, up to this many. The coarse grids set the variogram near its range. In 3D, a
/// spherical model is 7% or more low there with 24 neighbours, in any order. 48 halve that error.
const COARSE_NEIGHBOURS: usize = 48;

pub struct Simulation<'a> {
    pub points: &'a [Point],
    /// The samples' normal scores.
    pub scores: &'a [f64],
    /// Nodes that have a sample on them must be masked.
    pub grid: Grid<'a>,
    /// Of the normal scores.
    pub variogram: Variogram,
    /// Among samples and nodes alike, unless there is a two-part search.
    pub search: Search,
    pub two_part: Option<TwoPart<'a>>,
    pub order: Order,
    pub seed: u64,
}

/// The method of GSLIB's sgsim, in which samples and nodes are searched for separately.
#[derive(Clone, Copy)]
pub struct TwoPart<'a> {
    pub max_nodes: usize,
    /// Nodes are looked for up to this many steps away along each axis.
    pub window: Index,
    /// Masked nodes that take a sample's score, and then count as nodes that were simulated first.
    pub assigned_nodes: &'a [u32],
    pub assigned_scores: &'a [f64],
    /// Ordinary kriging, in place of simple kriging with a mean of zero.
    pub ordinary: bool,
    /// With a secondary for each realization, one after another. The last serves any later ones.
    pub collocated: Option<Collocated<'a>>,
}

impl Simulation<'_> {
    /// The slab's part of `count` realizations, one after the other, with NaN at masked nodes.
    /// Also how many nodes had an ill-conditioned or singular system.
    pub fn run(&self, count: usize, slab: Slab, job: &Job) -> Result<(Vec<f64>, usize)> {
        let (nodes, numbers) = (self.grid.whole().nodes(), slab.of(count));
        let mut fields = filled(nodes * numbers.len(), f64::NAN)?;
        job.expect(fields.len());

        let (points, scores) = self.distinct_samples(job)?;
        let setup = self.setup(&points, job)?;
        // One realization for each thread at a time bounds the memory.
        let threads = rayon::current_num_threads();
        let mut ill_conditioned = 0;
        for (round, fields) in fields.chunks_mut(threads * nodes).enumerate() {
            let realize = |(place, field): (usize, &mut [f64])| {
                self.realize(numbers.start + round * threads + place, &setup, &scores, field, job)
            };
            ill_conditioned +=
                fields.par_chunks_mut(nodes).enumerate().map(realize).sum::<Result<usize>>()?;
        }
        Ok((fields, ill_conditioned))
    }

    /// The samples' locations and scores, with those at one location averaged.
    fn distinct_samples(&self, job: &Job) -> Result<(Vec<Point>, Vec<f64>)> {
        if self.points.is_empty() {
            return Ok(Default::default());
        }
        let sites = Sites::new(self.points, job)?;
        let mean = |site| sites.mean(site, self.scores);
        Ok((
            collected(sites.firsts().map(|row| self.points[row]))?,
            collected((0..sites.count()).into_par_iter().map(mean))?,
        ))
    }

    fn setup<'a>(&'a self, points: &'a [Point], job: &Job) -> Result<Setup<'a>> {
        let usual = self.search.max_samples;
        let (spiral, max_nodes, max_neighbours) = match self.two_part {
            None => {
                let most = match self.order {
                    Order::Halving => usual.max(COARSE_NEIGHBOURS.min(2 * usual)),
                    _ => usual,
                };
                (Spiral::new(self.grid, self.search)?, most, most)
            }
            Some(TwoPart { max_nodes, window, .. }) => {
                let gamma = |offset| self.variogram.structured_gamma(offset);
                let spiral = Spiral::in_window(self.grid, self.search, window, gamma)?;
                (Some(spiral), max_nodes, max_nodes + usual)
            }
        };
        let with_table = |spiral: Spiral<'a>| {
            Table::new(&self.variogram, self.grid.spacing, &spiral.steps)
                .map(|table| (spiral, table))
        };
        let kriging = |mean| Kriging::new(self.variogram.clone(), mean, &[], false);
        let is_ordinary = self.two_part.is_some_and(|method| method.ordinary);
        // An index cannot be empty. The one that stands in for no samples is never searched.
        let indexed = if points.is_empty() { &[self.grid.origin] } else { points };
        Ok(Setup {
            grid: self.grid,
            search: self.search,
            max_nodes,
            max_neighbours,
            simple: kriging(Mean::Known(0.0)),
            ordinary: is_ordinary.then(|| kriging(Mean::Unknown)),
            points,
            samples: SiteData::sequence(indexed, indexed.len(), self.search, job)?,
            spiral: spiral.map(with_table).transpose()?,
            is_two_part: self.two_part.is_some(),
            patterns: (self.order == Order::Halving).then(Default::default),
        })
    }

    /// Fills `field` with one realization, and counts its ill-conditioned systems.
    fn realize(
        &self,
        number: usize,
        setup: &Setup,
        sample_scores: &[f64],
        field: &mut [f64],
        job: &Job,
    ) -> Result<usize> {
        let mut rng = Pcg64::from_rng(&mut Pcg64::new(self.seed.into(), number as u128));
        let sequence = self.order.sequence(&self.grid, &self.search.metric, &mut rng)?;
        let nodes = &sequence.nodes;
        let mut scores = filled(sample_scores.len() + field.len(), f64::NAN)?;
        scores[..sample_scores.len()].copy_from_slice(sample_scores);
        let (mut assigned, mut collocated) = (&[][..], None);
        if let Some(method) = self.two_part {
            assigned = method.assigned_nodes;
            for (&node, &score) in assigned.iter().zip(method.assigned_scores) {
                scores[sample_scores.len() + node as usize] = score;
            }
            collocated = method.collocated.map(|all| all.for_realization(number, field.len()));
        }
        let path = Path::new(setup, &sequence, assigned, collocated)?;

        let (mut done, mut ill_conditioned) = (0, 0);
        while done < nodes.len() {
            let parts = path.stage(done, &scores, job)?;
            stage::draw(&parts, |place| path.slot(done + place), &mut scores, &mut rng, job)?;
            done += stage::len(&parts);
            ill_conditioned += parts.iter().map(|part| part.ill_conditioned).sum::<usize>();
        }
        field.copy_from_slice(&scores[sample_scores.len()..]);
        job.advance(field.len() - nodes.len())?;
        Ok(ill_conditioned)
    }
}
