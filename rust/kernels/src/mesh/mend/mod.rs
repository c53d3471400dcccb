//! Making a closed surface from the triangles of a real wireframe.
//!
//! The steps are: join equal vertices and close cracks (`seams`), turn the triangles to agree and
//! drop walls and flaps (`patches`), cover small gaps (`gaps`), and turn each shell to face
//! outward unless it is a void (`shells`).

mod edges;
pub mod gaps;
mod patches;
mod seams;
mod shells;

use super::{Mesh, Solid, Triangle};
use crate::geometry::Point;
use crate::{Error, Job, Result};
use edges::Edges;

/// What was found and what was changed. Joining vertices that are exactly equal is not counted.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Repairs {
    /// Vertices moved onto another that lay close by, across a crack.
    pub joined_vertices: usize,
    /// Edges split at the vertices that lay on them.
    pub split_edges: usize,
    pub repeated_triangles: usize,
    pub turned_triangles: usize,
    /// Triangles of walls inside the solid, and of flaps and scraps that enclose nothing.
    pub dropped_triangles: usize,
    pub gaps: usize,
    pub open_edges: usize,
    pub gap_area: f64,
    pub surface_area: f64,
    /// The middle of the largest gap.
    pub largest_gap: Point,
    pub bodies: usize,
    pub voids: usize,
    /// Shells that lie in a body and face the same way as it, so that they change nothing.
    pub inner_shells: usize,
}

/// A connected, consistently turned part of the surface.
#[derive(Clone, Default)]
struct Shell {
    triangles: Vec<Triangle>,
    /// The edges that no other edge runs back along.
    rim: Vec<[u32; 2]>,
    area: f64,
    /// How many of the triangles were turned to agree, and their area.
    turned: usize,
    turned_area: f64,
}

/// The solid that these triangles enclose. Their vertex numbers must be in range.
pub fn mend(vertices: &[Point], triangles: &[Triangle], job: &Job) -> Result<(Solid, Repairs)> {
    let mut repairs = Repairs::default();
    let mut mesh = seams::welded(vertices, triangles)?;
    let mut edges = Edges::new(&mesh, job)?;
    for close in [seams::join_near_vertices, seams::split_at_vertices] {
        if close(&mut mesh, &edges, &mut repairs, job)? {
            edges = Edges::new(&mesh, job)?;
        }
    }
    let copies = edges::merge_repeats(&mut mesh, &edges, &mut repairs)?;
    if repairs.repeated_triangles > 0 {
        edges = Edges::new(&mesh, job)?;
    }
    let shells = patches::shells(&mesh, &edges, &copies, &mut repairs, job)?;
    drop(edges);
    let shells = gaps::close(&mesh.vertices, shells, &mut repairs, job)?;
    let mesh = shells::face_outward(mesh.vertices, shells, &mut repairs, job)?;
    Ok((Solid::new(without_unused_vertices(mesh)), repairs))
}

fn encloses_nothing() -> Error {
    Error::Input("the wireframe encloses nothing: its triangles are flat or have no area.".into())
}

fn without_unused_vertices(mut mesh: Mesh) -> Mesh {
    let mut numbers = vec![0; mesh.vertices.len()];
    mesh.triangles.as_flattened().iter().for_each(|&vertex| numbers[vertex as usize] = 1);
    if numbers.contains(&0) {
        let mut used = Vec::new();
        for (number, &vertex) in numbers.iter_mut().zip(&mesh.vertices).filter(|(n, _)| **n == 1) {
            *number = used.len() as u32;
            used.push(vertex);
        }
        mesh.triangles.as_flattened_mut().iter_mut().for_each(|v| *v = numbers[*v as usize]);
        mesh.vertices = used;
    }
    mesh
}

fn reversed([a, b, c]: Triangle) -> Triangle {
    [a, c, b]
}

/// Disjoint sets of numbers. Each set is named by its least member.
pub(super) struct Sets(Vec<u32>);

impl Sets {
    pub fn new(count: usize) -> Sets {
        Sets((0..count as u32).collect())
    }

    pub fn find(&mut self, mut member: usize) -> usize {
        while self.0[member] as usize != member {
            self.0[member] = self.0[self.0[member] as usize];
            member = self.0[member] as usize;
        }
        member
    }

    /// Returns whether they were in different sets.
    pub fn join(&mut self, a: usize, b: usize) -> bool {
        let (a, b) = (self.find(a), self.find(b));
        self.0[a.max(b)] = a.min(b) as u32;
        a != b
    }
}
