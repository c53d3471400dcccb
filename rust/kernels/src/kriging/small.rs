//! The Cholesky factors of small matrices, one in each vector lane.

use super::WEAK_PIVOT;
use crate::simd::{Isa, Lanes};
use crate::{Job, Result};

/// The rows of a panel. A square of so many rows and columns fits in the processor's registers.
pub const PANEL: usize = 4;
/// One column of a panel.
pub type Column<S> = [Lanes<S>; PANEL];
pub type Square<S> = [Column<S>; PANEL];
/// The column and row of each entry of a square that lies below its diagonal.
pub const BELOW_DIAGONAL: [(usize, usize); 6] = [(0, 1), (0, 2), (0, 3), (1, 2), (1, 3), (2, 3)];

/// Repeats `work` for each row or column of a square. Unlike a loop, this always leaves the indices
/// constant, which keeps the square in registers.
macro_rules! for_each_in_panel {
    (|$index:ident| $work:expr) => {
        for_each_in_panel!($index, $work, 0 1 2 3)
    };
    ($index:ident, $work:expr, $($value:literal)*) => {{
        $({
            let $index: usize = $value;
            $work;
        })*
    }};
}

/// The lower triangle of a matrix, in panels of rows. Each right-hand side is one more row below
/// it, so that factoring also solves for those.
///
/// For order 8 and two right-hand sides, the entries are stored in this order. Those with a dot
/// are stored too, but never read.
///
/// ```text
///            0  .  .  .
///   panel 0  1  5  .  .
///            2  6 10  .
///            3  7 11 15
///           16 20 24 28 32  .  .  .
///   panel 1 17 21 25 29 33 37  .  .
///           18 22 26 30 34 38 42  .
///           19 23 27 31 35 39 43 47
///   side 0  48 52 56 60 64 68 72 76
///   side 1  49 53 57 61 65 69 73 77
/// ```
pub struct Bordered<S: Isa> {
    /// A multiple of [`PANEL`].
    order: usize,
    sides: usize,
    columns: Vec<Column<S>>,
}

impl<S: Isa> Bordered<S> {
    pub fn new() -> Self {
        Bordered { order: 0, sides: 0, columns: Vec::new() }
    }

    /// Takes a new shape, whose `order` is a multiple of [`PANEL`]. The entries are left as they are.
    #[inline(always)]
    pub fn reshape(&mut self, order: usize, sides: usize, zero: Lanes<S>) {
        (self.order, self.sides) = (order, sides);
        let len = self.start((order + sides).div_ceil(PANEL));
        self.columns.resize(self.columns.len().max(len), [zero; PANEL]);
    }

    #[inline(always)]
    fn start(&self, panel: usize) -> usize {
        let own = panel.min(self.order / PANEL);
        PANEL * own * (own + 1) / 2 + (panel - own) * self.order
    }

    /// The panel that starts at row `first`: its columns before the diagonal square, and that square.
    #[inline(always)]
    pub fn panel(&mut self, first: usize) -> (&mut [Column<S>], &mut Square<S>) {
        let start = self.start(first / PANEL);
        let columns = &mut self.columns[start..][..first + PANEL];
        columns.split_last_chunk_mut().expect("a panel ends with a square")
    }

    /// An entry on or below the diagonal.
    #[inline(always)]
    pub fn entry(&mut self, row: usize, column: usize) -> &mut Lanes<S> {
        let start = self.start(row / PANEL);
        &mut self.columns[start + column][row % PANEL]
    }

    /// A right-hand side. Once the matrix is factored, it is `L⁻¹` times what it was.
    #[inline(always)]
    pub fn side(&mut self, side: usize) -> impl Iterator<Item = &mut Lanes<S>> {
        let start = self.start((self.order + side) / PANEL);
        self.columns[start..][..self.order].iter_mut().map(move |column| &mut column[side % PANEL])
    }

