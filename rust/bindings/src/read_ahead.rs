//! Reading a parameter file's samples on the cores that are idle while Python imports NumPy.

use std::path::{Path, PathBuf};
use std::thread::{Builder, JoinHandle, available_parallelism};

use decluster_tables::{Numbers, Options, Table, load, parameters};
use pyo3::prelude::*;
use rayon::ThreadPoolBuilder;

use crate::memory::widen_heap;
use crate::tables::{Content, content};

/// A smaller file is read in about a millisecond.
const LEAST_BYTES: u64 = 1 << 20;
/// One core reads about this much during the imports. A larger file is better read by every core.
const BYTES_PER_CORE: u64 = 64 << 20;

/// A table that is being read with the default options.
#[pyclass]
struct ReadAhead {
    #[pyo3(get)]
    path: PathBuf,
    thread: Option<JoinHandle<Option<(Table, Numbers)>>>,
}

#[pymethods]
impl ReadAhead {
    /// The table, once. None after any failure, which an ordinary reading will then explain.
    fn take<'py>(&mut self, py: Python<'py>) -> Option<Content<'py>> {
        let thread = self.thread.take()?;
        Some(content(py, py.detach(|| thread.join().ok())??))
    }
}

/// Starts to read the file that the first parameter names, if that is worth doing.
#[pyfunction]
fn read_ahead(parameter_file: PathBuf) -> Option<ReadAhead> {
    file_size(&parameter_file).filter(|&bytes| bytes <= parameters::MAX_BYTES as u64)?;
    let lines = parameters::read(std::fs::read(&parameter_file).ok()?).ok()?.lines;
    let path = PathBuf::from(&lines.first()?.file);
    let cores = available_parallelism().ok()?.get() - 1;
    let most = cores as u64 * BYTES_PER_CORE;
    file_size(&path).filter(|bytes| (LEAST_BYTES..most).contains(bytes))?;
    let extension = path.extension().unwrap_or_default().to_str()?.to_lowercase();
    let (options, file) = (Options { extension, ..Options::default() }, path.clone());
    let read = move || {
        let pool = ThreadPoolBuilder::new()
            .num_threads(cores)
            .start_handler(|_| widen_heap())
            .build()
            .ok()?;
        pool.install(|| Table::parse(load(&file, &()).ok()?, &options, &()).ok())
    };
    Some(ReadAhead { path, thread: Some(Builder::new().spawn(read).ok()?) })
}

/// None for a pipe or a device, which could be read only once.
fn file_size(path: &Path) -> Option<u64> {
    path.metadata().ok().filter(|found| found.is_file()).map(|found| found.len())
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<ReadAhead>()?;
    module.add_function(wrap_pyfunction!(read_ahead, module)?)
}
