//! What follows the weights: change of support, the sums that check a block model, and thinning.

pub mod holding;
pub mod model;
pub mod nearest;
pub mod support;
pub mod thin;
pub mod totals;
