//! A Voronoi cell in space, kept as a graph in which every vertex has three edges.
//!
//! A cut decides once which vertices go, and then only follows the graph. However rounding
//! sorts the vertices, the surface therefore stays closed, and lattices need no special care.
//!
//! ```text
//!     kept a ------ new ...... removed b        excess(v) = v . normal - offset
//!                    |         :                new = a + (b - a) excess(a) / (excess(a) - excess(b))
//!          wall      |         :
//!     kept c ------ new ...... removed d        The two new vertices of each old wall are joined.
//! ```

use super::ball::{self, Wall};
use super::candidates::Candidates;
use super::cell::{Cell, Face, Frame};
use super::face::{self, Side};
use super::reach::VertexGroup;
use crate::geometry::{Point, add, cross, dot, scale, sub};
use crate::simd::{Isa, WIDEST, ones};
use crate::vector::{perpendiculars, unit};
use crate::{Job, dispatch};

const LANES: usize = WIDEST;
/// The first walls are the frame's.
const FRAME_WALLS: usize = 6;
const UNUSED: u32 = u32::MAX;
/// So many vertices are tried against the candidates in one pass.
const TOGETHER: usize = 4;

/// Half-edge `4 * v + k` is the k-th to leave vertex v, anticlockwise as seen from outside.
#[derive(Clone, Copy)]
struct HalfEdge {
    twin: u32,
    /// The wall on its left.
    wall: u32,
}

const NO_EDGE: HalfEdge = HalfEdge { twin: UNUSED, wall: UNUSED };

/// Whether a slot holds a vertex, and whether that has been tried against the candidates.
#[derive(Clone, Copy, PartialEq)]
enum State {
    Free,
    Unchecked,
    Checked,
}

/// A Voronoi cell, cut from a [`Frame`].
#[derive(Clone, Default)]
pub struct Polyhedron {
    groups: Vec<VertexGroup>,
    edges: Vec<HalfEdge>,
    /// The neighbour beyond each wall, or the frame's outward normal. Walls cut away stay listed.
    walls: Vec<Point>,
    /// A point on each of the frame's walls.
    frame_points: [Point; FRAME_WALLS],
    free: Vec<u32>,
    /// The vertices yet to be tried against a batch of candidates, and the state of each slot.
    unchecked: Vec<u32>,
    states: Vec<State>,
    /// The vertices that a candidate may cut off, each with its greatest depth.
    threatened: Vec<(u32, f32)>,
    /// During a cut: how far beyond it each vertex lies, the vertices that go, and the half-edges
    /// that lead from those to vertices that stay.
    excess: Vec<[f64; LANES]>,
    removed: Vec<u32>,
    crossing: Vec<u32>,
}

#[inline(always)]
fn position(groups: &[VertexGroup], vertex: u32) -> Point {
    groups[vertex as usize / LANES].0.each_ref().map(|axis| axis[vertex as usize % LANES])
}

#[inline(always)]
fn place(groups: &mut [VertexGroup], vertex: u32, point: Point) {
    let ([x, y, z], lane) = (&mut groups[vertex as usize / LANES].0, vertex as usize % LANES);
    [x[lane], y[lane], z[lane]] = point;
}

/// The half-edge before `edge` around its vertex.
#[inline(always)]
fn previous(edge: u32) -> u32 {
    if edge.is_multiple_of(4) { edge + 2 } else { edge - 1 }
}

impl Polyhedron {
    #[inline(always)]
    fn vertex(&self, vertex: u32) -> Point {
        position(&self.groups, vertex)
    }

    fn grow(&mut self) {
        let first = (self.groups.len() * LANES) as u32;
        self.groups.push(VertexGroup::default());
        self.excess.push([0.0; LANES]);
        self.states.extend_from_slice(&[State::Free; LANES]);
        self.edges.extend_from_slice(&[NO_EDGE; 4 * LANES]);
        self.free.extend((first..first + LANES as u32).rev());
    }

