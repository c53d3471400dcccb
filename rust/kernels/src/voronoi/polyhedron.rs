//! A Voronoi cell in space, kept as a graph in which every vertex has three edges.
//!
//! A cut decides once which vertices go, and then only follows the graph. However rounding
//! sorts the vertices, the surface therefore stays closed, and lattices need no special care.

use super::ball::{self, Wall};
use super::cell::{Cell, Face, Frame};
use super::plane;
use super::rivals::{Rivals, load};
use super::vector::{perpendiculars, unit};
use crate::geometry::{Point, cross, dot, scale, sub};
use crate::simd::{Isa, Lanes, WIDEST, ones};

const LANES: usize = WIDEST;
/// The first walls are the frame's.
const FRAME_WALLS: usize = 6;
const UNUSED: u32 = u32::MAX;

/// The coordinates of eight vertices, by axis. An unused slot lies on the site, which no
/// neighbour can cut off.
#[derive(Default)]
#[repr(align(64))]
struct Block([[f64; LANES]; 3]);

/// Half-edge `4 * v + k` is the k-th to leave vertex v, anticlockwise as seen from outside.
#[derive(Clone, Copy)]
struct HalfEdge {
    twin: u32,
    /// The wall on its left.
    wall: u32,
}

const NO_EDGE: HalfEdge = HalfEdge { twin: UNUSED, wall: UNUSED };

#[derive(Default)]
pub struct Polyhedron {
    blocks: Vec<Block>,
    edges: Vec<HalfEdge>,
    /// The neighbour beyond each wall, or the frame's outward normal. Walls cut away stay listed.
    walls: Vec<Point>,
    free: Vec<u32>,
    /// The vertices yet to be tried against a batch of rivals, as a queue and by slot.
    unchecked: Vec<u32>,
    is_unchecked: Vec<bool>,
    /// During a cut: how far beyond it each vertex lies, the vertices that go, and the half-edges
    /// that lead from those to vertices that stay.
    excess: Vec<[f64; LANES]>,
    doomed: Vec<u32>,
    severed: Vec<u32>,
}

/// The half-edge before `edge` around its vertex.
#[inline(always)]
fn previous(edge: u32) -> u32 {
    if edge.is_multiple_of(4) { edge + 2 } else { edge - 1 }
}

impl Polyhedron {
    #[inline(always)]
    fn vertex(&self, vertex: u32) -> Point {
        let (block, lane) = (&self.blocks[vertex as usize / LANES].0, vertex as usize % LANES);
        [block[0][lane], block[1][lane], block[2][lane]]
    }

    #[inline(always)]
    fn place(&mut self, vertex: u32, point: Point) {
        let (block, lane) = (&mut self.blocks[vertex as usize / LANES].0, vertex as usize % LANES);
        [block[0][lane], block[1][lane], block[2][lane]] = point;
    }

    fn grow(&mut self) {
        let first = (self.blocks.len() * LANES) as u32;
        self.blocks.push(Block::default());
        self.excess.push([0.0; LANES]);
        self.is_unchecked.extend([false; LANES]);
        self.edges.extend([NO_EDGE; 4 * LANES]);
        self.free.extend((first..first + LANES as u32).rev());
    }

    /// Every half-edge, as its wall, start and end.
    fn half_edges(&self) -> impl Iterator<Item = (usize, Point, Point)> {
        let used = (0..).zip(&self.edges).filter(|(_, edge)| edge.twin != UNUSED);
        used.map(|(id, edge)| (edge.wall as usize, self.vertex(id / 4), self.vertex(edge.twin / 4)))
    }

    /// Each wall in coordinates of its own plane.
    fn flat_walls(&self) -> Vec<Wall> {
        let mut sides: Vec<_> = self.half_edges().collect();
        sides.sort_by_key(|side| side.0);
        let flatten = |sides: &[(usize, Point, Point)]| {
            let (id, vertex, _) = sides[0];
            let normal = unit(self.walls[id]);
            let axes = perpendiculars(normal);
            let flat = |point| axes.map(|axis| dot(point, axis));
            let sides = sides.iter().map(|&(_, a, b)| (flat(a), flat(b))).collect();
            Wall { id, height: dot(vertex, normal), sides }
        };
        sides.chunk_by(|a, b| a.0 == b.0).map(flatten).collect()
    }

