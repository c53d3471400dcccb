//! The distinct sample locations, and the cell of each.

use rayon::prelude::*;

use super::cell::{Cell, Frame};
use super::polygon::Polygon;
use super::polyhedron::Polyhedron;
use super::search::Index;
use super::{Precision, spread};
use crate::geometry::{Bounds, Point, Transform, scale, sub};
use crate::job::filled;
use crate::sort::Sites;
use crate::tree::Tree;
use crate::{Job, Result};

/// How many neighbours [`Diagram::closest`] gives.
pub const CLOSEST: usize = 4;

/// So many cells are tried, to tell whether the layout is crowded.
const TRIAL_CELLS: usize = 16;
/// If so many of those cannot be exact, no cell spends time on trying.
const CROWDED_CELLS: usize = 4;
/// If so many cells in a row are ordinary, the layout is very unlikely to be crowded.
const FIRST_TRIAL_CELLS: usize = 6;
/// A large layout can afford to try a cell for each so many sites. A wrong judgement makes it four
/// times as slow, and a few cells often give one where only some holes are crowded.
const SITES_PER_TRIAL: usize = 2048;
const MOST_TRIAL_CELLS: usize = 256;
/// Such a layout is crowded if one in so many of those cells is.
const TRIALS_PER_CROWDED_CELL: usize = 8;
/// Enough for the cells of short composites in holes that are far apart.
const CUTS_OF_FEW_CELLS: usize = 600;

/// Sites are numbered in the tree's order, which does not depend on the order of the rows.
pub struct Diagram {
    sites: Sites,
    index: Index,
    precision: Precision,
    rows: usize,
}

impl Diagram {
    /// A diagram whose cells have [`Precision::exact`].
    pub fn new(points: &[Point], job: &Job) -> Result<Self> {
        Self::with_precision(points, Precision::exact, job)
    }

    /// A diagram whose cells have [`Precision::APPROXIMATE`].
    pub fn approximate(points: &[Point], job: &Job) -> Result<Self> {
        Self::with_precision(points, |_| Precision::APPROXIMATE, job)
    }

    /// For work that needs only a few of the cells. Unless the layout is crowded, each of those can
    /// then afford more exact cuts.
    pub fn for_few_cells(mut self) -> Self {
        if self.precision.exact_cuts > 0 {
            self.precision.exact_cuts = self.precision.exact_cuts.max(CUTS_OF_FEW_CELLS);
        }
        self
    }

    fn with_precision(
        points: &[Point],
        precision: fn(usize) -> Precision,
        job: &Job,
    ) -> Result<Self> {
        let sites = Sites::new(points, job)?;
        let index = Index::new(Tree::new(sites.firsts().map(|row| points[row]), job)?)?;
        let mut diagram =
            Self { precision: precision(sites.count()), sites, index, rows: points.len() };
        if diagram.count() > diagram.precision.exact_cuts {
            diagram.suit_precision_to_layout(job)?;
        }
        Ok(diagram)
    }

    fn suit_precision_to_layout(&mut self, job: &Job) -> Result<()> {
        let Precision { exact_cuts, rare_cuts, .. } = self.precision;
        let mut tried = TRIAL_CELLS;
        if rare_cuts == exact_cuts {
            tried = (self.count() / SITES_PER_TRIAL).clamp(TRIAL_CELLS, MOST_TRIAL_CELLS);
            if self.count_crowded(FIRST_TRIAL_CELLS * tried / TRIAL_CELLS, 1, job)? == 0 {
                return Ok(());
            }
        }
        let enough = CROWDED_CELLS.max(tried / TRIALS_PER_CROWDED_CELL);
        let crowded = self.count_crowded(tried, enough, job)?;
        if crowded == 0 {
            self.precision.exact_cuts = rare_cuts;
        } else if crowded == enough {
            (self.precision.exact_cuts, self.index.ordinary_nodes) = (0, 0);
        }
        Ok(())
    }

    /// How many of so many `tried` cells use up their exact cuts, within the bounds of the sites.
    /// The count stops at `most`.
    fn count_crowded(&self, tried: usize, most: usize, job: &Job) -> Result<usize> {
        let (bounds, mut crowded) = (self.bounds(), 0);
        let (mut polygon, mut polyhedron) = (Polygon::default(), Polyhedron::default());
        let edges = [0, 1, 2].map(|a| scale(Transform::IDENTITY.rows[a], bounds.extent()[a]));
        for site in spread(self.count(), tried) {
            let frame = Frame { corner: sub(bounds.lower, self.point(site)), edges };
            let cuts = match bounds.extent() {
                [_, _, 0.0] => self.carve(&mut polygon, site, &frame, job)?,
                _ => self.carve(&mut polyhedron, site, &frame, job)?,
            };
            crowded += usize::from(cuts >= self.precision.exact_cuts);
            if crowded == most {
                break;
            }
        }
        Ok(crowded)
    }

