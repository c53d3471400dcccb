//! The samples as estimators see them: collocated samples of equal quality are merged into one site.

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::{Index, Search};
use crate::geometry::Point;
use crate::job::collected;
use crate::sort::{Sites, key};
use crate::{Job, Result};

/// With up to so many rows at a site, it is quickest to look at the hole of each.
const FEW_ROWS: usize = 8;

/// The input's rows.
#[derive(Clone, Copy, Default)]
pub struct Samples<'a> {
    pub points: &'a [Point],
    pub error_variances: Option<&'a [f64]>,
    /// Point volume over the sample's volume: what its nugget is multiplied by.
    pub nugget_factors: Option<&'a [f64]>,
    pub d: Option<&'a [f64]>,
    pub secondary: Option<&'a [f64]>,
    pub holes: Option<&'a [u32]>,
    /// Whether these are the rows that [`SiteData::rows_in_reach`] chose from a larger job. Each
    /// target then takes its sites in the order of the rows, so that it rounds as it would there.
    pub is_excerpt: bool,
}

/// The sites, in the order of the search's index. A column that was not given is empty.
pub struct SiteData<'a> {
    pub index: Index,
    pub sites: Sites,
    pub error_variances: Vec<f64>,
    pub nugget_factors: Vec<f64>,
    pub d: Vec<f64>,
    pub secondary: Vec<f64>,
    /// Whether any two sites share a location.
    pub has_collocated: bool,
    /// See [`Samples::is_excerpt`].
    pub is_excerpt: bool,
    holes: Option<&'a [u32]>,
    /// Each site that has more than [`FEW_ROWS`], with each of its holes.
    crowded_holes: FxHashSet<(usize, u32)>,
}

impl<'a> SiteData<'a> {
    pub fn new(samples: Samples<'a>, search: Search, job: &Job) -> Result<SiteData<'a>> {
        let marks = [samples.d, samples.error_variances, samples.nugget_factors];
        let marked = |row: usize| marks.map(|column| column.map(|column| key(column[row])));
        let sites = Sites::told_apart(samples.points, |a, b| marked(a).cmp(&marked(b)), job)?;
        let points = collected(sites.firsts().map(|row| samples.points[row]))?;
        let hole = |site: usize| first_hole(sites.members(site), samples.holes);
        let data = SiteData::plain(Index::new(&points, hole, search, job)?, sites);
        let shared = |column: &[f64], site| column[data.rows(site)[0] as usize];
        // The average of m independent errors has 1 / m of their variance.
        let averaged = |column: &[f64], site| shared(column, site) / data.rows(site).len() as f64;
        Ok(SiteData {
            error_variances: data.per_site(samples.error_variances, averaged)?,
            nugget_factors: data.per_site(samples.nugget_factors, shared)?,
            d: data.per_site(samples.d, shared)?,
            secondary: data.means(samples.secondary)?,
            has_collocated: points.par_windows(2).any(|pair| pair[0] == pair[1]),
            is_excerpt: samples.is_excerpt,
            holes: samples.holes,
            ..data
        })
    }

    /// Exact samples at places that are known to differ. See [`Index::make_sequential`].
    pub fn sequence(
        points: &[Point],
        first_target: usize,
        search: Search,
        job: &Job,
    ) -> Result<SiteData<'a>> {
        let mut index = Index::new(points, |_| 0, search, job)?;
        index.make_sequential(first_target);
        Ok(SiteData::plain(index, Sites::distinct(points.len())))
    }

    fn plain(index: Index, sites: Sites) -> SiteData<'a> {
        let [error_variances, nugget_factors, d, secondary] = Default::default();
        SiteData {
            index,
            sites,
            error_variances,
            nugget_factors,
            d,
            secondary,
            has_collocated: false,
            is_excerpt: false,
            holes: None,
            crowded_holes: FxHashSet::default(),
        }
    }

    pub fn count(&self) -> usize {
        self.index.points.len()
    }

    /// The input's rows at `site`.
    #[inline]
    pub fn rows(&self, site: usize) -> &[u32] {
        self.sites.members(self.index.tree.ids[site] as usize)
    }

    /// Tells the search the hole that each target is not allowed, so that it passes over the whole
    /// of that hole and need not ask about each sample.
    pub fn leave_out(&mut self, target_holes: &[u32]) {
        let Some(holes) = self.holes else { return };
        if self.index.search.max_per_hole.is_none() {
            let hole = |site: usize| first_hole(self.rows(site), self.holes);
            self.index.holes = (0..self.count()).map(hole).collect();
        }
        self.index.left_out = target_holes.to_vec();
        let crowded = (0..self.count()).filter(|&site| self.rows(site).len() > FEW_ROWS);
        let pairs = |site| self.rows(site).iter().map(move |&row| (site, holes[row as usize]));
        self.crowded_holes = crowded.flat_map(pairs).collect();
    }

    /// Whether any row of a site is in `hole`. [`SiteData::leave_out`] must come first.
    pub fn is_in_hole(&self, site: usize, hole: u32) -> bool {
        self.holes.is_some_and(|holes| match self.rows(site) {
            rows if rows.len() > FEW_ROWS => self.crowded_holes.contains(&(site, hole)),
            rows => rows.iter().any(|&row| holes[row as usize] == hole),
        })
    }

    /// Each site's mean of a column of the input.
    pub fn means(&self, column: Option<&[f64]>) -> Result<Vec<f64>> {
        self.per_site(column, |column, site| match self.rows(site) {
            &[row] => column[row as usize],
            rows => {
                // Sorted, so that the order of the rows cannot change the rounding.
                let mut values: Vec<f64> = rows.iter().map(|&row| column[row as usize]).collect();
                values.sort_unstable_by(f64::total_cmp);
                values.iter().sum::<f64>() / rows.len() as f64
            }
        })
    }

    fn per_site(
        &self,
        column: Option<&[f64]>,
        merge: impl Fn(&[f64], usize) -> f64 + Sync,
    ) -> Result<Vec<f64>> {
        let Some(column) = column else {
            return Ok(Vec::new());
        };
        collected((0..self.count()).into_par_iter().map(|site| merge(column, site)))
    }
}

/// The hole that a site counts for, given its rows.
fn first_hole(rows: &[u32], holes: Option<&[u32]>) -> u32 {
    rows.iter().filter_map(|&row| Some(holes?[row as usize])).min().unwrap_or(0)
}
