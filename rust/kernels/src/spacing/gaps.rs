//! The spacing of the sparsely sampled areas, from the gaps between Voronoi neighbours.
//!
//! The spacing is the 70th percentile of the distances between neighbouring samples (the gaps),
//! each weighted by the area or volume that it covers. Infill covers little, and so do the gaps
//! along a hole, so they hardly count.
//!
//! A gap counts only as far as the pattern repeats it: one across a bay, or out to a stray
//! sample, is far longer than the gap on the sample's other side.

use rayon::prelude::*;

use crate::geometry::{Bounds, Point};
use crate::simd::{Isa, Lanes};
use crate::sort::weighted_quantile;
use crate::vector::length;
use crate::voronoi::cell::{Cell, Face, Frame};
use crate::voronoi::diagram::Diagram;
use crate::voronoi::strings::Strings;
use crate::voronoi::{map_cells, spread};
use crate::{Job, Result, dispatch};

/// About this many samples have their gaps measured, which is enough for a percentile.
const MEASURED_SAMPLES: usize = 2048;
/// So many samples tell whether there are holes, and then give a first estimate of the spacing.
const FIRST_MEASURED: usize = 128;
/// Samples that follow one another down a hole have nearly the same gaps, so only this many are
/// measured in each length of hole that equals the spacing.
const MEASURED_PER_SPACING: f64 = 2.0;
/// The fewest samples in a group: neighbours in the tree's order, which are drawn at one rate.
const GROUP: usize = 256;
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
/// A pattern is much wider than the spacing if its step is this many times as long. It has at least
/// so many samples, each with two gaps within this factor of its shortest.
const WIDER: f64 = 1.4;
const FEWEST_IN_PATTERN: usize = 8;
const REGULAR: f64 = 1.2;
/// A wall that reaches more than this many gaps from its middle is on the outline. Inside a
/// square pattern it reaches half a gap.
const OPEN_WALL: f64 = 1.05;
/// Groups are large enough that each has, on average, at least so many of the measured samples.
const MEASURED_PER_GROUP: usize = 4;
/// A group counts as at most this many times as wide as the median group, and gets at least this
/// fraction of an equal share. So one stray sample cannot take all the draws.
const WIDEST_GROUP: f64 = 16.0;
const LEAST_SHARE: f64 = 0.5;
/// The widest frame, as a multiple of the width of the nearby samples. It leaves ten digits.
const WIDEST_FRAME: f64 = 1e6;

struct Gap {
    length: f64,
    weight: f64,
    /// Whether a gap of like length lies behind; if not, empty space does.
    repeated: bool,
}

pub fn spacing<C: Cell>(diagram: &Diagram, axes: usize, job: &Job) -> Result<f64> {
    let is_large = axes == 3 && diagram.count() > 4 * FIRST_MEASURED;
    let Some(holes) = is_large.then(|| Strings::among(diagram, FIRST_MEASURED)).flatten() else {
        return percentile::<C>(diagram, axes, MEASURED_SAMPLES, job);
    };
    let first = percentile::<C>(diagram, axes, FIRST_MEASURED, job)?;
    let needed = MEASURED_PER_SPACING * diagram.count() as f64 * length(holes.step) / first;
    if needed < 2.0 * FIRST_MEASURED as f64 {
        return Ok(first);
    }
    percentile::<C>(diagram, axes, (needed as usize).min(MEASURED_SAMPLES), job)
}

/// The spacing, from the gaps of about `wanted` samples.
fn percentile<C: Cell>(diagram: &Diagram, axes: usize, wanted: usize, job: &Job) -> Result<f64> {
    let whole = length(diagram.bounds().extent());
    let chosen = choose_samples(diagram, wanted);
    let mut gaps_by_sample = map_cells(chosen.len(), job, |cell: &mut C, index| {
        // A frame as wide as the way to a very far stray would leave the cell no precision.
        let site = chosen[index].0;
        let nearby =
            width(&diagram.points()[site.saturating_sub(8)..diagram.count().min(site + 8)]);
        diagram.carve(cell, site, &Frame::cube((2.0 * whole).min(WIDEST_FRAME * nearby)), job)?;
        let faces = cell.faces(job);
        Ok(dispatch!(job, |isa| gaps_across(isa, &faces, axes)))
    })?;
    limit_stray_weights(&mut gaps_by_sample);
    let mut gaps = Vec::with_capacity(gaps_by_sample.iter().map(Vec::len).sum());
    for (own, &(_, stands_for)) in gaps_by_sample.iter().zip(&chosen) {
        gaps.extend(own.iter().map(|gap| (gap.length, gap.weight * stands_for)));
    }
    let spacing = weighted_quantile(&mut gaps, QUANTILE).unwrap_or(0.0);
    Ok(wider_pattern(&gaps_by_sample, &chosen, spacing, axes).unwrap_or(spacing))
}

