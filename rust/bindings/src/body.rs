//! The shape of the body that the samples lie in.

use decluster_kernels::body;
use decluster_kernels::geometry::Point;
use numpy::IntoPyArray;
use pyo3::prelude::*;

use crate::convert::{Floats, Output, Points, points, slice};

#[pyfunction]
fn median_point(located: Points<'_>) -> PyResult<Point> {
    let (py, located) = (located.py(), points(&located)?);
    Ok(py.detach(|| body::median(located)))
}

/// On the samples of a small domain, NumPy's median takes several times as long.
#[pyfunction]
fn median_of(values: Floats<'_>) -> PyResult<f64> {
    Ok(body::median_of(slice(&values)?.to_vec()))
}

#[pyfunction]
fn middle_and_reach(located: Points<'_>) -> PyResult<(Point, f64)> {
    Ok(body::middle_and_reach(points(&located)?))
}

#[pyfunction]
fn is_wider_than(located: Points<'_>, axes: usize, width: f64) -> PyResult<bool> {
    Ok(body::is_wider_than(points(&located)?, axes, width))
}

#[pyfunction]
fn scatter_without_strays(located: Points<'_>) -> PyResult<[Point; 3]> {
    let (py, located) = (located.py(), points(&located)?);
    Ok(py.detach(|| body::scatter_without_strays(located)))
}

#[pyfunction]
fn deviations_in_squares(
    located: Points<'_>,
    values: Floats<'_>,
    side: f64,
) -> PyResult<(f64, usize)> {
    let (py, located, values) = (located.py(), points(&located)?, slice(&values)?);
    Ok(py.detach(|| body::deviations_in_squares(located, values, side)))
}

/// For each hole, the two measures of [`body::leaning`].
#[pyfunction]
fn leanings(spans: Points<'_>, heading: Point, normal: Point) -> PyResult<[Output<'_>; 2]> {
    let each = points(&spans)?.iter().map(|&span| body::leaning(span, heading, normal));
    let columns: (Vec<_>, Vec<_>) = each.unzip();
    Ok([columns.0, columns.1].map(|column| column.into_pyarray(spans.py())))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(median_point, module)?)?;
    module.add_function(wrap_pyfunction!(leanings, module)?)?;
    module.add_function(wrap_pyfunction!(median_of, module)?)?;
    module.add_function(wrap_pyfunction!(middle_and_reach, module)?)?;
    module.add_function(wrap_pyfunction!(is_wider_than, module)?)?;
    module.add_function(wrap_pyfunction!(scatter_without_strays, module)?)?;
    module.add_function(wrap_pyfunction!(deviations_in_squares, module)?)
}
