//! Distributions, variograms of data and debiasing.

use decluster_kernels::stats::{mixture, scores};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;

use crate::run::{Control, run};

type Vector<'py> = PyReadonlyArray1<'py, f64>;
type Output<'py> = Bound<'py, PyArray1<f64>>;

fn quantiles<'a>([values, starts, ends]: &'a [Vector; 3]) -> PyResult<scores::Quantiles<'a>> {
    Ok(scores::Quantiles {
        values: values.as_slice()?,
        starts: starts.as_slice()?,
        ends: ends.as_slice()?,
    })
}

#[pyfunction]
fn to_normal<'py>(
    py: Python<'py>,
    table: [Vector; 3],
    middles: Vector,
    limits: [f64; 2],
    values: Vector,
    control: Control,
) -> PyResult<Output<'py>> {
    let (table, middles, values) = (quantiles(&table)?, middles.as_slice()?, values.as_slice()?);
    let found = run(py, &control, |job| {
        scores::to_normal(job, table, middles, limits, values)
    })?;
    Ok(found.into_pyarray(py))
}

#[pyfunction]
fn from_normal<'py>(
    py: Python<'py>,
    table: [Vector; 3],
    tails: [[f64; 3]; 2],
    scores: Vector,
    control: Control,
) -> PyResult<Output<'py>> {
    let (table, given) = (quantiles(&table)?, scores.as_slice()?);
    let tails = tails.map(|[score, slope, bound]| scores::Tail {
        score,
        slope,
        bound,
    });
    Ok(run(py, &control, |job| {
        scores::from_normal(job, table, tails, given)
    })?
    .into_pyarray(py))
}

#[pyfunction]
fn average_conditionals<'py>(
    py: Python<'py>,
    table: [Vector; 3],
    secondary: Vector,
    shares: Vector,
    control: Control,
) -> PyResult<[Output<'py>; 3]> {
    let table = mixture::Calibration {
        controls: table[0].as_slice()?,
        probabilities: table[1].as_slice()?,
        quantiles: table[2].as_slice()?,
    };
    let (secondary, shares) = (secondary.as_slice()?, shares.as_slice()?);
    let curve = run(py, &control, |job| {
        mixture::average(job, &table, secondary, shares)
    })?;
    Ok([curve.knots, curve.atoms, curve.spans].map(|column| column.into_pyarray(py)))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(to_normal, module)?)?;
    module.add_function(wrap_pyfunction!(from_normal, module)?)?;
    module.add_function(wrap_pyfunction!(average_conditionals, module)?)
}
