//! Where the sampled area ends, judged from the samples alone.
//!
//! Between samples, a Voronoi cell is left as it is. On a side that faces unsampled ground, a wall
//! is added. Its distance from the sample is the greatest distance to any sample that is found
//! on a line from there into the pattern, so the margin is as well sampled as the ground behind
//! it. On any regular pattern that is half a step.
//!
//! ```text
//!     o     o     o  |       o  a sample
//!           <-----   |       |  the wall, half a step out
//!     o     o     o  |       <- the line into the pattern
//! ```

use std::cmp::Reverse;

use super::cell::{Cell, Face, Frame};
use super::diagram::Diagram;
use super::strings::{Run, Strings};
use crate::geometry::{Point, add, distance2, dot, scale};
use crate::vector::{cosine, length, unit};
use crate::{Job, Result};

/// The samples that are enough to tell the usual interval and direction of the holes.
const SURVEYED: usize = 512;
/// Cells start from a cube that reaches this many spacings from the site.
const FRAME_HALF_WIDTH: f64 = 3.0;
/// No point of the region is more spacings than this from its sample.
const GREATEST_REACH: f64 = 2.05;
/// The widest margin, in spacings, that half the way to the opposite neighbour can give.
const WIDEST_MARGIN: f64 = 0.6;
/// How many spacings from every sample a spot must be to count as empty. The centre of a square
/// of samples is 0.71 from them, and the place of a missing sample 1.
const CLEARANCE: f64 = 0.81;
/// The cosine of the least angle between two of a cell's margins, 50 degrees.
const DISTINCT_COSINE: f64 = 0.643;
/// The line into the pattern is tested at this many points per spacing.
const PROBES_PER_SPACING: f64 = 12.0;
/// How many points of that line are tested: enough to pass the next row of samples.
const PROBES: u32 = 16;
/// Samples are successive composites of a hole if they are under this many spacings apart.
const LONGEST_INTERVAL: f64 = 0.51;
/// A sample with no neighbour within this many typical intervals is a hole's only one.
const ISOLATION: f64 = 4.1;
/// Open corners are cut beyond this part of the diagonal of a square or cube whose side is the
/// spacing. It is just over a half, so that a regular pattern's cells are left whole.
const CORNER: f64 = 0.52;

/// Cuts each sample's Voronoi cell back to the sampled area.
pub struct Margins<'a> {
    pub diagram: &'a Diagram,
    pub axes: usize,
    pub spacing: f64,
    /// Present if the samples mainly lie along holes.
    holes: Option<Strings>,
}

impl<'a> Margins<'a> {
    pub fn new(diagram: &'a Diagram, axes: usize, spacing: f64) -> Self {
        let holes = if axes == 3 { Strings::among(diagram, SURVEYED) } else { None };
        Self { diagram, axes, spacing, holes }
    }

    /// Makes `cell` the part of the sampled area that is nearest to `site`.
    pub fn shape(&self, cell: &mut impl Cell, site: usize, job: &Job) -> Result<()> {
        self.diagram.carve(cell, site, &Frame::cube(FRAME_HALF_WIDTH * self.spacing), job)?;
        let point = self.diagram.point(site);
        if self.axes == 1 {
            cell.cut([0.0, self.spacing, 0.0]);
            cell.cut([0.0, -self.spacing, 0.0]);
        }
        if self.axes == 3 {
            self.close_hole(cell, site);
        }
        if cell.vertices().any(|vertex| length(vertex) > 0.9 * CLEARANCE * self.spacing) {
            self.close_opposite_neighbours(cell, site, job);
            self.close_remainder(cell, point);
        }
        Ok(())
    }

