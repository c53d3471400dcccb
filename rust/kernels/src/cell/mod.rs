//! Cell declustering.
//!
//! As the origin slides down the diagonal, a sample changes cell at most once on each axis. So
//! one pass serves every origin: the samples are sorted along one axis, and one row of cells
//! [`slide`]s through them. No other row exists at the same time, so memory follows the samples.
//!
//! At origin k, with L(k) occupied cells, a sample of length l in a cell that holds a length
//! n(k) has the weight l / (n(k) L(k)), and the mean is the plain average of the cells' means.

mod dense;
mod lattice;
mod means;
mod order;
mod slide;
mod sparse;
#[cfg(test)]
mod tests;
mod weights;

use std::sync::{Mutex, PoisonError};

use bytemuck::{Pod, Zeroable};
use rayon::prelude::*;

use crate::geometry::{Bounds, Ellipsoid, Point, Transform, scale, sub};
use crate::job::{reserved, tasks};
use crate::screening;
use crate::simd::{Isa, Lanes, WIDEST, prefetch};
use crate::sort::key;
use crate::{Error, Job, Result, dispatch};
use dense::DenseRow;
pub use lattice::Origins;
use lattice::{Lattice, MOST_ORIGINS};
use means::Means;
use slide::slide;
use sparse::count_moves;

/// One task finds the bounds of so many samples.
const BOUNDED: usize = 1 << 14;
/// The most lattices whose totals are kept.
const MOST_KEPT: usize = 256;

/// Samples made ready for any number of cell sizes of one shape.
pub struct Cells {
    /// Coordinates along the cells' axes, from the lowest sample, padded to whole vectors. The
    /// first is in descending order.
    coords: [Vec<f64>; 3],
    /// What each sample adds to its cell.
    entries: Vec<Entry>,
    rows: Vec<u32>,
    /// Which of the cells' axes each of `coords` is.
    axes: [usize; 3],
    extent: Point,
    /// Values are held relative to this, which keeps their running sums small.
    centre: f64,
    /// The least and the greatest amount of a sample.
    amounts: [f64; 2],
    /// The first lattices of a sweep with their totals, since the weights then need one of them.
    swept: Mutex<Vec<(Lattice, Totals)>>,
}

/// What a sample adds to its cell (1, or its length), and that times its value.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C, align(16))]
pub struct Entry {
    amount: f64,
    sum: f64,
}

/// For each origin of a lattice, by the step that leads to it: the sum of its occupied cells'
/// means, and their count.
#[derive(Clone, Default)]
pub struct Totals {
    means: [f64; MOST_ORIGINS],
    occupied: [f64; MOST_ORIGINS],
}

/// For a vector of cells, each given as an [`Entry`]: their means, and 1 for each that is
/// occupied. Both are 0 for an empty cell.
#[inline(always)]
fn occupied_means<S: Isa>(cells: [Lanes<S>; 2]) -> [Lanes<S>; 2] {
    let [amount, sum] = Lanes::unpaired(cells);
    // Amounts are whole numbers, so this is 1 or 0. Lanes cannot branch, so they multiply by it.
    let is_occupied = amount.min(amount.all(1.0));
    [sum * is_occupied * amount.max(amount.all(1.0)).reciprocal(), is_occupied]
}

/// The x, y and z axes of cells that are turned so that their y axis is the major axis of `angles`.
pub fn axes(angles: [f64; 3]) -> [Point; 3] {
    let [major, minor, vertical] = Ellipsoid { ranges: [1.0; 3], angles }.axes();
    [scale(minor, -1.0), major, vertical]
}