    pub fn count(&self) -> usize {
        self.index.tree.points.len()
    }

    pub fn points(&self) -> &[Point] {
        &self.index.tree.points
    }

    pub fn bounds(&self) -> Bounds {
        self.index.tree.nodes[0].bounds
    }

    pub fn point(&self, site: usize) -> Point {
        self.index.tree.points[site]
    }

    /// How many rows lie at `site`.
    pub fn rows_at(&self, site: usize) -> usize {
        self.sites.members(self.index.tree.ids[site] as usize).len()
    }

    /// For each row, an equal part of its site's total.
    pub fn shared(&self, totals: Vec<f64>) -> Result<Vec<f64>> {
        self.sites.divide_among_rows(self.index.tree.ids.iter().map(|&id| id as usize).zip(totals))
    }

    /// For each row, a copy of its site's item.
    pub fn repeated<T: Clone + Default>(&self, items: &[T]) -> Result<Vec<T>> {
        let mut copies = filled(self.rows, T::default())?;
        for (&id, item) in self.index.tree.ids.iter().zip(items) {
            for &row in self.sites.members(id as usize) {
                copies[row as usize] = item.clone();
            }
        }
        Ok(copies)
    }

    /// The site nearest to `at`, and its distance. The nearer the site `guess` is, the quicker.
    pub fn nearest(&self, at: Point, guess: usize) -> (usize, f64) {
        let (site, squared) = self.index.tree.nearest(at, guess, self.index.ordinary_nodes);
        (site, squared.sqrt())
    }

    pub fn any_within(&self, at: Point, radius: f64) -> bool {
        let mut found = false;
        self.index.within(at, radius * radius, |_, _| {
            found = true;
            0.0
        });
        found
    }

    /// The offsets to the sites closest to `site`, nearest first.
    pub fn closest(&self, site: usize) -> Vec<Point> {
        let at = self.point(site);
        let mut best = [(f64::INFINITY, site); CLOSEST];
        self.index.within(at, f64::INFINITY, |other, squared| {
            if other != site {
                let mut entry = (squared, other);
                for kept in &mut best {
                    if squared < kept.0 {
                        std::mem::swap(kept, &mut entry);
                    }
                }
            }
            best[CLOSEST - 1].0
        });
        let found = best.iter().filter(|entry| entry.1 != site);
        found.map(|entry| sub(self.point(entry.1), at)).collect()
    }