    /// The last sample of a hole stands for its own interval, whatever lies beyond it.
    fn close_hole(&self, cell: &mut impl Cell, site: usize) {
        let closest = self.diagram.closest(site);
        let run =
            Run::along(&closest).filter(|run| length(run.step) < LONGEST_INTERVAL * self.spacing);
        let is_alone = |holes: &&Strings| {
            closest.iter().all(|&next| length(next) > ISOLATION * length(holes.step))
        };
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

    /// Adds a wall on each open side that has a neighbour directly opposite, nearest first.
    fn close_opposite_neighbours(&self, cell: &mut impl Cell, site: usize, job: &Job) {
        let point = self.diagram.point(site);
        let mut neighbours: Vec<Point> = cell.neighbours().collect();
        neighbours.sort_by_cached_key(|&neighbour| self.sort_key(neighbour));
        let (mut closed, mut faces) = (Vec::new(), None);
        for &neighbour in &neighbours {
            let (outward, mirror) = (scale(unit(neighbour), -1.0), 0.5 * length(neighbour));
            let least = mirror.min(WIDEST_MARGIN * self.spacing);
            let probe = scale(outward, self.spacing);
            let is_near_probe =
                |&other: &Point| distance2(other, probe) < (CLEARANCE * self.spacing).powi(2);
            // On a lattice, rounding decides whether a diagonal neighbour has a wall of no size.
            let no_size = 1e-6 * mirror.powi(self.axes.max(2) as i32 - 1);
            let is_wall = |face: &Face| face.neighbour == neighbour && face.size > no_size;
            if closed.iter().all(|&other| dot(other, outward) < DISTINCT_COSINE)
                && !neighbours.iter().any(is_near_probe)
                && cell.vertices().any(|vertex| dot(vertex, outward) > 1.001 * least)
                && self.is_open(point, outward)
                && faces.get_or_insert_with(|| cell.faces(job)).iter().any(is_wall)
            {
                let inside = self.widest_gap(site, unit(neighbour)).min(0.5 * self.spacing);
                cell.cut(scale(outward, 2.0 * inside.max(least)));
                closed.push(outward);
            }
        }
    }

    /// Closes, at half a spacing, the open sides that have no neighbour opposite: the faces of a
    /// sheet, a sharp corner, all sides of a stray sample.
    fn close_remainder(&self, cell: &mut impl Cell, point: Point) {
        let corner = CORNER * (self.axes.max(2) as f64).sqrt() * self.spacing;
        loop {
            let mut far: Vec<Point> = cell.vertices().filter(|&v| length(v) > corner).collect();
            far.sort_by_cached_key(|&vertex| Reverse(self.sort_key(vertex)));
            far.dedup_by_key(|vertex| self.sort_key(*vertex));
            let open = |&&v: &&Point| {
                length(v) > GREATEST_REACH * self.spacing || self.is_open(point, unit(v))
            };
            let Some(&tip) = far.iter().find(open) else {
                return;
            };
            // The wall faces the mean direction of the far corners, if it then cuts off `tip`.
            let alike = far.iter().filter(|&&v| cosine(v, tip) > DISTINCT_COSINE);
            let middle = unit(alike.fold([0.0; 3], |sum, &v| add(sum, v)));
            let outward =
                if dot(tip, middle) > WIDEST_MARGIN * self.spacing { middle } else { unit(tip) };
            cell.cut(scale(outward, self.spacing));
        }
    }

    /// Orders offsets by length, and then by direction, in a way that rounding does not change.
    fn sort_key(&self, offset @ [x, y, z]: Point) -> [i64; 4] {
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
    fn widest_gap(&self, site: usize, inward: Point) -> f64 {
        // Each search begins from the last one's sample. Otherwise, the spot at the centre of a ring
        // would measure much of the ring before it found a sample that lies there.
        let (point, mut nearest) = (self.diagram.point(site), site);
        let (mut greatest, mut found) = (0.0, 0.0);
        for step in 1..=PROBES {
            let spot =
                add(point, scale(inward, f64::from(step) * self.spacing / PROBES_PER_SPACING));
            let distance;
            (nearest, distance) = self.diagram.nearest(spot, nearest);
            if distance < 0.999 * greatest {
                found = greatest;
            }
            greatest = distance.max(greatest);
        }
        found
    }
}
