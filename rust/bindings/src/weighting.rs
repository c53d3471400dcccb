//! Cell, nearest-sample and window weights.

use decluster_kernels::cell::{self, Origins};
use decluster_kernels::geometry::Point;
use decluster_kernels::grid::Index;
use decluster_kernels::{nearest, window};
use numpy::{IntoPyArray, PyReadonlyArray1};
use pyo3::prelude::*;

use crate::convert::{
    EllipsoidArg, Floats, GridArg, Output, Points, SlabArg, TallyOutput, optional, points, slice,
    tally,
};
use crate::run::{Control, run};

/// Samples made ready for a sweep, and then for the weights at the size that it chooses.
#[pyclass(frozen)]
struct Cells(cell::Cells);

#[pymethods]
impl Cells {
    #[new]
    fn new(
        py: Python<'_>,
        located: Points<'_>,
        values: Option<Floats<'_>>,
        lengths: Option<Floats<'_>>,
        angles: [f64; 3],
        aspect: Point,
        control: Control,
    ) -> PyResult<Cells> {
        let (located, values, lengths) =
            (points(&located)?, optional(&values)?, optional(&lengths)?);
        let ready = |job: &_| cell::Cells::new(located, values, lengths, angles, aspect, job);
        run(py, &control, ready).map(Cells)
    }

    fn extent(&self) -> Point {
        self.0.extent()
    }

    fn means<'py>(
        &self,
        py: Python<'py>,
        sizes: Points<'py>,
        count: usize,
        seed: Option<u64>,
        control: Control,
    ) -> PyResult<Output<'py>> {
        let (sizes, origins) = (points(&sizes)?, Origins { count, seed });
        Ok(run(py, &control, |job| self.0.means(sizes, origins, job))?.into_pyarray(py))
    }

    fn weights<'py>(
        &self,
        py: Python<'py>,
        sizes: Points<'py>,
        count: usize,
        seed: Option<u64>,
        control: Control,
    ) -> PyResult<Output<'py>> {
        let (sizes, origins) = (points(&sizes)?, Origins { count, seed });
        Ok(run(py, &control, |job| self.0.weights(sizes, origins, job))?.into_pyarray(py))
    }
}

#[pyfunction]
fn nearest_counts<'py>(
    located: Points<'py>,
    grid: GridArg<'py>,
    refine: Index,
    anisotropy: EllipsoidArg,
    max_distance: f64,
    slab: SlabArg,
    control: Control,
) -> PyResult<TallyOutput<'py>> {
    let (py, located) = (located.py(), points(&located)?);
    let metric = anisotropy.get().metric();
    let region = nearest::Region { grid: grid.get()?, refine, metric, max_distance };
    Ok(tally(py, run(py, &control, |job| nearest::count(located, &region, slab.get(), job))?))
}

/// For each domain's samples, the counts over its own nodes. `model` is each node's code, and the
/// domain of each code.
#[pyfunction]
#[expect(clippy::too_many_arguments)]
fn nearest_counts_by_domain<'py>(
    located: Vec<Points<'py>>,
    model: [PyReadonlyArray1<'py, u16>; 2],
    grid: GridArg<'py>,
    refine: Index,
    anisotropy: EllipsoidArg,
    max_distance: f64,
    slab: SlabArg,
    control: Control,
) -> PyResult<Vec<TallyOutput<'py>>> {
    let (py, metric) = (model[0].py(), anisotropy.get().metric());
    let located = located.iter().map(points).collect::<PyResult<Vec<_>>>()?;
    let model = Some(nearest::Model { codes: slice(&model[0])?, domains: slice(&model[1])? });
    let region = nearest::Region { grid: grid.get()?, refine, metric, max_distance };
    let count = |job: &_| nearest::count_by_domain(&located, &region, model, slab.get(), job);
    Ok(run(py, &control, count)?.into_iter().map(|totals| tally(py, totals)).collect())
}

/// A code for each active node's label of `width` bytes, and each code's first node and count.
#[pyfunction]
fn node_codes<'py>(
    labels: PyReadonlyArray1<'py, u8>,
    width: usize,
    mask: Option<PyReadonlyArray1<'py, bool>>,
    control: Control,
) -> PyResult<(Output<'py, u16>, Vec<usize>, Vec<usize>)> {
    let (py, labels, mask) = (labels.py(), slice(&labels)?, optional(&mask)?);
    let codes = run(py, &control, |job| nearest::codes::encode(labels, width, mask, job))?;
    Ok((codes.of_nodes.into_pyarray(py), codes.firsts, codes.counts))
}

#[derive(FromPyObject)]
enum GridOrCentres<'py> {
    Centres(Points<'py>),
    Grid(GridArg<'py>),
}

/// The domain of each node's nearest sample, and the nodes and further domains of any ties.
#[pyfunction]
fn nearest_domains<'py>(
    located: Points<'py>,
    domains: PyReadonlyArray1<'py, u32>,
    nodes: GridOrCentres<'py>,
    control: Control,
) -> PyResult<(Output<'py, u16>, Output<'py, usize>, Output<'py, u16>)> {
    let (py, located, domains) = (located.py(), points(&located)?, slice(&domains)?);
    let found = match &nodes {
        GridOrCentres::Grid(grid) => {
            let grid = grid.get()?;
            run(py, &control, |job| nearest::domains::of_nodes(located, domains, &grid, job))?
        }
        GridOrCentres::Centres(centres) => {
            let centres = points(centres)?;
            run(py, &control, |job| nearest::domains::of_centres(located, domains, centres, job))?
        }
    };
    let (nodes, further): (Vec<_>, Vec<_>) = found.ties.into_iter().unzip();
    Ok((found.domains.into_pyarray(py), nodes.into_pyarray(py), further.into_pyarray(py)))
}

#[pyfunction]
fn window_counts<'py>(
    located: Points<'py>,
    window: EllipsoidArg,
    control: Control,
) -> PyResult<Output<'py>> {
    let (py, located) = (located.py(), points(&located)?);
    Ok(run(py, &control, |job| window::counts(located, &window.get(), job))?.into_pyarray(py))
}

#[pyfunction]
fn cell_axes(angles: [f64; 3]) -> [Point; 3] {
    cell::axes(angles)
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(cell_axes, module)?)?;
    module.add_class::<Cells>()?;
    module.add("NODE_UNIT", nearest::UNIT)?;
    module.add_function(wrap_pyfunction!(nearest_counts, module)?)?;
    module.add_function(wrap_pyfunction!(nearest_counts_by_domain, module)?)?;
    module.add_function(wrap_pyfunction!(node_codes, module)?)?;
    module.add_function(wrap_pyfunction!(nearest_domains, module)?)?;
    module.add_function(wrap_pyfunction!(window_counts, module)?)
}
