//! For each occupied cell, what enters and leaves it at each origin.

use bytemuck::{Pod, Zeroable, cast_slice};
use rustc_hash::FxHashMap;

use super::Totals;
use super::lattice::{BATCH, Paths, RING, SPAN};
use crate::simd::{Isa, Lanes, read_ahead};

/// Ledgers on one page. A page's lines run across its ledgers, so they are summed side by side.
const PAGE: usize = 8;

/// A sample's share of its cell (1, or its length), and that times its value.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C, align(16))]
pub struct Entry {
    pub amount: f64,
    pub sum: f64,
}

/// From a cell's number to the place of its ledger's first line, where 0 means none.
pub trait Directory {
    fn find(&mut self, cell: u64) -> &mut u32;
    fn forget(&mut self, cell: u64);
}

impl Directory for Vec<u32> {
    #[inline(always)]
    fn find(&mut self, cell: u64) -> &mut u32 {
        &mut self[cell as usize]
    }

    #[inline(always)]
    fn forget(&mut self, cell: u64) {
        self[cell as usize] = 0;
    }
}

impl Directory for FxHashMap<u64, u32> {
    #[inline(always)]
    fn find(&mut self, cell: u64) -> &mut u32 {
        self.entry(cell).or_default()
    }

    fn forget(&mut self, cell: u64) {
        self.remove(&cell);
    }
}

/// Evaluates `work` with empty ledgers, listed in an array or, if that would dwarf the samples,
/// in a hash table.
macro_rules! with_ledgers {
    ($lattice:expr, $samples:expr, |$ledgers:ident| $work:expr) => {
        if $lattice.cells <= 4 * $samples as u64 + 4096 {
            let directory = filled($lattice.cells as usize, 0_u32)?;
            let $ledgers = Ledgers::new(directory, $lattice.origins);
            $work
        } else {
            let $ledgers = Ledgers::new(rustc_hash::FxHashMap::default(), $lattice.origins);
            $work
        }
    };
}
pub(super) use with_ledgers;

/// The ledgers of the open rows.
pub struct Ledgers<D> {
    directory: D,
    origins: usize,
    /// Page after page: at each origin, what enters each cell less what leaves it. A last line
    /// takes the moves that never happen.
    lines: Vec<Entry>,
    open: [Row; RING],
    spare_pages: Vec<u32>,
    /// For the batch in hand, the ledger of each visit of each sample.
    visited: [[u32; BATCH]; 4],
}

#[derive(Default)]
struct Row {
    cells: Vec<u64>,
    pages: Vec<u32>,
}

impl<D: Directory> Ledgers<D> {
    pub fn new(directory: D, origins: usize) -> Self {
        Ledgers {
            directory,
            origins,
            lines: vec![Entry::default(); PAGE],
            open: Default::default(),
            spare_pages: Vec::new(),
            visited: [[0; BATCH]; 4],
        }
    }

    fn page_len(&self) -> usize {
        (self.origins + 1) * PAGE
    }

    /// Fills `visited`. Doing so ahead of the additions lets their cache misses overlap.
    #[inline(always)]
    fn look_up(&mut self, paths: &Paths, len: usize) {
        for sample in 0..len.min(BATCH) {
            for visit in 0..4 {
                let cell = paths.cell(visit, sample);
                self.visited[visit][sample] = match *self.directory.find(cell) {
                    0 => self.begin(cell),
                    ledger => ledger,
                };
            }
        }
    }

    #[cold]
    fn begin(&mut self, cell: u64) -> u32 {
        let page_len = self.page_len();
        let row = &mut self.open[cell as usize % RING];
        if row.cells.len().is_multiple_of(PAGE) {
            row.pages.push(self.spare_pages.pop().unwrap_or_else(|| {
                self.lines.resize(self.lines.len() + page_len, Entry::default());
                (self.lines.len() - page_len) as u32
            }));
        }
        let ledger = row.pages[row.cells.len() / PAGE] + (row.cells.len() % PAGE) as u32;
        row.cells.push(cell);
        *self.directory.find(cell) = ledger;
        ledger
    }

