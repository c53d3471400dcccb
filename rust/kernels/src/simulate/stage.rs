//! A stage of the path: its nodes' conditional distributions, and the draws from them.
//!
//! A neighbour from an earlier stage has its score, and goes into the mean at once. Only the
//! neighbours within the stage are kept, to wait for their own draws.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use rand::RngExt;
use rand_distr::StandardNormal;
use rand_pcg::Pcg64;
use rayon::prelude::*;

use crate::geometry::{larger, smaller};
use crate::job::{collected, tasks};
use crate::kriging::{Solution, Status};
use crate::search::Ranks;
use crate::simd::{ones, prefetch};
use crate::{Job, Result};

/// Nodes that one task puts in the order of the path.
const CHUNK: usize = 2048;

/// One node's conditional distribution.
#[derive(Clone)]
struct Entry {
    /// Among the stage's nodes.
    place: usize,
    /// The part of the mean that comes from values already known.
    mean: f64,
    deviation: f64,
    /// Its run of [`Solved::waiting`].
    waiting: Range<usize>,
}

/// A secondary variable for collocated cokriging, as in GSLIB.
#[derive(Clone, Copy)]
pub struct Collocated<'a> {
    /// Its normal score at every node.
    pub scores: &'a [f64],
    pub correlation: f64,
}

impl Collocated<'_> {
    pub(super) fn for_realization(self, number: usize, nodes: usize) -> Self {
        let last = self.scores.len() / nodes - 1;
        Collocated { scores: &self.scores[number.min(last) * nodes..][..nodes], ..self }
    }

    /// The secondary's weight, given the variance `e` that simple kriging explains.
    ///
    /// With the correlation `r`, it is `w = r (1 - e) / (1 - r² e)`. The other weights shrink by the
    /// factor `1 - w r`, and the variance falls by `w r (1 - e)`.
    fn weight(&self, explained: f64) -> f64 {
        self.correlation * (1.0 - explained) / (1.0 - self.correlation.powi(2) * explained)
    }
}

/// Gathers the nodes of a stage that one task solves for.
pub struct Part<'a> {
    /// The samples' scores, then every node's, or NaN until it is drawn.
    scores: &'a [f64],
    /// All of the stage's nodes.
    nodes: &'a [u32],
    ranks: &'a Ranks,
    sill: f64,
    collocated: Option<Collocated<'a>>,
    solved: Solved,
}

#[derive(Default)]
pub struct Solved {
    entries: Vec<Entry>,
    /// Neighbours within the stage: each one's place in it, and its weight.
    waiting: Vec<(usize, f64)>,
    /// How many systems were ill-conditioned or singular.
    pub ill_conditioned: usize,
}

impl<'a> Part<'a> {
    pub fn new(
        scores: &'a [f64],
        nodes: &'a [u32],
        ranks: &'a Ranks,
        sill: f64,
        collocated: Option<Collocated<'a>>,
    ) -> Part<'a> {
        Part { scores, nodes, ranks, sill, collocated, solved: Solved::default() }
    }

    /// Makes room for so many nodes, and for the usual number of their neighbours that wait.
    pub fn with_room(mut self, nodes: usize) -> Self {
        self.solved.entries.reserve_exact(nodes);
        self.solved.waiting.reserve(3 * nodes);
        self
    }

    /// Announces that the score in `slot` will soon be needed.
    #[inline(always)]
    pub fn expect(&self, slot: usize) {
        prefetch(self.scores, slot);
    }

    /// Adds the node at this `place` in the stage. `slot` gives a site's place in the scores.
    #[inline]
    pub fn add(&mut self, place: usize, solution: Solution, slot: impl Fn(u32) -> usize) {
        let Solved { entries, waiting, ill_conditioned } = &mut self.solved;
        let (first, mut mean) = (waiting.len(), 0.0);
        let (samples, start) =
            (self.scores.len() - self.ranks.nodes(), self.ranks.of(self.nodes[0] as usize));
        let place_of = |slot: usize| (self.ranks.of(slot - samples) - start) as usize;
        for (sites, weights) in solution.sites.chunks(64).zip(solution.weights.chunks(64)) {
            // No branch waits for a score to come from memory. A bit marks each that is not drawn.
            let mut undrawn = 0;
            for (&site, &weight) in sites.iter().zip(weights).rev() {
                let score = self.scores[slot(site)];
                undrawn = 2 * undrawn + u64::from(score.is_nan());
                // For NaN both comparisons fail, and give 0.
                mean += weight * (larger(score, 0.0) + smaller(score, 0.0));
            }
            ones(undrawn).for_each(|n| waiting.push((place_of(slot(sites[n])), weights[n])));
        }
        let mut variance =
            if solution.status.has_estimate() { solution.variance } else { self.sill };
        if let Some(secondary) = self.collocated {
            let explained = self.sill - variance;
            let weight = secondary.weight(explained);
            let shrinkage = 1.0 - weight * secondary.correlation;
            waiting[first..].iter_mut().for_each(|(_, weight)| *weight *= shrinkage);
            mean = shrinkage * mean + weight * secondary.scores[self.nodes[place] as usize];
            variance = (variance - weight * secondary.correlation * (1.0 - explained)).max(0.0);
        }
        let waiting = first..waiting.len();
        entries.push(Entry { place, mean, deviation: variance.sqrt(), waiting });
        if matches!(solution.status, Status::IllConditioned | Status::Singular) {
            *ill_conditioned += 1;
        }
    }

    pub fn finish(self) -> Solved {
        self.solved
    }
}

