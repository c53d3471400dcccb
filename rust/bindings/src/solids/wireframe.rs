//! Solids bounded by triangles.

use decluster_kernels::geometry::{Point, Transform};
use decluster_kernels::mesh::{self, Mesh, mend, outline, prisms, shares};
use numpy::{IntoPyArray, PyReadonlyArray2};
use pyo3::prelude::*;

use super::blocks::ModelArg;
use super::{Rows, rows};
use crate::convert::{GridArg, Output, Points, points, slice};
use crate::run::{Control, run};

/// Mirrors `decluster.model.regions.repairs.Repairs`.
#[derive(IntoPyObject)]
struct Repairs {
    joined_vertices: usize,
    split_edges: usize,
    repeated_triangles: usize,
    turned_triangles: usize,
    dropped_triangles: usize,
    gaps: usize,
    open_edges: usize,
    gap_area: f64,
    surface_area: f64,
    largest_gap: Point,
    bodies: usize,
    voids: usize,
    inner_shells: usize,
}

#[pyclass(frozen)]
pub struct Solid(mesh::Solid);

#[pymethods]
impl Solid {
    /// From a mesh that is known to be closed.
    #[new]
    fn new(vertices: Points<'_>, triangles: PyReadonlyArray2<'_, u32>) -> PyResult<Solid> {
        let triangles = bytemuck::cast_slice(slice(&triangles)?).to_vec();
        Ok(Solid(mesh::Solid::new(Mesh { vertices: points(&vertices)?.to_vec(), triangles })))
    }

    #[staticmethod]
    fn mended(
        vertices: Points<'_>,
        triangles: PyReadonlyArray2<'_, u32>,
        control: Control,
    ) -> PyResult<(Solid, Repairs)> {
        let (py, vertices) = (vertices.py(), points(&vertices)?);
        let triangles = bytemuck::cast_slice(slice(&triangles)?);
        let (solid, found) = run(py, &control, |job| mend::mend(vertices, triangles, job))?;
        let repairs = Repairs {
            joined_vertices: found.joined_vertices,
            split_edges: found.split_edges,
            repeated_triangles: found.repeated_triangles,
            turned_triangles: found.turned_triangles,
            dropped_triangles: found.dropped_triangles,
            gaps: found.gaps,
            open_edges: found.open_edges,
            gap_area: found.gap_area,
            surface_area: found.surface_area,
            largest_gap: found.largest_gap,
            bodies: found.bodies,
            voids: found.voids,
            inner_shells: found.inner_shells,
        };
        Ok((Solid(solid), repairs))
    }

