//! The numerics of `decluster`, with no Python types.
//!
//! Every kernel takes a [`Job`] and runs on the current rayon pool. Its result is the same to
//! the bit for any number of threads.

pub mod job;
pub mod spacing;
pub mod stats;
pub mod voronoi;

pub use job::{Error, Job, Result};
