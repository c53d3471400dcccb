//! Checks of the samples' locations.

use decluster_kernels::geometry::{Bounds, Point};
use decluster_kernels::screening;
use numpy::IntoPyArray;
use pyo3::prelude::*;

use crate::convert::{Floats, Output, Points, optional, points};
use crate::run::{Control, run};

/// The lower and the upper corner of the box around the points.
#[pyfunction]
fn point_bounds(located: Points<'_>) -> PyResult<[Point; 2]> {
    let (py, located) = (located.py(), points(&located)?);
    let bounds = py.detach(|| Bounds::of_slice(located));
    Ok([bounds.lower, bounds.upper])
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
    module.add_function(wrap_pyfunction!(stray_rows, module)?)?;
    module.add_function(wrap_pyfunction!(count_repeats, module)?)
}
