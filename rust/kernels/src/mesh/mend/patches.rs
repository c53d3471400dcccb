//! Turning triangles to agree with their neighbours.
//!
//! A patch is a set of triangles that are joined by ordinary edges, each with two triangles.
//! Patches meet at junctions, where there are more. A shell is a set of patches so joined.

use std::f64::consts::TAU;

use super::edges::{Edges, NO_SIDE, vertices_of};
use super::{Repairs, Sets, Shell, reversed};
use crate::geometry::{cross, dot, sub};
use crate::job::filled;
use crate::mesh::{Mesh, OBLIQUE, area, pyramid};
use crate::sort::key;
use crate::{Job, Result};

/// In radians: more than rounding leaves between faces, and less than the edge of any real solid.
const STACKING_ANGLE: f64 = 1e-6;

#[derive(Default)]
struct Patch {
    /// Where its triangles are in [`Patches::order`].
    range: std::ops::Range<usize>,
    area: f64,
    /// The area of the file's triangles that face as the patch does, less that of the others.
    agreement: f64,
    /// The area of its triangles that were turned to make the patch agree.
    turned_area: f64,
    /// How many times it counts in the result; negative if it is turned over.
    count: i32,
}

struct Patches<'a> {
    mesh: &'a Mesh,
    all: Vec<Patch>,
    /// The triangles, patch by patch.
    order: Vec<u32>,
    /// For each triangle: its patch, and whether it is turned to agree with the patch.
    patch_of: Vec<u32>,
    is_turned: Vec<bool>,
    /// A side of each edge whose two triangles cannot agree, as on a Möbius strip.
    conflicts: Vec<u32>,
}

/// The shells of a mesh with no repeated triangle. `copies` is the result of merging them.
pub fn shells(
    mesh: &Mesh,
    edges: &Edges,
    copies: &[i32],
    repairs: &mut Repairs,
    job: &Job,
) -> Result<Vec<Shell>> {
    let mut patches = Patches::new(mesh, edges, copies, job)?;
    let mut sets = Sets::new(patches.all.len());
    for pair in edges.junctions.iter().flat_map(|sides| sides.windows(2)) {
        sets.join(patches.of_side(pair[0]), patches.of_side(pair[1]));
    }
    // Each shell's patches and junctions are kept at the number of its first patch.
    let mut groups: Vec<(Vec<usize>, Vec<&[u32]>)> = vec![Default::default(); patches.all.len()];
    (0..groups.len()).for_each(|patch| groups[sets.find(patch)].0.push(patch));
    for sides in &edges.junctions {
        groups[sets.find(patches.of_side(sides[0]))].1.push(sides);
    }

    let mut shells = vec![Shell::default(); groups.len()];
    for ((members, junctions), shell) in groups.iter().zip(&mut shells) {
        job.check()?;
        patches.choose_counts(members, junctions);
        members.iter().for_each(|&patch| patches.add_to(shell, patch, repairs));
    }
    let conflicts = patches.conflicts.iter().map(|&side| [side, edges.twins[side as usize]]);
    let conflicts: Vec<[u32; 2]> = conflicts.collect();
    let irregular = edges.open.chunks(1).chain(edges.junctions.iter().map(Vec::as_slice));
    for sides in irregular.chain(conflicts.iter().map(|pair| &pair[..])) {
        let ([a, b, _], excess) = (vertices_of(mesh, sides[0]), patches.excess(sides));
        let edge = if (a < b) == (excess > 0) { [a, b] } else { [b, a] };
        let rim = &mut shells[sets.find(patches.of_side(sides[0]))].rim;
        rim.extend(std::iter::repeat_n(edge, excess.unsigned_abs() as usize));
    }
    shells.retain(|shell| !shell.triangles.is_empty());
    Ok(shells)
}

