//! The neighbours and the kriging weights along one realization's path.

use std::array::from_fn;
use std::ops::Range;

use rayon::prelude::*;

use super::order::Sequence;
use super::solver::{Setup, Solver};
use super::stage::{self, Collocated, Part, Solved};
use crate::estimate::{Engine, Estimator, Places, Setting, Targets};
use crate::grid::Grid;
use crate::job::{collected, tasks};
use crate::kriging::Table;
use crate::search::{Finder, Neighbours, Ranks, Scan, SiteData, Spiral, Target};
use crate::simd::Isa;
use crate::sort::by_group;
use crate::{Job, Result, dispatch, within};

/// Nodes in one task: enough to meet each pattern of neighbours many times.
const CHUNK: usize = 2048;
/// The nodes along each side of a brick. The ranks and scores around one fit in the nearest cache.
const BRICK: [usize; 3] = [8, 8, 4];
/// The bricks along each side of a stack, which fits in the second cache.
const STACK: usize = 4;
/// Nodes that share one list of candidate samples in a two-part search.
const TILE: usize = 8;
/// While fewer of the nodes than this are simulated, the spiral passes so many empty ones that a
/// tree is quicker.
const SPARSE: f64 = 0.02;
/// With this many nodes for each sample, a search often finds no sample.
const NODES_PER_SAMPLE: usize = 16;

/// The sequence is the samples, then the nodes. A place in it is a rank.
pub struct Path<'a> {
    setup: &'a Setup<'a>,
    sequence: &'a Sequence,
    nodes: &'a [u32],
    /// Of each node of the grid. A masked one comes after all others, and an assigned one first.
    ranks: Ranks,
    collocated: Option<Collocated<'a>>,
}

