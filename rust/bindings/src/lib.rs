//! The extension module `decluster._core`: it converts arrays and errors, and nothing more.

mod body;
mod convert;
mod drillholes;
mod estimation;
#[cfg(target_os = "linux")]
mod huge_pages;
mod labels;
mod memory;
mod model;
mod read_ahead;
mod run;
mod screening;
mod shapes;
mod solids;
mod stats;
mod tables;
mod validation;
mod weighting;

use pyo3::prelude::*;

#[pymodule]
fn _core(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    body::register(module)?;
    drillholes::register(module)?;
    estimation::register(module)?;
    labels::register(module)?;
    memory::register(module)?;
    model::register(module)?;
    read_ahead::register(module)?;
    run::register(module)?;
    screening::register(module)?;
    shapes::register(module)?;
    solids::register(module)?;
    stats::register(module)?;
    tables::register(module)?;
    validation::register(module)?;
    weighting::register(module)
}