    /// Every half-edge, as its wall, start and end.
    fn half_edges(&self) -> impl Iterator<Item = Side> {
        let used = (0..).zip(&self.edges).filter(|(_, edge)| edge.twin != UNUSED);
        used.map(|(id, edge)| (edge.wall as usize, self.vertex(id / 4), self.vertex(edge.twin / 4)))
    }

    /// Each wall in coordinates of its own plane.
    fn flat_walls(&self) -> Vec<Wall> {
        let mut sides: Vec<_> = self.half_edges().collect();
        sides.sort_by_key(|side| side.0);
        let flatten = |sides: &[Side]| {
            let (id, vertex, _) = sides[0];
            let normal = unit(self.walls[id]);
            let axes = perpendiculars(normal);
            let flat = |point| axes.map(|axis| dot(point, axis));
            let sides = sides.iter().map(|&(_, a, b)| (flat(a), flat(b))).collect();
            Wall { height: dot(vertex, normal), sides }
        };
        sides.chunk_by(|a, b| a.0 == b.0).map(flatten).collect()
    }

    /// The sum of the tetrahedra from one vertex to a fan of triangles on each wall. The centre of
    /// a fan can be any point of the wall's plane.
    pub fn volume(&self) -> f64 {
        let Some(apex) = self.vertices().next() else {
            return 0.0;
        };
        let mut sums = [0.0; 3];
        for (vertex, edges) in (0..).zip(self.edges.chunks_exact(4)) {
            if edges[0].twin != UNUSED {
                let start = sub(self.vertex(vertex), apex);
                for (sum, edge) in sums.iter_mut().zip(edges) {
                    let wall = edge.wall as usize;
                    let centre = match self.frame_points.get(wall) {
                        Some(&corner) => corner,
                        None => scale(self.walls[wall], 0.5),
                    };
                    let end = sub(self.vertex(edge.twin / 4), apex);
                    *sum += dot(sub(centre, apex), cross(start, end));
                }
            }
        }
        (sums.iter().sum::<f64>() / 6.0).max(0.0)
    }

    /// Tries the unchecked vertices, lists the `threatened` ones, and counts those. No branch waits
    /// for a depth, so several vertices are tried at once.
    #[inline(always)]
    fn find_threatened<S: Isa>(&mut self, isa: S, candidates: &Candidates) -> usize {
        let (unchecked, states, mut live) = (&mut self.unchecked[..], &mut self.states[..], 0);
        for next in 0..unchecked.len() {
            let vertex = unchecked[next];
            let state = &mut states[vertex as usize];
            unchecked[live] = vertex;
            live += usize::from(*state == State::Unchecked);
            *state = if *state == State::Free { State::Free } else { State::Checked };
        }
        self.threatened.resize(self.threatened.len().max(live + TOGETHER), (0, 0.0));
        // The last few are filled up with any vertex, which is not counted.
        self.unchecked.resize(live.next_multiple_of(TOGETHER), 0);
        let (threatened, mut count) = (&mut self.threatened[..], 0);
        for (number, vertices) in self.unchecked.as_chunks::<TOGETHER>().0.iter().enumerate() {
            let mut points = [[0.0; 3]; TOGETHER];
            for (point, &vertex) in points.iter_mut().zip(vertices) {
                *point = position(&self.groups, vertex);
            }
            let depths = candidates.greatest_depths(isa, points);
            for n in 0..TOGETHER {
                threatened[count] = (vertices[n], depths[n]);
                let is_live = TOGETHER * number + n < live;
                count += usize::from(is_live & candidates.may_cut(points[n], depths[n]));
            }
        }
        self.unchecked.clear();
        count
    }

    #[inline(always)]
    fn cut_on<S: Isa>(&mut self, isa: S, neighbour: Point) {
        self.find_removed(isa, neighbour, 0.5 * dot(neighbour, neighbour));
        if !self.removed.is_empty() {
            self.truncate(neighbour);
        }
    }

