//! Parsing the rows, in parallel, straight into their columns.

use std::ops::Range;

use rayon::prelude::*;

use crate::cursor::{Cursor, Separator, content, count_line_ends};
use crate::layout::{Header, Layout, Ragged};
use crate::number::{Cell, Style, classify};
use crate::{Error, MAX_CELLS, Result, Watcher, zeroed};

const CHUNK_BYTES: usize = if cfg!(any(test, fuzzing)) {
    64
} else {
    1 << 19
};

/// Where a row starts, and where its last field ends.
pub type Span = [usize; 2];

/// What a column holds besides numbers. Places are offsets in the text.
#[derive(Clone, Default)]
pub struct Oddities {
    /// The first cell that is text. The column's numbers are not filled in once there is one.
    pub text: Option<usize>,
    pub failed: usize,
    pub first_failed: Option<usize>,
}

/// The parsed rows.
pub struct Body {
    pub columns: Vec<Vec<f64>>,
    pub spans: Vec<Span>,
    pub findings: Findings,
}

#[derive(Default)]
pub struct Findings {
    pub oddities: Vec<Oddities>,
    /// The starts of the first row that is wrapped or overlong, and how many are.
    pub first_ragged: Option<usize>,
    pub ragged: usize,
    pub has_short_rows: bool,
    rows: usize,
    stopped_at: usize,
}

impl Findings {
    fn absorb(&mut self, later: Self) {
        for (all, part) in self.oddities.iter_mut().zip(later.oddities) {
            all.text = all.text.or(part.text);
            all.failed += part.failed;
            all.first_failed = all.first_failed.or(part.first_failed);
        }
        self.first_ragged = self.first_ragged.or(later.first_ragged);
        self.ragged += later.ragged;
        self.has_short_rows |= later.has_short_rows;
        self.rows += later.rows;
    }
}

