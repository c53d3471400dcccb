//! A run of the path, reduced to what must wait for the draws within it.

use std::ops::Range;

use rand::RngExt;
use rand_distr::StandardNormal;
use rand_pcg::Pcg64;

use crate::estimate::{Solution, Status};
use crate::job::filled;
use crate::{Job, Result};

/// One node's conditional distribution.
struct Entry {
    /// Among the stage's nodes.
    place: usize,
    /// The part of the mean that comes from values already known.
    mean: f64,
    deviation: f64,
    /// Its run of [`Part::waiting`].
    waiting: Range<usize>,
}

/// The nodes of a stage that one task solved for.
pub struct Part<'a> {
    /// The samples' scores, then every node's, or NaN until it is drawn.
    scores: &'a [f64],
    sill: f64,
    solved: Solved,
}

#[derive(Default)]
pub struct Solved {
    entries: Vec<Entry>,
    /// Neighbours within the stage: each one's place in the scores, and its weight.
    waiting: Vec<(usize, f64)>,
    /// How many systems were ill-conditioned or singular.
    pub troubled: usize,
}

impl<'a> Part<'a> {
    pub fn new(scores: &'a [f64], sill: f64) -> Part<'a> {
        Part { scores, sill, solved: Solved::default() }
    }

    /// `slot` gives a site's place in the scores.
    #[inline]
    pub fn add(&mut self, place: usize, solution: Solution, slot: impl Fn(u32) -> usize) {
        let Solved { entries, waiting, troubled } = &mut self.solved;
        let (first, mut mean) = (waiting.len(), 0.0);
        for (&site, &weight) in solution.sites.iter().zip(solution.weights) {
            match self.scores[slot(site)] {
                score if score.is_nan() => waiting.push((slot(site), weight)),
                score => mean += weight * score,
            }
        }
        let variance = if solution.status.has_estimate() { solution.variance } else { self.sill };
        let waiting = first..waiting.len();
        entries.push(Entry { place, mean, deviation: variance.sqrt(), waiting });
        *troubled +=
            usize::from(matches!(solution.status, Status::IllConditioned | Status::Singular));
    }

    pub fn finish(self) -> Solved {
        self.solved
    }
}

/// How many nodes the parts of a stage hold.
pub fn len(parts: &[Solved]) -> usize {
    parts.iter().map(|part| part.entries.len()).sum()
}

/// Draws the stage's nodes in order, into their `slots` of `scores`.
pub fn draw(
    parts: &[Solved],
    slots: impl Iterator<Item = usize>,
    scores: &mut [f64],
    rng: &mut Pcg64,
    job: &Job,
) -> Result<()> {
    let mut in_order = filled(len(parts), (0.0, 0.0, &[][..]))?;
    for part in parts {
        job.check()?;
        for Entry { place, mean, deviation, waiting } in &part.entries {
            in_order[*place] = (*mean, *deviation, &part.waiting[waiting.clone()]);
        }
    }
    for ((mean, deviation, waiting), slot) in in_order.into_iter().zip(slots) {
        let rest: f64 = waiting.iter().map(|&(slot, weight)| weight * scores[slot]).sum();
        scores[slot] = mean + rest + deviation * rng.sample::<f64, _>(StandardNormal);
        job.check()?;
    }
    job.advance(len(parts))
}