    /// Becomes `L`, with the reciprocals of its diagonal. Returns the lanes with a weak pivot.
    ///
    /// `L[i][j] = (A[i][j] - sum over k < j of L[i][k] L[j][k]) / L[j][j]`
    #[inline(always)]
    pub fn factor(&mut self, job: &Job) -> Result<u32> {
        let (mut weak, height) = (0, self.order + self.sides);
        for first in (0..self.order).step_by(PANEL) {
            job.check()?;
            let (earlier, square) = self.panel(first);
            weak |= factor_square(earlier, square);
            let start = self.start(first / PANEL);
            for row in (first + PANEL..height).step_by(PANEL) {
                let below = self.start(row / PANEL);
                let (above, below) = self.columns.split_at_mut(below);
                let (above, below) =
                    (&above[start..][..first + PANEL], &mut below[..first + PANEL]);
                match height - row {
                    1 => eliminate::<S, 0, 1>(above, below),
                    2 => eliminate::<S, 0, 2>(above, below),
                    PANEL.. if S::REGISTER_COUNT >= 2 * PANEL * PANEL => {
                        eliminate::<S, 0, PANEL>(above, below)
                    }
                    left => {
                        eliminate::<S, 0, 2>(above, below);
                        match left {
                            3 => eliminate::<S, 2, 1>(above, below),
                            _ => eliminate::<S, 2, 2>(above, below),
                        }
                    }
                }
            }
        }
        Ok(weak)
    }

    /// Replaces `y` with `L'⁻¹ y`.
    #[inline(always)]
    pub fn back_substitute(&mut self, y: &mut [Lanes<S>]) {
        for first in (0..self.order).step_by(PANEL).rev() {
            let (earlier, square) = self.panel(first);
            let (rest, own) =
                y[..first + PANEL].split_last_chunk_mut::<PANEL>().expect("y is as long as a side");
            for column in (0..PANEL).rev() {
                for row in (column + 1..PANEL).rev() {
                    own[column] = own[column].minus(square[column][row], own[row]);
                }
                own[column] *= square[column][column];
            }
            let solved = *own;
            // Last first, since the next panel starts from those.
            for (sum, column) in rest.iter_mut().zip(earlier).rev() {
                for row in (0..PANEL).rev() {
                    *sum = sum.minus(column[row], solved[row]);
                }
            }
        }
    }
}

/// Factors a square on the diagonal, given the finished columns before it. Returns the lanes with a
/// weak pivot.
#[inline(always)]
fn factor_square<S: Isa>(earlier: &[Column<S>], square: &mut Square<S>) -> u32 {
    let (mut sums, mut weak) = ([[square[0][0]; PANEL]; PANEL], 0);
    for_each_in_panel!(|column| sums[column] = square[column]);
    for finished in earlier {
        for_each_in_panel!(|column| for row in column..PANEL {
            sums[column][row] = sums[column][row].minus(finished[row], finished[column]);
        });
    }
    for_each_in_panel!(|column| {
        let floor = square[column][column] * WEAK_PIVOT;
        weak |= sums[column][column].le(floor).bits();
        let inverse = sums[column][column].max(floor).inverse_sqrt();
        square[column][column] = inverse;
        for_each_in_panel!(|row| if row > column {
            square[column][row] = sums[column][row] * inverse;
            for later in column + 1..row + 1 {
                sums[later][row] =
                    sums[later][row].minus(square[column][row], square[column][later]);
            }
        });
    });
    weak
}

/// Finishes `ROWS` rows, from `FIRST`, of the last square of `below`. `above` is the finished panel
/// whose diagonal square is in the same columns.
#[inline(always)]
fn eliminate<S: Isa, const FIRST: usize, const ROWS: usize>(
    above: &[Column<S>],
    below: &mut [Column<S>],
) {
    let (levels, diagonal) = above.split_last_chunk::<PANEL>().expect("it ends with a square");
    let (earlier, square) = below.split_last_chunk_mut::<PANEL>().expect("it ends with a square");
    let mut sums = [[square[0][FIRST]; ROWS]; PANEL];
    for_each_in_panel!(|column| for row in 0..ROWS {
        sums[column][row] = square[column][FIRST + row];
    });
    for (level, finished) in levels.iter().zip(earlier) {
        for_each_in_panel!(|column| for row in 0..ROWS {
            sums[column][row] = sums[column][row].minus(finished[FIRST + row], level[column]);
        });
    }
    for_each_in_panel!(|column| for row in 0..ROWS {
        let entry = sums[column][row] * diagonal[column][column];
        square[column][FIRST + row] = entry;
        for later in column + 1..PANEL {
            sums[later][row] = sums[later][row].minus(entry, diagonal[column][later]);
        }
    });
}
