//! The numerics of `decluster`, with no Python types.
//!
//! Every kernel takes a [`Job`] and runs on the current rayon pool. Its result is the same to
//! the bit for any number of threads.

pub mod blocks;
pub mod body;
pub mod cell;
pub mod drillholes;
pub mod error_variance;
pub mod estimate;
pub mod geometry;
pub mod grid;
pub mod holes;
pub mod job;
pub mod kriging;
pub mod mesh;
pub mod nearest;
pub mod polygon;
pub mod screening;
pub mod search;
pub mod simd;
pub mod simulate;
pub mod sort;
pub mod space;
pub mod spacing;
pub mod stats;
pub mod tally;
#[cfg(test)]
mod testing;
pub mod tree;
pub mod validation;
pub mod variogram;
mod vector;
pub mod voronoi;
pub mod window;

pub use job::{Error, Job, Result};
