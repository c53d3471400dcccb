//! Exact cells, data spacing and the inferred region.

use std::array::from_fn;

use decluster_kernels::geometry::{Point, Transform};
use decluster_kernels::voronoi::{Frame, Region, Ring, exact};
use decluster_kernels::{error_variance, holes, space, spacing};
use numpy::ndarray::Array2;
use numpy::{IntoPyArray, PyArray2, PyReadonlyArray1};
use pyo3::prelude::*;
use rayon::prelude::*;

use crate::convert::{EllipsoidArg, Floats, Output, Points, VariogramArg, optional, points, slice};
use crate::run::{Control, run};

type Lattice<'py> = ([usize; 3], Point, Point, Output<'py, bool>);
type Outlines<'py> = Vec<Vec<Bound<'py, PyArray2<f64>>>>;

/// Samples, the count of axes that they vary on, and their spacing.
#[derive(FromPyObject)]
struct RegionArg<'py>(Points<'py>, usize, f64);

impl RegionArg<'_> {
    fn get(&self) -> PyResult<Region<'_>> {
        Ok(Region { points: points(&self.0)?, axes: self.1, spacing: self.2 })
    }
}

fn rings(arrays: &[Points<'_>]) -> PyResult<Vec<Ring>> {
    arrays.iter().map(|ring| Ok(bytemuck::cast_slice(slice(ring)?).to_vec())).collect()
}

fn arrays(py: Python<'_>, outlines: Vec<Vec<Ring>>) -> PyResult<Outlines<'_>> {
    let array = |ring: Ring| Array2::from(ring).into_pyarray(py);
    let sample =
        |rings: Vec<Ring>| py.check_signals().map(|()| rings.into_iter().map(array).collect());
    outlines.into_iter().map(sample).collect()
}

/// The rows of the map to anisotropic distance.
#[pyfunction]
fn distance_rows(anisotropy: EllipsoidArg) -> [Point; 3] {
    anisotropy.get().metric().rows
}

/// `rows` times each of `coords`, taken from `origin` and counted in `unit`, as an (n, 3) array.
#[pyfunction]
fn linear_image<'py>(
    py: Python<'py>,
    coords: Points<'py>,
    origin: Vec<f64>,
    rows: Vec<Vec<f64>>,
    unit: f64,
    control: Control,
) -> PyResult<Bound<'py, PyArray2<f64>>> {
    let padded = |values: &[f64]| -> Point { from_fn(|a| values.get(a).copied().unwrap_or(0.0)) };
    let map = Transform { rows: from_fn(|a| rows.get(a).map_or([0.0; 3], |row| padded(row))) };
    let (coords, origin) = (coords.as_array(), padded(&origin));
    let point = |row: usize| from_fn(|a| coords.get([row, a]).copied().unwrap_or(0.0));
    let points = (0..coords.nrows()).into_par_iter().map(point);
    let images = run(py, &control, |_| space::images(points, origin, &map, unit))?;
    Ok(Array2::from(images).into_pyarray(py))
}

#[pyfunction]
fn exact_volumes<'py>(
    py: Python<'py>,
    samples: Points<'py>,
    edges: [Point; 3],
    radius: f64,
    control: Control,
) -> PyResult<Output<'py>> {
    let (samples, frame) = (points(&samples)?, Frame { corner: [0.0; 3], edges });
    Ok(run(py, &control, |job| exact::volumes(samples, &frame, radius, job))?.into_pyarray(py))
}

#[pyfunction]
fn exact_areas<'py>(
    py: Python<'py>,
    samples: Points<'py>,
    region: Vec<Points<'py>>,
    radius: f64,
    control: Control,
) -> PyResult<Output<'py>> {
    let (samples, region) = (points(&samples)?, rings(&region)?);
    Ok(run(py, &control, |job| exact::areas(samples, region, radius, job))?.into_pyarray(py))
}

#[pyfunction]
fn exact_outlines<'py>(
    py: Python<'py>,
    samples: Points<'py>,
    region: Vec<Points<'py>>,
    radius: f64,
    control: Control,
) -> PyResult<Outlines<'py>> {
    let (samples, region) = (points(&samples)?, rings(&region)?);
    arrays(py, run(py, &control, |job| exact::outlines(samples, region, radius, job))?)
}

#[pyfunction]
fn sparse_spacing(
    py: Python<'_>,
    samples: Points<'_>,
    axes: usize,
    control: Control,
) -> PyResult<f64> {
    let samples = points(&samples)?;
    run(py, &control, |job| spacing::measure(samples, axes, job))
}

