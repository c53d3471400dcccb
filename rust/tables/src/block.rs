//! Finding every field of a few dozen regular lines at once.
//!
//! Taken one by one, each field must wait for the end of the one before. With all the edges known
//! first, the numbers of a column can be converted side by side, several times faster.

use crate::cursor::Separator;
use crate::vector::Instructions;

/// The most bytes in a block. Indices are taken modulo this, which spares their bounds checks.
pub const CAPACITY: usize = if cfg!(fuzzing) { 1 << 7 } else { 1 << 14 };

/// A block's text, padded so that a vector can be loaded at any place in it.
pub type Bytes = [u8; CAPACITY + 64];
/// A start and an end within a block.
pub type Field = (usize, usize);
/// Places, with room for the spare ones that `note` writes.
type Places = [u16; CAPACITY + 128];

/// Whole lines, and the places of their fields.
pub struct Block {
    pub text: Bytes,
    /// With a separating byte: the start of each field, and one more at the end.
    /// With blanks: the start and the end of each field in turn.
    edges: Places,
    /// The start of each line, and one more at the end.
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
            text: [0; _],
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
        self.text[..lines.len()].copy_from_slice(lines);
        self.text[lines.len()..][..64].fill(b'x');
        let by_byte = matches!(separator, Separator::Byte(_));
        let (mut edges, mut starts, mut all_returns) = (usize::from(by_byte), 1, 0);
        self.edges[0] = 0;
        // Each carries the last byte of one group into the first bit of the next.
        let (mut after_gap, mut after_return, mut in_quotes) = (1, 0, 0);
        for (index, group) in self.text.as_chunks::<64>().0[..=lines.len() / 64].iter().enumerate()
        {
            let (feeds, returns) = (cpu.matches(group, b'\n'), cpu.matches(group, b'\r'));
            let blanks = || {
                cpu.matches(group, b' ')
                    | cpu.matches(group, b'\t')
                    | cpu.matches(group, 0)
                    | returns
            };
            let gaps = feeds
                | match separator {
                    Separator::Byte(byte) => cpu.matches(group, byte),
                    Separator::Blanks => blanks(),
                    Separator::BlanksOrCommas => blanks() | cpu.matches(group, b','),
                };
            let quotes = cpu.matches(group, b'"') ^ in_quotes;
            let quoted = if quotes == 0 { 0 } else { running_parity(quotes) };
            if gaps & quoted != 0 || (returns << 1 | after_return) & !feeds != 0 {
                return false;
            }
            let base = 64 * index as u32;
            match by_byte {
                true => note(&mut self.edges, &mut edges, gaps, base + 1),
                false => note(&mut self.edges, &mut edges, gaps ^ (gaps << 1 | after_gap), base),
            }
            note(&mut self.starts, &mut starts, feeds, base + 1);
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
            && (0..rows).all(|row| self.is_row(row, width))
    }

    /// Whether a line holds its own share of the edges, and is neither empty nor a comment.
    #[inline(always)]
    fn is_row(&self, row: usize, width: usize) -> bool {
        let (start, next) = (self.line_start(row), self.line_start(row + 1));
        let (first, last) = (self.field(row, 0), self.field(row, width - 1));
        let is_own = match self.step {
            // Any further fields must be empty.
            1 if self.stride > width => {
                first.0 == start
                    && self.field(row, self.stride - 1).1
                        == last.1.wrapping_add(self.stride - width)
            }
            1 => first.0 == start,
            _ => start <= first.0 && last.1 < next,
        };
        let opening = self.text[start % CAPACITY];
        let is_filled = || self.text[start..next].iter().any(u8::is_ascii_alphanumeric);
        is_own && (opening.is_ascii_digit() || !matches!(opening, b'#' | b'`') && is_filled())
    }

    /// Fills `values` with a column's plain numbers, and NaN for its other cells. Returns a row
    /// before which there is no NaN.
    #[inline(always)]
    pub fn numbers(
        &self,
        column: usize,
        mark: u8,
        values: &mut [f64],
        cpu: impl Instructions,
    ) -> usize {
        let (fours, rest) = values.as_chunks_mut::<4>();
        let mut sums = [0.0; 4];
        for (index, four) in fours.iter_mut().enumerate() {
            let field = |offset| self.field(4 * index + offset, column);
            *four = cpu.numbers(&self.text, [field(0), field(1), field(2), field(3)], mark);
            sums = std::array::from_fn(|lane| sums[lane] + four[lane]);
        }
        rest.fill(f64::NAN);
        if sums.iter().any(|sum| sum.is_nan()) { 0 } else { 4 * fours.len() }
    }

    #[inline(always)]
    pub fn line_start(&self, row: usize) -> usize {
        self.starts[row % CAPACITY].into()
    }

    #[inline(always)]
    pub fn field(&self, row: usize, column: usize) -> Field {
        let at = (row * self.stride + column * self.step) % CAPACITY;
        let excess = 2 - self.step + usize::from(self.before_return == Some(column));
        (self.edges[at].into(), usize::from(self.edges[at + 1]).wrapping_sub(excess))
    }
}

/// For each bit, whether an odd number are set up to and including it.
fn running_parity(bits: u64) -> u64 {
    [1, 2, 4, 8, 16, 32].iter().fold(bits, |bits, shift| bits ^ bits << shift)
}

/// Appends the places of the set bits. Writing four at a time, needed or not, spares a branch that
/// could not be predicted.
#[inline(always)]
fn note(places: &mut Places, count: &mut usize, mut bits: u64, base: u32) {
    let added = bits.count_ones() as usize;
    for four in places[*count..*count + 64].as_chunks_mut::<4>().0 {
        for place in four {
            *place = (base + bits.trailing_zeros()) as u16;
            bits &= bits.wrapping_sub(1);
        }
        if bits == 0 {
            break;
        }
    }
    *count += added;
}