    /// For one sample: where it enters its first cell, then where it leaves and enters at each move.
    #[inline(always)]
    fn places(
        visited: &[[u32; BATCH]; 4],
        paths: &Paths,
        sample: usize,
    ) -> (usize, [[usize; 2]; 3]) {
        let ledger = |visit: usize| visited[visit][sample] as usize;
        let step = |step: usize| {
            let line = paths.origin(step, sample) * PAGE;
            [ledger(step) + line, ledger(step + 1) + line]
        };
        (ledger(0), [step(0), step(1), step(2)])
    }

    /// Records a batch of samples entering and leaving the cells on their paths.
    #[inline(always)]
    pub fn post(&mut self, paths: &Paths, entries: &[Entry]) {
        (0..entries.len()).step_by(4).for_each(|sample| read_ahead(entries, sample));
        self.look_up(paths, entries.len());
        let lines = &mut self.lines[..];
        for (sample, &Entry { amount, sum }) in entries.iter().take(BATCH).enumerate() {
            let (first, moves) = Self::places(&self.visited, paths, sample);
            let mut add = |place: usize, sign: f64| {
                let line = &mut lines[place];
                *line = Entry { amount: line.amount + sign * amount, sum: line.sum + sign * sum };
            };
            add(first, 1.0);
            for [leaves, enters] in moves {
                add(leaves, -1.0);
                add(enters, 1.0);
            }
        }
    }

    /// Adds a complete row's cells to the totals, and frees it.
    #[inline(always)]
    pub fn close<S: Isa>(&mut self, isa: S, row: i64, totals: &mut Totals<Lanes<S>>) {
        let (page_len, zero) = (self.page_len(), Lanes::splat(isa, 0.0));
        for &page in &self.open[row as usize % RING].pages {
            let page = &mut self.lines[page as usize..][..page_len];
            for first in (0..PAGE).step_by(S::WIDTH) {
                let (mut amount, mut sum) = (zero, zero);
                for (origin, line) in
                    page.chunks_exact(PAGE).take(self.origins.min(SPAN)).enumerate()
                {
                    let [amounts, sums] = Lanes::load_pairs(isa, cast_slice(&line[first..]));
                    (amount, sum) = (amount + amounts, sum + sums);
                    totals.add(origin, amount, sum);
                }
            }
            page.fill(Entry::default());
        }
        self.release(row);
    }

    /// Frees a row that will not be summed.
    pub fn discard(&mut self, row: i64) {
        let page_len = self.page_len();
        for &page in &self.open[row as usize % RING].pages {
            self.lines[page as usize..][..page_len].fill(Entry::default());
        }
        self.release(row);
    }

    fn release(&mut self, row: i64) {
        let Row { cells, pages } = &mut self.open[row as usize % RING];
        cells.drain(..).for_each(|cell| self.directory.forget(cell));
        self.spare_pages.append(pages);
    }

    /// Turns each `sum` of a complete row into what a unit amount earns in that cell over the
    /// origins before it, when a cell earns `shares[origin]`.
    #[inline(always)]
    pub fn settle(&mut self, row: i64, shares: &[f64; SPAN]) {
        let page_len = self.page_len();
        for &page in &self.open[row as usize % RING].pages {
            let (mut held, mut earned) = ([0.0; PAGE], [0.0; PAGE]);
            let lines = self.lines[page as usize..][..page_len].chunks_exact_mut(PAGE);
            for (line, share) in lines.zip(shares.iter().chain(&[0.0])) {
                for (ledger, entry) in line.iter_mut().enumerate() {
                    entry.sum = earned[ledger];
                    held[ledger] += entry.amount;
                    earned[ledger] += if held[ledger] > 0.0 { share / held[ledger] } else { 0.0 };
                }
            }
        }
    }

    /// What a unit amount earns along each of `len` paths through settled rows.
    #[inline(always)]
    pub fn earnings(&mut self, paths: &Paths, len: usize) -> impl Iterator<Item = f64> {
        self.look_up(paths, len);
        let this = &*self;
        (0..len).map(move |sample| {
            let (first, [a, b, c]) = Self::places(&this.visited, paths, sample);
            let end = this.visited[3][sample] as usize + this.origins * PAGE;
            let stay = |from: usize, to: usize| this.lines[to].sum - this.lines[from].sum;
            stay(first, a[0]) + stay(a[1], b[0]) + stay(b[1], c[0]) + stay(c[1], end)
        })
    }
}
