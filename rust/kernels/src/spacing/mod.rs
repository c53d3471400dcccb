//! What the locations alone tell of a sampling pattern.

mod gaps;

use crate::geometry::Point;
use crate::voronoi::diagram::Diagram;
use crate::voronoi::polygon::Polygon;
use crate::voronoi::polyhedron::Polyhedron;
use crate::{Job, Result};

/// The spacing of the sparsely sampled areas, for samples that vary on the first `axes` axes only.
/// It is zero if they are all at one place.
pub fn measure(points: &[Point], axes: usize, job: &Job) -> Result<f64> {
    let diagram = Diagram::approximate(points, job)?.for_few_cells();
    match axes {
        3 => gaps::spacing::<Polyhedron>(&diagram, axes, job),
        _ => gaps::spacing::<Polygon>(&diagram, axes, job),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::add;
    use crate::testing::scattered;

    #[test]
    fn short_composites_in_far_holes_have_the_spacing_of_exact_cells() {
        let hole = |(number, [x, y, lean]): (usize, Point)| {
            let collar = [10.0 * x, 10.0 * y, number as f64 % 7.0];
            let step = [lean - 50.0, (37.0 * lean) % 100.0 - 50.0, -200.0].map(|part| part / 70.0);
            (0..70).map(move |k| add(collar, step.map(|part| part * f64::from(k))))
        };
        let points = Vec::from_iter(scattered(60, 3).into_iter().enumerate().flat_map(hole));
        let job = &Job::default();
        let of =
            |diagram: Result<_>| gaps::spacing::<Polyhedron>(&diagram.unwrap(), 3, job).unwrap();
        let exact = of(Diagram::new(&points, job));
        assert_eq!(measure(&points, 3, job).unwrap(), exact);
        assert_ne!(of(Diagram::approximate(&points, job)), exact);
    }
}
