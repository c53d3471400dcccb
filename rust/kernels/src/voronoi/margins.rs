//! Where the sampled area ends, judged from the samples alone.
//!
//! Between samples, a cell is left as it is. On a side that faces empty space it is closed as far
//! out as the emptiest spot on the way inward lies from a sample, so that no point of the region
//! is less well sampled than its surroundings. On any lattice that is half a step.

use std::cmp::Reverse;

use super::cell::{Cell, Face, Frame};
use super::diagram::Diagram;
use super::vector::{cosine, length, unit};
use crate::geometry::{Point, add, distance2, dot, scale};
use crate::spacing::strings::{Run, Strings};
use crate::{Job, Result};

/// Cells start from a cube that reaches this many spacings from the site.
const FRAME: f64 = 3.0;
/// No point of the region is more spacings than this from its sample.
const REACH: f64 = 2.05;
/// The widest margin, in spacings, that half the way to the opposite neighbour can give.
const MIRRORED: f64 = 0.6;
/// How many spacings from every sample a spot must be to count as empty. The centre of a square
/// of samples is 0.71 from them, and the place of a missing sample 1.
const CLEARANCE: f64 = 0.81;
/// The cosine of the least angle between two of a cell's margins, 50 degrees.
const DISTINCT: f64 = 0.643;
/// Steps per spacing on the way inward, and how many are taken.
const STEPS: (f64, u32) = (12.0, 16);

pub struct Margins<'a> {
    pub diagram: &'a Diagram,
    pub axes: usize,
    pub spacing: f64,
    /// Present if the samples mainly lie along holes.
    holes: Option<Strings>,
}

impl<'a> Margins<'a> {
    pub fn new(diagram: &'a Diagram, axes: usize, spacing: f64) -> Self {
        let holes = if axes == 3 { Strings::among(diagram) } else { None };
        Self { diagram, axes, spacing, holes }
    }

    /// Makes `cell` the part of the sampled area that is nearest to `site`.
    pub fn shape(&self, cell: &mut impl Cell, site: usize, job: &Job) -> Result<()> {
        self.diagram.carve(cell, site, &Frame::cube(FRAME * self.spacing), job)?;
        let point = self.diagram.point(site);
        if self.axes == 1 {
            cell.cut([0.0, self.spacing, 0.0]);
            cell.cut([0.0, -self.spacing, 0.0]);
        }
        if self.axes == 3 {
            self.close_hole(cell, site);
        }
        if cell.vertices().any(|vertex| length(vertex) > 0.9 * CLEARANCE * self.spacing) {
            self.close_opposite_neighbours(cell, point);
            self.close_remainder(cell, point);
        }
        Ok(())
    }

    /// The last sample of a hole stands for its own interval, whatever lies beyond it.
    fn close_hole(&self, cell: &mut impl Cell, site: usize) {
        let closest = self.diagram.closest(site);
        let run = Run::along(&closest).filter(|run| length(run.step) < 0.51 * self.spacing);
        let is_alone =
            |holes: &&Strings| closest.iter().all(|&next| length(next) > 4.1 * length(holes.step));
        let is_certain = run.as_ref().is_some_and(Run::is_certain);
        if !is_certain && let Some(holes) = self.holes.as_ref().filter(is_alone) {
            // A hole with a single sample.
            cell.cut(holes.step);
            cell.cut(scale(holes.step, -1.0));
        } else if let Some(run) = run.filter(|run| run.ends && (is_certain || self.holes.is_some()))
        {
            cell.cut(scale(run.step, -1.0));
        }
    }

    fn close_opposite_neighbours(&self, cell: &mut impl Cell, point: Point) {
        let mut neighbours: Vec<Point> = cell.neighbours().collect();
        neighbours.sort_by_cached_key(|&neighbour| self.rank(neighbour));
        let (mut closed, mut faces) = (Vec::new(), None);
        for &neighbour in &neighbours {
            let (outward, mirror) = (scale(unit(neighbour), -1.0), 0.5 * length(neighbour));
            let least = mirror.min(MIRRORED * self.spacing);
            let probe = scale(outward, self.spacing);
            let blocks =
                |&other: &Point| distance2(other, probe) < (CLEARANCE * self.spacing).powi(2);
            // On a lattice, rounding decides whether a diagonal neighbour has a wall of no size.
            let no_size = 1e-6 * mirror.powi(self.axes.max(2) as i32 - 1);
            let is_wall = |face: &Face| face.neighbour == neighbour && face.size > no_size;
            if closed.iter().all(|&other| dot(other, outward) < DISTINCT)
                && !neighbours.iter().any(blocks)
                && cell.vertices().any(|vertex| dot(vertex, outward) > 1.001 * least)
                && self.is_open(point, outward)
                && faces.get_or_insert_with(|| cell.faces()).iter().any(is_wall)
            {
                let inside = self.emptiest(point, unit(neighbour)).min(0.5 * self.spacing);
                cell.cut(scale(outward, 2.0 * inside.max(least)));
                closed.push(outward);
            }
        }
    }

    /// Closes, at half a spacing, the open sides that have no neighbour opposite: the faces of a
    /// sheet, a sharp corner, all sides of a stray sample.
    fn close_remainder(&self, cell: &mut impl Cell, point: Point) {
        // Just beyond the corner of a square or a cube whose side is the spacing.
        let least = 0.52 * (self.axes.max(2) as f64).sqrt() * self.spacing;
        loop {
            let mut far: Vec<Point> = cell.vertices().filter(|&v| length(v) > least).collect();
            far.sort_by_cached_key(|&vertex| Reverse(self.rank(vertex)));
            far.dedup_by_key(|vertex| self.rank(*vertex));
            let open =
                |&&v: &&Point| length(v) > REACH * self.spacing || self.is_open(point, unit(v));
            let Some(&tip) = far.iter().find(open) else {
                return;
            };
            // Aim down the middle of a column, unless that would spare its tip.
            let alike = far.iter().filter(|&&v| cosine(v, tip) > DISTINCT);
            let middle = unit(alike.fold([0.0; 3], |sum, &v| add(sum, v)));
            let outward = if dot(tip, middle) > 0.6 * self.spacing { middle } else { unit(tip) };
            cell.cut(scale(outward, self.spacing));
        }
    }

    /// Orders offsets by length, and then by direction, in a way that rounding does not change.
    fn rank(&self, offset @ [x, y, z]: Point) -> [i64; 4] {
        [length(offset), x, y, z].map(|part| (1e6 * part / self.spacing).round() as i64)
    }

    /// Whether a way leads out from `point` that stays well clear of every sample.
    fn is_open(&self, point: Point, outward: Point) -> bool {
        [1.0, 2.0].into_iter().all(|steps| {
            let probe = add(point, scale(outward, steps * self.spacing));
            !self.diagram.any_within(probe, CLEARANCE * self.spacing)
        })
    }

    /// The greatest distance to a sample on the way `inward`, at spots that have more samples
    /// ahead of them. Beyond a thin layer the distance only grows, and does not count.
    fn emptiest(&self, point: Point, inward: Point) -> f64 {
        let (mut greatest, mut found) = (0.0, 0.0);
        for step in 1..=STEPS.1 {
            let spot = add(point, scale(inward, f64::from(step) * self.spacing / STEPS.0));
            let distance = self.diagram.nearest(spot).1;
            if distance < 0.999 * greatest {
                found = greatest;
            }
            greatest = distance.max(greatest);
        }
        found
    }
}
