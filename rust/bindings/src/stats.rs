//! Distributions, variograms of data and debiasing.

use decluster_kernels::stats::sample::Row;
use decluster_kernels::stats::{bootstrap, mixture, moving_average, pairs, scores};
use numpy::{IntoPyArray, PyReadonlyArray2};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::convert::{EllipsoidArg, Floats, GridArg, Output, VariogramArg, slice};
use crate::run::{Control, run};

/// The fields of a [`pairs::Direction`].
type Cone = ([f64; 3], f64, f64, [f64; 3], f64);

fn rows<'a>(array: &'a PyReadonlyArray2<f64>) -> PyResult<&'a [Row]> {
    bytemuck::try_cast_slice(slice(array)?)
        .map_err(|_| PyValueError::new_err("expected five columns"))
}

fn quantiles<'a>([values, starts, ends]: &'a [Floats; 3]) -> PyResult<scores::Quantiles<'a>> {
    Ok(scores::Quantiles { values: slice(values)?, starts: slice(starts)?, ends: slice(ends)? })
}

#[pyfunction]
fn to_normal<'py>(
    py: Python<'py>,
    table: [Floats; 3],
    middles: Floats,
    limits: [f64; 2],
    values: Floats,
    control: Control,
) -> PyResult<Output<'py>> {
    let (table, middles, values) = (quantiles(&table)?, slice(&middles)?, slice(&values)?);
    let found = run(py, &control, |job| scores::to_normal(job, table, middles, limits, values))?;
    Ok(found.into_pyarray(py))
}

#[pyfunction]
fn from_normal<'py>(
    py: Python<'py>,
    table: [Floats; 3],
    tails: [[f64; 3]; 2],
    scores: Floats,
    control: Control,
) -> PyResult<Output<'py>> {
    let (table, given) = (quantiles(&table)?, slice(&scores)?);
    let tails = tails.map(|[score, slope, bound]| scores::Tail { score, slope, bound });
    Ok(run(py, &control, |job| scores::from_normal(job, table, tails, given))?.into_pyarray(py))
}

#[pyfunction]
fn interpolate<'py>(
    py: Python<'py>,
    places: Floats,
    knots: Floats,
    values: Floats,
    control: Control,
) -> PyResult<Output<'py>> {
    let (places, knots, values) = (slice(&places)?, slice(&knots)?, slice(&values)?);
    Ok(run(py, &control, |job| scores::interpolate(job, knots, values, places))?.into_pyarray(py))
}

#[pyfunction]
fn average_conditionals<'py>(
    py: Python<'py>,
    table: [Floats; 3],
    secondary: Floats,
    weights: Floats,
    control: Control,
) -> PyResult<[Output<'py>; 3]> {
    let table = mixture::Calibration {
        controls: slice(&table[0])?,
        probabilities: slice(&table[1])?,
        quantiles: slice(&table[2])?,
    };
    let (secondary, weights) = (slice(&secondary)?, slice(&weights)?);
    let curve = run(py, &control, |job| mixture::average(job, &table, secondary, weights))?;
    Ok([curve.knots, curve.atoms, curve.spans].map(|column| column.into_pyarray(py)))
}

/// For each class: the samples used, the pairs, and the four weighted sums.
#[pyfunction]
fn lag_classes(
    py: Python<'_>,
    samples: PyReadonlyArray2<f64>,
    edges: Floats,
    cone: Option<Cone>,
    budget: f64,
    seed: u64,
    control: Control,
) -> PyResult<Vec<[f64; 6]>> {
    let (rows, edges) = (rows(&samples)?, slice(&edges)?);
    let direction = cone.map(|(axis, cosine, bandwidth, normal, height)| pairs::Direction {
        axis,
        cosine,
        bandwidth,
        normal,
        height,
    });
    let classes =
        run(py, &control, |job| pairs::classes(job, rows, edges, direction, budget, seed))?;
    let row = |class: pairs::Class| {
        let [weight, distance, squares, values] = class.sums;
        [class.samples as f64, class.pairs as f64, weight, distance, squares, values]
    };
    Ok(classes.into_iter().map(row).collect())
}

#[pyfunction]
fn window_averages<'py>(
    py: Python<'py>,
    samples: PyReadonlyArray2<f64>,
    grid: GridArg,
    window: EllipsoidArg,
    control: Control,
) -> PyResult<(Output<'py>, usize)> {
    let (rows, grid, window) = (rows(&samples)?, grid.get()?, window.get().normalised());
    let (averages, widened) =
        run(py, &control, |job| moving_average::on_grid(job, rows, &grid, &window))?;
    Ok((averages.into_pyarray(py), widened))
}

#[pyfunction]
fn bootstrap_means<'py>(
    py: Python<'py>,
    samples: PyReadonlyArray2<f64>,
    table: [Floats; 3],
    correlated: Option<(VariogramArg, usize)>,
    replicates: usize,
    seed: u64,
    control: Control,
) -> PyResult<Output<'py>> {
    let variogram = correlated.as_ref().map(|given| given.0.get()).transpose()?;
    let settings = bootstrap::Settings {
        table: quantiles(&table)?,
        variogram: variogram.as_ref(),
        neighbours: correlated.map_or(0, |given| given.1),
        replicates,
        seed,
    };
    let rows = rows(&samples)?;
    Ok(run(py, &control, |job| bootstrap::means(job, rows, &settings))?.into_pyarray(py))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(to_normal, module)?)?;
    module.add_function(wrap_pyfunction!(from_normal, module)?)?;
    module.add_function(wrap_pyfunction!(interpolate, module)?)?;
    module.add_function(wrap_pyfunction!(lag_classes, module)?)?;
    module.add_function(wrap_pyfunction!(window_averages, module)?)?;
    module.add_function(wrap_pyfunction!(bootstrap_means, module)?)?;
    module.add_function(wrap_pyfunction!(average_conditionals, module)?)
}