    /// The sum of the tetrahedra from one vertex to a fan of triangles on each wall.
    fn volume(&self) -> f64 {
        let Some(apex) = self.vertices().next() else {
            return 0.0;
        };
        let (mut hubs, mut sum) = (vec![UNUSED; self.walls.len()], 0.0);
        for (vertex, edges) in (0..).zip(self.edges.chunks_exact(4)) {
            if edges[0].twin != UNUSED {
                let start = sub(self.vertex(vertex), apex);
                for edge in &edges[..3] {
                    // A wall's hub is its first vertex.
                    let hub = &mut hubs[edge.wall as usize];
                    *hub = vertex.min(*hub);
                    let end = sub(self.vertex(edge.twin / 4), apex);
                    sum += dot(sub(self.vertex(*hub), apex), cross(start, end));
                }
            }
        }
        (sum / 6.0).max(0.0)
    }

    #[inline(always)]
    fn cut_on<S: Isa>(&mut self, isa: S, neighbour: Point) {
        let half = 0.5 * dot(neighbour, neighbour);
        self.doomed.clear();
        // Eight blocks fill a word of flags, which saves a mispredicted branch on each.
        for (word, blocks) in self.blocks.chunks(8).enumerate() {
            let mut beyond = 0;
            for (index, block) in blocks.iter().enumerate() {
                let excess = &mut self.excess[8 * word + index];
                for part in 0..LANES / S::WIDTH {
                    let [x, y, z] = load(isa, &block.0, part);
                    let lanes = x * neighbour[0] + y * neighbour[1] + z * neighbour[2] - half;
                    lanes.store(&mut excess[part * S::WIDTH..]);
                    let flags = u64::from(lanes.all(0.0).lt(lanes).bits());
                    beyond |= flags << (index * LANES + part * S::WIDTH);
                }
            }
            for bit in ones(beyond) {
                self.doomed.push((64 * word + bit) as u32);
            }
        }
        if !self.doomed.is_empty() {
            self.truncate(neighbour);
        }
    }

    /// Replaces the doomed vertices with a new wall.
    #[inline(always)]
    fn truncate(&mut self, neighbour: Point) {
        let wall = self.walls.len() as u32;
        self.walls.push(neighbour);
        self.severed.resize(self.severed.len().max(3 * self.doomed.len()), 0);
        let (severed, excess, mut count) = (&mut self.severed[..], self.excess.as_flattened(), 0);
        for &vertex in &self.doomed {
            for (id, edge) in (4 * vertex..).zip(&self.edges[4 * vertex as usize..][..3]) {
                severed[count] = id;
                count += usize::from(excess[edge.twin as usize / 4] <= 0.0);
            }
        }
        while self.free.len() < count {
            self.grow();
        }

        // A new vertex on each severed edge. The doomed end points to it as well.
        for index in 0..count {
            let outer = self.severed[index];
            let HalfEdge { twin: inner, wall: left } = self.edges[outer as usize];
            let new = self.free[self.free.len() - 1 - index];
            let excess = self.excess.as_flattened();
            let (here, there) = (excess[inner as usize / 4], excess[outer as usize / 4]);
            let (a, b, share) =
                (self.vertex(inner / 4), self.vertex(outer / 4), here / (here - there));
            self.place(new, std::array::from_fn(|i| a[i] + share * (b[i] - a[i])));
            self.unchecked.push(new);
            self.is_unchecked[new as usize] = true;
            let right = self.edges[inner as usize].wall;
            let fresh = [left, wall, right].map(|wall| HalfEdge { twin: inner, wall });
            self.edges[4 * new as usize..][..3].copy_from_slice(&fresh);
            self.edges[inner as usize].twin = 4 * new;
            self.edges[outer as usize].twin = 4 * new;
        }
        self.free.truncate(self.free.len() - count);

        // Following an old wall through the doomed vertices leads to the next new vertex.
        for &outer in &self.severed[..count] {
            let from = self.edges[outer as usize].twin;
            let mut to = self.edges[previous(outer) as usize].twin;
            while self.excess.as_flattened()[to as usize / 4] > 0.0 {
                to = self.edges[previous(to) as usize].twin;
            }
            self.edges[from as usize + 2].twin = to + 1;
            self.edges[to as usize + 1].twin = from + 2;
        }

        for index in 0..self.doomed.len() {
            let vertex = self.doomed[index];
            self.place(vertex, [0.0; 3]);
            self.edges[4 * vertex as usize..][..3].fill(NO_EDGE);
            self.is_unchecked[vertex as usize] = false;
            self.free.push(vertex);
        }
    }
}

