//! One look at the whole text, a piece at a time, for all that must be known before parsing.
//!
//! Reading memory is the slow part, so every question is put to a piece while it is in the cache.

use std::ops::Range;

use encoding_rs::Encoding;
use memchr::memchr;
use rayon::prelude::*;

use crate::cursor::{Cursor, Separator, count_line_ends};

const PIECE_BYTES: usize = if cfg!(any(test, fuzzing)) { 150 } else { 1 << 19 };

/// A run of lines.
#[derive(Clone)]
pub struct Piece {
    pub range: Range<usize>,
    pub line_ends: usize,
    pub is_ascii: bool,
    pub has_quote: bool,
    pub has_comma: bool,
}

impl Piece {
    pub fn of(text: &[u8], range: Range<usize>) -> Self {
        let bytes = &text[range.clone()];
        Self {
            range,
            line_ends: count_line_ends(bytes),
            is_ascii: Encoding::ascii_valid_up_to(bytes) == bytes.len(),
            has_quote: memchr(b'"', bytes).is_some(),
            has_comma: memchr(b',', bytes).is_some(),
        }
    }
}

/// Cuts `text` at line ends.
pub fn survey(text: &[u8]) -> Vec<Piece> {
    let (mut ranges, mut cursor) = (Vec::new(), Cursor::new(text, 0, Separator::Blanks));
    while !cursor.is_done() {
        let start = cursor.at;
        cursor.at = text.len().min(start + PIECE_BYTES);
        cursor.next_line();
        ranges.push(start..cursor.at);
    }
    ranges.into_par_iter().with_max_len(1).map(|range| Piece::of(text, range)).collect()
}

/// The parts of `pieces` that lie within `body`.
pub fn clipped(pieces: &[Piece], text: &[u8], body: &Range<usize>) -> Vec<Piece> {
    let clip =
        |piece: &Piece| match piece.range.start.max(body.start)..piece.range.end.min(body.end) {
            range if range == piece.range => Some(piece.clone()),
            range => (!range.is_empty()).then(|| Piece::of(text, range)),
        };
    pieces.iter().filter_map(clip).collect()
}