/// How many nodes the parts of a stage hold.
pub fn len(parts: &[Solved]) -> usize {
    parts.iter().map(|part| part.entries.len()).sum()
}

/// Draws the stage's nodes in order. `slot` gives where in `scores` each of its places goes.
pub fn draw(
    parts: &[Solved],
    slot: impl Fn(usize) -> usize,
    scores: &mut [f64],
    rng: &mut Pcg64,
    job: &Job,
) -> Result<()> {
    // Beside each other, the stage's scores stay in the cache while they are needed.
    let normals =
        || Vec::<f64>::from_iter((0..len(parts)).map(|_| rng.sample::<f64, _>(StandardNormal)));
    let (mut drawn, runs) = rayon::join(normals, || in_order(parts, job));
    for run in runs? {
        for Entry { place, mean, deviation, waiting } in run.entries {
            let terms = run.waiting[waiting].iter().map(|&(other, weight)| weight * drawn[other]);
            drawn[place] = mean + terms.sum::<f64>() + deviation * drawn[place];
        }
        job.check()?;
    }
    for (place, &score) in drawn.iter().enumerate() {
        scores[slot(place)] = score;
    }
    job.advance(len(parts))
}

/// The same nodes in the order of the path. Gathering them is most of the cost of drawing, and
/// unlike the draws it can be shared out.
fn in_order(parts: &[Solved], job: &Job) -> Result<Vec<Solved>> {
    let sources = collected((0..len(parts)).into_par_iter().map(|_| AtomicU64::new(0)))?;
    parts.par_iter().enumerate().for_each(|(number, part)| {
        for (index, entry) in part.entries.iter().enumerate() {
            sources[entry.place].store((number as u64) << 32 | index as u64, Relaxed);
        }
    });
    let gather = |sources: &[AtomicU64]| {
        let part = |source: &AtomicU64| &parts[(source.load(Relaxed) >> 32) as usize];
        let entry = |source| part(source).entries[source.load(Relaxed) as u32 as usize].clone();
        // In separate loops, so that their cache misses overlap.
        let mut run = Solved { entries: sources.iter().map(entry).collect(), ..Solved::default() };
        run.waiting.reserve_exact(run.entries.iter().map(|entry| entry.waiting.len()).sum());
        for (entry, source) in run.entries.iter().zip(sources) {
            prefetch(&part(source).waiting, entry.waiting.start);
        }
        for (entry, source) in run.entries.iter_mut().zip(sources) {
            let first = run.waiting.len();
            run.waiting.extend_from_slice(&part(source).waiting[entry.waiting.clone()]);
            entry.waiting = first..run.waiting.len();
        }
        job.check().map(|()| run)
    };
    tasks(sources.par_chunks(CHUNK)).map(gather).collect()
}
