//! For each occupied cell, what enters and leaves it at each origin.

use rustc_hash::FxHashMap;

use super::Totals;
use super::lattice::Path;
use crate::geometry::smaller;
use crate::simd::ones;

/// The lines in a ledger: one for each origin of a lattice, and one for the end.
pub const SPAN: usize = 32;
/// Rows of cells that can be open at once.
pub const RING: usize = 4;

/// A sample's share of its cell (1, or its length), and that times its value.
#[derive(Clone, Copy, Default)]
#[repr(align(16))]
pub struct Entry {
    pub amount: f64,
    pub sum: f64,
}

/// From a cell's number to its ledger's, where 0 means none.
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
            let mut $ledgers = Ledgers::new(directory, $lattice.origins);
            $work
        } else {
            let mut $ledgers = Ledgers::new(rustc_hash::FxHashMap::default(), $lattice.origins);
            $work
        }
    };
}
pub(super) use with_ledgers;

/// The ledgers of the open rows.
pub struct Ledgers<D> {
    directory: D,
    origins: usize,
    /// At each origin, what enters less what leaves.
    lines: Vec<[Entry; SPAN]>,
    /// For each ledger, a bit for each line in use. Small cells use few.
    used: Vec<u32>,
    /// For each open row, its (cell, ledger) pairs.
    open: [Vec<(u64, u32)>; RING],
    spare: Vec<u32>,
}

impl<D: Directory> Ledgers<D> {
    pub fn new(directory: D, origins: usize) -> Self {
        let (lines, used) = (vec![[Entry::default(); SPAN]], vec![0]);
        Ledgers {
            directory,
            origins,
            lines,
            used,
            open: Default::default(),
            spare: Vec::new(),
        }
    }

    #[inline(always)]
    fn of(&mut self, cell: u64) -> usize {
        match *self.directory.find(cell) {
            0 => self.begin(cell),
            ledger => ledger as usize,
        }
    }

    #[inline(never)]
    fn begin(&mut self, cell: u64) -> usize {
        let ledger = self.spare.pop().unwrap_or_else(|| {
            self.lines.push([Entry::default(); SPAN]);
            self.used.push(0);
            self.used.len() as u32 - 1
        });
        *self.directory.find(cell) = ledger;
        self.open[cell as usize % RING].push((cell, ledger));
        ledger as usize
    }

    /// Records a sample entering and leaving each cell on its path.
    #[inline(always)]
    pub fn post(&mut self, path: &Path, entry: Entry) {
        let (mut cell, mut since) = (path.first_cell, 0);
        for (until, stride) in path.moves {
            self.stay(cell, since, until, entry);
            if until == self.origins {
                return;
            }
            (cell, since) = (cell.wrapping_add(stride), until);
        }
        self.stay(cell, since, self.origins % SPAN, entry);
    }

    #[inline(always)]
    fn stay(&mut self, cell: u64, since: usize, until: usize, entry: Entry) {
        let ledger = self.of(cell);
        let lines = &mut self.lines[ledger];
        lines[since].amount += entry.amount;
        lines[since].sum += entry.sum;
        lines[until].amount -= entry.amount;
        lines[until].sum -= entry.sum;
        self.used[ledger] |= 1 << since | 1 << until;
    }

    /// Adds to `changes` how the means of a complete row's cells change at each origin, and
    /// frees the row.
    pub fn close(&mut self, row: i64, changes: &mut Totals) {
        for (cell, ledger) in self.open[row as usize % RING].drain(..) {
            let lines = &mut self.lines[ledger as usize];
            let (mut held, mut mean, mut occupied) = (Entry::default(), 0.0, 0.0);
            for origin in ones(std::mem::take(&mut self.used[ledger as usize]).into()) {
                let line = std::mem::take(&mut lines[origin % SPAN]);
                held = Entry {
                    amount: held.amount + line.amount,
                    sum: held.sum + line.sum,
                };
                // Amounts are whole, so this is 1 or 0 without a branch.
                let present = smaller(held.amount, 1.0);
                let now = present * held.sum / (held.amount + (1.0 - present));
                changes.means[origin % SPAN] += now - mean;
                changes.occupied[origin % SPAN] += present - occupied;
                (mean, occupied) = (now, present);
            }
            self.directory.forget(cell);
            self.spare.push(ledger);
        }
    }

    /// Frees a row.
    pub fn discard(&mut self, row: i64) {
        for (cell, ledger) in self.open[row as usize % RING].drain(..) {
            self.lines[ledger as usize][..=self.origins].fill(Entry::default());
            self.used[ledger as usize] = 0;
            self.directory.forget(cell);
            self.spare.push(ledger);
        }
    }

    /// The sum over origins of `shares[origin]` / (amount in the cell that `path` is in).
    /// Every sample of those cells must have been posted.
    #[inline(always)]
    pub fn earned(&mut self, path: &Path, shares: &[f64; SPAN]) -> f64 {
        let (mut cell, mut since, mut earned) = (path.first_cell, 0, 0.0);
        for (until, stride) in path.moves {
            let running = self.settled(cell, shares);
            earned += running[until].sum - running[since].sum;
            if until == self.origins {
                return earned;
            }
            (cell, since) = (cell.wrapping_add(stride), until);
        }
        let end = self.origins;
        let running = self.settled(cell, shares);
        earned + (running[end].sum - running[since].sum)
    }

    /// The cell's lines, each `sum` now what a unit amount earns over the origins before it.
    #[inline(always)]
    fn settled(&mut self, cell: u64, shares: &[f64; SPAN]) -> &[Entry; SPAN] {
        let ledger = self.of(cell);
        let lines = &mut self.lines[ledger];
        // A ledger with no line marked in use is already settled.
        if std::mem::take(&mut self.used[ledger]) != 0 {
            let (mut held, mut running) = (0.0, 0.0);
            for (line, share) in lines[..=self.origins].iter_mut().zip(shares) {
                line.sum = running;
                held += line.amount;
                running += if held > 0.0 { share / held } else { 0.0 };
            }
        }
        lines
    }
}
