//! The numerics of `decluster`, with no Python types.
//!
//! Every kernel takes a [`Job`] and runs on the current rayon pool. Its result is the same to
//! the bit for any number of threads.

pub mod job;

pub use job::{Error, Job, Result};
