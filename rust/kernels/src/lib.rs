//! The numerics of `decluster`, with no Python types.
//!
//! Every kernel takes a [`Job`] and runs on the current rayon pool. Its result is the same to
//! the bit for any number of threads.

pub mod geometry;
pub mod grid;
pub mod job;
pub mod polygon;
pub mod simd;
pub mod sort;
pub mod spacing;
pub mod stats;
#[cfg(test)]
mod testing;
pub mod tree;
pub mod variogram;
pub mod voronoi;

pub use job::{Error, Job, Result};
