//! Finding every field of a few dozen regular lines at once.
//!
//! Taken one by one, each field must wait for the end of the one before. With all the edges known
//! first, the numbers of a column can be converted side by side, several times faster.

use crate::body::Run;
use crate::cursor::Separator;
use crate::vector::{Instructions, TAIL, Tail};

/// The most bytes in a block. Indices are taken modulo this, which spares their bounds checks.
pub const CAPACITY: usize = if cfg!(fuzzing) { 1 << 7 } else { 1 << 14 };

/// Shorter runs of equal fields are not worth the memory to list them.
const LONG_RUN: usize = if cfg!(any(test, fuzzing)) { 1 } else { 4 };

/// A start and an end within a block.
pub type Field = (usize, usize);
/// Places, with room for the spare ones that `note` writes.
type Places = [u16; CAPACITY + 128];

/// Whole lines, and the places of their fields.
pub struct Block {
    /// The text, padded at both ends so that a vector can be loaded at any place in it.
    padded: [u8; TAIL + CAPACITY + 64],
    /// With a separating byte: the start of each field, and one more at the end.
    /// With blanks: the start and the end of each field in turn.
    edges: Places,
    /// With blanks, the start of each line, and one more at the end.
    starts: Places,
    pub rows: usize,
    /// Edges per row, and per field.
    stride: usize,
    step: usize,
    /// The last column, if a CR follows it on every line, and counts as a part of its field.
    before_return: Option<usize>,
}

impl Block {
    pub fn new() -> Box<Self> {
        Box::new(Self {
            padded: [0; _],
            edges: [0; _],
            starts: [0; _],
            rows: 0,
            stride: 0,
            step: 0,
            before_return: None,
        })
    }

    /// Whether `lines`, which ends with a line feed, is regular: each line is a row of `width`
    /// fields, with no separator inside quotes. If so, the fields can be asked for.
    #[inline(always)]
    pub fn index(
        &mut self,
        lines: &[u8],
        separator: Separator,
        width: usize,
        cpu: impl Instructions,
    ) -> bool {
        if lines.len() >= CAPACITY {
            return false;
        }
        let text = &mut self.padded[TAIL..];
        text[..lines.len()].copy_from_slice(lines);
        text[lines.len()..][..64].fill(b'x');
        let by_byte = matches!(separator, Separator::Byte(_));
        let (mut edges, mut starts, mut all_returns) = (usize::from(by_byte), 1, 0);
        self.edges[0] = 0;
        // Each carries the last byte of one group into the first bit of the next.
        let (mut after_gap, mut after_return, mut in_quotes) = (1, 0, 0);
        for (index, group) in text.as_chunks::<64>().0[..=lines.len() / 64].iter().enumerate() {
            cpu.prefetch(lines.as_ptr_range().end.wrapping_add(64 * index));
            let (feeds, returns) = (cpu.matches(group, b'\n'), cpu.matches(group, b'\r'));
            let gaps = feeds
                | match separator {
                    Separator::Byte(byte) => cpu.matches(group, byte),
                    Separator::Blanks => returns | blanks(group, cpu),
                    Separator::BlanksOrCommas => {
                        returns | blanks(group, cpu) | cpu.matches(group, b',')
                    }
                };
            let quotes = cpu.matches(group, b'"') ^ in_quotes;
            let quoted = if quotes == 0 { 0 } else { running_parity(quotes) };
            if gaps & quoted != 0 || (returns << 1 | after_return) & !feeds != 0 {
                return false;
            }
            let base = 64 * index as u16;
            match by_byte {
                true => {
                    note(&mut self.edges, &mut edges, gaps, base + 1);
                    starts += feeds.count_ones() as usize;
                }
                false => {
                    note(&mut self.edges, &mut edges, gaps ^ (gaps << 1 | after_gap), base);
                    note(&mut self.starts, &mut starts, feeds, base + 1);
                }
            }
            all_returns += returns.count_ones() as usize;
            (after_gap, after_return, in_quotes) = (gaps >> 63, returns >> 63, quoted >> 63);
        }
        // Each list ends with the start of the padding.
        let (edges, rows) = (edges - 1, starts - 1);
        (self.rows, self.stride, self.step) = (rows, edges / rows, 2 - usize::from(by_byte));
        let is_crlf = by_byte && all_returns > 0;
        self.before_return = is_crlf.then(|| self.stride.wrapping_sub(1));
        (self.stride == self.step * width || by_byte && self.stride > width)
            && self.stride * rows == edges
            && (!is_crlf || all_returns == rows)
            && self.are_rows(width)
    }

    /// Whether each line holds its own share of the edges, and is neither empty nor a comment.
    #[inline(always)]
    fn are_rows(&self, width: usize) -> bool {
        let (first, last, text) = (self.column(0), self.column(width - 1), self.text());
        let (spare, end) = (self.stride - self.step * width, self.column(self.stride - 1));
        (0..self.rows).all(|row| {
            let (start, next) = (self.line_start(row), self.line_start(row + 1));
            let is_own = match self.step {
                // Any further fields must be empty.
                1 => {
                    text[next - 1] == b'\n'
                        && (spare == 0 || end.field(row).1 == last.field(row).1.wrapping_add(spare))
                }
                _ => start <= first.field(row).0 && last.field(row).1 < next,
            };
            let opening = text[start % CAPACITY];
            let is_filled = || text[start..next].iter().any(u8::is_ascii_alphanumeric);
            is_own
                && (opening.is_ascii_alphanumeric()
                    || !matches!(opening, b'#' | b'`') && is_filled())
        })
    }

