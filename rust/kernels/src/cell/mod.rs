//! Cell declustering.
//!
//! As the origin slides down the diagonal, a sample changes cell at most once on each axis. So
//! one pass serves every origin: a table of [`changes`] holds the origins at which samples
//! enter and leave each cell. The samples are sorted along one axis and taken a row of cells at a
//! time, so only a few rows exist at once, and memory follows the samples.
//!
//! At origin k, with L(k) occupied cells, a sample of length l in a cell that holds a length
//! n(k) has the weight l / (n(k) L(k)), and the mean is the plain average of the cells' means.

mod changes;
mod dense;
mod lattice;
mod passes;
mod rows;
#[cfg(test)]
mod tests;

use std::ops::Range;
use std::sync::atomic::AtomicU64;

use rayon::prelude::*;

use crate::geometry::{Bounds, Ellipsoid, Point, Transform, scale, sub};
use crate::job::{collected, filled, tasks};
use crate::simd::{Isa, Lanes, WIDEST};
use crate::sort::{key, sort};
use crate::{Error, Job, Result};
use changes::Entry;
pub use lattice::Origins;
use lattice::{Lattice, MOST_ORIGINS};

/// There are about sqrt(samples / this) bands: narrow enough that a band's part of a row of cells
/// stays in the processor's cache, and wide enough that the part is a long run of samples.
const BAND_SCALE: f64 = 1000.0;
/// Fewer samples than this are not worth a thread of their own.
const SAMPLES_PER_THREAD: usize = 1 << 14;

/// Samples made ready for any number of cell sizes of one shape.
pub struct Cells {
    /// Coordinates along the cells' axes, from the lowest sample, padded to whole vectors.
    coords: [Vec<f64>; 3],
    /// The samples in bands across the second axis, each sorted along the first. One band's part
    /// of a row of cells fits in the processor's cache.
    bands: Vec<Range<usize>>,
    /// What each sample adds to its cell.
    entries: Vec<Entry>,
    rows: Vec<u32>,
    /// Which of the cells' axes each of `coords` is.
    axes: [usize; 3],
    extent: Point,
    /// Values are held relative to this, which keeps their running sums small.
    centre: f64,
}

/// For each origin of a lattice: the sum of its occupied cells' means, and their count.
#[derive(Clone, Copy)]
struct Totals<T = f64> {
    means: [T; MOST_ORIGINS],
    occupied: [T; MOST_ORIGINS],
}

impl<S: Isa> Totals<Lanes<S>> {
    fn new(isa: S) -> Self {
        let zeros = [Lanes::splat(isa, 0.0); MOST_ORIGINS];
        Totals { means: zeros, occupied: zeros }
    }

    /// Counts a vector of cells, given what each holds at `origin`.
    #[inline(always)]
    fn add(&mut self, origin: usize, amount: Lanes<S>, sum: Lanes<S>) {
        // Amounts are whole numbers, so this is 1 or 0. Lanes cannot branch, so they multiply by it.
        let occupied = amount.min(amount.all(1.0));
        let inverse = amount.max(amount.all(1.0)).reciprocal();
        self.means[origin] = self.means[origin].plus(sum * occupied, inverse);
        self.occupied[origin] += occupied;
    }

    fn summed(self) -> Totals {
        Totals { means: self.means.map(Lanes::sum), occupied: self.occupied.map(Lanes::sum) }
    }
}

