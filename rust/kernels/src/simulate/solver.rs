//! The kriging systems of nodes whose neighbours were found with the spiral.
//!
//! A site in such a system is the number of one of the spiral's offsets, or, counting on from the
//! last of those, the number of a sample.

use std::sync::Mutex;

use super::stage::{Part, Solved};
use crate::geometry::{Point, sub};
use crate::grid::Grid;
use crate::kriging::{Batch, Kriging, Solution, Status, Table};
use crate::search::{Search, SiteData, Spiral, Target};
use crate::simd::Isa;
use crate::{Job, Result};

/// As in GSLIB, a node with fewer neighbours than this is kriged with the known mean.
const FEWEST_FOR_ORDINARY: usize = 4;
/// Patterns of neighbours in one memory. A coarse grid has a few thousand, most at its edges.
const PATTERNS: usize = 1 << 13;

/// What all realizations have in common.
pub struct Setup<'a> {
    pub grid: Grid<'a>,
    pub search: Search,
    /// The most nodes that a search may take, and the most samples and nodes together.
    pub max_nodes: usize,
    pub max_neighbours: usize,
    pub simple: Kriging,
    pub ordinary: Option<Kriging>,
    /// The samples' distinct locations, and the same made ready for a search.
    pub points: &'a [Point],
    pub samples: SiteData<'a>,
    pub spiral: Option<(Spiral<'a>, Table)>,
    pub is_two_part: bool,
    /// Only if many nodes have their neighbours at the same offsets, and so the same weights: the
    /// memories of those that no task is now using. A memory saves time, but changes no result.
    pub patterns: Option<Mutex<Vec<Patterns>>>,
}

type Patterns = Vec<Option<Pattern>>;

/// The solution for a node that has only nodes as its neighbours.
pub struct Pattern {
    offsets: Vec<u32>,
    weights: Vec<f64>,
    variance: f64,
    status: Status,
}

fn pattern_place(offsets: &[u32]) -> usize {
    // Fibonacci hashing of a sum of cubes, whose terms can be found side by side.
    let sum = offsets
        .iter()
        .fold(0u32, |sum, &n| sum.wrapping_add(n.wrapping_mul(n).wrapping_mul(n ^ 0x5bd1)));
    (sum.wrapping_mul(0x9e37_79b9) >> (32 - PATTERNS.ilog2())) as usize
}

/// Solves for one task's nodes. A target's index is its place among those.
pub struct Solver<'a, S: Isa> {
    setup: &'a Setup<'a>,
    table: &'a Table,
    /// Systems whose covariances are all in the table, systems with samples or far nodes, and
    /// systems too small for ordinary kriging. Each batch is as slow as its slowest lane.
    batches: [Batch<'a, S>; 3],
    output: Output<'a>,
}

struct Output<'a> {
    spiral: &'a Spiral<'a>,
    /// Each node's number, and its place in the stage.
    nodes: &'a [(u32, u32)],
    samples: usize,
    part: Part<'a>,
    /// Empty unless patterns repeat.
    patterns: Patterns,
}

