//! Which of the nodes around one node come before it on a simulation's path.

use std::array::from_fn;

use crate::grid::{Grid, Index};
use crate::job::filled;
use crate::{Error, Result};

/// Offsets that are tried together, with no branch between them.
const RUN: usize = 32;

/// The rank of each node, with a margin at both ends that no offset jumps over.
pub struct Ranks {
    padded: Vec<u32>,
    margin: usize,
}

impl Ranks {
    /// Every rank starts as `u32::MAX`. The margins suit `scan`, and any scan of its offsets.
    pub(super) fn new(nodes: usize, scan: Option<&Scan>) -> Result<Ranks> {
        let margin = scan.map_or(0, |scan| scan.reach);
        Ok(Ranks { padded: filled(nodes + 2 * margin, u32::MAX)?, margin })
    }

    #[inline(always)]
    pub fn nodes(&self) -> usize {
        self.padded.len() - 2 * self.margin
    }

    #[inline(always)]
    pub fn of(&self, node: usize) -> u32 {
        self.padded[self.margin + node]
    }

    #[inline(always)]
    pub fn set(&mut self, node: usize, rank: u32) {
        self.padded[self.margin + node] = rank;
    }
}

/// Offsets to try, in the spiral's order.
#[derive(Clone)]
pub struct Scan {
    runs: Vec<Run>,
    /// The most that an offset adds to a node's number, or takes from it.
    reach: usize,
}

/// The last run is filled up with offsets that lead to the node itself.
#[derive(Clone)]
#[repr(C, align(64))]
struct Run {
    /// What each offset adds to a node's number, plus the reach.
    places: [u32; RUN],
    /// Each offset's number in the spiral.
    numbers: [u32; RUN],
    steps: [[i32; RUN]; 3],
    /// The most steps that any of them takes along each axis.
    extent: Index,
}

impl Scan {
    /// Of the offsets with these `steps` and `jumps`, those that are multiples of `stride`.
    pub(super) fn new(steps: &[[isize; 3]], jumps: &[isize], stride: Index) -> Result<Scan> {
        let reach = jumps.iter().map(|jump| jump.unsigned_abs()).max().unwrap_or(0);
        if 2 * reach > u32::MAX as usize {
            return Err(Error::Input("the search spans too many nodes. Make it smaller.".into()));
        }
        let is_multiple = |&number: &usize| {
            (0..3).all(|a| steps[number][a].unsigned_abs().is_multiple_of(stride[a]))
        };
        let numbers: Vec<usize> = (0..steps.len()).filter(is_multiple).collect();
        let run = |numbers: &[usize]| {
            let each = |part: &dyn Fn(usize) -> isize| -> [isize; RUN] {
                from_fn(|n| numbers.get(n).map_or(0, |&number| part(number)))
            };
            let steps = [0, 1, 2].map(|a| each(&|number| steps[number][a]));
            Run {
                places: each(&|number| jumps[number]).map(|jump| (reach as isize + jump) as u32),
                numbers: each(&|number| number as isize).map(|number| number as u32),
                steps: steps.map(|along| along.map(|step| step as i32)),
                extent: steps
                    .map(|along| along.iter().fold(0, |most, s| s.unsigned_abs().max(most))),
            }
        };
        Ok(Scan { runs: numbers.chunks(RUN).map(run).collect(), reach })
    }

    /// Calls `wants_more` with one run of offsets after another, until it answers no. A bit marks
    /// each offset that leads from `index` to a node of a lower rank.
    #[inline(always)]
    pub(super) fn earlier(
        &self,
        grid: &Grid,
        index: Index,
        ranks: &Ranks,
        mut wants_more: impl FnMut(u32, &[u32; RUN]) -> bool,
    ) {
        let first = ranks.margin + grid.flat(index) - self.reach;
        let around = &ranks.padded[first..][..=2 * self.reach];
        let to_edge: Index = from_fn(|a| index[a].min(grid.shape[a] - 1 - index[a]));
        for run in &self.runs {
            // SAFETY: no place is beyond twice the reach, which is the last of `around`.
            let mut bits = unsafe { below(around, &run.places, around[self.reach]) };
            // A jump out of the grid lands on some other node.
            for a in (0..3).filter(|&a| run.extent[a] > to_edge[a]) {
                let (at, count) = (index[a] as u32, grid.shape[a] as u32);
                let is_inside = |n: usize| at.wrapping_add_signed(run.steps[a][n]) < count;
                bits &= (0..RUN).fold(0, |inside, n| inside | u32::from(is_inside(n)) << n);
            }
            if !wants_more(bits, &run.numbers) {
                return;
            }
        }
    }
}

/// One bit for each of `places` whose entry of `values` is under `limit`.
///
/// Inlined into a vector kernel, this would use gather instructions, which are slower.
///
/// # Safety
///
/// Every place must be within `values`.
#[inline(never)]
unsafe fn below(values: &[u32], places: &[u32; RUN], limit: u32) -> u32 {
    let half = |places: &[u32]| {
        places.iter().rev().fold(0, |bits, &place| {
            // SAFETY: the caller has made sure of the places.
            shifted_in(bits, unsafe { *values.get_unchecked(place as usize) } < limit)
        })
    };
    // Two halves do not wait for each other.
    half(&places[..RUN / 2]) | half(&places[RUN / 2..]) << (RUN / 2)
}

/// `2 * bits + bit`. After a comparison, x86 needs one instruction for it in place of three.
#[inline(always)]
fn shifted_in(mut bits: u32, bit: bool) -> u32 {
    #[cfg(target_arch = "x86_64")]
    #[allow(unused_unsafe, reason = "later releases of Rust make this function safe")]
    // SAFETY: every x86-64 processor can add with a carry.
    unsafe {
        std::arch::x86_64::_addcarry_u32(bit.into(), bits, bits, &mut bits);
    }
    #[cfg(not(target_arch = "x86_64"))]
    {
        bits = 2 * bits + u32::from(bit);
    }
    bits
}
