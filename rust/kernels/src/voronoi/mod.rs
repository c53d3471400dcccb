//! Voronoi cells. Each is built on its own: it starts as a box around its site (a distinct sample
//! location), and is cut by the plane halfway to each neighbour.

mod ball;
mod boundary;
mod candidates;
pub(crate) mod cell;
pub(crate) mod diagram;
pub mod exact;
mod face;
mod inferred;
pub(crate) mod margins;
mod nodes;
mod plane;
pub(crate) mod polygon;
pub(crate) mod polyhedron;
mod reach;
mod search;
pub(crate) mod strings;
mod surroundings;

pub use ball::cone_within;
pub use boundary::Ring;
pub use cell::Frame;
pub use inferred::Region;
pub use nodes::Nodes;

use rayon::prelude::*;

use crate::{Job, Result};

/// How closely cells are cut.
///
/// Between two skew lines of n samples each, every cell has n faces, so exact cells would cost n^2
/// in all. A cell that has been cut `exact_cuts` times therefore skips any cut that takes little:
/// it then holds the true cell, and lies within that cell enlarged by 1 + `tolerance` about its site.
#[derive(Clone, Copy)]
pub struct Precision {
    pub exact_cuts: usize,
    /// Takes the place of `exact_cuts` in a layout where few cells need so many.
    pub rare_cuts: usize,
    pub tolerance: f64,
}

impl Precision {
    /// For the spacing and the inferred region. Ordinary cells take 20 to 60 cuts, and are exact.
    pub const APPROXIMATE: Self = Self { exact_cuts: 128, rare_cuts: 128, tolerance: 3e-3 };

    /// For a region that the user gives. A cell costs about the square of its cuts, so the fewer
    /// the sites, the more cuts each may have: 1,400 among 5,000 sites, and never under 300.
    pub fn exact(sites: usize) -> Self {
        let exact_cuts = ((1e5 / (sites as f64).sqrt()) as usize).max(300);
        Self { exact_cuts, rare_cuts: 6 * exact_cuts, tolerance: 1e-4 }
    }
}

/// The results of `work` for each index below `count`, with a cell to work in.
pub(crate) fn map_cells<C: Default, T: Send>(
    count: usize,
    job: &Job,
    work: impl Fn(&mut C, usize) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    /// Cells in one task: enough to pay for the buffers of the cell that they reuse.
    const BATCH: usize = 64;
    job.expect(count);
    let batch = |first: usize| {
        let (mut cell, indices) = (C::default(), first..count.min(first + BATCH));
        let results =
            indices.clone().map(|index| work(&mut cell, index)).collect::<Result<Vec<T>>>()?;
        job.advance(indices.len())?;
        Ok(results)
    };
    let firsts = (0..count).into_par_iter().step_by(BATCH).with_max_len(4);
    Ok(firsts.map(batch).collect::<Result<Vec<_>>>()?.into_iter().flatten().collect())
}

/// At most `most` indices below `count`, one from each equal stretch. Their places within the
/// stretches follow the golden ratio, so that they do not fall in step with a regular pattern.
pub(crate) fn spread(count: usize, most: usize) -> impl Iterator<Item = usize> {
    let picks = count.min(most);
    (0..picks).map(move |pick| {
        let (first, end) = (pick * count / picks, (pick + 1) * count / picks);
        first
            + (((pick + count) as f64 * 0.618_033_988_749_895).fract() * (end - first) as f64)
                as usize
    })
}
