//! What the plane's and space's Voronoi cells have in common.

use super::candidates::Candidates;
use super::reach::VertexGroup;
use crate::Job;
use crate::geometry::Point;
use crate::simd::Isa;

/// A parallelepiped: a corner and the three edges that leave it, in right-handed order.
///
/// In the plane the third edge is ignored.
#[derive(Clone, Copy)]
pub struct Frame {
    pub corner: Point,
    pub edges: [Point; 3],
}

impl Frame {
    /// The cube that reaches `half` each way from the origin.
    pub fn cube(half: f64) -> Self {
        let side = 2.0 * half;
        Self { corner: [-half; 3], edges: [[side, 0.0, 0.0], [0.0, side, 0.0], [0.0, 0.0, side]] }
    }

    /// The corner reached along each edge whose bit is set in `bits`.
    pub fn vertex(&self, bits: usize) -> Point {
        std::array::from_fn(|axis| {
            let taken = (0..3).filter(|edge| bits >> edge & 1 == 1);
            taken.fold(self.corner[axis], |sum, edge| sum + self.edges[edge][axis])
        })
    }
}

/// The wall between a cell and one neighbour.
#[derive(Clone, Copy)]
pub struct Face {
    /// The offset of the neighbour from the site.
    pub neighbour: Point,
    /// The length of that offset.
    pub gap: f64,
    /// Its length or area.
    pub size: f64,
    /// The part of that within the sphere that has the two samples as its diameter.
    pub aperture: f64,
    /// The distance to its farthest corner from midway between the two samples.
    pub reach: f64,
}

/// A convex cell, in coordinates whose origin is its site.
pub trait Cell: Default + Send {
    /// How many leaves of the tree make the first cuts: about as many as surround a cell.
    const NEAREST_LEAVES: usize;

    /// Starts again from the whole of `frame`.
    fn reset(&mut self, frame: &Frame);

    /// Keeps the part that is nearer to the site than to `neighbour`.
    fn cut(&mut self, neighbour: Point);

    /// Cuts by each of `candidates` that takes anything.
    fn cut_by_all<S: Isa>(&mut self, isa: S, candidates: &mut Candidates);

    /// The vertices by axis, written to `buffer` if they are not kept that way.
    fn vertex_groups<'a>(&'a self, buffer: &'a mut Vec<VertexGroup>) -> &'a [VertexGroup];

    fn vertices(&self) -> impl Iterator<Item = Point>;

    /// The walls made by cuts, in no particular order.
    fn faces(&self, job: &Job) -> Vec<Face>;

    /// The neighbours whose bisectors bound the cell, in no particular order.
    fn neighbours(&self) -> impl Iterator<Item = Point>;

    /// The area or volume within `radius` of the site, which may be infinite.
    fn size(&self, radius: f64) -> f64;
}
