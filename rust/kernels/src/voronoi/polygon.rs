//! A Voronoi cell in the plane.

use super::candidates::Candidates;
use super::cell::{Cell, Face, Frame};
use super::plane::{self, Xy};
use super::reach::VertexGroup;
use crate::Job;
use crate::geometry::Point;
use crate::simd::{Isa, WIDEST};

#[derive(Default)]
pub struct Polygon {
    /// Anticlockwise.
    ring: Vec<Xy>,
    /// The neighbour beyond the edge that leaves each vertex; none on the frame.
    beyond: Vec<Option<Xy>>,
    spare: (Vec<Xy>, Vec<Option<Xy>>),
}

impl Polygon {
    pub fn ring(&self) -> &[Xy] {
        &self.ring
    }

    /// Cuts the cell down to a many-sided stand-in for the disc of `radius`, for drawing.
    pub fn round_off(&mut self, radius: f64) {
        /// With so many sides, the polygon stays within 0.06% of the circle's radius.
        const SIDES: u32 = 96;
        if self.ring.iter().any(|&vertex| plane::dot(vertex, vertex) > radius * radius) {
            for side in 0..SIDES {
                let (sin, cos) =
                    libm::sincos(std::f64::consts::TAU * f64::from(side) / f64::from(SIDES));
                self.cut([2.0 * radius * cos, 2.0 * radius * sin, 0.0]);
            }
        }
    }
}

/// Positive where `point` is nearer to `neighbour` than to the origin.
#[inline(always)]
pub(super) fn excess(point: Xy, neighbour: Xy) -> f64 {
    plane::dot(point, neighbour) - 0.5 * plane::dot(neighbour, neighbour)
}

impl Cell for Polygon {
    const NEAREST_LEAVES: usize = 5;

    fn reset(&mut self, frame: &Frame) {
        self.ring.clear();
        self.ring.extend([0, 1, 3, 2].map(|bits| frame.vertex(bits)).map(|[x, y, _]| [x, y]));
        self.beyond.clear();
        self.beyond.resize(4, None);
    }

    #[inline(always)]
    fn cut_by_all<S: Isa>(&mut self, isa: S, candidates: &mut Candidates) {
        // The vertices at the front of the ring are cleared. They stay in their places, up to any
        // that a cut removes because it was cleared only within the tolerance.
        let mut cleared = 0;
        while let Some(&[x, y]) = self.ring.get(cleared) {
            match candidates.take_first(isa, [x, y, 0.0]) {
                Some(neighbour @ [x, y, _]) => {
                    let is_kept = |vertex: &&Xy| excess(**vertex, [x, y]) <= 0.0;
                    cleared = self.ring[..cleared].iter().take_while(is_kept).count();
                    self.cut(neighbour);
                }
                None => cleared += 1,
            }
        }
    }

    fn cut(&mut self, [x, y, _]: Point) {
        let neighbour = [x, y];
        let (ring, beyond) = &mut self.spare;
        ring.clear();
        beyond.clear();
        for ((a, b), &wall) in plane::edges(&self.ring).zip(&self.beyond) {
            let (here, there) = (excess(a, neighbour), excess(b, neighbour));
            if here <= 0.0 {
                ring.push(a);
                beyond.push(wall);
                if there > 0.0 {
                    ring.push(plane::between(a, b, here / (here - there)));
                    beyond.push(Some(neighbour));
                }
            } else if there <= 0.0 {
                ring.push(plane::between(b, a, there / (there - here)));
                beyond.push(wall);
            }
        }
        std::mem::swap(&mut self.ring, ring);
        std::mem::swap(&mut self.beyond, beyond);
    }

    #[inline(always)]
    fn vertex_groups<'a>(&'a self, buffer: &'a mut Vec<VertexGroup>) -> &'a [VertexGroup] {
        buffer.clear();
        buffer.resize(self.ring.len().div_ceil(WIDEST), VertexGroup::default());
        for (index, &vertex) in self.ring.iter().enumerate() {
            let [x, y, _] = &mut buffer[index / WIDEST].0;
            [x[index % WIDEST], y[index % WIDEST]] = vertex;
        }
        buffer
    }

    fn vertices(&self) -> impl Iterator<Item = Point> {
        self.ring.iter().map(|&[x, y]| [x, y, 0.0])
    }

    fn faces(&self, _: &Job) -> Vec<Face> {
        let face = |((a, b), wall): (plane::Edge, &Option<Xy>)| {
            let [x, y] = (*wall)?;
            let half = 0.5 * (x * x + y * y).sqrt();
            let [start, end] = [a, b].map(|point| 0.5 * plane::cross([x, y], point) / half);
            Some(Face {
                neighbour: [x, y, 0.0],
                gap: 2.0 * half,
                size: end - start,
                aperture: (end.min(half) - start.max(-half)).max(0.0),
                reach: end.max(-start),
            })
        };
        plane::edges(&self.ring).zip(&self.beyond).filter_map(face).collect()
    }

    fn neighbours(&self) -> impl Iterator<Item = Point> {
        self.beyond.iter().flatten().map(|&[x, y]| [x, y, 0.0])
    }

    fn size(&self, radius: f64) -> f64 {
        plane::enclosed(std::slice::from_ref(&self.ring), radius)
    }
}
