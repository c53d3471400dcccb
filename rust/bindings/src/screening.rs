//! Checks of the samples' locations.

use decluster_kernels::geometry::{Bounds, Point};
use decluster_kernels::screening;
use numpy::IntoPyArray;
use pyo3::prelude::*;

use crate::convert::{Floats, Output, Points, optional, points, slice};
use crate::run::{Control, run};

/// The lower and the upper corner of the box around the points.
#[pyfunction]
fn point_bounds(located: Points<'_>) -> PyResult<[Point; 2]> {
    let (py, located) = (located.py(), points(&located)?);
    let bounds = py.detach(|| Bounds::of_slice(located));
    Ok([bounds.lower, bounds.upper])
}

/// Up to three columns of one length as points, one after another.
#[pyfunction]
fn stacked<'py>(
    py: Python<'py>,
    columns: Vec<Floats<'py>>,
    control: Control,
) -> PyResult<Output<'py>> {
    let columns = columns.iter().map(slice).collect::<PyResult<Vec<_>>>()?;
    Ok(run(py, &control, |_| screening::stacked(&columns))?.into_flattened().into_pyarray(py))
}

#[pyfunction]
fn are_within(located: Points<'_>, limit: f64) -> PyResult<bool> {
    Ok(screening::are_within(slice(&located)?, limit))
}

#[pyfunction]
fn stray_rows<'py>(located: Points<'py>, control: Control) -> PyResult<Output<'py, usize>> {
    let (py, located) = (located.py(), points(&located)?);
    Ok(run(py, &control, |_| Ok(screening::strays(located)))?.into_pyarray(py))
}

#[pyfunction]
fn count_repeats(
    located: Points<'_>,
    values: Option<Floats<'_>>,
    control: Control,
) -> PyResult<usize> {
    let (py, located, values) = (located.py(), points(&located)?, optional(&values)?);
    run(py, &control, |job| screening::repeats(located, values, job))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(point_bounds, module)?)?;
    module.add_function(wrap_pyfunction!(stacked, module)?)?;
    module.add_function(wrap_pyfunction!(are_within, module)?)?;
    module.add_function(wrap_pyfunction!(stray_rows, module)?)?;
    module.add_function(wrap_pyfunction!(count_repeats, module)?)
}