    /// Sets each slot's `excess` over the plane, and lists in `removed` those beyond it.
    #[inline(always)]
    fn find_removed<S: Isa>(&mut self, isa: S, normal: Point, offset: f64) {
        self.removed.clear();
        // Eight groups fill a word of flags, which saves a mispredicted branch on each.
        for (word, groups) in self.groups.chunks(8).enumerate() {
            let mut beyond = 0;
            for (index, group) in groups.iter().enumerate() {
                let excess = &mut self.excess[8 * word + index];
                for part in 0..LANES / S::WIDTH {
                    let [x, y, z] = group.load(isa, part);
                    let lanes = x * normal[0] + y * normal[1] + z * normal[2] - offset;
                    lanes.store(&mut excess[part * S::WIDTH..]);
                    let flags = u64::from(lanes.all(0.0).lt(lanes).bits());
                    beyond |= flags << (index * LANES + part * S::WIDTH);
                }
            }
            for bit in ones(beyond) {
                self.removed.push((64 * word + bit) as u32);
            }
        }
    }

    /// Replaces the removed vertices with a new wall.
    #[inline(always)]
    fn truncate(&mut self, neighbour: Point) {
        let wall = self.walls.len() as u32;
        self.walls.push(neighbour);
        self.crossing.resize(self.crossing.len().max(3 * self.removed.len()), 0);
        let (crossing, excess, mut count) = (&mut self.crossing[..], self.excess.as_flattened(), 0);
        for &vertex in &self.removed {
            for (id, edge) in (4 * vertex..).zip(&self.edges[4 * vertex as usize..][..3]) {
                // Writing always, and counting only an edge that crosses, avoids a branch that
                // the processor could not predict.
                crossing[count] = id;
                count += usize::from(excess[edge.twin as usize / 4] <= 0.0);
            }
        }
        while self.free.len() < count {
            self.grow();
        }

        // As slices, the buffers' addresses and lengths stay in registers.
        let (groups, edges) = (&mut self.groups[..], self.edges.as_chunks_mut::<4>().0);
        let (crossing, excess) = (&self.crossing[..count], self.excess.as_flattened());
        let states = &mut self.states[..];
        let still_free = self.free.len() - count;
        self.unchecked.extend(self.free[still_free..].iter().rev());

        // A new vertex on each crossing edge. The removed end points to it as well.
        for (&outer, &new) in crossing.iter().zip(self.free[still_free..].iter().rev()) {
            let outer_edge = &mut edges[outer as usize / 4][outer as usize % 4];
            let HalfEdge { twin: inner, wall: left } = *outer_edge;
            outer_edge.twin = 4 * new;
            let inner_edge = &mut edges[inner as usize / 4][inner as usize % 4];
            let right = inner_edge.wall;
            inner_edge.twin = 4 * new;
            let fresh = [left, wall, right].map(|wall| HalfEdge { twin: inner, wall });
            edges[new as usize][..3].copy_from_slice(&fresh);
            let (here, there) = (excess[inner as usize / 4], excess[outer as usize / 4]);
            let (a, b) = (position(groups, inner / 4), position(groups, outer / 4));
            let fraction = here / (here - there);
            place(groups, new, std::array::from_fn(|i| a[i] + fraction * (b[i] - a[i])));
            states[new as usize] = State::Unchecked;
        }

        // Following an old wall through the removed vertices leads to the next new vertex.
        let edges = edges.as_flattened_mut();
        for &outer in crossing {
            let from = edges[outer as usize].twin;
            let mut to = edges[previous(outer) as usize].twin;
            while excess[to as usize / 4] > 0.0 {
                to = edges[previous(to) as usize].twin;
            }
            edges[from as usize + 2].twin = to + 1;
            edges[to as usize + 1].twin = from + 2;
        }

        for &vertex in &self.removed {
            place(groups, vertex, [0.0; 3]);
            edges[4 * vertex as usize..][..3].fill(NO_EDGE);
            states[vertex as usize] = State::Free;
        }
        self.free.truncate(still_free);
        self.free.extend(self.removed.iter().copied());
    }
}