impl<'a> Patches<'a> {
    fn new(mesh: &'a Mesh, edges: &Edges, copies: &[i32], job: &Job) -> Result<Self> {
        const NO_PATCH: u32 = u32::MAX;
        let count = mesh.triangles.len();
        let (mut patch_of, mut is_turned) = (filled(count, NO_PATCH)?, filled(count, false)?);
        let (mut all, mut conflicts) = (Vec::new(), Vec::new());
        let (starts, mut waiting, mut reached) = (mesh.triangles.as_flattened(), Vec::new(), 0);
        for seed in 0..count {
            if patch_of[seed] != NO_PATCH {
                continue;
            }
            job.check()?;
            let first = reached;
            patch_of[seed] = all.len() as u32;
            waiting.push(seed);
            while let Some(triangle) = waiting.pop() {
                reached += 1;
                for side in 3 * triangle..3 * triangle + 3 {
                    let twin = edges.twins[side];
                    if twin == NO_SIDE {
                        continue;
                    }
                    // Triangles agree if they run along their common edge in opposite directions.
                    let other = twin as usize / 3;
                    let must_turn = is_turned[triangle] ^ (starts[side] == starts[twin as usize]);
                    if patch_of[other] == NO_PATCH {
                        (patch_of[other], is_turned[other]) = (all.len() as u32, must_turn);
                        waiting.push(other);
                    } else if is_turned[other] != must_turn && side < twin as usize {
                        conflicts.push(side as u32);
                    }
                }
            }
            all.push(Patch { range: first..first, ..Patch::default() });
        }
        // The file's own order keeps neighbours close in memory, so each patch is listed in it.
        let mut order = filled(count, 0)?;
        for triangle in 0..count {
            let (patch, area) =
                (&mut all[patch_of[triangle] as usize], area(mesh.corners(triangle)));
            order[patch.range.end] = triangle as u32;
            patch.range.end += 1;
            patch.area += area;
            if is_turned[triangle] {
                patch.turned_area += area;
                patch.agreement -= area * f64::from(copies[triangle]);
            } else {
                patch.agreement += area * f64::from(copies[triangle]);
            }
        }
        Ok(Patches { mesh, all, order, patch_of, is_turned, conflicts })
    }

    fn of_side(&self, side: u32) -> usize {
        self.patch_of[side as usize / 3] as usize
    }

    /// Whether a side, as its patch faces, runs from the lower vertex number to the higher.
    fn ascends(&self, side: u32) -> bool {
        let [from, to, _] = vertices_of(self.mesh, side);
        (from < to) != self.is_turned[side as usize / 3]
    }

    /// How many more times an edge is run upward than downward. It is 0 on a closed surface.
    fn excess(&self, sides: &[u32]) -> i32 {
        let count = |side| self.all[self.of_side(side)].count;
        sides.iter().map(|&side| if self.ascends(side) { count(side) } else { -count(side) }).sum()
    }

    /// Follows the file if that closes every junction: first with repeats taken once, then with
    /// all of them. Otherwise only the outermost patches are kept. So they are too if some of those
    /// face in and some out, since two such bodies would cancel where they overlap.
    fn choose_counts(&mut self, members: &[usize], junctions: &[&[u32]]) {
        let rules: [fn(&Patch) -> i32; 2] = [
            |patch| i32::from(patch.agreement > 0.0) - i32::from(patch.agreement < 0.0),
            |patch| (patch.agreement / patch.area).round() as i32,
        ];
        for rule in rules {
            members.iter().for_each(|&patch| self.all[patch].count = rule(&self.all[patch]));
            // A patch with no junction, whose triangles face both ways equally, is still needed.
            let is_undecided = |&patch: &usize| self.all[patch].count == 0;
            if !members.iter().all(is_undecided) && junctions.iter().all(|j| self.excess(j) == 0) {
                if junctions.is_empty() || !self.faces_both_ways(members, junctions) {
                    return;
                }
                break;
            }
        }
        if !members.is_empty() {
            self.keep_outermost(members, junctions);
        }
    }

    /// Whether, with their present counts, some outermost patches face out and others in.
    fn faces_both_ways(&self, members: &[usize], junctions: &[&[u32]]) -> bool {
        let outward = self.outward_counts(members, junctions);
        let facing = || members.iter().zip(&outward).map(|(&k, count)| self.all[k].count * count);
        facing().any(|sign| sign > 0) && facing().any(|sign| sign < 0)
    }

    fn keep_outermost(&mut self, members: &[usize], junctions: &[&[u32]]) {
        let counts = self.outward_counts(members, junctions);
        // The shell as a whole keeps facing the way that most of it did, since it may be a void.
        let agreement =
            |(&patch, &count): (&usize, &i32)| self.all[patch].agreement * f64::from(count);
        let sign =
            if members.iter().zip(&counts).map(agreement).sum::<f64>() < 0.0 { -1 } else { 1 };
        members.iter().zip(counts).for_each(|(&patch, count)| self.all[patch].count = sign * count);
    }

