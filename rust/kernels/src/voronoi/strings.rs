//! Samples that follow one another closely along a line, as down a drillhole.

use super::diagram::{CLOSEST, Diagram};
use super::spread;
use crate::geometry::{Point, add, dot, scale, sub};
use crate::vector::{cosine, length, unit};

/// The cosine of the most that a string may bend among neighbours, 20 degrees.
const STRAIGHT: f64 = 0.94;
/// Neighbours within this many sample intervals must lie on the string. At its end the fourth
/// closest sample is four intervals away, and the rest allows for uneven intervals.
const NEAR: f64 = 4.5;

/// A sample's stretch of string: all its near neighbours lie on one line through it.
pub struct Run {
    /// The offset to the nearest of them.
    pub step: Point,
    /// Whether they all lie on one side.
    pub ends: bool,
    neighbours: usize,
}

impl Run {
    /// The run among a sample's [`Diagram::closest`] neighbours, if they make one.
    pub fn along(closest: &[Point]) -> Option<Self> {
        let step = *closest.first()?;
        let near = closest.iter().filter(|&&offset| length(offset) < NEAR * length(step));
        let mut run = Self { step, ends: true, neighbours: 0 };
        let mut before = [0.0; 3];
        for &offset in near {
            // Seen from afar, the samples of another string also lie in one direction.
            let straight = |offset| cosine(offset, step).abs() >= STRAIGHT;
            if !straight(offset) || !straight(sub(offset, before)) {
                return None;
            }
            before = offset;
            run.ends &= dot(offset, step) > 0.0;
            run.neighbours += 1;
        }
        Some(run)
    }

    /// The run through `site`, unless it is a mere pair, which twinned samples would also make.
    fn of_several(diagram: &Diagram, site: usize) -> Option<Self> {
        Self::along(&diagram.closest(site)).filter(|run| run.neighbours > 1)
    }

    /// Whether too many samples line up for it to be chance.
    pub fn is_certain(&self) -> bool {
        self.neighbours == CLOSEST
    }
}

/// What is typical of the strings, where over a third of the samples lie on one.
pub struct Strings {
    /// The median interval, in the mean direction.
    pub step: Point,
}

impl Strings {
    /// Judged from so many `surveyed` samples.
    pub fn among(diagram: &Diagram, surveyed: usize) -> Option<Self> {
        let runs =
            spread(diagram.count(), surveyed).filter_map(|site| Run::of_several(diagram, site));
        let mut steps: Vec<Point> = runs.map(|run| run.step).collect();
        if 3 * steps.len() <= diagram.count().min(surveyed) {
            return None;
        }
        steps.sort_by(|&a, &b| length(a).total_cmp(&length(b)));
        let median = steps[steps.len() / 2];
        let aligned = steps.iter().map(|&step| scale(unit(step), dot(step, median).signum()));
        Some(Self { step: scale(unit(aligned.fold([0.0; 3], add)), length(median)) })
    }
}