#[pyfunction]
fn inferred_shares<'py>(
    py: Python<'py>,
    region: RegionArg<'py>,
    radius: f64,
    control: Control,
) -> PyResult<Output<'py>> {
    let region = region.get()?;
    Ok(run(py, &control, |job| region.shares(radius, job))?.into_pyarray(py))
}

#[pyfunction]
fn some_inferred_shares<'py>(
    py: Python<'py>,
    region: RegionArg<'py>,
    most: usize,
    control: Control,
) -> PyResult<Output<'py>> {
    let region = region.get()?;
    Ok(run(py, &control, |job| region.some_shares(most, job))?.into_pyarray(py))
}

#[pyfunction]
fn inferred_outlines<'py>(
    py: Python<'py>,
    region: RegionArg<'py>,
    radius: f64,
    control: Control,
) -> PyResult<Outlines<'py>> {
    let region = region.get()?;
    arrays(py, run(py, &control, |job| region.outlines(radius, job))?)
}

/// A grid's shape, origin, spacing and mask, and each sample's area or volume.
#[pyfunction]
fn inferred_nodes<'py>(
    py: Python<'py>,
    region: RegionArg<'py>,
    wanted: usize,
    aspect: Point,
    control: Control,
) -> PyResult<(Lattice<'py>, Output<'py>)> {
    let region = region.get()?;
    let nodes = run(py, &control, |job| region.nodes(wanted, aspect, job))?;
    let lattice = (nodes.shape, nodes.origin, nodes.step, nodes.mask.into_pyarray(py));
    Ok((lattice, nodes.sizes.into_pyarray(py)))
}

/// Each sample's hole, if the samples lie along holes.
#[pyfunction]
fn find_holes<'py>(
    py: Python<'py>,
    samples: Points<'py>,
    control: Control,
) -> PyResult<Option<Output<'py, u32>>> {
    let samples = points(&samples)?;
    Ok(run(py, &control, |job| holes::find(samples, job))?.map(|holes| holes.into_pyarray(py)))
}

/// The fields of `holes::Measured`, with the three coordinates of each point in a row.
#[pyfunction]
fn measure_holes<'py>(
    py: Python<'py>,
    samples: Points<'py>,
    numbers: PyReadonlyArray1<'py, u32>,
    lengths: Option<Floats<'py>>,
    control: Control,
) -> PyResult<Option<[Output<'py>; 5]>> {
    let (samples, numbers, lengths) = (points(&samples)?, slice(&numbers)?, optional(&lengths)?);
    let found = run(py, &control, |job| holes::measure(samples, numbers, lengths, job))?;
    Ok(found.map(|holes| {
        let [centres, spans, gap_centres] =
            [holes.centres, holes.spans, holes.gap_centres].map(Vec::into_flattened);
        [holes.lengths, centres, spans, gap_centres, holes.gap_lengths].map(|v| v.into_pyarray(py))
    }))
}

/// The variance of a sum of values times `masses`, which add up to zero, without the nugget.
#[pyfunction]
fn structured_variance(
    py: Python<'_>,
    locations: Points<'_>,
    masses: Floats<'_>,
    variogram: VariogramArg,
    control: Control,
) -> PyResult<f64> {
    let (locations, masses, model) = (points(&locations)?, slice(&masses)?, variogram.get()?);
    run(py, &control, |job| error_variance::structured(locations, masses, &model, job))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(find_holes, module)?)?;
    module.add_function(wrap_pyfunction!(measure_holes, module)?)?;
    module.add_function(wrap_pyfunction!(structured_variance, module)?)?;
    module.add_function(wrap_pyfunction!(distance_rows, module)?)?;
    module.add_function(wrap_pyfunction!(linear_image, module)?)?;
    module.add_function(wrap_pyfunction!(exact_volumes, module)?)?;
    module.add_function(wrap_pyfunction!(exact_areas, module)?)?;
    module.add_function(wrap_pyfunction!(exact_outlines, module)?)?;
    module.add_function(wrap_pyfunction!(sparse_spacing, module)?)?;
    module.add_function(wrap_pyfunction!(inferred_shares, module)?)?;
    module.add_function(wrap_pyfunction!(some_inferred_shares, module)?)?;
    module.add_function(wrap_pyfunction!(inferred_outlines, module)?)?;
    module.add_function(wrap_pyfunction!(inferred_nodes, module)?)
}
