//! The measures of one wall of a cell in space.

use std::hint::select_unpredictable;

use super::cell::Face;
use super::plane::{self, Xy};
use crate::geometry::{Point, add, cross, dot, larger, scale, smaller, sub};
use crate::vector::{length, perpendiculars, unit};

/// Room for a wall's corners: from midway between its two samples, and in its own plane.
#[derive(Default)]
pub struct Corners {
    around: Vec<Point>,
    flat: Vec<Xy>,
}

impl Corners {
    /// The wall toward `neighbour` that has these `vertices`, anticlockwise as seen from outside.
    #[inline(always)]
    pub fn face(&mut self, neighbour: Point, mut vertices: impl Iterator<Item = Point>) -> Face {
        let (middle, gap) = (scale(neighbour, 0.5), length(neighbour));
        let first = sub(vertices.next().unwrap_or(middle), middle);
        self.around.clear();
        self.around.push(first);
        let (mut fan, mut before) = ([0.0; 3], [0.0; 3]);
        let (mut nearest, mut least2, mut reach2) = (0, dot(first, first), dot(first, first));
        for corner in vertices.map(|vertex| sub(vertex, middle)) {
            let (spoke, squared) = (sub(corner, first), dot(corner, corner));
            (fan, before) = (add(fan, cross(before, spoke)), spoke);
            nearest = select_unpredictable(squared < least2, self.around.len(), nearest);
            (least2, reach2) = (smaller(least2, squared), larger(reach2, squared));
            self.around.push(corner);
        }
        let (size, reach, half) = (0.5 * dot(fan, neighbour) / gap, reach2.sqrt(), 0.5 * gap);
        let within = if reach <= half {
            size
        } else if self.is_beyond(self.around[nearest], half) {
            0.0
        } else {
            let axes = perpendiculars(unit(neighbour));
            self.flat.clear();
            self.flat.extend(self.around.iter().map(|&corner| axes.map(|axis| dot(corner, axis))));
            plane::area_within(plane::edges(&self.flat), half)
        };
        Face { neighbour, size, aperture: within.max(0.0), reach }
    }

    /// Whether every corner lies more than `distance` along the direction `toward`.
    #[inline(always)]
    fn is_beyond(&self, toward: Point, distance: f64) -> bool {
        let least = self.around.iter().map(|&at| dot(at, toward)).fold(f64::INFINITY, smaller);
        least > 0.0 && least * least > distance * distance * dot(toward, toward)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::scattered;

    #[test]
    fn a_tilted_wall_has_the_measures_of_the_same_triangle_in_plan() {
        let (east, north, neighbour) = ([0.6, 0.0, -0.8], [0.0, 1.0, 0.0], [24.0, 0.0, 18.0]);
        let placed =
            |&[x, y]: &Xy| add(scale(neighbour, 0.5), add(scale(east, x), scale(north, y)));
        let mut closed = 0;
        for corners in scattered(3000, 1).chunks(3) {
            let mut plan = Vec::from_iter(corners.iter().map(|at| [at[0] - 50.0, at[1] - 50.0]));
            if plane::area(&plan) < 0.0 {
                plan.reverse();
            }
            let face = Corners::default().face(neighbour, plan.iter().map(placed));
            let reach = plan.iter().map(|at| at[0].hypot(at[1])).fold(0.0, f64::max);
            assert!((face.size - plane::area(&plan)).abs() < 1e-10);
            assert!((face.aperture - plane::area_within(plane::edges(&plan), 15.0)).abs() < 1e-10);
            assert!((face.reach - reach).abs() < 1e-12);
            closed += usize::from(face.aperture == 0.0);
        }
        assert!((50..950).contains(&closed));
    }
}
