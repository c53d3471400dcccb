//! Tables of intervals: their order down each hole, their overlaps, and the domains that they log.

use rayon::prelude::*;

use super::{DEPTH_TOLERANCE, NONE, split_by_hole};
use crate::sort::by_group;
use crate::{Error, Job, Result};

/// The rows of a table, grouped by hole and sorted by depth. Equal depths keep the table's order.
pub struct RowsByHole {
    pub rows: Vec<u32>,
    /// The rows of hole h are `rows[starts[h]..starts[h + 1]]`.
    pub starts: Vec<usize>,
}

impl RowsByHole {
    /// Rows whose hole is [`NONE`] are left out.
    pub fn new(holes: &[u32], depths: &[f64], hole_count: usize, job: &Job) -> Result<Self> {
        let named = holes.iter().zip(0..).filter(|&(&hole, _)| hole != NONE);
        let (mut rows, starts) =
            by_group(hole_count, named.map(|(&hole, row)| (hole as usize, row)))?;
        let starts: Vec<usize> = starts.into_iter().map(|start| start as usize).collect();
        split_by_hole(&mut rows, &starts).into_par_iter().try_for_each(|rows| {
            rows.sort_by(|&a, &b| depths[a as usize].total_cmp(&depths[b as usize]));
            job.check()
        })?;
        Ok(Self { rows, starts })
    }

    pub fn of(&self, hole: usize) -> &[u32] {
        &self.rows[self.starts[hole]..self.starts[hole + 1]]
    }

    pub fn hole_count(&self) -> usize {
        self.starts.len() - 1
    }
}

/// Lengths of core, each in one hole and one domain, in order of hole and then of depth.
#[derive(Default, Debug, PartialEq)]
pub struct Spans {
    pub holes: Vec<u32>,
    pub from: Vec<f64>,
    pub to: Vec<f64>,
    pub domains: Vec<u32>,
}

impl Spans {
    pub fn reserve(&mut self, more: usize) -> Result<()> {
        let codes = self.holes.try_reserve(more).and(self.domains.try_reserve(more));
        codes.and(self.from.try_reserve(more)).and(self.to.try_reserve(more)).map_err(|_| {
            Error::Input("there is not enough memory for so much core. Check the depths.".into())
        })
    }

    pub fn push(&mut self, hole: u32, from: f64, to: f64, domain: u32) {
        self.holes.push(hole);
        self.from.push(from);
        self.to.push(to);
        self.domains.push(domain);
    }
}

/// Which value counts where intervals overlap.
#[derive(Clone, Copy)]
pub enum Overlaps {
    /// That of the first row in the table that has one.
    First,
    Average,
}

/// A table of intervals, each of which ends below its start.
pub struct Intervals<'a> {
    pub by_hole: &'a RowsByHole,
    pub from: &'a [f64],
    pub to: &'a [f64],
}

impl Intervals<'_> {
    /// Each row of `hole` that starts above the end of an earlier one, and that earlier row.
    fn overlaps_in(&self, hole: usize) -> impl Iterator<Item = [u32; 2]> {
        let (mut deepest_row, mut deepest) = (NONE, f64::NEG_INFINITY);
        self.by_hole.of(hole).iter().filter_map(move |&row| {
            let overlaps = self.from[row as usize] < deepest - DEPTH_TOLERANCE;
            let found = overlaps.then_some([row, deepest_row]);
            if self.to[row as usize] > deepest {
                (deepest_row, deepest) = (row, self.to[row as usize]);
            }
            found
        })
    }

    /// Each row that starts above the end of an earlier one in its hole, and that earlier row.
    pub fn overlaps(&self) -> Vec<[u32; 2]> {
        let holes = (0..self.by_hole.hole_count()).into_par_iter();
        holes.flat_map_iter(|hole| self.overlaps_in(hole)).collect()
    }

    /// The top of each hole's first interval and the bottom of its deepest; NaN if it has none.
    pub fn extents(&self) -> Vec<[f64; 2]> {
        let extent = |hole| {
            self.by_hole.of(hole).iter().fold([f64::NAN; 2], |[top, bottom], &row| {
                [top.min(self.from[row as usize]), bottom.max(self.to[row as usize])]
            })
        };
        (0..self.by_hole.hole_count()).into_par_iter().map(extent).collect()
    }

    /// Calls `visit(from, to, rows)` down a hole, for each stretch that the same rows cover.
    ///
    /// ```text
    /// row 0       |-----------|
    /// row 1             |-----------|       |---| row 2
    /// stretches   |  0  | 0 1 |  1  |       | 2 |
    /// ```
    pub(super) fn for_each_stretch(
        &self,
        hole: usize,
        job: &Job,
        mut visit: impl FnMut(f64, f64, &[u32]),
    ) -> Result<()> {
        let (from, to) = (|row: u32| self.from[row as usize], |row: u32| self.to[row as usize]);
        let rows = self.by_hole.of(hole);
        if self.overlaps_in(hole).next().is_none() {
            rows.iter().for_each(|&row| visit(from(row), to(row), &[row]));
            return Ok(());
        }
        let (mut waiting, mut covering, mut depth) = (rows.iter().copied().peekable(), vec![], 0.0);
        loop {
            covering.extend(std::iter::from_fn(|| waiting.next_if(|&row| from(row) <= depth)));
            covering.retain(|&row| to(row) > depth);
            let ends = covering.iter().map(|&row| to(row));
            let Some(next) = ends.chain(waiting.peek().map(|&row| from(row))).reduce(f64::min)
            else {
                return Ok(());
            };
            if !covering.is_empty() {
                visit(depth, next, &covering);
            }
            depth = next;
            job.check()?;
        }
    }

    /// The runs of one domain down each hole, given each row's domain.
    ///
    /// Where rows overlap, the first in the table that has a domain counts. If `bridge_gaps` is set,
    /// a gap with the same domain on both sides belongs to that domain.
    pub fn domain_runs(&self, domains: &[u32], bridge_gaps: bool, job: &Job) -> Result<Spans> {
        let mut runs = Spans::default();
        for hole in 0..self.by_hole.hole_count() {
            let first_run = runs.to.len();
            runs.reserve(2 * self.by_hole.of(hole).len())?;
            self.for_each_stretch(hole, job, |from, to, rows| {
                let logged = rows.iter().filter(|&&row| domains[row as usize] != NONE).min();
                let domain = logged.map_or(NONE, |&row| domains[row as usize]);
                match runs.to[first_run..].last_mut() {
                    Some(end)
                        if runs.domains.last() == Some(&domain)
                            && (bridge_gaps || from <= *end + DEPTH_TOLERANCE) =>
                    {
                        *end = to;
                    }
                    _ => runs.push(hole as u32, from, to, domain),
                }
            })?;
            job.check()?;
        }
        Ok(runs)
    }
}