impl Cell for Polyhedron {
    const RIVALS: usize = 192;

    fn reset(&mut self, frame: &Frame) {
        self.blocks.clear();
        self.excess.clear();
        self.edges.clear();
        self.is_unchecked.clear();
        self.grow();
        self.free.clear();
        self.walls.clear();
        for axis in 0..3 {
            let outward = cross(frame.edges[(axis + 1) % 3], frame.edges[(axis + 2) % 3]);
            self.walls.extend([scale(outward, -1.0), outward]);
        }
        for vertex in 0..8u32 {
            self.place(vertex, frame.vertex(vertex as usize));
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
    fn cut_by_all<S: Isa>(&mut self, isa: S, rivals: &mut Rivals) {
        // Oldest first: the frame's corners are far apart, and close the cell soonest.
        self.unchecked.clear();
        self.unchecked.extend(0..self.is_unchecked.len() as u32);
        self.is_unchecked.fill(true);
        for &slot in &self.free {
            self.is_unchecked[slot as usize] = false;
        }
        let mut next = 0;
        while let Some(&vertex) = self.unchecked.get(next) {
            next += 1;
            if std::mem::take(&mut self.is_unchecked[vertex as usize])
                && let Some(rival) = rivals.take_first(isa, self.vertex(vertex))
            {
                self.cut_on(isa, rival);
            }
        }
    }

    #[inline(always)]
    fn reaches<S: Isa>(&self, isa: S, lower: Point, upper: Point) -> bool {
        let mut least = Lanes::splat(isa, 0.0);
        for block in &self.blocks {
            for part in 0..LANES / S::WIDTH {
                let mut sum = least.all(0.0);
                for (axis, vertex) in load(isa, &block.0, part).into_iter().enumerate() {
                    let nearest = vertex.max(sum.all(lower[axis])).min(sum.all(upper[axis]));
                    sum = sum.plus(nearest, nearest.minus(vertex, sum.all(2.0)));
                }
                least = least.min(sum);
            }
        }
        least.lt(least.all(0.0)).bits() != 0
    }

    fn vertices(&self) -> impl Iterator<Item = Point> {
        let used = (0..).zip(self.edges.iter().step_by(4)).filter(|(_, edge)| edge.twin != UNUSED);
        used.map(|(vertex, _)| self.vertex(vertex))
    }

    fn faces(&self) -> Vec<Face> {
        let cuts = self.flat_walls().into_iter().filter(|wall| wall.id >= FRAME_WALLS);
        cuts.map(|Wall { id, height, sides }| Face {
            neighbour: self.walls[id],
            size: sides.iter().map(|&(a, b)| 0.5 * plane::cross(a, b)).sum(),
            reach: sides.iter().map(|&(a, _)| plane::dot(a, a)).fold(0.0, f64::max).sqrt(),
            aperture: plane::area_within(sides.into_iter(), height).max(0.0),
        })
        .collect()
    }

    fn neighbours(&self) -> impl Iterator<Item = Point> {
        let mut standing = vec![false; self.walls.len()];
        for edge in self.edges.iter().filter(|edge| edge.twin != UNUSED) {
            standing[edge.wall as usize] = true;
        }
        let walls = self.walls.iter().zip(standing).skip(FRAME_WALLS);
        walls.filter_map(|(&neighbour, standing)| standing.then_some(neighbour))
    }

    fn size(&self, radius: f64) -> f64 {
        if radius.is_infinite() || self.vertices().all(|v| dot(v, v) <= radius * radius) {
            self.volume()
        } else {
            ball::volume_within(&self.flat_walls(), radius)
        }
    }
}
