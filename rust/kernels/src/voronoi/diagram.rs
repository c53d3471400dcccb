//! The distinct sample locations, and the search that carves a cell for each.

use rayon::prelude::*;

use super::cell::{Cell, Frame};
use crate::geometry::{Bounds, Point, distance2, dot, sub};
use crate::job::filled;
use crate::simd::Isa;
use crate::sort::Sites;
use crate::tree::{LEAF, Node, Tree};
use crate::{Job, Result, dispatch};

/// How many neighbours [`Diagram::closest`] gives.
pub const CLOSEST: usize = 4;

/// Sites are numbered in the tree's order, which does not depend on the order of the rows.
pub struct Diagram {
    sites: Sites,
    tree: Tree,
    rows: usize,
}

impl Diagram {
    pub fn new(points: &[Point], job: &Job) -> Result<Self> {
        let sites = Sites::new(points, job)?;
        let tree = Tree::new(sites.firsts().map(|row| points[row]), job)?;
        Ok(Self {
            sites,
            tree,
            rows: points.len(),
        })
    }

    pub fn count(&self) -> usize {
        self.tree.points.len()
    }

    pub fn points(&self) -> &[Point] {
        &self.tree.points
    }

    pub fn point(&self, site: usize) -> Point {
        self.tree.points[site]
    }

    /// For each row, an equal part of its site's total.
    pub fn shared(&self, totals: Vec<f64>) -> Result<Vec<f64>> {
        self.sites
            .share(self.tree.ids.iter().map(|&id| id as usize).zip(totals))
    }

    /// For each row, a copy of its site's item.
    pub fn repeated<T: Clone + Default>(&self, items: &[T]) -> Result<Vec<T>> {
        let mut copies = filled(self.rows, T::default())?;
        for (&id, item) in self.tree.ids.iter().zip(items) {
            for &row in self.sites.members(id as usize) {
                copies[row as usize] = item.clone();
            }
        }
        Ok(copies)
    }

    /// The site nearest to `at`, and its distance.
    pub fn nearest(&self, at: Point) -> (usize, f64) {
        let (site, squared) = self.tree.nearest(at);
        (site, squared.sqrt())
    }

    pub fn any_within(&self, at: Point, radius: f64) -> bool {
        let (limit, mut found) = (radius * radius, false);
        self.tree.outward(at, |node, gap2| {
            if !found && gap2 < limit && node.is_leaf() {
                found = self.tree.points[node.range()]
                    .iter()
                    .any(|&p| distance2(p, at) < limit);
            }
            !found && gap2 < limit
        });
        found
    }

    /// The offsets to the sites closest to `site`, nearest first.
    pub fn closest(&self, site: usize) -> Vec<Point> {
        let at = self.point(site);
        let mut best = [(f64::INFINITY, site); CLOSEST];
        self.tree.outward(at, |node, gap2| {
            if gap2 < best[CLOSEST - 1].0 && node.is_leaf() {
                for other in node.range().filter(|&other| other != site) {
                    let squared = distance2(self.point(other), at);
                    if squared < best[CLOSEST - 1].0 {
                        let place = best.partition_point(|entry| entry.0 <= squared);
                        best[place..].rotate_right(1);
                        best[place] = (squared, other);
                    }
                }
            }
            gap2 < best[CLOSEST - 1].0
        });
        let found = best.iter().filter(|entry| entry.1 != site);
        found.map(|entry| sub(self.point(entry.1), at)).collect()
    }

    /// Makes `cell` the part of `frame` that is nearest to `site`. Both are relative to the site.
    pub fn carve(&self, cell: &mut impl Cell, site: usize, frame: &Frame, job: &Job) -> Result<()> {
        cell.reset(frame);
        dispatch!(job, |isa| self.search(isa, cell, self.point(site), job))
    }

    /// Visits, nearer ones first, the nodes that could still cut the cell. Testing them against
    /// its vertices, and not against a ball around it, is what keeps this quick for the thin,
    /// wide cells along a drillhole.
    #[inline(always)]
    fn search<S: Isa>(&self, isa: S, cell: &mut impl Cell, at: Point, job: &Job) -> Result<()> {
        self.tree.outward(
            at,
            #[inline(always)]
            |node, gap2| {
                let Bounds { lower, upper } = node.bounds;
                let enter = gap2 == 0.0 || cell.reaches(isa, sub(lower, at), sub(upper, at));
                if enter && node.is_leaf() {
                    self.cut_by_leaf(isa, cell, at, node);
                }
                enter && job.check().is_ok()
            },
        );
        job.check()
    }

    /// Cuts with the nearest first, after which most of the others miss.
    #[inline(always)]
    fn cut_by_leaf<S: Isa>(&self, isa: S, cell: &mut impl Cell, at: Point, leaf: &Node) {
        let (mut offsets, mut count) = ([[0.0; 3]; LEAF], 0);
        for &point in &self.tree.points[leaf.range()] {
            offsets[count] = sub(point, at);
            count += usize::from(cell.is_cut_by(isa, offsets[count]));
        }
        offsets[..count].sort_unstable_by_key(|&offset| dot(offset, offset).to_bits());
        for &offset in &offsets[..count] {
            cell.cut_on(isa, offset);
        }
    }
}