impl Cells {
    /// The cells have the [`axes`] of `angles`.
    pub fn new(
        points: &[Point],
        values: Option<&[f64]>,
        lengths: Option<&[f64]>,
        angles: [f64; 3],
        aspect: Point,
        job: &Job,
    ) -> Result<Cells> {
        let turn = Transform { rows: axes(angles) };
        let Bounds { lower: corner, upper } = screening::bounds(points);
        let around =
            |part: &[Point]| Bounds::around(part.iter().map(|&at| turn.apply(sub(at, corner))));
        let bounds = if turn == Transform::IDENTITY {
            Bounds { lower: [0.0; 3], upper: sub(upper, corner) }
        } else {
            points.par_chunks(BOUNDED).map(around).reduce(|| Bounds::EMPTY, |a, b| a.join(&b))
        };
        let extent = bounds.extent();
        // Rows across the axis with the most cells are the smallest.
        let mut axes = [0, 1, 2];
        axes.sort_by_key(|&a| -key(extent[a] / aspect[a]));

        let turned = Transform { rows: axes.map(|a| turn.rows[a]) };
        let lowest = axes.map(|a| bounds.lower[a]);
        let located = move |row: usize| sub(turned.apply(sub(points[row], corner)), lowest);
        let mut rows = order::roughly(points.len(), |row| located(row)[0], job)?;

        // As whole numbers, lengths add and cancel exactly, so an emptied cell holds exactly 0.
        let longest = lengths.map_or(1.0, |all| all.iter().copied().fold(0.0, f64::max));
        let unit = longest / ((1_u64 << 52) / rows.len() as u64) as f64;
        let shortest = lengths.map_or(1.0, |all| all.iter().copied().fold(longest, f64::min));
        let amount_of = |length: f64| (length / unit).round().max(1.0);
        let centre = values.map_or(0.0, |all| all.iter().sum::<f64>() / all.len() as f64);
        let sample = |row: usize| {
            let ([x, y, z], amount) =
                (located(row), lengths.map_or(1.0, |all| amount_of(all[row])));
            let sum = values.map_or(0.0, |all| amount * (all[row] - centre));
            ((x, y), (z, Entry { amount, sum }))
        };
        let (count, padded) = (rows.len(), rows.len() + WIDEST);
        let column = || reserved::<f64>(padded);
        let mut columns = ((column()?, column()?), (column()?, reserved::<Entry>(count)?));
        columns.par_extend(rows.par_iter().enumerate().map(|(i, &row)| {
            let later = *rows.get(i + 32).unwrap_or(&0) as usize;
            // A point may lie across two lines of the cache.
            [0, 2].into_iter().for_each(|a| prefetch(points.as_flattened(), 3 * later + a));
            prefetch(values.unwrap_or_default(), later);
            sample(row as usize)
        }));
        let ((mut x, mut y), (mut z, mut entries)) = columns;
        let mut sorted = 0;
        while let Some(stretch) = order::unsorted(&x, sorted) {
            job.check()?;
            rows[stretch.clone()].sort_by_cached_key(|&row| !key(located(row as usize)[0]));
            sorted = stretch.end;
            for i in stretch {
                ((x[i], y[i]), (z[i], entries[i])) = sample(rows[i] as usize);
            }
        }
        [&mut x, &mut y, &mut z].into_iter().for_each(|axis| axis.resize(padded, 0.0));
        let amounts = lengths.map_or([1.0; 2], |_| [shortest, longest].map(amount_of));
        Ok(Cells {
            coords: [x, y, z],
            entries,
            rows,
            axes,
            extent: axes.map(|a| extent[a]),
            centre,
            amounts,
            swept: Mutex::default(),
        })
    }

    /// The sides of the box around the samples, along the cells' axes.
    pub fn extent(&self) -> Point {
        let mut extent = [0.0; 3];
        (0..3).for_each(|a| extent[self.axes[a]] = self.extent[a]);
        extent
    }

    /// The declustered mean at each size.
    pub fn means(&self, sizes: &[Point], origins: Origins, job: &Job) -> Result<Vec<f64>> {
        let lattices = self.lattices(sizes, origins, 1, job)?;
        let mean = |lattices: &Vec<Lattice>| {
            let sums = tasks(lattices).map(|lattice| {
                let totals = self.totals(lattice, job)?;
                Ok((0..lattice.origins).map(|k| totals.means[k] / totals.occupied[k]).sum())
            });
            let sum: f64 = sums.collect::<Result<Vec<f64>>>()?.iter().sum();
            Ok(self.centre + sum / origins.count as f64)
        };
        tasks(&lattices).map(mean).collect()
    }

    fn totals(&self, lattice: &Lattice, job: &Job) -> Result<Totals> {
        let swept = || self.swept.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, totals)) = swept().iter().find(|known| known.0 == *lattice) {
            return job.advance(self.rows.len()).map(|()| totals.clone());
        }
        let (totals, mut swept) = (self.counted(lattice, job)?, swept());
        if swept.len() < MOST_KEPT {
            swept.push((lattice.clone(), totals.clone()));
        }
        Ok(totals)
    }

    fn counted(&self, lattice: &Lattice, job: &Job) -> Result<Totals> {
        let all = 0..self.rows.len();
        dispatch!(job, |isa| if dense::suits(lattice, all.len()) {
            let mut row = DenseRow::new(isa, lattice, &self.entries)?;
            slide(isa, self, lattice, all, &mut row, job).map(|()| row.totals())
        } else {
            let mut means = Means::new(isa, &self.entries);
            count_moves(isa, self, lattice, all, &mut means, job).map(|()| means.totals)
        })
    }

    /// For each size, the lattices that hold its origins. Announces `passes` over each.
    fn lattices(
        &self,
        sizes: &[Point],
        origins: Origins,
        passes: usize,
        job: &Job,
    ) -> Result<Vec<Vec<Lattice>>> {
        let of_size = |size: &Point| {
            let lattices = origins.lattices(*size, self.extent(), self.axes).ok_or_else(|| {
                Error::Input(format!(
                    "cells of size {:.3e} are too small for samples that span {:.3e}. \
                     Give a larger size, and look for a stray coordinate.",
                    size[self.axes[0]], self.extent[0]
                ))
            })?;
            job.expect(passes * lattices.len() * self.rows.len());
            Ok(lattices)
        };
        sizes.iter().map(of_size).collect()
    }
}
