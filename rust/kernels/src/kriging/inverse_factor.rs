//! A sparse matrix `U` for which `U U'` is close to the inverse of the sites' covariance matrix.
//!
//! The sites are put in a fixed, scattered order, and each is kriged from its nearest
//! predecessors (Vecchia's approximation). Its column of `U` is that kriging's error, the site
//! less its weighted neighbours, divided by the error's standard deviation. Equally, it is the
//! site's column of the inverse of that small system, divided by the root of its own entry.
//! A model with no sill uses ordinary kriging, so that each column but the first sums to 0.

use rayon::prelude::*;

use super::{Batch, Kriging, Mean, Sink};
use crate::geometry::Point;
use crate::job::{collected, filled, tasks};
use crate::search::{Finder, Index, Search, SiteData, Target};
use crate::simd::Isa;
use crate::{Job, Result, dispatch};

/// More neighbours save few steps of the solver, and cost 12 bytes a site each.
const NEIGHBOURS: usize = 30;
/// Sites in one task, and sites that share one list of candidates.
const CHUNK: usize = 1024;
const TILE: usize = 16;
/// 2^64 over the golden ratio. Its multiples, taken in order of size, scatter any run of numbers.
const GOLDEN: u64 = 0x9E37_79B9_7F4A_7C15;

/// The site comes first, then its neighbours. Unused entries are 0.
#[derive(Clone, Default)]
struct Column {
    sites: [u32; NEIGHBOURS + 1],
    entries: [f64; NEIGHBOURS + 1],
}

pub struct InverseFactor {
    columns: Vec<Column>,
}

impl InverseFactor {
    pub fn new(model: &Kriging, data: &SiteData, job: &Job) -> Result<InverseFactor> {
        let mean = if model.variogram.has_sill() { Mean::Known(0.0) } else { Mean::Unknown };
        let local = Kriging::new(model.variogram.clone(), mean, &[], false);
        let local = &Kriging { d_range: model.d_range, ..local };
        let search = Search::nearest(NEIGHBOURS, model.main_metric());

        let mut order: Vec<u32> = (0..data.count() as u32).collect();
        order.par_sort_unstable_by_key(|&site| u64::from(site).wrapping_mul(GOLDEN));
        let points: Vec<Point> =
            collected(order.par_iter().map(|&site| data.index.points[site as usize]))?;
        let mut columns = filled(order.len(), Column::default())?;
        // Each stage doubles the sites, so at least half of those near a site come before it.
        let mut start = 0;
        while start < order.len() {
            let end = order.len().min((2 * start).max(2 * NEIGHBOURS));
            let mut index = Index::new(&points[..end], |_| 0, search, job)?;
            index.make_sequential(0);
            let ranks: Vec<u32> =
                index.tree.ids.iter().copied().filter(|&rank| rank as usize >= start).collect();
            let stage = Stage { model: local, data, index: &index, order: &order };
            tasks(columns[start..end].par_chunks_mut(CHUNK).zip(ranks.par_chunks(CHUNK)))
                .try_for_each(|(out, ranks)| {
                    dispatch!(job, |isa| stage.fill(isa, ranks, out, job))
                })?;
            start = end;
        }
        Ok(InverseFactor { columns })
    }

    /// How many sites there are.
    pub fn count(&self) -> usize {
        self.columns.len()
    }

    /// The least share of any site's variance that its neighbours leave unexplained.
    pub fn least_unexplained(&self, model: &Kriging, data: &SiteData) -> f64 {
        let share = |column: &Column| {
            column.entries[0].powi(-2) / model.diagonal(data, column.sites[0] as usize)
        };
        self.columns.iter().map(share).filter(|&share| share >= 0.0).fold(1.0, f64::min)
    }

    /// Sets `out` to `U y`.
    pub fn multiply(&self, y: &[f64], out: &mut [f64]) {
        out.fill(0.0);
        for (column, factor) in self.columns.iter().zip(y) {
            for (&site, entry) in column.sites.iter().zip(&column.entries) {
                out[site as usize] += factor * entry;
            }
        }
    }

    /// Adds `factor` times `U' x` to `out`.
    pub fn add_transposed(&self, factor: f64, x: &[f64], out: &mut [f64]) {
        out.par_iter_mut().zip(&self.columns).with_min_len(CHUNK).for_each(|(out, column)| {
            let terms = column.sites.iter().zip(&column.entries);
            *out += factor * terms.map(|(&site, entry)| entry * x[site as usize]).sum::<f64>();
        });
    }
}

/// The sites up to some rank in the order, ready to be searched.
struct Stage<'a> {
    model: &'a Kriging,
    data: &'a SiteData<'a>,
    index: &'a Index,
    /// The site at each rank.
    order: &'a [u32],
}

impl Stage<'_> {
    /// Sets `out` to the columns of the sites at these `ranks`.
    fn fill<S: Isa>(&self, isa: S, ranks: &[u32], out: &mut [Column], job: &Job) -> Result<()> {
        let Stage { model, data, index, order } = *self;
        let mut out = out.iter_mut();
        let sink: Sink = &mut |target, solution| {
            let column = out.next().expect("each site has a column");
            let site = order[target.index];
            match solution.weights.first() {
                Some(&own) if own > 0.0 && solution.sites.len() > 1 => {
                    column.sites[..solution.sites.len()].copy_from_slice(solution.sites);
                    let scale = 1.0 / own.sqrt();
                    let entries = column.entries.iter_mut().zip(solution.weights);
                    entries.for_each(|(entry, inverse)| *entry = scale * inverse);
                }
                // With no neighbours, or none that can be used, the site stands alone.
                _ => {
                    let variance = model.diagonal(data, site as usize);
                    column.sites[0] = site;
                    column.entries[0] = if variance > 0.0 { variance.sqrt().recip() } else { 1.0 };
                }
            }
        };
        let mut batch = Batch::new(isa, model, data, None, NEIGHBOURS + 1).for_inverse_columns();
        let (mut finder, mut sites) = (Finder::new(isa, index, None), Vec::new());
        for tile in ranks.chunks(TILE) {
            let target = |&rank: &u32| {
                index.target(rank as usize, data.index.points[order[rank as usize] as usize], 0.0)
            };
            let targets: Vec<Target> = tile.iter().map(target).collect();
            finder.search(&targets, |target, found| {
                sites.clear();
                sites.push(order[target.index]);
                sites.extend(found.iter().map(|&s| order[index.tree.ids[s as usize] as usize]));
                batch.push(target, &sites);
                if batch.is_full() { batch.solve(job, sink) } else { Ok(()) }
            })?;
        }
        batch.solve(job, sink)
    }
}
