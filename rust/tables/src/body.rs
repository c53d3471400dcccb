//! Parsing the rows, in parallel, straight into their columns.

use std::ops::Range;

use rayon::prelude::*;

use crate::cursor::{Cursor, count_line_ends};
use crate::layout::{Header, Layout, Ragged};
use crate::memory::zeroed;
use crate::number::Style;
use crate::rows::{Fault, Lane};
use crate::{Error, MAX_CELLS, Result, Watcher};

const CHUNK_BYTES: usize = if cfg!(any(test, fuzzing)) { 150 } else { 1 << 19 };

/// Where a row starts, and where its last field ends.
pub type Span = [usize; 2];

/// What a column was found to hold. Places are offsets in the text.
#[derive(Clone, Copy)]
pub struct Content {
    /// The first cell that is text. The column's numbers are not filled in once there is one.
    pub text: Option<usize>,
    pub failed: usize,
    pub first_failed: Option<usize>,
    /// The least and the greatest number.
    pub bounds: [f64; 2],
}

impl Content {
    pub const NOTHING: Self = Self {
        text: None,
        failed: 0,
        first_failed: None,
        bounds: [f64::INFINITY, f64::NEG_INFINITY],
    };
}

/// The parsed rows.
pub struct Body {
    pub columns: Vec<Vec<f64>>,
    pub spans: Vec<Span>,
    pub findings: Findings,
}

#[derive(Default)]
pub struct Findings {
    pub contents: Vec<Content>,
    /// The start of the first row that is wrapped or overlong, and how many are.
    pub first_ragged: Option<usize>,
    pub ragged: usize,
    pub has_short_rows: bool,
    pub rows: usize,
    pub stopped_at: usize,
}

impl Findings {
    fn absorb(&mut self, later: Self) {
        for (all, part) in self.contents.iter_mut().zip(later.contents) {
            all.text = all.text.or(part.text);
            all.bounds = [all.bounds[0].min(part.bounds[0]), all.bounds[1].max(part.bounds[1])];
            all.failed += part.failed;
            all.first_failed = all.first_failed.or(part.first_failed);
        }
        self.first_ragged = self.first_ragged.or(later.first_ragged);
        self.ragged += later.ragged;
        self.has_short_rows |= later.has_short_rows;
        self.rows += later.rows;
    }
}

#[derive(Clone, Copy)]
pub enum Source {
    Text,
    /// A workbook's numbers are rendered with a point. Those that it stores as text are quoted,
    /// and spelled as they were typed.
    #[cfg_attr(not(feature = "workbooks"), expect(dead_code))]
    Workbook {
        typed_mark: Option<u8>,
    },
}

pub struct Parser<'a> {
    /// The text up to the body's end.
    pub text: &'a [u8],
    pub layout: &'a Layout,
    pub styles: &'a [Style],
    /// Text that the user has declared missing.
    pub missing: &'a [String],
    pub source: Source,
    pub by_blocks: bool,
    pub watcher: &'a dyn Watcher,
}

impl Parser<'_> {
    /// Cuts the text at line ends, in the hope that no row runs over a cut. One may, if it is
    /// wrapped or quotes a line break; then the body is parsed again as one piece.
    pub fn parse(&self) -> Result<Body> {
        let mut chunks = Vec::new();
        let mut cursor = self.cursor(self.layout.body.start);
        while !cursor.is_done() {
            let start = cursor.at;
            cursor.at = self.text.len().min(start + CHUNK_BYTES);
            cursor.next_line();
            chunks.push(start..cursor.at);
        }
        if self.layout.ragged != Ragged::Wrapped
            && let Some(body) = self.in_chunks(&chunks)?
        {
            return Ok(body);
        }
        let whole = self.in_chunks(std::slice::from_ref(&self.layout.body))?;
        Ok(whole.expect("a single chunk has no cut to run over"))
    }

    pub fn cursor(&self, at: usize) -> Cursor<'_> {
        Cursor::new(self.text, at, self.layout.separator)
    }

    fn in_chunks(&self, chunks: &[Range<usize>]) -> Result<Option<Body>> {
        let width = self.styles.len();
        let lines_in = |chunk: &Range<usize>| {
            count_line_ends(&self.text[chunk.clone()]) + usize::from(chunk.end == self.text.len())
        };
        let lines: Vec<usize> = chunks.par_iter().map(lines_in).collect();
        let most_rows: usize = lines.iter().sum();
        if most_rows.saturating_mul(width) > MAX_CELLS {
            return Err(Error::Input(format!(
                "{most_rows} lines of {width} columns are over the limit of 2 billion cells. \
                 Split the file, or drop unused columns."
            )));
        }
        // Memory that is used again must be cleared, which is worth sharing out.
        let columns = (0..width).into_par_iter().map(|_| zeroed(most_rows));
        let (columns, spans) =
            rayon::join(|| columns.collect::<Result<Vec<_>>>(), || zeroed(most_rows));
        let (mut columns, mut spans): (Vec<Vec<f64>>, Vec<Span>) = (columns?, spans?);

        let mut free: Vec<&mut [f64]> = columns.iter_mut().map(|c| &mut c[..]).collect();
        let mut free_spans = &mut spans[..];
        let shares: Vec<_> = (lines.iter())
            .map(|&count| {
                let lanes = free.iter_mut().zip(self.styles);
                let lanes = lanes.map(|(rest, &style)| Lane::new(front(rest, count), style));
                (lanes.collect::<Vec<_>>(), front(&mut free_spans, count))
            })
            .collect();
        self.watcher.expect(self.layout.body.len());
        let parts: Vec<_> = (shares.into_par_iter().zip(chunks))
            .map(|((mut lanes, spans), chunk)| self.chunk(chunk, &mut lanes, spans))
            .collect();

        let mut findings =
            Findings { contents: vec![Content::NOTHING; width], ..Findings::default() };
        let mut offset = 0;
        for ((part, chunk), count) in parts.into_iter().zip(chunks).zip(lines) {
            let part = part.map_err(|fault| self.explain(fault))?;
            if part.stopped_at > chunk.end {
                return Ok(None);
            }
            // Lines that are not rows leave a gap to close.
            if offset > findings.rows {
                for column in &mut columns {
                    column.copy_within(offset..offset + part.rows, findings.rows);
                }
                spans.copy_within(offset..offset + part.rows, findings.rows);
                self.watcher.advance(0)?;
            }
            offset += count;
            findings.absorb(part);
        }
        columns.iter_mut().for_each(|c| c.truncate(findings.rows));
        spans.truncate(findings.rows);
        Ok(Some(Body { columns, spans, findings }))
    }

    fn explain(&self, fault: Fault) -> Error {
        let (start, fields) = match fault {
            Fault::Count { start, fields } => (start, fields),
            Fault::Other(error) => return error,
        };
        let width = self.styles.len();
        let source = match self.layout.header {
            Header::Absent => "other rows have",
            _ => "the header names",
        };
        let remedy = if fields > width {
            "Put quotes around any text or decimal comma that holds the separator."
        } else {
            "Fill each gap with NA, and check that the file is whole."
        };
        let plural = if fields == 1 { "" } else { "s" };
        let problem = format!("the row has {fields} value{plural}, but {source} {width} columns.");
        Error::at(self.text, start, format!("{problem} {remedy}"))
    }
}

/// Takes the first `count` items off `rest`.
fn front<'a, T>(rest: &mut &'a mut [T], count: usize) -> &'a mut [T] {
    let (taken, left) = std::mem::take(rest).split_at_mut(count);
    *rest = left;
    taken
}