    #[inline(always)]
    pub fn text(&self) -> &[u8] {
        &self.padded[TAIL..]
    }

    #[inline(always)]
    pub fn line_start(&self, row: usize) -> usize {
        match self.step {
            1 => self.edges[row * self.stride % CAPACITY].into(),
            _ => self.starts[row % CAPACITY].into(),
        }
    }

    #[inline(always)]
    pub fn column(&self, column: usize) -> Column<'_> {
        let excess = 2 - self.step + usize::from(self.before_return == Some(column));
        Column { block: self, first: column * self.step, stride: self.stride, excess }
    }
}

/// One field of each row of a block.
#[derive(Clone, Copy)]
pub struct Column<'a> {
    block: &'a Block,
    /// Where its edges lie among the block's.
    first: usize,
    stride: usize,
    /// How far a field's end lies before the next edge.
    excess: usize,
}

impl<'a> Column<'a> {
    #[inline(always)]
    pub fn field(self, row: usize) -> Field {
        let (edges, at) = (&self.block.edges, (self.first + row * self.stride) % CAPACITY);
        (edges[at].into(), usize::from(edges[at + 1]).wrapping_sub(self.excess))
    }

    #[inline(always)]
    fn tail(self, row: usize) -> Tail<'a> {
        let (start, end) = self.field(row);
        let bytes = self.block.padded[end % CAPACITY..].first_chunk().expect("it is padded");
        Tail { bytes, length: end - start }
    }

    /// Fills `values` with the plain numbers, and NaN for the other cells. Returns a row before
    /// which there is no NaN.
    #[inline(always)]
    pub fn numbers(self, mark: u8, values: &mut [f64], cpu: impl Instructions) -> usize {
        let next_block = values.as_ptr_range().end;
        let (fours, rest) = values.as_chunks_mut::<4>();
        let mut sums = [0.0; 4];
        for (index, four) in fours.iter_mut().enumerate() {
            cpu.prefetch(next_block.wrapping_add(4 * index));
            let tail = |offset| self.tail(4 * index + offset);
            *four = cpu.numbers([tail(0), tail(1), tail(2), tail(3)], mark);
            sums = std::array::from_fn(|lane| sums[lane] + four[lane]);
        }
        rest.fill(f64::NAN);
        if sums.iter().any(|sum| sum.is_nan()) { 0 } else { 4 * fours.len() }
    }

    /// Adds the long runs of equal fields, for a block that starts at row `first` and byte `at`.
    pub fn runs(self, first: usize, at: usize, runs: &mut Vec<Run>) {
        let whole = |row| &self.block.text()[self.field(row).0..self.field(row).1];
        let mut leader = 0;
        while leader < self.block.rows {
            let Tail { bytes, length } = self.tail(leader);
            let inside = !u128::MAX.unbounded_shr(8 * length as u32);
            let differs = |&row: &usize| {
                let other = self.tail(row);
                other.length != length
                    || (u128::from_le_bytes(*other.bytes) ^ u128::from_le_bytes(*bytes)) & inside
                        != 0
                    || length > TAIL && whole(row) != whole(leader)
            };
            let end = (leader + 1..self.block.rows).find(differs).unwrap_or(self.block.rows);
            if end - leader > LONG_RUN {
                let (from, to) = self.field(leader);
                runs.push(Run { rows: first + leader..first + end, field: at + from..at + to });
            }
            leader = end;
        }
    }
}

#[inline(always)]
fn blanks(group: &[u8; 64], cpu: impl Instructions) -> u64 {
    cpu.matches(group, b' ') | cpu.matches(group, b'\t') | cpu.matches(group, 0)
}

/// For each bit, whether an odd number are set up to and including it.
fn running_parity(bits: u64) -> u64 {
    [1, 2, 4, 8, 16, 32].iter().fold(bits, |bits, shift| bits ^ bits << shift)
}

/// For each byte, the places of its set bits, and then zeros.
static SET_BITS: [[u16; 8]; 256] = {
    let (mut table, mut byte) = ([[0; 8]; 256], 0);
    while byte < 256 {
        let (mut bits, mut count) = (byte as u8, 0);
        while bits != 0 {
            table[byte][count] = bits.trailing_zeros() as u16;
            (bits, count) = (bits & (bits - 1), count + 1);
        }
        byte += 1;
    }
    table
};

/// Appends the places of the set bits. Writing eight for each byte, needed or not, spares a branch
/// that could not be predicted.
#[inline(always)]
fn note(places: &mut Places, count: &mut usize, bits: u64, base: u16) {
    let (room, mut added) = (&mut places[*count..*count + 64], 0);
    for (index, byte) in bits.to_le_bytes().into_iter().enumerate() {
        let found = SET_BITS[usize::from(byte)].map(|bit| base + 8 * index as u16 + bit);
        room[added..added + 8].copy_from_slice(&found);
        added += byte.count_ones() as usize;
    }
    *count += added;
}