pub struct Parser<'a> {
    /// The text up to the body's end.
    pub text: &'a [u8],
    pub layout: &'a Layout,
    pub styles: &'a [Style],
    /// Text that the user has declared missing.
    pub missing: &'a [String],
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

    fn cursor(&self, at: usize) -> Cursor<'_> {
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
        let columns = (0..width).map(|_| zeroed(most_rows));
        let mut columns = columns.collect::<Result<Vec<Vec<f64>>>>()?;
        let mut spans: Vec<Span> = zeroed(most_rows)?;

        let mut free: Vec<&mut [f64]> = columns.iter_mut().map(|c| &mut c[..]).collect();
        let mut free_spans = &mut spans[..];
        let shares: Vec<_> = (lines.iter())
            .map(|&count| {
                let columns: Vec<_> = free.iter_mut().map(|rest| front(rest, count)).collect();
                (columns, front(&mut free_spans, count))
            })
            .collect();
        self.watcher.expect(self.layout.body.len());
        let parts: Vec<_> = (shares.into_par_iter().zip(chunks))
            .map(|((mut columns, spans), chunk)| self.chunk(chunk, &mut columns, spans))
            .collect();

        let mut findings = self.no_findings();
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
        Ok(Some(Body {
            columns,
            spans,
            findings,
        }))
    }

    fn no_findings(&self) -> Findings {
        Findings {
            oddities: vec![Oddities::default(); self.styles.len()],
            ..Findings::default()
        }
    }

    fn chunk(&self, chunk: &Range<usize>, columns: &mut [&mut [f64]], spans: &mut [Span]) -> Part {
        // Each arm is compiled with its kind of separator known.
        match self.layout.separator {
            Separator::Byte(byte) => self.rows(Separator::Byte(byte), chunk, columns, spans),
            Separator::Blanks => self.rows(Separator::Blanks, chunk, columns, spans),
            Separator::BlanksOrCommas => {
                self.rows(Separator::BlanksOrCommas, chunk, columns, spans)
            }
        }
    }

    #[inline(always)]
    fn rows(
        &self,
        separator: Separator,
        chunk: &Range<usize>,
        columns: &mut [&mut [f64]],
        spans: &mut [Span],
    ) -> Part {
        let mut found = self.no_findings();
        let mut cursor = Cursor::new(self.text, chunk.start, separator);
        let mut reported = chunk.start;
        self.watcher.advance(0).map_err(Fault::Other)?;
        while cursor.at < chunk.end {
            let start = cursor.at;
            if start - reported > CHUNK_BYTES {
                self.watcher
                    .advance(start - reported)
                    .map_err(Fault::Other)?;
                reported = start;
            }
            if matches!(self.text[start], b'#' | b'`') && self.is_comment(start) {
                cursor.next_line();
                continue;
            }
            let (mut fields, mut filled, mut wrapped) = (0, false, false);
            'row: for (column, style) in columns.iter_mut().zip(self.styles) {
                while !cursor.begin_field(fields == 0) {
                    if self.layout.ragged != Ragged::Wrapped || fields == 0 || cursor.is_done() {
                        break 'row;
                    }
                    cursor.next_line();
                    wrapped = true;
                }
                column[found.rows] = if let Some(value) = cursor.number(style.mark) {
                    filled = true;
                    value
                } else {
                    let (at, field) = (cursor.at, cursor.field());
                    filled = filled || !content(field).is_empty();
                    self.uncommon(field, at, *style, &mut found.oddities[fields])
                };
                fields += 1;
            }
            let end = cursor.at;
            let mut surplus = 0;
            while fields == columns.len() && cursor.begin_field(false) {
                surplus += usize::from(!content(cursor.field()).is_empty());
            }
            cursor.next_line();
            if !filled && surplus == 0 {
                continue;
            }
            if fields < columns.len() || surplus > 0 || wrapped {
                self.irregular(start, fields, surplus, wrapped, &mut found)?;
                (columns[fields..].iter_mut()).for_each(|column| column[found.rows] = f64::NAN);
            }
            spans[found.rows] = [start, end];
            found.rows += 1;
        }
        self.watcher
            .advance(cursor.at - reported)
            .map_err(Fault::Other)?;
        found.stopped_at = cursor.at;
        Ok(found)
    }

    /// A line that opens with `#` is a row only if it looks like one: a hole may be named #12.
    #[cold]
    fn is_comment(&self, start: usize) -> bool {
        let record = self.cursor(start).record();
        let fits = (self.layout.needed..=self.styles.len()).contains(&record.cells.len());
        let opening = &self.text[start..];
        opening.starts_with(b"```")
            || opening.starts_with(b"# ")
            || opening[0] == b'#' && !fits && record.filled().all(|c| !crate::number::is_number(c))
    }

    #[inline(never)]
    fn uncommon(&self, field: &[u8], at: usize, style: Style, column: &mut Oddities) -> f64 {
        if column.text.is_some() {
            return f64::NAN;
        }
        let cell = content(field);
        match classify(&cell, style) {
            Cell::Number(value) => return value,
            Cell::Missing => {}
            _ if self
                .missing
                .iter()
                .any(|code| code.eq_ignore_ascii_case(&cell)) => {}
            Cell::Failed => {
                column.failed += 1;
                column.first_failed.get_or_insert(at);
            }
            Cell::Text => column.text = Some(at),
        }
        f64::NAN
    }

    #[cold]
    fn irregular(
        &self,
        start: usize,
        fields: usize,
        surplus: usize,
        wrapped: bool,
        found: &mut Findings,
    ) -> std::result::Result<(), Fault> {
        // After text, a surplus may mean that a name with a blank has shifted the columns.
        let after_text = found.oddities.iter().any(|column| column.text.is_some());
        let spare = self.layout.ragged == Ragged::Overlong && !after_text;
        if fields < self.layout.needed || surplus > 0 && !spare {
            let fields = fields + surplus;
            return Err(Fault::Count { start, fields });
        }
        found.has_short_rows |= fields < self.styles.len();
        if wrapped || surplus > 0 {
            found.first_ragged.get_or_insert(start);
            found.ragged += 1;
        }
        Ok(())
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

/// Why a chunk was given up. Its line is counted only if it is the one to be reported.
enum Fault {
    Count { start: usize, fields: usize },
    Other(Error),
}

type Part = std::result::Result<Findings, Fault>;

/// Takes the first `count` items off `rest`.
fn front<'a, T>(rest: &mut &'a mut [T], count: usize) -> &'a mut [T] {
    let (taken, left) = std::mem::take(rest).split_at_mut(count);
    *rest = left;
    taken
}
