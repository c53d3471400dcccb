//! The covariance matrix of the sites, as something to multiply by. It is never stored.

use rayon::prelude::*;

use super::drift::Origin;
use super::products::{Precision, Products};
use super::{Kriging, RIDGE};
use crate::geometry::{Point, sub};
use crate::job::filled;
use crate::search::SiteData;
use crate::{Job, Result};

/// The fewest sites in one task.
const CHUNK: usize = 4096;

pub struct Matrix<'a> {
    pub model: &'a Kriging,
    pub data: &'a SiteData<'a>,
    pub origin: Origin,
    structures: Vec<Products<'a>>,
    /// If any sites share a location, all of them in the order of their coordinates.
    sorted: Vec<u32>,
    /// Whether the diagonal is raised by [`RIDGE`].
    pub regularised: bool,
}

impl<'a> Matrix<'a> {
    pub fn new(model: &'a Kriging, data: &'a SiteData<'a>, job: &Job) -> Result<Matrix<'a>> {
        let (origin, points) = (Origin::of(data), &data.index.points);
        let structures = model.variogram.structures.iter().map(|structure| {
            let d_range = model.d_range.unwrap_or(structure.largest_range);
            let points = points.par_iter().map(|&at| sub(at, origin.point));
            Products::new(structure, points, (&data.d, d_range), job)
        });
        let structures = structures.collect::<Result<_>>()?;
        let mut sorted = Vec::new();
        if data.has_collocated {
            // Before the tree arranged them, the sites were in that order.
            sorted = filled(data.count(), 0)?;
            (0..).zip(&data.index.tree.ids).for_each(|(site, &id)| sorted[id as usize] = site);
        }
        Ok(Matrix { model, data, origin, structures, sorted, regularised: false })
    }

    /// An upper bound on the pairs of sites within the range of any one structure.
    pub fn pairs(&self) -> f64 {
        self.structures.iter().map(Products::pairs).fold(0.0, f64::max)
    }

    /// Adds to `out` each site's weighted sum of covariances with `points`, which are taken from
    /// the origin. The nugget is left out.
    pub fn add_covariances(
        &self,
        points: &[(Point, f64)],
        out: &mut [f64],
        job: &Job,
    ) -> Result<()> {
        self.structures.iter().try_for_each(|one| one.add_covariances(points, out, job))
    }

    /// Calls `add` with other sites and the entries of a site's column that the structures leave
    /// out: its nugget and error, and the nugget that it shares with sites at its location.
    #[inline(always)]
    fn for_each_nugget(&self, site: usize, mut add: impl FnMut(usize, f64)) {
        let (model, data) = (self.model, self.data);
        let raised = if self.regularised { 1.0 + RIDGE } else { 1.0 };
        add(site, model.diagonal(data, site) * raised - model.variogram.structured_sill());
        if data.has_collocated {
            let (points, own) = (&data.index.points, data.index.tree.ids[site] as usize);
            let is_here = |other: &&u32| points[**other as usize] == points[site];
            let before = self.sorted[..own].iter().rev().take_while(is_here);
            for &other in before.chain(self.sorted[own + 1..].iter().take_while(is_here)) {
                add(other as usize, model.shared_nugget(data, site, other as usize));
            }
        }
    }

    /// Sets `out` to `C w`.
    pub fn multiply(
        &self,
        w: &[f64],
        precision: Precision,
        out: &mut [f64],
        job: &Job,
    ) -> Result<()> {
        out.par_iter_mut().enumerate().with_min_len(CHUNK).try_for_each(|(site, out)| {
            *out = 0.0;
            self.for_each_nugget(site, |other, entry| *out += entry * w[other]);
            job.check()
        })?;
        self.structures.iter().try_for_each(|one| one.add_product(w, precision, out, job))
    }

    /// Calls `add` with sites and the terms of their rows' sums over some `columns`. The terms have
    /// about single precision, and those that are 0 are mostly left out.
    pub fn sum_columns(
        &self,
        columns: &[u32],
        job: &Job,
        mut add: impl FnMut(usize, f64),
    ) -> Result<()> {
        let mut points = Vec::with_capacity(columns.len());
        for site in columns.iter().map(|&site| site as usize) {
            let d = self.data.d.get(site).copied().unwrap_or(0.0);
            points.push((sub(self.data.index.points[site], self.origin.point), d));
            self.for_each_nugget(site, &mut add);
            job.check()?;
        }
        self.structures.iter().try_for_each(|one| one.for_each_sum(&points, job, &mut add))
    }
}
