//! The spacing of the sparsely sampled areas, from the gaps between Voronoi neighbours.
//!
//! Each gap votes for its length with the area or volume that it spans. Infill spans little,
//! and so do the gaps along a hole, so an upper quantile of the votes is the sparse spacing.
//! A gap counts only as far as the pattern repeats it: one across a bay, or out to a stray
//! sample, is far longer than the gap on the sample's other side.

use rayon::prelude::*;

use crate::geometry::{Bounds, Point};
use crate::voronoi::cell::{Cell, Face, Frame};
use crate::voronoi::diagram::Diagram;
use crate::voronoi::vector::{cosine, length};
use crate::voronoi::{map_cells, spread};
use crate::{Job, Result};

/// About this many samples vote.
const VOTERS: usize = 2048;
/// Samples that are neighbours in the tree's order, and are drawn at one rate.
const DISTRICT: usize = 256;
/// The cosine of the widest angle at which a neighbour still lies behind a gap, 50 degrees.
const BEHIND: f64 = 0.643;
/// A gap up to the first multiple of the one behind it counts in full; from the second, not at all.
const ALIKE: (f64, f64) = (2.0, 3.0);
/// How much a gap on the outline counts. Not zero, since a small pattern is all outline.
const OUTLINE: f64 = 0.3;
/// Above the median, so that the sparse pattern wins even where infill covers most of the area.
const QUANTILE: f64 = 0.7;
/// So many samples are too few to be a pattern.
const STRAYS: usize = 5;

struct Vote {
    gap: f64,
    weight: f64,
    /// Whether a gap of like length lies behind; if not, empty space does.
    repeated: bool,
}

pub fn spacing<C: Cell>(diagram: &Diagram, axes: usize, job: &Job) -> Result<f64> {
    let whole = length(diagram.bounds().extent());
    let voters = voters(diagram);
    let mut ballots = map_cells(voters.len(), job, |cell: &mut C, voter| {
        // A frame as wide as the way to a very far stray would leave the cell no precision.
        let site = voters[voter].0;
        let nearby =
            width(&diagram.points()[site.saturating_sub(8)..diagram.count().min(site + 8)]);
        diagram.carve(cell, site, &Frame::cube((2.0 * whole).min(1e6 * nearby)), job)?;
        Ok(ballot(&cell.faces(), axes))
    })?;
    restrain(&mut ballots);
    let mut votes: Vec<(f64, f64)> = (ballots.iter().zip(&voters))
        .flat_map(|(ballot, voter)| ballot.iter().map(|vote| (vote.gap, vote.weight * voter.1)))
        .collect();
    votes.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut left = QUANTILE * votes.iter().map(|vote| vote.1).sum::<f64>();
    let reached = votes.iter().find(|vote| {
        left -= vote.1;
        left <= 0.0
    });
    Ok(reached.map_or(0.0, |vote| vote.0))
}

/// The sites that vote, each with the number that it stands for. Wide districts are drawn on
/// more heavily, so that a few exploration holes are heard among a million blastholes.
fn voters(diagram: &Diagram) -> Vec<(usize, f64)> {
    if diagram.count() <= VOTERS {
        return (0..diagram.count()).map(|site| (site, 1.0)).collect();
    }
    let size = DISTRICT.max(diagram.count() / 512);
    let widths: Vec<f64> = diagram.points().par_chunks(size).map(width).collect();
    let typical = largest(widths.clone(), widths.len() / 2);
    let claims = widths.iter().map(|width| (width / typical).clamp(1.0, 16.0).powi(2));
    let total: f64 = claims.clone().sum();
    let mut voters = Vec::new();
    for (index, (district, claim)) in diagram.points().chunks(size).zip(claims).enumerate() {
        let count = ((VOTERS as f64 * claim / total).ceil() as usize).min(district.len());
        let stands_for = district.len() as f64 / count as f64;
        voters.extend(spread(district.len(), count).map(|site| (index * size + site, stands_for)));
    }
    voters
}

fn ballot(faces: &[Face], axes: usize) -> Vec<Vote> {
    let (full, none) = ALIKE;
    let vote = |face: &Face| {
        let gap = length(face.neighbour);
        let opposite =
            faces.iter().filter(|other| cosine(other.neighbour, face.neighbour) < -BEHIND);
        let behind = opposite.map(|other| length(other.neighbour)).fold(f64::INFINITY, f64::min);
        let mut trust = ((none - gap / behind) / (none - full)).clamp(0.0, 1.0);
        // A wall that runs out into empty space lies on the outline, where gaps span notches.
        if axes > 1 && face.reach > 1.05 * gap {
            trust *= OUTLINE * (behind / gap).min(1.0).powi(2);
        }
        let aperture = if axes == 1 { 1.0 } else { face.aperture };
        Vote { gap, weight: trust * gap * aperture, repeated: behind < none * gap }
    };
    faces.iter().map(vote).filter(|vote| vote.weight > 0.0).collect()
}

/// Keeps a few far samples from outvoting the rest.
fn restrain(ballots: &mut [Vec<Vote>]) {
    let heaviest = |ballot: &Vec<Vote>| ballot.iter().map(|vote| vote.weight).fold(0.0, f64::max);
    let weights: Vec<f64> = ballots.iter().map(heaviest).filter(|&weight| weight > 0.0).collect();
    if weights.is_empty() {
        return;
    }
    let typical = largest(weights.clone(), weights.len() / 2);
    for vote in ballots.iter_mut().flatten().filter(|vote| !vote.repeated) {
        vote.weight = vote.weight.min(typical);
    }
    let weights: Vec<f64> = ballots.iter().map(heaviest).collect();
    let few = (weights.iter().filter(|&&weight| weight > 0.0).count() / 8).min(STRAYS);
    let limit = largest(weights, few);
    for vote in ballots.iter_mut().flatten() {
        vote.weight = vote.weight.min(limit);
    }
}

fn width(points: &[Point]) -> f64 {
    length(Bounds::around(points.iter().copied()).extent())
}

/// The value that `rank` others exceed.
fn largest(mut values: Vec<f64>, rank: usize) -> f64 {
    *values.select_nth_unstable_by(rank, |a, b| b.total_cmp(a)).1
}
