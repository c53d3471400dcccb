//! The one kriging system.
//!
//! With the samples' covariances `C = L L'`, the target's `c`, the drift's values `F` at the
//! samples and `f` at the target, let `y = L⁻¹ c` and `Y = L⁻¹ F`. Simple kriging's weights are
//! `L'⁻¹ y`. Every other kind first moves `y` by the least that makes `Y' y = f`
//! ([`constraints`]). [`Batch`] solves small systems side by side in vector lanes, and [`Global`]
//! one large system for many targets. Both take their entries from [`covariance`].
//! [`AverageTarget`] needs one solution only, so it can do without storing `C`.

mod average;
mod batch;
mod coarse;
mod columns;
mod constraints;
mod covariance;
mod dense;
mod drift;
mod global;
mod group_pair;
mod inverse_factor;
mod iterative;
mod matrix;
mod preconditioner;
mod products;
mod rough_pair;
mod small;
mod solution;
mod support;
mod table;

use crate::geometry::{Point, Transform};
use crate::grid::Index;
use crate::variogram::Variogram;
pub use average::AverageTarget;
pub use batch::Batch;
pub use drift::Drift;
pub use global::{Global, Request};
pub use solution::{Sink, Solution, Status};
use support::Support;
pub use table::Table;

/// A pivot below this fraction of its diagonal entry has lost half its digits.
const WEAK_PIVOT: f64 = 1e-8;
/// Such a system is solved again with its diagonal raised by this fraction.
const RIDGE: f64 = 1e-6;

#[derive(Clone, Copy, PartialEq)]
pub enum Mean {
    Unknown,
    Known(f64),
    /// The secondary is the mean.
    Secondary,
}

#[derive(Clone)]
pub struct Kriging {
    pub variogram: Variogram,
    /// The range along d, if not each structure's largest.
    pub d_range: Option<f64>,
    pub mean: Mean,
    /// Empty unless the mean is unknown.
    drift: Vec<Drift>,
    trend_only: bool,
    /// How many points stand for a block along each of its axes, and the unit vectors of those.
    discretization: Index,
    block_axes: [Point; 3],
    /// Of every target that has no size of its own.
    support: Support,
}

impl Kriging {
    /// Kriging of points. `terms` are the drift's beyond the constant.
    pub fn new(variogram: Variogram, mean: Mean, terms: &[Drift], trend_only: bool) -> Kriging {
        let unknown = mean == Mean::Unknown;
        Kriging {
            support: Support::point(variogram.sill()),
            variogram,
            d_range: None,
            mean,
            drift: [Drift::Constant].iter().chain(terms).copied().filter(|_| unknown).collect(),
            trend_only,
            discretization: [1; 3],
            block_axes: Transform::IDENTITY.rows,
        }
    }

    /// The same for blocks along `axes`, each standing as `discretization` points. They have this
    /// `size`, unless a target gives its own.
    pub fn of_blocks(self, size: Point, discretization: Index, axes: [Point; 3]) -> Kriging {
        let model = Kriging { discretization, block_axes: axes, ..self };
        Kriging { support: Support::block(&model, size), ..model }
    }

    pub fn constraints(&self) -> usize {
        self.drift.len()
    }

    /// The metric of the structure that has the largest sill.
    fn main_metric(&self) -> Transform {
        let main = self.variogram.structures.iter().max_by(|a, b| a.sill.total_cmp(&b.sill));
        main.map_or(Transform::IDENTITY, |structure| structure.transform)
    }

    /// Whether a sample at the target shares its nugget.
    fn honours_nugget(&self) -> bool {
        self.discretization == [1; 3] && !self.trend_only && self.variogram.nugget > 0.0
    }
}
