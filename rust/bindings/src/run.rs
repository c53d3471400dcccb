//! The one way to run a kernel: off the GIL, on our own pool, with progress and Ctrl-C.

use std::cell::RefCell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use decluster_kernels::{Error, Job};
use pyo3::exceptions::{PyKeyboardInterrupt, PyRuntimeError};
use pyo3::prelude::*;
use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::memory::widen_heap;

pyo3::import_exception!(decluster.errors, InputError);

/// How often Ctrl-C is looked for and progress is reported.
const POLL: Duration = Duration::from_millis(50);

/// Mirrors `decluster.checks.types.Control`.
#[derive(FromPyObject)]
pub struct Control {
    /// 0 for every core.
    threads: usize,
    /// Called with the fraction of the work done.
    report: Option<Py<PyAny>>,
}

thread_local! {
    /// On a thread of the pool that is making one of the calls of [`side_by_side`], their job.
    static ENCLOSING: RefCell<Option<Job>> = const { RefCell::new(None) };
}

/// Runs `kernel` on the pool while this thread watches for signals and reports progress.
pub fn run<T: Send>(
    py: Python<'_>,
    control: &Control,
    kernel: impl FnOnce(&Job) -> Result<T, Error> + Send,
) -> PyResult<T> {
    if let Some(job) = ENCLOSING.with_borrow(|job| job.as_ref().map(Job::quiet)) {
        let outcome = py.detach(|| catch_unwind(AssertUnwindSafe(|| kernel(&job))));
        return outcome.map_err(|_| internal_error())?.map_err(raised);
    }
    let pool = pool(py, control.threads)?;
    let job = Job::default();
    py.detach(|| {
        pool.in_place_scope(|scope| {
            let (sender, receiver) = channel();
            let job = &job;
            scope.spawn(move |_| {
                // After an interrupt nobody is listening.
                let _ = sender.send(catch_unwind(AssertUnwindSafe(|| kernel(job))));
            });
            loop {
                match receiver.recv_timeout(POLL) {
                    Ok(Ok(outcome)) => return outcome.map_err(raised),
                    Ok(Err(_)) | Err(RecvTimeoutError::Disconnected) => {
                        return Err(internal_error());
                    }
                    Err(RecvTimeoutError::Timeout) => {
                        Python::attach(|py| poll(py, control, job)).inspect_err(|_| job.cancel())?
                    }
                }
            }
        })
    })
}

/// The results of Python functions that each run many short kernels, such as one for each domain.
///
/// The pool's own threads make the calls, so no kernel waits to be handed to another thread. If
/// some fail, the error is that of the first in order, as it would be if they ran in turn.
#[pyfunction]
fn side_by_side(
    py: Python<'_>,
    calls: Vec<Py<PyAny>>,
    control: Control,
) -> PyResult<Vec<Py<PyAny>>> {
    let first_failed = AtomicUsize::new(usize::MAX);
    let mut outcomes: Vec<_> = run(py, &control, |job| {
        job.expect(calls.len());
        let needed =
            calls.iter().enumerate().take_while(|call| call.0 < first_failed.load(Relaxed));
        let outcome = |(number, call): (usize, &Py<PyAny>)| {
            job.check()?;
            let outer = ENCLOSING.replace(Some(job.quiet()));
            let outcome = Python::attach(|py| call.call0(py));
            ENCLOSING.set(outer);
            if outcome.is_err() {
                first_failed.fetch_min(number, Relaxed);
            }
            job.advance(1).map(|()| (number, outcome))
        };
        needed.par_bridge().map(outcome).collect::<Result<_, Error>>()
    })?;
    outcomes.sort_by_key(|outcome| outcome.0);
    outcomes.into_iter().map(|outcome| outcome.1).collect()
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(side_by_side, module)?)
}

fn internal_error() -> PyErr {
    PyRuntimeError::new_err("internal error in decluster. Please report it, with the input.")
}

/// A kernel's error as Python's.
pub fn raised(error: Error) -> PyErr {
    match error {
        Error::Input(text) => InputError::new_err(text),
        Error::Cancelled => PyKeyboardInterrupt::new_err(()),
    }
}

fn poll(py: Python<'_>, control: &Control, job: &Job) -> PyResult<()> {
    py.check_signals()?;
    if let Some(report) = &control.report {
        report.call1(py, (job.progress(),))?;
    }
    Ok(())
}

/// The pool of this process, kept from call to call while the thread count stays the same.
///
/// The lock is only taken with the GIL held, so a fork from Python never finds it locked.
fn pool(_gil: Python<'_>, threads: usize) -> PyResult<Arc<ThreadPool>> {
    static LATEST: Mutex<Option<(u32, usize, Arc<ThreadPool>)>> = Mutex::new(None);
    let mut latest = LATEST.lock().unwrap_or_else(PoisonError::into_inner);
    let process = std::process::id();
    // A forked child inherits the pool without its threads: it can be neither used nor dropped.
    std::mem::forget(latest.take_if(|(owner, ..)| *owner != process));
    if let Some((_, _, pool)) = latest.as_ref().filter(|(_, count, _)| *count == threads) {
        return Ok(pool.clone());
    }
    let pool = ThreadPoolBuilder::new()
        .num_threads(threads)
        .start_handler(|_| widen_heap())
        .build()
        .map_err(|cause| InputError::new_err(format!("threads: cannot start them ({cause}).")))?;
    Ok(latest.insert((process, threads, Arc::new(pool))).2.clone())
}
