//! Change of support, the totals of a block model, and thinning.

use decluster_kernels::geometry::{Ellipsoid, Point, Transform, scale};
use decluster_kernels::validation::holding::grades_at;
use decluster_kernels::validation::model::{Centres, Model, Steps};
use decluster_kernels::validation::nearest::{Domain, profiles};
use decluster_kernels::validation::support::Anamorphosis;
use decluster_kernels::validation::thin::{Keep, thin};
use decluster_kernels::validation::totals::Layout;
use numpy::{IntoPyArray, PyReadonlyArray1};
use pyo3::prelude::*;

use crate::convert::{Floats, GridArg, Output, Points, optional, points, slice};
use crate::run::{Control, run};

/// The x, y and z axes of blocks whose y axis is turned onto the major axis.
#[pyfunction]
fn turned_axes(angles: [f64; 3]) -> [Point; 3] {
    let [major, minor, vertical] = Ellipsoid { ranges: [1.0; 3], angles }.axes();
    [scale(minor, -1.0), major, vertical]
}

/// The coefficient of the change of support, and the blocks' values at the edges of the classes.
#[pyfunction]
fn block_anamorphosis<'py>(
    values: Floats<'py>,
    probabilities: Floats<'py>,
    width: f64,
    moments: (f64, f64),
    control: Control,
) -> PyResult<(f64, Output<'py>)> {
    let py = values.py();
    let samples =
        Anamorphosis { values: slice(&values)?, probabilities: slice(&probabilities)?, width };
    let (r, blocks) = run(py, &control, |job| samples.for_blocks(moments.0, moments.1, job))?;
    Ok((r, blocks.into_pyarray(py)))
}

/// The rows kept: at random if there is a seed, and otherwise the central ones.
#[pyfunction]
fn thinned_rows<'py>(
    located: Points<'py>,
    axes: usize,
    size: Point,
    seed: Option<u64>,
    control: Control,
) -> PyResult<Output<'py, usize>> {
    let (py, located) = (located.py(), points(&located)?);
    let keep = seed.map_or(Keep::Central, |seed| Keep::Random { seed });
    Ok(run(py, &control, |job| thin(located, axes, size, keep, job))?.into_pyarray(py))
}

#[derive(FromPyObject)]
enum CentresArg<'py> {
    Listed(Points<'py>),
    Grid(GridArg<'py>),
}

/// The centres, the sizes, the volumes and the model's axes.
#[derive(FromPyObject)]
struct ModelArg<'py>(CentresArg<'py>, Points<'py>, Floats<'py>, [Point; 3]);

impl ModelArg<'_> {
    fn get(&self) -> PyResult<Model<'_>> {
        let centres = match &self.0 {
            CentresArg::Listed(centres) => Centres::Listed(points(centres)?),
            CentresArg::Grid(grid) => Centres::Grid(grid.get()?),
        };
        let rotation = Transform { rows: self.3 };
        Ok(Model { centres, sizes: points(&self.1)?, volumes: slice(&self.2)?, rotation })
    }
}

/// Along the model's axes: its lower corner, its upper corner and the longest sides of its blocks.
#[pyfunction]
fn model_extent(py: Python<'_>, model: ModelArg<'_>, control: Control) -> PyResult<[Point; 3]> {
    let model = model.get()?;
    let (bounds, longest) = run(py, &control, |job| Ok(model.extent(job)))?;
    Ok([bounds.lower, bounds.upper, longest])
}

/// (start, width, count)
type StepsArg = (f64, f64, usize);

fn steps((start, width, count): StepsArg) -> Steps {
    Steps { start, width, count }
}

/// Nine numbers for each domain, and the five flat tables of `Totals`.
#[pyfunction]
fn model_totals<'py>(
    model: ModelArg<'py>,
    grades: Floats<'py>,
    domains: (Option<PyReadonlyArray1<'py, u32>>, usize),
    cutoffs: Vec<StepsArg>,
    swaths: [StepsArg; 3],
    plan: [StepsArg; 2],
    control: Control,
) -> PyResult<(Vec<[f64; 9]>, [Output<'py>; 5])> {
    let (py, model, grades) = (grades.py(), model.get()?, slice(&grades)?);
    let cutoffs: Vec<Steps> = cutoffs.into_iter().map(steps).collect();
    let layout = Layout {
        domains: optional(&domains.0)?,
        domain_count: domains.1,
        cutoffs: &cutoffs,
        swaths: swaths.map(steps),
        plan: plan.map(steps),
    };
    let totals = run(py, &control, |job| layout.totals(&model, grades, job))?;
    let summaries = totals.summaries.iter().map(|s| {
        let [volume, metal] = s.sum;
        let (blocks, unestimated) = (s.unestimated_blocks, s.unestimated_volume);
        [
            s.blocks,
            volume,
            metal,
            s.squares,
            s.least,
            s.greatest,
            blocks,
            unestimated,
            s.whole_volume,
        ]
    });
    Ok((summaries.collect(), totals.tables.map(|table| table.into_flattened().into_pyarray(py))))
}

/// The nearest-sample model's weight and metal, by domain, axis and bin. Each of `samples` holds a
/// domain's positions, its values and the spacing of its lattice.
#[pyfunction]
fn nearest_profiles<'py>(
    model: ModelArg<'py>,
    grades: Floats<'py>,
    codes: Option<PyReadonlyArray1<'py, u32>>,
    samples: Vec<(Points<'py>, Floats<'py>, Point)>,
    axes: usize,
    bins: [StepsArg; 3],
    control: Control,
) -> PyResult<Output<'py>> {
    let (py, model, grades, codes) =
        (grades.py(), model.get()?, slice(&grades)?, optional(&codes)?);
    let domains = samples.iter().map(|(positions, values, spacing)| {
        Ok(Domain { positions: points(positions)?, values: slice(values)?, spacing: *spacing })
    });
    let (domains, bins) = (domains.collect::<PyResult<Vec<_>>>()?, (axes, bins.map(steps)));
    let sums = run(py, &control, |job| profiles(&model, grades, codes, &domains, bins, job))?;
    Ok(sums.into_flattened().into_pyarray(py))
}

/// The grade of the block that holds each sample. `samples` are their positions and domains.
#[pyfunction]
fn grades_at_samples<'py>(
    model: ModelArg<'py>,
    grades: Floats<'py>,
    codes: Option<PyReadonlyArray1<'py, u32>>,
    samples: (Points<'py>, PyReadonlyArray1<'py, u32>),
    frame: (usize, Point),
    control: Control,
) -> PyResult<Output<'py>> {
    let (py, model, blocks) = (grades.py(), model.get()?, (slice(&grades)?, optional(&codes)?));
    let samples = (points(&samples.0)?, slice(&samples.1)?);
    Ok(run(py, &control, |job| grades_at(&model, blocks, samples, frame, job))?.into_pyarray(py))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(nearest_profiles, module)?)?;
    module.add_function(wrap_pyfunction!(grades_at_samples, module)?)?;
    module.add_function(wrap_pyfunction!(turned_axes, module)?)?;
    module.add_function(wrap_pyfunction!(block_anamorphosis, module)?)?;
    module.add_function(wrap_pyfunction!(thinned_rows, module)?)?;
    module.add_function(wrap_pyfunction!(model_extent, module)?)?;
    module.add_function(wrap_pyfunction!(model_totals, module)?)
}
