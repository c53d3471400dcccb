//! A table that has been read.

use std::borrow::Cow;

use crate::body::{Body, Findings, Parser, Source, Span};
use crate::cursor::{Cursor, Separator, content, line_of};
use crate::encoding::{Charset, Decoded, decode};
use crate::layout::{Header, Layout, Ragged};
use crate::number::Style;
use crate::survey::{Surveyed, clipped};
use crate::write::unguarded;
use crate::{Error, Result, Watcher, delimited, geoeas, marks};

/// What the user has settled. The rest is inferred.
#[derive(Clone, Default)]
pub struct Options {
    pub encoding: Option<String>,
    /// A space stands for any run of blanks.
    pub separator: Option<u8>,
    pub decimal: Option<u8>,
    pub sheet: Option<String>,
    /// Text that stands for a missing value.
    pub missing: Vec<String>,
    /// Forgo the fast way, which must give the same table. For tests.
    pub row_by_row: bool,
}

/// A file's text, and where its rows are.
pub struct Table {
    pub(crate) text: Vec<u8>,
    pub(crate) charset: Charset,
    pub(crate) layout: Layout,
    pub(crate) mark: u8,
    pub(crate) spans: Vec<Span>,
    pub(crate) findings: Findings,
    pub(crate) missing: Vec<String>,
    /// The file itself, if `text` is only a rendering of one of its sheets.
    workbook: Option<Vec<u8>>,
}

/// Each column's numbers, or none if it holds text.
pub type Numbers = Vec<Option<Vec<f64>>>;

impl Table {
    pub fn parse(
        file: impl Into<Surveyed>,
        options: &Options,
        watcher: &dyn Watcher,
    ) -> Result<(Self, Numbers)> {
        let file = file.into();
        #[cfg(feature = "workbooks")]
        if crate::workbook::is_workbook(&file.bytes) {
            let sheet = options.sheet.as_deref();
            let (text, note) = crate::workbook::render(&file.bytes, sheet, watcher)?;
            let layout = delimited::detect(&text, Some(Separator::Byte(b',')))?;
            let source = Source::Workbook { typed_mark: options.decimal };
            let (mut table, numbers) = Self::of(text.into(), layout, source, options, watcher)?;
            table.layout.notes.insert(0, note);
            table.workbook = Some(file.bytes);
            return Ok((table, numbers));
        }
        if options.sheet.is_some() {
            return Err(Error::Input("it is not a workbook, so it has no sheets.".into()));
        }
        let Decoded { text, charset, note } = decode(file, options.encoding.as_deref(), watcher)?;
        let is_content = |byte: &u8| !matches!(byte, 0 | 0x1A);
        let content = &text.bytes[..text.bytes.iter().rposition(is_content).map_or(0, |at| at + 1)];
        let separator = options.separator.map(|byte| match byte {
            b' ' => Separator::Blanks,
            _ => Separator::Byte(byte),
        });
        let layout = match geoeas::detect(content)? {
            Some(layout) => layout,
            None => delimited::detect(content, separator)?,
        };
        let (mut table, numbers) = Self::of(text, layout, Source::Text, options, watcher)?;
        table.layout.notes.extend(note);
        table.charset = charset;
        Ok((table, numbers))
    }

    fn of(
        Surveyed { bytes: text, pieces }: Surveyed,
        layout: Layout,
        source: Source,
        options: &Options,
        watcher: &dyn Watcher,
    ) -> Result<(Self, Numbers)> {
        let style = match source {
            Source::Text => options.decimal.map(Style::grouped),
            Source::Workbook { .. } => Some(Style::PLAIN),
        };
        let pieces = &clipped(&pieces, &text, &layout.body);
        let attempt = |mut layout: Layout| -> Result<(Layout, u8, Body)> {
            let (mark, styles) = match style {
                Some(style) => (style.mark, vec![style; layout.names.len()]),
                None => marks::settle(&text, pieces, &mut layout, watcher)?,
            };
            let parser = Parser {
                text: &text[..layout.body.end],
                layout: &layout,
                styles: &styles,
                missing: &options.missing,
                source,
                by_blocks: !options.row_by_row,
                watcher,
            };
            let body = parser.parse(pieces)?;
            Ok((layout, mark, body))
        };
        let (layout, mark, body) = match layout.header {
            Header::GeoEas { .. } => geoeas::first_fitting(&text, &layout, attempt)?,
            _ => attempt(layout)?,
        };
        let table = Self {
            text,
            charset: Charset::utf8(false),
            layout,
            mark,
            spans: body.spans,
            findings: body.findings,
            missing: options.missing.clone(),
            workbook: None,
        };
        Ok((table, body.columns))
    }

