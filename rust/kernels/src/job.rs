//! What a running kernel shares with its caller: progress, and the request to stop.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use rayon::prelude::*;

use crate::simd::Level;

/// Why a kernel gave no result.
#[derive(Debug, PartialEq)]
pub enum Error {
    /// The caller asked it to stop.
    Cancelled,
    /// The input cannot be used; the text tells the user why.
    Input(String),
}

pub type Result<T> = std::result::Result<T, Error>;

/// One run of a kernel.
#[derive(Default)]
pub struct Job {
    done: AtomicU64,
    total: AtomicU64,
    cancelled: Arc<AtomicBool>,
    level: Level,
}

impl Job {
    /// One job for each instruction set that can run here.
    #[cfg(test)]
    pub fn on_every_level() -> impl Iterator<Item = Job> {
        Level::available().into_iter().map(|level| Job { level, ..Job::default() })
    }

    /// A job for one step of this one: it stops when this does, but its progress is not shown.
    pub fn quiet(&self) -> Job {
        Job { cancelled: self.cancelled.clone(), level: self.level, ..Job::default() }
    }

    /// The instruction set to run on.
    pub fn level(&self) -> Level {
        self.level
    }

    /// Announces `work` more units to come.
    pub fn expect(&self, work: usize) {
        self.total.fetch_add(work as u64, Relaxed);
    }

    /// Records finished work. Kernels call this, or [`Job::check`], many times a second.
    pub fn advance(&self, work: usize) -> Result<()> {
        self.done.fetch_add(work as u64, Relaxed);
        self.check()
    }

    #[inline]
    pub fn check(&self) -> Result<()> {
        if self.cancelled.load(Relaxed) { Err(Error::Cancelled) } else { Ok(()) }
    }

    pub fn cancel(&self) {
        self.cancelled.store(true, Relaxed);
    }

    /// The fraction of the announced work that is done, from 0 to 1.
    pub fn progress(&self) -> f64 {
        (self.done.load(Relaxed) as f64 / self.total.load(Relaxed).max(1) as f64).min(1.0)
    }
}

/// Costly `items`, each as a task that any idle thread may take. Left to itself, rayon hands out
/// long runs of them, and one thread may still be at its last when the others have finished.
pub fn tasks<I: IntoParallelIterator<Iter: IndexedParallelIterator>>(
    items: I,
) -> impl IndexedParallelIterator<Item = I::Item> {
    items.into_par_iter().with_max_len(1)
}

/// A vector of `len` copies of `value`, or an error in place of an abort when memory is short.
pub fn filled<T: Clone>(len: usize, value: T) -> Result<Vec<T>> {
    let mut vector = reserved(len)?;
    vector.resize(len, value);
    Ok(vector)
}

/// The items of a parallel iterator, or an error when memory is short.
pub fn collected<T: Send>(items: impl IndexedParallelIterator<Item = T>) -> Result<Vec<T>> {
    let mut vector = reserved(items.len())?;
    items.collect_into_vec(&mut vector);
    Ok(vector)
}

/// An empty vector with room for `len` items, or an error when memory is short.
pub fn reserved<T>(len: usize) -> Result<Vec<T>> {
    let mut vector = Vec::new();
    vector.try_reserve_exact(len).map_err(|_| out_of_memory::<T>(len))?;
    Ok(vector)
}

fn out_of_memory<T>(len: usize) -> Error {
    let gigabytes = len as f64 * size_of::<T>() as f64 / 1e9;
    Error::Input(format!(
        "there is not enough memory for an array of {gigabytes:.2} GB. Use fewer nodes or samples."
    ))
}