    /// For each member, 1 if its front faces the outside, -1 if its back does, and else 0.
    ///
    /// The patches divide space into chambers. Going round a junction, each face of a patch looks
    /// into the same chamber as the face opposite. The outside is the chamber of least signed
    /// volume.
    fn outward_counts(&self, members: &[usize], junctions: &[&[u32]]) -> Vec<i32> {
        let place = |vertex: u32| self.mesh.vertices[vertex as usize];
        // Face 2k is the front of the k-th member, and face 2k + 1 is its back.
        let front = |side: u32| 2 * members.partition_point(|&patch| patch < self.of_side(side));
        let mut chambers = Sets::new(2 * members.len());
        for sides in junctions {
            let [a, b, third] = vertices_of(self.mesh, sides[0]);
            let (start, axis) = (place(a.min(b)), sub(place(a.max(b)), place(a.min(b))));
            let across = |third: u32| cross(axis, sub(place(third), start));
            let angle = |&(side, rank): &(u32, u32)| {
                let (first, own) = (across(third), across(vertices_of(self.mesh, side)[2]));
                let sine = dot(cross(first, own), axis) / dot(axis, axis).sqrt();
                // Patches that lie on each other are stacked in the same order at every junction.
                let stacked = (STACKING_ANGLE * f64::from(rank)).copysign(dot(own, OBLIQUE));
                // The circle is cut at an angle that no faces are likely to have.
                (libm::atan2(sine, dot(first, own)) + stacked + 1.0).rem_euclid(TAU)
            };
            let mut by_patch = sides.to_vec();
            by_patch.sort_by_key(|&side| front(side));
            let mut around: Vec<(u32, u32)> = by_patch.into_iter().zip(0..).collect();
            around.sort_by_cached_key(|ranked| key(angle(ranked)));
            for (&(side, _), &(next, _)) in around.iter().zip(around.iter().cycle().skip(1)) {
                let ahead = front(side) + usize::from(!self.ascends(side));
                chambers.join(ahead, front(next) + usize::from(self.ascends(next)));
            }
        }
        let apex = self.mesh.corners(self.order[self.all[members[0]].range.start] as usize)[0];
        let mut volumes = vec![0.0; 2 * members.len()];
        for (k, &patch) in members.iter().enumerate() {
            let faced = self.triangles(patch).map(|triangle| pyramid(apex, triangle.map(place)));
            let volume: f64 = faced.sum();
            volumes[chambers.find(2 * k)] -= volume;
            volumes[chambers.find(2 * k + 1)] += volume;
        }
        let outside = (0..volumes.len()).min_by(|&a, &b| volumes[a].total_cmp(&volumes[b]));
        let mut is_outside = |face: usize| i32::from(Some(chambers.find(face)) == outside);
        (0..members.len()).map(|k| is_outside(2 * k) - is_outside(2 * k + 1)).collect()
    }

    /// A patch's triangles, all facing as it does.
    fn triangles(&self, patch: usize) -> impl Iterator<Item = [u32; 3]> {
        self.order[self.all[patch].range.clone()].iter().map(|&triangle| {
            let corners = self.mesh.triangles[triangle as usize];
            if self.is_turned[triangle as usize] { reversed(corners) } else { corners }
        })
    }

    fn add_to(&self, shell: &mut Shell, number: usize, repairs: &mut Repairs) {
        let Patch { range, area, agreement, turned_area, count } = &self.all[number];
        if *count == 0 {
            repairs.dropped_triangles += range.len();
            return;
        }
        let faced = |triangle| if *count < 0 { reversed(triangle) } else { triangle };
        for _ in 0..count.abs() {
            shell.triangles.extend(self.triangles(number).map(faced));
        }
        let is_changed = |&&triangle: &&u32| self.is_turned[triangle as usize] != (*count < 0);
        shell.turned += self.order[range.clone()].iter().filter(is_changed).count();
        shell.area += area;
        shell.turned_area += match (*agreement == 0.0, *count < 0) {
            (true, _) => area / 2.0,
            (false, true) => area - turned_area,
            (false, false) => *turned_area,
        };
    }
}