/// The step of a regular pattern that is much wider than `spacing`, if it covers as much ground as
/// the percentile asks for. A small area is nearly all outline, so its gaps can miss the percentile.
fn wider_pattern(
    gaps_by_sample: &[Vec<Gap>],
    chosen: &[(usize, f64)],
    spacing: f64,
    axes: usize,
) -> Option<f64> {
    let (mut steps, mut wide_ground, mut ground) = (Vec::new(), 0.0, 0.0);
    for (gaps, &(_, stands_for)) in gaps_by_sample.iter().zip(chosen) {
        let Some(step) = gaps.iter().map(|gap| gap.length).reduce(f64::min) else { continue };
        let is_regular = gaps.iter().filter(|gap| gap.length < REGULAR * step).count() > 1;
        let is_wide = is_regular && step > WIDER * spacing;
        let own = stands_for * if is_wide { step } else { step.min(spacing) }.powi(axes as i32);
        ground += own;
        if is_wide {
            steps.push(step);
            wide_ground += own;
        }
    }
    let (count, is_much) = (steps.len(), wide_ground > (1.0 - QUANTILE) * ground);
    (count >= FEWEST_IN_PATTERN && is_much).then(|| largest(steps, count / 2))
}

/// The sites to measure, each with the number that it stands for. More are drawn from wide
/// groups, so that a few exploration holes are not missed among a million blastholes.
fn choose_samples(diagram: &Diagram, wanted: usize) -> Vec<(usize, f64)> {
    if diagram.count() <= wanted {
        return (0..diagram.count()).map(|site| (site, 1.0)).collect();
    }
    let size = GROUP.max(diagram.count() / (wanted / MEASURED_PER_GROUP));
    let widths: Vec<f64> = diagram.points().par_chunks(size).map(width).collect();
    let typical = largest(widths.clone(), widths.len() / 2);
    let priorities = widths.iter().map(|width| (width / typical).clamp(1.0, WIDEST_GROUP).powi(2));
    let total: f64 = priorities.clone().sum();
    let mut chosen = Vec::new();
    for (index, (group, priority)) in diagram.points().chunks(size).zip(priorities).enumerate() {
        let share = (priority / total).max(LEAST_SHARE / widths.len() as f64);
        let count = ((wanted as f64 * share).ceil() as usize).min(group.len());
        let stands_for = group.len() as f64 / count as f64;
        chosen.extend(spread(group.len(), count).map(|site| (index * size + site, stands_for)));
    }
    chosen
}

/// The gap across each face of a cell. Its weight is its length times the face's aperture, times
/// a credibility from 0 to 1.
#[inline(always)]
fn gaps_across<S: Isa>(isa: S, faces: &[Face], axes: usize) -> Vec<Gap> {
    let (full, none) = ALIKE;
    let across = |(face @ &Face { gap, .. }, behind): (&Face, f64)| {
        let mut credibility = ((none - gap / behind) / (none - full)).clamp(0.0, 1.0);
        // A wall that runs out into empty space lies on the outline, where gaps span notches.
        if axes > 1 && face.reach > OPEN_WALL * gap {
            credibility *= OUTLINE * (behind / gap).min(1.0).powi(2);
        }
        let aperture = if axes == 1 { 1.0 } else { face.aperture };
        Gap { length: gap, weight: credibility * gap * aperture, repeated: behind < none * gap }
    };
    let mut gaps = Vec::with_capacity(faces.len());
    for some in faces.chunks(S::WIDTH) {
        let behind = shortest_behind(isa, some, faces);
        gaps.extend(some.iter().zip((0..).map(|lane| behind.lane(lane))).map(across));
    }
    gaps.retain(|gap| gap.weight > 0.0);
    gaps
}

/// For a vector of faces, the shortest gap among `all` that lies behind each.
#[inline(always)]
fn shortest_behind<S: Isa>(isa: S, some: &[Face], all: &[Face]) -> Lanes<S> {
    let none = Lanes::splat(isa, f64::INFINITY);
    let (mut neighbours, mut gaps, mut behind) = ([none.all(0.0); 3], none.all(0.0), none);
    for (lane, face) in some.iter().enumerate() {
        (0..3).for_each(|a| neighbours[a].set(lane, face.neighbour[a]));
        gaps.set(lane, face.gap);
    }
    let [x, y, z] = neighbours;
    for other in all {
        let along = x * other.neighbour[0] + y * other.neighbour[1] + z * other.neighbour[2];
        behind =
            along.lt(gaps * (-BEHIND * other.gap)).select(none.all(other.gap), none).min(behind);
    }
    behind
}

/// Keeps a few far samples from outweighing the rest. A gap that is not repeated weighs no more
/// than the median sample's heaviest, and no gap more than the heaviest outside the strays.
fn limit_stray_weights(gaps_by_sample: &mut [Vec<Gap>]) {
    let heaviest = |gaps: &Vec<Gap>| gaps.iter().map(|gap| gap.weight).fold(0.0, f64::max);
    let weights: Vec<f64> =
        gaps_by_sample.iter().map(heaviest).filter(|&weight| weight > 0.0).collect();
    if weights.is_empty() {
        return;
    }
    let typical = largest(weights.clone(), weights.len() / 2);
    for gap in gaps_by_sample.iter_mut().flatten().filter(|gap| !gap.repeated) {
        gap.weight = gap.weight.min(typical);
    }
    let weights: Vec<f64> = gaps_by_sample.iter().map(heaviest).collect();
    let few = (weights.iter().filter(|&&weight| weight > 0.0).count() / 8).min(STRAYS);
    let limit = largest(weights, few);
    for gap in gaps_by_sample.iter_mut().flatten() {
        gap.weight = gap.weight.min(limit);
    }
}

fn width(points: &[Point]) -> f64 {
    length(Bounds::around(points.iter().copied()).extent())
}

/// The value that `rank` others exceed.
fn largest(mut values: Vec<f64>, rank: usize) -> f64 {
    *values.select_nth_unstable_by(rank, |a, b| b.total_cmp(a)).1
}
