//! What a cell holds, and how numbers are spelled.

/// How the numbers of one column are written.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Style {
    /// The decimal mark: a point or a comma.
    pub mark: u8,
    /// Whether the other of the two may stand between thousands.
    pub grouped: bool,
    /// Whether an exponent may be written in any way that Fortran reads, such as `1d3` or `1+21`.
    pub fortran: bool,
}

impl Style {
    pub const PLAIN: Self = Self { mark: b'.', grouped: false, fortran: false };
    pub const FORTRAN: Self = Self { fortran: true, ..Self::PLAIN };

    pub fn grouped(mark: u8) -> Self {
        Self { mark, grouped: true, fortran: false }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cell {
    Number(f64),
    Missing,
    /// A number that its program failed to give: Fortran's asterisks, or a spreadsheet's error.
    Failed,
    Text,
}

/// Every one is exact as a double.
pub const POWERS_OF_TEN: [f64; 16] =
    [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];

/// A cell as a number, if it is spelled in the common way.
#[inline]
pub fn parse_plain(cell: &[u8], mark: u8) -> Option<f64> {
    let unsigned = cell.strip_prefix(b"-").unwrap_or(cell);
    let (mut digits, mut place) = (0u64, None);
    for (index, &byte) in unsigned.iter().enumerate() {
        match byte {
            b'0'..=b'9' if index < 16 => digits = 10 * digits + u64::from(byte - b'0'),
            _ if byte == mark && place.is_none() => place = Some(index + 1),
            b'0'..=b'9' | b'e' | b'E' if mark == b'.' => return fast_float2::parse(cell).ok(),
            _ => return None,
        }
    }
    if unsigned.len() == usize::from(place.is_some()) {
        return None;
    }
    // With a mark there are at most 15 digits, so both operands are exact and their quotient is
    // correctly rounded. Without one, the conversion alone rounds.
    let magnitude = digits as f64 / POWERS_OF_TEN[unsigned.len() - place.unwrap_or(unsigned.len())];
    Some(if unsigned.len() < cell.len() { -magnitude } else { magnitude })
}

/// A trimmed cell as a number, in any spelling that `style` allows.
pub fn parse(cell: &str, style: Style) -> Option<f64> {
    if let Some(value) = parse_plain(cell.as_bytes(), style.mark) {
        return Some(value);
    }
    let unsigned = cell.strip_prefix(['-', '\u{2212}', '+']).unwrap_or(cell);
    let negative = cell.starts_with(['-', '\u{2212}']);
    let mark = char::from(style.mark);
    let magnitude = if unsigned.starts_with(|c: char| c.is_ascii_digit() || c == mark) {
        let (mantissa, exponent) = split_exponent(unsigned, style);
        // A comma that ends a number separates it from the next; it is never a decimal mark.
        if mantissa.ends_with(',') {
            return None;
        }
        let (whole, decimals) = mantissa.split_once(mark).unwrap_or((mantissa, ""));
        let whole = ungroup(whole, style)?;
        fast_float2::parse(format!("{whole}.{decimals}e{exponent}")).ok()?
    } else if is_one_of(unsigned, &["inf", "infinity"]) {
        f64::INFINITY
    } else {
        return None;
    };
    Some(if negative { -magnitude } else { magnitude })
}

/// The mantissa and the exponent. Outside Fortran's files, D opens an exponent only beside a point
/// or a sign, because 12D3 is the name of a hole.
fn split_exponent(number: &str, style: Style) -> (&str, &str) {
    let double = || {
        let is_exponent = style.fortran || number.contains(['.', '+', '-']);
        number.split_once(['d', 'D']).filter(|_| is_exponent)
    };
    let fortran_only = || {
        let without_letter = || number.find(['+', '-']).map(|at| number.split_at(at));
        number.split_once(['q', 'Q']).or_else(without_letter).filter(|_| style.fortran)
    };
    number.split_once(['e', 'E']).or_else(double).or_else(fortran_only).unwrap_or((number, "0"))
}

/// The digits of a whole number, which may be set in groups of three.
fn ungroup(whole: &str, style: Style) -> Option<String> {
    let Some(gap) = whole.chars().find(|c| !c.is_ascii_digit()) else {
        return Some(whole.into());
    };
    let allowed = match gap {
        ',' | '.' => style.grouped,
        _ => matches!(gap, ' ' | '\u{A0}' | '\u{202F}' | '\u{2009}' | '\'' | '’'),
    };
    let regular = whole.split(gap).enumerate().all(|(index, group)| {
        let fits = group.len() == 3 || (index == 0 && matches!(group.len(), 1 | 2));
        fits && group.bytes().all(|byte| byte.is_ascii_digit())
    });
    (allowed && regular && !whole.starts_with('0')).then(|| whole.replace(gap, ""))
}

/// A cell as a number under the `given` decimal mark, or else under the only one that fits.
pub fn parse_typed(cell: &str, given: Option<u8>) -> Option<f64> {
    let under = |mark| parse(cell, Style::grouped(mark));
    given.map_or_else(|| under(b'.').xor(under(b',')), under)
}

/// Whether a cell is a number under either decimal mark.
pub fn is_number(cell: &str) -> bool {
    [b'.', b','].iter().any(|&mark| parse(cell, Style::grouped(mark)).is_some())
}

pub fn is_one_of(cell: &str, words: &[&str]) -> bool {
    words.iter().any(|word| cell.eq_ignore_ascii_case(word))
}

/// Whether a cell is missing even in a column of text.
pub fn is_missing_word(cell: &str) -> bool {
    is_one_of(cell, &["", "na", "nan", "n/a", "#n/a", "<na>", "null"])
}

pub fn classify(cell: &str, style: Style) -> Cell {
    if let Some(value) = parse(cell, style) {
        Cell::Number(value)
    } else if is_missing_word(cell) || is_one_of(cell, &["-", "--", "–", "—", ".", "-nan", "none"])
    {
        Cell::Missing
    } else if cell.bytes().all(|byte| byte == b'*') || is_spreadsheet_error(cell) {
        Cell::Failed
    } else {
        Cell::Text
    }
}

/// Such as #DIV/0!, #¡VALOR!, #NAME? or #N/D.
fn is_spreadsheet_error(cell: &str) -> bool {
    cell.starts_with('#') && (cell.ends_with(['!', '?']) || cell.starts_with("#N/"))
}

/// Writes the fewest digits that read back as the same double.
#[inline]
pub fn write_shortest(out: &mut Vec<u8>, value: f64, mark: u8) {
    let mut buffer = zmij::Buffer::new();
    let digits = buffer.format(value).as_bytes();
    // Asking the value first saves a wait for the digits that were just stored.
    let is_whole = value == value as i64 as f64;
    let digits = if is_whole { digits.strip_suffix(b".0").unwrap_or(digits) } else { digits };
    if mark == b'.' {
        out.extend_from_slice(digits);
    } else {
        out.extend(digits.iter().map(|&c| if c == b'.' { mark } else { c }));
    }
}