    /// From rings in plan, each with the bottom and the top of its prism. None may overlap.
    #[staticmethod]
    fn of_prisms(prisms: Vec<(Points<'_>, [f64; 2])>) -> PyResult<Solid> {
        let mut mesh = Mesh::default();
        for (ring, heights) in &prisms {
            mesh.add_prism(bytemuck::cast_slice(slice(ring)?), *heights);
        }
        Ok(Solid(mesh::Solid::without_overlaps(mesh)))
    }

    /// The space that is in any of `solids`.
    #[staticmethod]
    fn union(solids: Vec<PyRef<'_, Solid>>) -> Solid {
        let mut all = Mesh::default();
        for solid in &solids {
            let (mesh, first) = (&solid.0.mesh, all.vertices.len() as u32);
            all.vertices.extend(&mesh.vertices);
            all.triangles.extend(mesh.triangles.iter().map(|triangle| triangle.map(|v| v + first)));
        }
        Solid(mesh::Solid::new(all))
    }

    fn vertices<'py>(&self, py: Python<'py>) -> Rows<'py> {
        rows(py, self.0.mesh.vertices.clone())
    }

    fn triangles<'py>(&self, py: Python<'py>) -> Rows<'py, u32> {
        rows(py, self.0.mesh.triangles.clone())
    }

    fn count(&self) -> usize {
        self.0.mesh.triangles.len()
    }

    fn bounds(&self) -> [Point; 2] {
        [self.0.bounds.lower, self.0.bounds.upper]
    }

    /// The middle, and the length along each axis.
    fn extent(&self) -> [Point; 2] {
        [self.0.bounds.centre(), self.0.bounds.extent()]
    }

    fn volume(&self, py: Python<'_>, control: Control) -> PyResult<f64> {
        run(py, &control, |job| Ok(self.0.skin(job)?.volume()))
    }

    fn contains<'py>(&self, places: Points<'py>, control: Control) -> PyResult<Output<'py, bool>> {
        let (py, places) = (places.py(), points(&places)?);
        Ok(run(py, &control, |job| self.0.contains(places, job))?.into_pyarray(py))
    }

    fn mask<'py>(
        &self,
        py: Python<'py>,
        grid: GridArg<'py>,
        control: Control,
    ) -> PyResult<Output<'py, bool>> {
        let grid = grid.get()?;
        Ok(run(py, &control, |job| self.0.mask(&grid, job))?.into_pyarray(py))
    }

    fn crossings<'py>(
        &self,
        starts: Points<'py>,
        ends: Points<'py>,
        control: Control,
    ) -> PyResult<(Output<'py, isize>, Output<'py>)> {
        let (py, starts, ends) = (starts.py(), points(&starts)?, points(&ends)?);
        let found = run(py, &control, |job| self.0.crossings(starts, ends, job))?.into_iter();
        let (segments, places): (Vec<_>, Vec<_>) = found.map(|(k, at)| (k as isize, at)).unzip();
        Ok((segments.into_pyarray(py), places.into_pyarray(py)))
    }

    fn shares<'py>(
        &self,
        samples: Points<'py>,
        rows: [Point; 3],
        radius: f64,
        control: Control,
    ) -> PyResult<Output<'py>> {
        let (py, samples, metric) = (samples.py(), points(&samples)?, Transform { rows });
        let shares = |job: &_| shares::nearest(&self.0.skin(job)?, samples, &metric, radius, job);
        Ok(run(py, &control, shares)?.into_pyarray(py))
    }

    fn fractions<'py>(
        &self,
        py: Python<'py>,
        blocks: ModelArg<'py>,
        control: Control,
    ) -> PyResult<Output<'py>> {
        let model = blocks.get()?;
        let (count, block) = (model.centres.len(), |row| [model.centres[row], model.size(row)]);
        let axes = &model.frame.axes;
        let fractions = |job: &_| shares::fractions(&self.0.skin(job)?, count, block, axes, job);
        Ok(run(py, &control, fractions)?.into_pyarray(py))
    }

    fn grid_fractions<'py>(
        &self,
        py: Python<'py>,
        grid: GridArg<'py>,
        control: Control,
    ) -> PyResult<Output<'py>> {
        let grid = grid.get()?;
        let block = |node| [grid.node(grid.index(node)), grid.spacing];
        let (count, axes) = (grid.shape.iter().product(), &Transform::IDENTITY);
        let fractions = |job: &_| shares::fractions(&self.0.skin(job)?, count, block, axes, job);
        Ok(run(py, &control, fractions)?.into_pyarray(py))
    }

    /// Two rows for each segment.
    fn outline<'py>(
        &self,
        py: Python<'py>,
        view: [usize; 2],
        control: Control,
    ) -> PyResult<Rows<'py>> {
        let (corners, bounds) = (|triangle| self.0.mesh.corners(triangle), &self.0.bounds);
        let outline = |job: &_| outline::silhouette(self.count(), corners, bounds, view, job);
        Ok(rows(py, run(py, &control, outline)?.into_flattened()))
    }
}

impl From<Mesh> for Solid {
    fn from(mesh: Mesh) -> Solid {
        Solid(mesh::Solid::new(mesh))
    }
}

/// The typical step between samples, and the lower and the upper corner of each string of them.
#[pyfunction]
fn string_boxes<'py>(samples: Points<'py>, control: Control) -> PyResult<(f64, Rows<'py>)> {
    let (py, samples) = (samples.py(), points(&samples)?);
    let (step, boxes) = run(py, &control, |job| prisms::strings(samples, job))?;
    Ok((step, rows(py, boxes.iter().flat_map(|each| [each.lower, each.upper]).collect())))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<Solid>()?;
    module.add_function(wrap_pyfunction!(string_boxes, module)?)
}