    pub fn rows(&self) -> usize {
        self.spans.len()
    }

    /// As the file gives them: they may repeat, or be empty.
    pub fn names(&self) -> Vec<&str> {
        self.layout.names.iter().map(|name| unguarded(name)).collect()
    }

    pub fn title(&self) -> &str {
        &self.layout.title
    }

    pub fn format(&self) -> &'static str {
        match (&self.layout.header, self.layout.separator) {
            _ if self.workbook.is_some() => "workbook",
            (Header::GeoEas { .. }, _) => "geoeas",
            (_, Separator::Byte(b'\t')) => "tsv",
            (_, Separator::Byte(_)) => "csv",
            _ => "text",
        }
    }

    pub fn has_names(&self) -> bool {
        !matches!(self.layout.header, Header::Absent)
    }

    /// What was inferred about the file.
    pub fn notes(&self) -> Vec<String> {
        let comma = (self.mark == b',').then(|| "the decimal mark is a comma".into());
        self.layout.notes.iter().cloned().chain(comma).collect()
    }

    pub fn warnings(&self) -> Vec<String> {
        let mut warnings = self.layout.warnings.clone();
        let (count, width) = (self.findings.ragged, self.layout.names.len());
        if let Some(start) = self.findings.first_ragged {
            let line = line_of(&self.text, start);
            if self.layout.ragged == Ragged::Overlong {
                warnings.push(format!(
                    "line {line}: {count} rows have more than the {width} declared values. \
                     The rest of each is ignored, as in GSLIB."
                ));
            } else if count < self.rows() {
                warnings.push(format!(
                    "line {line}: {count} rows are short, and are taken to go on in the next line."
                ));
            }
        }
        let columns = self.findings.contents.iter().enumerate();
        let failed = columns.filter(|(_, column)| column.text.is_none());
        let failed =
            failed.filter_map(|(index, column)| Some((index, column.first_failed?, column.failed)));
        for (index, at, count) in failed.take(20) {
            let (line, cell) = self.cell_at(at);
            let cause =
                if cell.starts_with('*') { "a Fortran overflow" } else { "a spreadsheet error" };
            warnings.push(format!(
                "line {line}: column {} (\"{}\") holds \"{cell}\", {cause}. It is taken as \
                 missing ({count} in all).",
                index + 1,
                self.layout.names[index],
            ));
        }
        warnings
    }

    fn cell_at(&self, at: usize) -> (usize, Cow<'_, str>) {
        let field = self.cursor(at).field();
        (line_of(&self.text, at), content(field))
    }

    pub(crate) fn cursor(&self, at: usize) -> Cursor<'_> {
        Cursor::new(&self.text[..self.layout.body.end], at, self.layout.separator)
    }

    /// The line and the content of a column's first cell that is not a number.
    pub fn first_text(&self, column: usize) -> Option<(usize, Cow<'_, str>)> {
        Some(self.cell_at(self.findings.contents.get(column)?.text?))
    }

    /// The line on which a row starts.
    pub fn line(&self, row: usize) -> Option<usize> {
        Some(line_of(&self.text, self.spans.get(row)?[0]))
    }

    /// A cell's content. It is empty where a row stops short.
    pub fn cell(&self, row: usize, column: usize) -> Cow<'_, str> {
        content(self.fields(row).nth(column).unwrap_or_default())
    }

    #[inline]
    pub(crate) fn fields(&self, row: usize) -> impl Iterator<Item = &[u8]> {
        let [start, end] = self.spans[row];
        let mut cursor = Cursor::new(&self.text[..end], start, self.layout.separator);
        (0..).map_while(move |index| {
            while !cursor.begin_field(index == 0) {
                if cursor.is_done() {
                    return None;
                }
                cursor.next_line();
            }
            Some(cursor.field())
        })
    }

    /// The least and the greatest number of each column.
    pub fn bounds(&self) -> Vec<[f64; 2]> {
        self.findings.contents.iter().map(|column| column.bounds).collect()
    }

    /// Bytes that parse as this table again.
    pub fn source(&self) -> Vec<u8> {
        let text = || [self.charset.byte_order_mark(), &self.charset.encode(&self.text)].concat();
        self.workbook.clone().unwrap_or_else(text)
    }
}