impl Cell for Polyhedron {
    const NEAREST_LEAVES: usize = 16;

    fn reset(&mut self, frame: &Frame) {
        self.groups.clear();
        self.excess.clear();
        self.edges.clear();
        self.unchecked.clear();
        self.states.clear();
        self.grow();
        self.free.clear();
        self.walls.clear();
        for axis in 0..3 {
            let outward = cross(frame.edges[(axis + 1) % 3], frame.edges[(axis + 2) % 3]);
            self.walls.extend([scale(outward, -1.0), outward]);
            self.frame_points[2 * axis] = frame.corner;
            self.frame_points[2 * axis + 1] = add(frame.corner, frame.edges[axis]);
        }
        for vertex in 0..8u32 {
            place(&mut self.groups, vertex, frame.vertex(vertex as usize));
            // Each step along an edge mirrors the corner, and so reverses the order of the axes.
            let order = |vertex: u32| {
                if vertex.count_ones().is_multiple_of(2) { [0, 2, 1] } else { [0, 1, 2] }
            };
            for k in 0..3 {
                let (axis, across) = (order(vertex)[k], order(vertex)[(k + 2) % 3]);
                let end = vertex ^ 1 << axis;
                self.edges[4 * vertex as usize + k] = HalfEdge {
                    twin: 4 * end + order(end)[axis as usize],
                    wall: 2 * across + (vertex >> across & 1),
                };
            }
        }
    }

    fn cut(&mut self, neighbour: Point) {
        self.cut_on(pulp::Scalar::new(), neighbour);
    }

    #[inline(always)]
    fn cut_by_all<S: Isa>(&mut self, isa: S, candidates: &mut Candidates) {
        self.unchecked.clear();
        self.unchecked.extend(0..self.states.len() as u32);
        self.states.fill(State::Unchecked);
        for &slot in &self.free {
            self.states[slot as usize] = State::Free;
        }
        // Oldest first: the frame's corners are far apart, and close the cell soonest.
        while !self.unchecked.is_empty() {
            for next in 0..self.find_threatened(isa, candidates) {
                let (vertex, depth) = self.threatened[next];
                // A cut that spares the vertex leaves it to be tried again.
                while self.states[vertex as usize] == State::Checked
                    && let Some(neighbour) = candidates.take_found(isa, self.vertex(vertex), depth)
                {
                    self.cut_on(isa, neighbour);
                }
            }
        }
    }

    #[inline(always)]
    fn vertex_groups<'a>(&'a self, _: &'a mut Vec<VertexGroup>) -> &'a [VertexGroup] {
        &self.groups
    }

    fn vertices(&self) -> impl Iterator<Item = Point> {
        let used = (0..).zip(self.edges.iter().step_by(4)).filter(|(_, edge)| edge.twin != UNUSED);
        used.map(|(vertex, _)| self.vertex(vertex))
    }

    fn faces(&self, job: &Job) -> Vec<Face> {
        let mut sides = Vec::with_capacity(self.edges.len());
        let own = |(wall, start, end): Side| Some((wall.checked_sub(FRAME_WALLS)?, start, end));
        sides.extend(self.half_edges().filter_map(own));
        dispatch!(job, |isa| face::faces(isa, &self.walls[FRAME_WALLS..], &sides))
    }

    fn neighbours(&self) -> impl Iterator<Item = Point> {
        let mut remaining = vec![false; self.walls.len()];
        for edge in self.edges.iter().filter(|edge| edge.twin != UNUSED) {
            remaining[edge.wall as usize] = true;
        }
        let walls = self.walls.iter().zip(remaining).skip(FRAME_WALLS);
        walls.filter_map(|(&neighbour, remaining)| remaining.then_some(neighbour))
    }

    fn size(&self, radius: f64) -> f64 {
        if radius.is_infinite() || self.vertices().all(|v| dot(v, v) <= radius * radius) {
            self.volume()
        } else {
            ball::volume_within(&self.flat_walls(), radius)
        }
    }
}
