//! Upright prisms on rings in plan, and the drillholes that give them their heights.

use rayon::prelude::*;

use super::Mesh;
use super::mend::Sets;
use super::mend::gaps::cover;
use crate::geometry::{Bounds, Point, distance2};
use crate::job::collected;
use crate::polygon::Vertex;
use crate::sort::{Sites, ranked};
use crate::tree::Tree;
use crate::{Job, Result};

/// Samples are on one string if they are within so many typical steps of each other.
const STEPS_APART: f64 = 2.5;

impl Mesh {
    /// Adds the prism on `ring`: a body if the ring runs anticlockwise, and else a void.
    pub fn add_prism(&mut self, ring: &[Vertex], [bottom, top]: [f64; 2]) {
        let (first, count) = (self.vertices.len() as u32, ring.len() as u32);
        for height in [bottom, top] {
            self.vertices.extend(ring.iter().map(|&[x, y]| [x, y, height]));
        }
        let floor = cover(&self.vertices, &Vec::from_iter(first..first + count));
        self.triangles.extend(floor.iter().map(|&[a, b, c]| [a + count, c + count, b + count]));
        self.triangles.extend(floor);
        for (from, to) in (0..count).map(|k| (first + k, first + (k + 1) % count)) {
            self.triangles.extend([[from, to, to + count], [from, to + count, from + count]]);
        }
    }
}

/// The median distance from a location to the nearest other, and the box around each string of
/// samples. Samples that are exactly above each other are on one string, however far apart.
pub fn strings(samples: &[Point], job: &Job) -> Result<(f64, Vec<Bounds>)> {
    let sites = Sites::new(samples, job)?;
    let places = collected(sites.firsts().map(|row| samples[row]))?;
    let tree = Tree::new(places.par_iter().copied(), job)?;
    let mut gaps = collected(tree.points.par_iter().map(|&at| {
        let mut least = f64::INFINITY;
        tree.outward(at, |node, gap2| {
            if gap2 < least && node.is_leaf() {
                let others = tree.points[node.range()].iter().filter(|&&other| other != at);
                least = others.fold(least, |least, &other| least.min(distance2(at, other)));
            }
            gap2 < least
        });
        least
    }))?;
    let step2 = ranked(&mut gaps, places.len() / 2);

    let (mut sets, limit) = (Sets::new(places.len()), STEPS_APART.powi(2) * step2);
    for (site, &at) in places.iter().enumerate() {
        job.check()?;
        if site > 0 && places[site - 1][..2] == at[..2] {
            sets.join(site - 1, site);
        }
        tree.outward(at, |node, gap2| {
            if gap2 <= limit && node.is_leaf() {
                for place in
                    node.range().filter(|&place| distance2(at, tree.points[place]) <= limit)
                {
                    sets.join(site, tree.ids[place] as usize);
                }
            }
            gap2 <= limit
        });
    }
    let mut boxes = vec![Bounds::EMPTY; places.len()];
    for (site, &at) in places.iter().enumerate() {
        let string = &mut boxes[sets.find(site)];
        *string = string.join(&Bounds::point(at));
    }
    boxes.retain(|string| *string != Bounds::EMPTY);
    Ok((step2.sqrt(), boxes))
}
