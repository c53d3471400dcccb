//! The kriging system of patches of nearby sites, where the sites of a patch have equal weights.
//!
//! `Z` has a column for each patch, with a 1 at each of its sites. `C Z` is stored, as far as it is
//! not 0, and `Z' C Z` is factored. `C Z` has to be right site by site: with its mean for each 16
//! sites, the solver takes more steps than with no patches at all.

use std::ops::Range;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::dense::Factor;
use super::matrix::Matrix;
use crate::geometry::sub;
use crate::job::{collected, filled, reserved, tasks};
use crate::tree::{LEAF, Tree};
use crate::{Job, Result};

/// With fewer sites than this in range of the average site, as [`Matrix::pairs`] counts them,
/// patches cost more than they save.
const FEWEST_IN_RANGE: usize = 10_000;
/// Smaller patches than this save few more steps.
const FEWEST_IN_PATCH: usize = 96;
/// The factor of so many patches takes 70 MB.
const MOST_PATCHES: usize = 4096;
/// The most entries of `C Z` for the average site. They take 4 bytes each.
const MOST_ENTRIES: usize = 128;
/// Leaves in one task.
const CHUNK: usize = 1024;

/// A leaf's number, and its sites' entries in one column of `C Z`.
type Block = (u32, [f32; LEAF]);

pub struct Coarse {
    /// The site at each place in the leaves of a tree.
    order: Vec<u32>,
    /// The places of each patch, which is a node of that tree.
    patches: Vec<Range<usize>>,
    /// The columns of `C Z`, each in the order of the leaves.
    columns: Vec<Vec<Block>>,
    /// For each [`CHUNK`] of leaves, the columns that have blocks there, and which blocks those are.
    chunks: Vec<Vec<(usize, Range<usize>)>>,
    pub factor: Factor,
}

impl Coarse {
    /// As many patches as are worth their time and memory. The matrix must not be nearly singular.
    pub fn where_it_helps(matrix: &Matrix, job: &Job) -> Result<Option<Coarse>> {
        let sites = matrix.data.count();
        let in_range = (2.0 * matrix.pairs() / sites as f64) as usize;
        if in_range < FEWEST_IN_RANGE || !matrix.model.variogram.has_sill() {
            return Ok(None);
        }
        let size = FEWEST_IN_PATCH.max(in_range / MOST_ENTRIES);
        Coarse::new(matrix, (sites / size).clamp(1, MOST_PATCHES), job)
    }

    /// With at most so many patches. None if their system has a weak pivot.
    pub fn new(matrix: &Matrix, most: usize, job: &Job) -> Result<Option<Coarse>> {
        let (metric, points) = (matrix.model.main_metric(), &matrix.data.index.points);
        let mapped = points.par_iter().map(|&at| metric.apply(sub(at, matrix.origin.point)));
        let tree = Tree::new(mapped, job)?;
        let patches = tree.runs(tree.leaves.len().div_ceil(1 << most.ilog2()));
        let (order, mut places) = (tree.ids, filled(points.len(), 0)?);
        (0_u32..).zip(&order).for_each(|(place, &site)| places[site as usize] = place);

        let column = |patch: &Range<usize>| {
            let mut blocks = FxHashMap::<u32, [f32; LEAF]>::default();
            matrix.sum_columns(&order[patch.clone()], job, |site, term| {
                let (leaf, place) = (places[site] / LEAF as u32, places[site] as usize % LEAF);
                blocks.entry(leaf).or_default()[place] += term as f32;
            })?;
            let mut column = reserved::<Block>(blocks.len())?;
            column.extend(blocks);
            column.sort_unstable_by_key(|block| block.0);
            Ok(column)
        };
        let columns = tasks(&patches).map(column).collect::<Result<Vec<_>>>()?;
        let fill = |number: usize, entries: &mut [f64]| {
            for (entry, patch) in entries.iter_mut().zip(&patches[number..]) {
                let blocks = within(&columns[number], patch.start / LEAF..patch.end.div_ceil(LEAF));
                *entry = blocks.iter().flat_map(|block| block.1).map(f64::from).sum();
            }
        };
        let factor = Factor::new(patches.len(), fill, &job.quiet())?;
        let mut chunks = vec![Vec::new(); order.len().div_ceil(LEAF * CHUNK)];
        let chunk = |block: &Block| block.0 as usize / CHUNK;
        for (number, column) in columns.iter().enumerate() {
            let mut end = 0;
            for blocks in column.chunk_by(|a, b| chunk(a) == chunk(b)) {
                end += blocks.len();
                chunks[chunk(&blocks[0])].push((number, end - blocks.len()..end));
            }
        }
        Ok(factor.map(|factor| Coarse { order, patches, columns, chunks, factor }))
    }

    /// How many patches there are.
    pub fn count(&self) -> usize {
        self.patches.len()
    }

    /// The sites of each patch.
    fn members(&self) -> impl Iterator<Item = impl Iterator<Item = usize>> {
        self.patches.iter().map(|patch| self.order[patch.clone()].iter().map(|&site| site as usize))
    }

    /// `Z' x`.
    pub fn sums(&self, x: &[f64]) -> Vec<f64> {
        self.members().map(|sites| sites.map(|site| x[site]).sum()).collect()
    }

    /// Adds `Z weights` to `out`.
    pub fn add_to_sites(&self, weights: &[f64], out: &mut [f64]) {
        for (sites, weight) in self.members().zip(weights) {
            sites.for_each(|site| out[site] += weight);
        }
    }

    /// `Z' C x`.
    pub fn covariance_sums(&self, x: &[f64]) -> Result<Vec<f64>> {
        let leaf = |sites: &[u32]| {
            std::array::from_fn(|place| sites.get(place).map_or(0.0, |&site| x[site as usize]))
        };
        let leaves: Vec<[f64; LEAF]> = collected(self.order.par_chunks(LEAF).map(leaf))?;
        collected(self.columns.par_iter().map(|column| {
            let mut sums = [0.0; LEAF];
            for (leaf, entries) in column {
                for ((sum, &entry), x) in sums.iter_mut().zip(entries).zip(&leaves[*leaf as usize])
                {
                    *sum += f64::from(entry) * x;
                }
            }
            sums.iter().sum()
        }))
    }

    /// Takes `C Z weights` from `out`.
    pub fn subtract_covariances(&self, weights: &[f64], out: &mut [f64]) -> Result<()> {
        let mut leaves = filled(self.order.len().div_ceil(LEAF), [0.0; LEAF])?;
        tasks(leaves.par_chunks_mut(CHUNK).zip(&self.chunks)).for_each(|(some, parts)| {
            for (number, blocks) in parts {
                for (leaf, entries) in &self.columns[*number][blocks.clone()] {
                    for (sum, &entry) in some[*leaf as usize % CHUNK].iter_mut().zip(entries) {
                        *sum += f64::from(entry) * weights[*number];
                    }
                }
            }
        });
        let sums = self.order.iter().zip(leaves.as_flattened());
        sums.for_each(|(&site, sum)| out[site as usize] -= sum);
        Ok(())
    }
}

/// The blocks of a column that are in these `leaves`.
fn within(column: &[Block], leaves: Range<usize>) -> &[Block] {
    let place = |leaf: usize| column.partition_point(|block| (block.0 as usize) < leaf);
    &column[place(leaves.start)..place(leaves.end)]
}