    /// Makes `cell` the part of `frame` that is nearest to `site`. Both are relative to the site.
    /// Returns the number of cuts.
    pub fn carve(
        &self,
        cell: &mut impl Cell,
        site: usize,
        frame: &Frame,
        job: &Job,
    ) -> Result<usize> {
        cell.reset(frame);
        self.index.cut(cell, site, self.precision, job)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::distance2;
    use crate::testing::{on_sphere, scattered, skew_lines, strings};

    fn matches_cutting_by_every_site<C: Cell>(points: &[Point]) {
        for job in Job::on_every_level() {
            let diagram = Diagram::new(points, &job).unwrap();
            let (mut searched, mut scanned, frame) =
                (C::default(), C::default(), Frame::cube(70.0));
            for site in 0..diagram.count() {
                diagram.carve(&mut searched, site, &frame, &job).unwrap();
                scanned.reset(&frame);
                for &other in diagram.points() {
                    scanned.cut(sub(other, diagram.point(site)));
                }
                let ratio = searched.size(f64::INFINITY) / scanned.size(f64::INFINITY);
                assert!((ratio - 1.0).abs() < 1e-10, "site {site}: {ratio}");
            }
        }
    }

    #[test]
    fn the_search_misses_no_neighbour() {
        matches_cutting_by_every_site::<Polyhedron>(&scattered(500, 1));
        matches_cutting_by_every_site::<Polyhedron>(&strings(15, 30, 2));
        matches_cutting_by_every_site::<Polyhedron>(&skew_lines(150));
        // Twins so close that single precision cannot tell their depths.
        let twins = scattered(100, 5).into_iter().flat_map(|at| [at, sub(at, [1e-7, 2e-7, 0.0])]);
        matches_cutting_by_every_site::<Polyhedron>(&Vec::from_iter(twins));
        let plan: Vec<_> = scattered(400, 3).iter().map(|&[x, y, _]| [x, y, 0.0]).collect();
        matches_cutting_by_every_site::<Polygon>(&plan);
    }

    #[test]
    fn crowded_cells_have_few_faces_and_stay_within_the_tolerance() {
        let (job, frame) = (Job::default(), Frame::cube(70.0));
        let (mut searched, mut scanned) = (Polyhedron::default(), Polyhedron::default());
        // The sphere is a little rough, so that samples far from a cell do cut it.
        let rough = on_sphere(6000, false, 1).into_iter().zip(scattered(6000, 2));
        let sphere = rough.map(|(at, noise)| sub(at, scale(noise, 2e-3))).collect();
        let diagrams = [skew_lines(2000), sphere, on_sphere(6000, false, 3)]
            .map(|points| Diagram::approximate(&points, &job).unwrap());
        for (diagram, site) in
            diagrams.iter().flat_map(|d| spread(d.count(), 12).map(move |site| (d, site)))
        {
            diagram.carve(&mut searched, site, &frame, &job).unwrap();
            scanned.reset(&frame);
            diagram.points().iter().for_each(|&other| scanned.cut(sub(other, diagram.point(site))));
            let ratio = searched.volume() / scanned.volume();
            let most = (1.0 + Precision::APPROXIMATE.tolerance).powi(3);
            assert!((1.0 - 1e-9..most).contains(&ratio), "site {site}: {ratio}");
            assert!(searched.neighbours().count() < 100);
        }
    }

    #[test]
    fn skew_lines_are_seen_to_be_crowded_and_scattered_samples_are_not() {
        let job = Job::default();
        for count in [2_000, 20_000, 50_000] {
            let diagram = Diagram::approximate(&skew_lines(count), &job).unwrap();
            assert_eq!(diagram.precision.exact_cuts, 0, "{count} on each line");
        }
        let diagram = Diagram::new(&scattered(5000, 7), &job).unwrap();
        assert_eq!(diagram.precision.exact_cuts, Precision::exact(5000).rare_cuts);
    }

    #[test]
    fn a_large_layout_is_seen_to_be_crowded_where_only_a_fifth_of_it_is() {
        for seed in 0..6 {
            let count = 160_000 + 1000 * seed as usize;
            let apart = scattered(count, seed).into_iter().map(|at| sub(at, [1000.0, 0.0, 0.0]));
            let points = Vec::from_iter(apart.chain(skew_lines(20_000)));
            let diagram = Diagram::approximate(&points, &Job::default()).unwrap();
            assert_eq!(diagram.precision.exact_cuts, 0, "seed {seed}");
        }
    }

    #[test]
    fn the_cell_at_the_centre_of_a_ring_is_a_disc_within_the_tolerance() {
        let on_ring = |i: u32| libm::sincos(std::f64::consts::TAU * f64::from(i) / 5000.0);
        let ring = (0..5000).map(on_ring).map(|(sin, cos)| [cos, sin, 0.0]);
        let (job, mut cell) = (Job::default(), Polygon::default());
        let diagram = Diagram::approximate(&Vec::from_iter(ring.chain([[0.0; 3]])), &job).unwrap();
        diagram.carve(&mut cell, diagram.nearest([0.0; 3], 0).0, &Frame::cube(9.0), &job).unwrap();
        let most = 0.5 * (1.0 + Precision::APPROXIMATE.tolerance) + 1e-6;
        assert!(cell.vertices().all(|v| (0.5..most).contains(&distance2(v, [0.0; 3]).sqrt())));
    }

    #[test]
    fn nearest_matches_a_scan_far_from_inclined_lines() {
        let diagram = Diagram::new(&skew_lines(1000), &Job::default()).unwrap();
        for at in scattered(100, 6) {
            let squares = diagram.points().iter().map(|&other| distance2(other, at));
            let least = squares.fold(f64::INFINITY, f64::min).sqrt();
            assert_eq!(diagram.nearest(at, 0).1, least);
            assert!(diagram.any_within(at, least + 1e-9) && !diagram.any_within(at, least - 1e-9));
        }
    }

    #[test]
    fn closest_matches_a_sort() {
        let diagram = Diagram::new(&scattered(300, 4), &Job::default()).unwrap();
        for (site, &at) in diagram.points().iter().enumerate() {
            let mut offsets: Vec<_> =
                diagram.points().iter().map(|&other| sub(other, at)).collect();
            offsets.sort_by(|&a, &b| distance2(a, [0.0; 3]).total_cmp(&distance2(b, [0.0; 3])));
            assert_eq!(diagram.closest(site), offsets[1..=CLOSEST]);
        }
    }
}