impl<'a> Path<'a> {
    pub fn new(
        setup: &'a Setup<'a>,
        sequence: &'a Sequence,
        assigned: &[u32],
        collocated: Option<Collocated<'a>>,
    ) -> Result<Path<'a>> {
        let nodes = &sequence.nodes;
        let mut ranks =
            Spiral::ranks(setup.spiral.as_ref().map(|both| &both.0), setup.grid.whole().nodes())?;
        assigned.iter().for_each(|&node| ranks.set(node as usize, 0));
        for (step, &node) in nodes.iter().enumerate() {
            ranks.set(node as usize, (setup.points.len() + 1 + step) as u32);
        }
        Ok(Path { setup, sequence, nodes, ranks, collocated })
    }

    /// The place in the scores of a step's node. The samples come first, then the whole grid.
    pub fn slot(&self, step: usize) -> usize {
        self.setup.points.len() + self.nodes[step] as usize
    }

    /// Solves for the stage that starts at step `first`.
    pub fn stage(&self, first: usize, scores: &[f64], job: &Job) -> Result<Vec<Solved>> {
        let (count, fraction) =
            (self.nodes.len(), first as f64 / self.setup.grid.whole().nodes() as f64);
        let steps = |len: usize| first..count.min(first + len.max(64));
        let serves = |(spiral, _): &&(Spiral, Table)| {
            self.setup.is_two_part || fraction > SPARSE && spiral.suits(fraction)
        };
        if let Some(spiral) = self.setup.spiral.as_ref().filter(serves) {
            // A short stage leaves few neighbours undrawn, and a long one keeps all threads busy.
            let (size, stride) = self.sequence.grid_with(first + 4 * CHUNK);
            let steps = steps((first / 4).clamp(4 * CHUNK, 128 * CHUNK).min(size - first));
            let parts = self.by_spiral(spiral, stride, steps.clone(), scores, job)?;
            if stage::len(&parts) == steps.len() {
                return Ok(parts);
            }
        }
        // With no more new points than old, at least half of those near a node come before it.
        self.by_tree(steps((self.setup.points.len() + first).min(count / 3)), scores, job)
    }

    fn by_tree(&self, steps: Range<usize>, scores: &[f64], job: &Job) -> Result<Vec<Solved>> {
        let Setup { grid, search, simple: kriging, points: samples, .. } = self.setup;
        let node = |&node: &u32| grid.node(grid.index(node as usize));
        let nodes = self.nodes[..steps.end].par_iter().map(node);
        let points = collected(samples.par_iter().copied().chain(nodes))?;
        let (before, quiet) = (samples.len() + steps.start, job.quiet());
        // Where most neighbours are samples, more of them would cost much and gain little.
        let mut search = *search;
        if steps.end > NODES_PER_SAMPLE * samples.len() {
            search.max_samples = self.most_neighbours(steps.start);
        }
        let data = &SiteData::sequence(&points, before, search, &quiet)?;
        let places = Places::Points(&points[before..]);
        let targets = &Targets::new(places, &data.index, &quiet)?;
        let estimator = &Estimator::Kriging(kriging.clone());
        let setting =
            Setting { data, targets, estimator, global: false, allowed: None, secondary: None };
        let engine = Engine::new(setting, &quiet)?;
        let slots = collected(data.index.tree.ids.par_iter().map(|&rank| {
            (rank as usize).checked_sub(samples.len()).map_or(rank as usize, |step| self.slot(step))
        }))?;
        let solve = |chunk| {
            let mut part = self.part(steps.clone(), scores);
            engine.solve(chunk, &quiet, &mut |target, solution| {
                part.add(target.index, solution, |site| slots[site as usize])
            })?;
            Ok(part.finish())
        };
        tasks(0..targets.chunks()).map(solve).collect()
    }

    /// The limit of the search at a step. The finest grid has the second half of the nodes.
    fn most_neighbours(&self, step: usize) -> usize {
        if step < self.nodes.len() / 2 {
            self.setup.max_nodes
        } else {
            self.setup.search.max_samples
        }
    }

    fn part<'b>(&'b self, steps: Range<usize>, scores: &'b [f64]) -> Part<'b> {
        Part::new(
            scores,
            &self.nodes[steps],
            &self.ranks,
            self.setup.simple.variogram.sill(),
            self.collocated,
        )
    }

    /// Leaves out some nodes if any one's neighbours lie beyond the spiral, as under a patchy mask.
    fn by_spiral(
        &self,
        spiral: &(Spiral, Table),
        stride: [usize; 3],
        steps: Range<usize>,
        scores: &[f64],
        job: &Job,
    ) -> Result<Vec<Solved>> {
        let order = self.by_brick(&self.nodes[steps.clone()], stride)?;
        let scan = (&spiral.0, &*spiral.0.on_grid(stride)?);
        let solve = |nodes: &[(u32, u32)]| {
            dispatch!(job, |isa| {
                let part = self.part(steps.clone(), scores).with_room(nodes.len());
                let mut solver = Solver::new(isa, self.setup, spiral, nodes, part);
                if self.setup.is_two_part {
                    self.search_in_two_parts(isa, scan, nodes, &mut solver, job)?;
                } else {
                    self.search_nearest(isa, scan, nodes, &mut solver, job)?;
                }
                solver.finish(job)
            })
        };
        // Where no patterns repeat, the short first stages are better shared in more tasks.
        let len =
            if self.setup.patterns.is_some() { CHUNK } else { CHUNK.min(order.len().div_ceil(32)) };
        tasks(order.par_chunks(len)).map(solve).collect()
    }

    /// Each of `nodes` with its place among them, a brick of the grid at a time. One node after
    /// another then looks at ranks, scores and samples that are in the processor's cache.
    fn by_brick(&self, nodes: &[u32], stride: [usize; 3]) -> Result<Vec<(u32, u32)>> {
        let grid = &self.setup.grid;
        let sides: [usize; 3] = from_fn(|a| (BRICK[a] * stride[a]).next_power_of_two());
        let stack = Grid { shape: [STACK; 3], ..*grid };
        let stacks = Grid { shape: from_fn(|a| grid.shape[a].div_ceil(STACK * sides[a])), ..*grid };
        let brick = |&node: &u32| {
            let index = grid.index(node as usize);
            let brick: [usize; 3] = from_fn(|a| index[a] >> sides[a].ilog2());
            let first = stacks.flat(brick.map(|n| n / STACK)) * STACK.pow(3);
            (first + stack.flat(brick.map(|n| n % STACK))) as u32
        };
        let numbers = collected(nodes.par_iter().map(brick))?;
        let numbered = numbers.iter().map(|&n| n as usize).zip(nodes.iter().copied().zip(0..));
        Ok(by_group(stacks.whole().nodes() * STACK.pow(3), numbered)?.0)
    }

    /// The target for a node, which has the given place among those of its task.
    #[inline(always)]
    fn target(&self, place: usize, node: u32, index: [usize; 3]) -> Target {
        let target = self.setup.samples.index.target(place, self.setup.grid.node(index), 0.0);
        Target { rank: self.ranks.of(node as usize), ..target }
    }

    /// Gives the solver each node with the nearest of the samples and the earlier nodes.
    ///
    /// Only a node with no sample near it takes the extra neighbours of a coarse grid. Its weights
    /// are usually known already, so they cost little.
    fn search_nearest<S: Isa>(
        &self,
        isa: S,
        (spiral, scan): (&Spiral, &Scan),
        nodes: &[(u32, u32)],
        solver: &mut Solver<S>,
        job: &Job,
    ) -> Result<()> {
        let (samples, mut found) = (&self.setup.samples.index, Neighbours::default());
        let (usual, mut nearest) = (self.setup.search.max_samples, Vec::new());
        for (place, &(node, _)) in nodes.iter().enumerate() {
            let index = self.setup.grid.index(node as usize);
            let target = self.target(place, node, index);
            let most = self.most_neighbours(target.rank as usize - self.setup.points.len() - 1);
            within!(isa, spiral.take_nodes(isa, scan, index, &self.ranks, most, &mut nearest));
            found.nodes.clear();
            found.nodes.extend_from_slice(&nearest[..usual.min(nearest.len())]);
            if !within!(isa, spiral.add_samples(isa, &target, samples, &mut found)) {
                break;
            }
            let offsets = if found.samples.is_empty() { &nearest } else { &found.nodes };
            solver.push(&target, found.samples.iter().map(|sample| sample.1), offsets, job)?;
        }
        Ok(())
    }

    /// Gives the solver each node with the nearest samples and, apart from those, earlier nodes.
    fn search_in_two_parts<S: Isa>(
        &self,
        isa: S,
        (spiral, scan): (&Spiral, &Scan),
        nodes: &[(u32, u32)],
        solver: &mut Solver<S>,
        job: &Job,
    ) -> Result<()> {
        let (grid, most, mut offsets) = (&self.setup.grid, self.setup.max_nodes, Vec::new());
        let mut add = |target: &Target, index, samples: &[u32]| {
            within!(isa, {
                spiral.take_nodes(isa, scan, index, &self.ranks, most, &mut offsets);
                solver.push(target, samples.iter().copied(), &offsets, job)
            })
        };
        let index = |place: usize| grid.index(nodes[place].0 as usize);
        let places = 0..nodes.len();
        if self.setup.points.is_empty() {
            return places.into_iter().try_for_each(|place| {
                let index = index(place);
                add(&self.target(place, nodes[place].0, index), index, &[])
            });
        }
        let targets: Vec<Target> =
            places.map(|place| self.target(place, nodes[place].0, index(place))).collect();
        let mut finder = Finder::new(isa, &self.setup.samples.index, None);
        targets.chunks(TILE).try_for_each(|tile| {
            finder.search(tile, |target, samples| add(target, index(target.index), samples))
        })
    }
}