impl Cells {
    /// `angles` turn the cells so that their y axis is the major axis.
    pub fn new(
        points: &[Point],
        values: Option<&[f64]>,
        lengths: Option<&[f64]>,
        angles: [f64; 3],
        aspect: Point,
        job: &Job,
    ) -> Result<Cells> {
        let [major, minor, vertical] = Ellipsoid { ranges: [1.0; 3], angles }.axes();
        let turn = Transform { rows: [scale(minor, -1.0), major, vertical] };
        let corner = bounds(points.par_iter().copied()).lower;
        let local = |row: usize| turn.apply(sub(points[row], corner));
        let bounds = bounds((0..points.len()).into_par_iter().map(local));
        let extent = bounds.extent();
        // Rows across the axis with the most cells are the smallest.
        let mut axes = [0, 1, 2];
        axes.sort_by_key(|&a| -key(extent[a] / aspect[a]));

        let band_width = extent[axes[1]] / (points.len() as f64 / BAND_SCALE).sqrt();
        let mut keyed = collected((0..points.len()).into_par_iter().map(|row| {
            let at = sub(local(row), bounds.lower);
            ((at[axes[1]] / band_width) as u32, key(at[axes[0]]), row as u32)
        }))?;
        let place = |entry: &(u32, i64, u32)| i128::from(entry.0) << 64 | i128::from(entry.1);
        sort(&mut keyed, &|a, b| place(a).cmp(&place(b)), job)?;
        let mut end = 0;
        let runs = keyed.chunk_by(|a, b| a.0 == b.0).map(<[_]>::len);
        let bands = runs
            .map(|len| {
                end += len;
                end - len..end
            })
            .collect();
        let rows = collected(keyed.into_par_iter().map(|entry| entry.2))?;
        let in_order = || rows.par_iter().map(|&row| row as usize);

        let blank = || filled(rows.len() + WIDEST, 0.0);
        let (mut x, mut y, mut z) = (blank()?, blank()?, blank()?);
        (&mut x, &mut y, &mut z, &rows).into_par_iter().for_each(|(x, y, z, &row)| {
            let at = sub(local(row as usize), bounds.lower);
            [*x, *y, *z] = axes.map(|a| at[a]);
        });
        job.check()?;

        // As whole numbers, lengths add and cancel exactly, so an emptied cell holds exactly 0.
        let longest = lengths.map_or(1.0, |all| all.iter().copied().fold(0.0, f64::max));
        let unit = longest / ((1_u64 << 52) / rows.len() as u64) as f64;
        let centre = values.map_or(0.0, |all| all.iter().sum::<f64>() / all.len() as f64);
        let entries = collected(in_order().map(|row| {
            let amount = lengths.map_or(1.0, |all| (all[row] / unit).round().max(1.0));
            Entry { amount, sum: values.map_or(0.0, |all| amount * (all[row] - centre)) }
        }))?;
        Ok(Cells {
            coords: [x, y, z],
            bands,
            entries,
            rows,
            axes,
            extent: axes.map(|a| extent[a]),
            centre,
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

    /// The weights, averaged over the sizes and summing to the number of samples.
    pub fn weights(&self, sizes: &[Point], origins: Origins, job: &Job) -> Result<Vec<f64>> {
        let count = self.rows.len();
        let unit_weights = collected((0..count).into_par_iter().map(|_| AtomicU64::new(0)))?;
        let lattices = self.lattices(sizes, origins, 2, job)?.concat();
        let totals = tasks(&lattices).map(|lattice| self.totals(lattice, job));
        // A sample's weight is the same in any part, so the parts can follow the threads.
        let parts = rayon::current_num_threads().min(count.div_ceil(SAMPLES_PER_THREAD));
        for (lattice, totals) in lattices.iter().zip(totals.collect::<Result<Vec<_>>>()?) {
            let rows = lattice.row(self.extent[0]) + 1;
            let first_row = |part: usize| rows * part as i64 / parts as i64;
            (0..parts).into_par_iter().try_for_each(|part| {
                self.add_unit_weights(
                    lattice,
                    &totals,
                    first_row(part)..first_row(part + 1),
                    &unit_weights,
                    job,
                )
            })?;
        }
        let factor = count as f64 / (sizes.len() * origins.count) as f64;
        let mut weights = filled(count, 0.0)?;
        for ((&row, unit_weights), entry) in self.rows.iter().zip(unit_weights).zip(&self.entries) {
            weights[row as usize] =
                f64::from_bits(unit_weights.into_inner()) * entry.amount * factor;
        }
        Ok(weights)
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
                    "a cell size of {:e} is too small for samples that span {:e}. \
                     Check the size, and look for a stray coordinate.",
                    size[self.axes[0]], self.extent[0]
                ))
            })?;
            job.expect(passes * lattices.len() * self.rows.len());
            Ok(lattices)
        };
        sizes.iter().map(of_size).collect()
    }
}

fn bounds(points: impl ParallelIterator<Item = Point>) -> Bounds {
    points.map(Bounds::point).reduce(|| Bounds::EMPTY, |a, b| a.join(&b))
}
