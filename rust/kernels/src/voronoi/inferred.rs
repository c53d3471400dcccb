//! Shares and outlines of the region that the samples imply.

use std::iter::repeat_n;

use super::boundary::Ring;
use super::cell::Cell;
use super::diagram::Diagram;
use super::margins::Margins;
use super::plane;
use super::polygon::Polygon;
use super::polyhedron::Polyhedron;
use super::{map_cells, spread};
use crate::geometry::Point;
use crate::{Job, Result};

/// Samples that vary on the first `axes` axes only, and their spacing.
#[derive(Clone, Copy)]
pub struct Region<'a> {
    pub points: &'a [Point],
    pub axes: usize,
    pub spacing: f64,
}

impl Region<'_> {
    /// Each sample's area or volume within `radius`. In one dimension, the area is that of a
    /// strip one spacing wide.
    pub fn shares(self, radius: f64, job: &Job) -> Result<Vec<f64>> {
        let diagram = Diagram::approximate(self.points, job)?;
        diagram.shared(self.sizes(&diagram, &Vec::from_iter(0..diagram.count()), radius, job)?)
    }

    /// The shares of the samples at `most` locations that are spread through all, in no set order.
    pub fn some_shares(self, most: usize, job: &Job) -> Result<Vec<f64>> {
        let diagram = Diagram::approximate(self.points, job)?;
        let sites = Vec::from_iter(spread(diagram.count(), most));
        let sizes = self.sizes(&diagram, &sites, f64::INFINITY, job)?;
        let rows = sites.iter().map(|&site| diagram.rows_at(site));
        Ok(rows.zip(sizes).flat_map(|(rows, size)| repeat_n(size / rows as f64, rows)).collect())
    }

    fn sizes(self, diagram: &Diagram, sites: &[usize], radius: f64, job: &Job) -> Result<Vec<f64>> {
        fn sizes<C: Cell>(
            (margins, sites): (&Margins, &[usize]),
            size: impl Fn(&mut C) -> f64 + Sync,
            job: &Job,
        ) -> Result<Vec<f64>> {
            map_cells(sites.len(), job, |cell: &mut C, index| {
                margins.shape(cell, sites[index], job)?;
                Ok(size(cell))
            })
        }
        let cells = (&Margins::new(diagram, self.axes, self.spacing), sites);
        match self.axes {
            3 => sizes(cells, |cell: &mut Polyhedron| cell.size(radius), job),
            1 => sizes(
                cells,
                |cell: &mut Polygon| {
                    if radius.is_finite() {
                        cell.cut([2.0 * radius, 0.0, 0.0]);
                        cell.cut([-2.0 * radius, 0.0, 0.0]);
                    }
                    cell.size(f64::INFINITY)
                },
                job,
            ),
            _ => sizes(cells, |cell: &mut Polygon| cell.size(radius), job),
        }
    }

    /// The ring around each sample's area, with arcs drawn as short straight lines.
    pub fn outlines(self, radius: f64, job: &Job) -> Result<Vec<Vec<Ring>>> {
        let diagram = Diagram::approximate(self.points, job)?;
        let margins = Margins::new(&diagram, self.axes, self.spacing);
        let rings = map_cells(diagram.count(), job, |cell: &mut Polygon, site| {
            margins.shape(cell, site, job)?;
            cell.round_off(radius);
            let [x, y, _] = diagram.point(site);
            Ok(plane::placed(vec![cell.ring().to_vec()], [x, y]))
        })?;
        diagram.repeated(&rings)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn some_shares_of_a_lattice_are_its_cells_and_duplicates_divide_theirs() {
        let lattice = (0..400).map(|n| [n % 20, n / 20, 0].map(|step| f64::from(3 * step)));
        let points = Vec::from_iter(lattice.clone().chain(lattice));
        let region = Region { points: &points, axes: 2, spacing: 3.0 };
        let found = region.some_shares(50, &Job::default()).unwrap();
        assert_eq!(found.len(), 100);
        assert!(found.iter().all(|share| (share - 4.5).abs() < 1e-9));
    }
}