impl<'a, S: Isa> Solver<'a, S> {
    pub fn new(
        isa: S,
        setup: &'a Setup<'a>,
        (spiral, table): &'a (Spiral<'a>, Table),
        nodes: &'a [(u32, u32)],
        part: Part<'a>,
    ) -> Self {
        let usual = setup.ordinary.as_ref().unwrap_or(&setup.simple);
        let batch = |model| {
            Batch::new(isa, model, &setup.samples, None, setup.max_neighbours).with_table(table)
        };
        let patterns = setup.patterns.as_ref().map_or_else(Vec::new, |idle| {
            let used = idle.lock().ok().and_then(|mut idle| idle.pop());
            used.unwrap_or_else(|| (0..PATTERNS).map(|_| None).collect())
        });
        let output = Output { spiral, nodes, samples: setup.points.len(), part, patterns };
        Solver { setup, table, batches: [usual, usual, &setup.simple].map(batch), output }
    }

    /// Adds a node, given its samples by their numbers in the index, and its `offsets` in order.
    #[inline(always)]
    pub fn push(
        &mut self,
        target: &Target,
        samples: impl ExactSizeIterator<Item = u32>,
        offsets: &[u32],
        job: &Job,
    ) -> Result<()> {
        let (setup, spiral, keys) = (self.setup, self.output.spiral, &self.table.keys);
        let count = samples.len() + offsets.len();
        if count < setup.search.min_samples {
            self.output.add(target, Solution::none(Status::TooFewSamples));
            return Ok(());
        }
        if samples.len() == 0 && self.output.add_if_known(target, offsets) {
            return Ok(());
        }
        // The neighbours' scores come from memory while the system is being solved.
        let slot = slots(spiral, self.output.samples + self.output.nodes[target.index].0 as usize);
        offsets.iter().for_each(|&offset| self.output.part.expect(slot(offset)));
        let in_table =
            offsets.iter().rposition(|&n| (n as usize) < keys.len()).map_or(0, |n| n + 1);
        let (near, far) = offsets.split_at(in_table);
        let kind = match count {
            ..FEWEST_FOR_ORDINARY if setup.ordinary.is_some() => 2,
            _ if near.len() < count => 1,
            _ => 0,
        };
        let index = &setup.samples.index;
        let sample = |sample: u32| {
            let site = spiral.steps.len() as u32 + index.tree.ids[sample as usize];
            (site, sub(index.points[sample as usize], target.at))
        };
        let batch = &mut self.batches[kind];
        if kind == 0 {
            batch.push_nodes(target, near, keys);
        } else {
            let far = far.iter().map(|&n| (n, spiral.offset(n)));
            batch.push_placed(target, samples.map(sample).chain(far));
            batch.end_with_nodes(near.iter().map(|&n| (n, spiral.offset(n), keys[n as usize])));
        }
        if batch.is_full() { self.solve(kind, job) } else { Ok(()) }
    }

    fn solve(&mut self, kind: usize, job: &Job) -> Result<()> {
        let output = &mut self.output;
        self.batches[kind].solve(job, &mut |target, solution| {
            if kind == 0 {
                output.remember(&solution);
            }
            output.add(target, solution)
        })
    }

    pub fn finish(mut self, job: &Job) -> Result<Solved> {
        (0..self.batches.len()).try_for_each(|kind| self.solve(kind, job))?;
        if let Some(Ok(mut idle)) = self.setup.patterns.as_ref().map(Mutex::lock) {
            idle.push(self.output.patterns);
        }
        job.check().map(|()| self.output.part.finish())
    }
}

impl Output<'_> {
    #[inline]
    fn add(&mut self, target: &Target, solution: Solution) {
        let (node, place) = self.nodes[target.index];
        let slots = slots(self.spiral, self.samples + node as usize);
        self.part.add(place as usize, solution, slots);
    }

    #[inline]
    fn add_if_known(&mut self, target: &Target, offsets: &[u32]) -> bool {
        if self.patterns.is_empty() {
            return false;
        }
        let known = self.patterns[pattern_place(offsets)].as_ref();
        let Some(known) = known.filter(|pattern| pattern.offsets == offsets) else {
            return false;
        };
        let (node, place) = self.nodes[target.index];
        let Pattern { ref weights, variance, status, .. } = *known;
        let solution = Solution { sites: offsets, weights, variance, status };
        self.part.add(place as usize, solution, slots(self.spiral, self.samples + node as usize));
        true
    }

    fn remember(&mut self, &Solution { sites, weights, variance, status }: &Solution) {
        if !self.patterns.is_empty() {
            let pattern =
                Pattern { offsets: sites.into(), weights: weights.into(), variance, status };
            self.patterns[pattern_place(sites)] = Some(pattern);
        }
    }
}

/// Each site's place in the scores, for a target whose own place is `slot`.
#[inline(always)]
fn slots(spiral: &Spiral, slot: usize) -> impl Fn(u32) -> usize {
    let jumps = &spiral.jumps[..];
    move |site| match jumps.get(site as usize) {
        Some(&jump) => slot.wrapping_add_signed(jump),
        None => site as usize - jumps.len(),
    }
}
