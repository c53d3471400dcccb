//! Reading workbooks. A sheet is rendered as CSV, so that it gets the same care as one.

use std::io::Cursor;

use calamine::{Data, Reader, SheetVisible, Sheets, Xlsx};

use crate::memory::extend;
use crate::{Error, MAX_COLUMNS, Result, Watcher};

pub const MAX_ROWS: usize = 1_048_575;

/// Whether the bytes open as a zip archive (.xlsx, .ods) or as a compound file (.xls) does.
pub fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xD0\xCF\x11\xE0")
}

fn unreadable(cause: impl std::fmt::Display) -> Error {
    Error::Input(format!(
        "it cannot be read as a workbook ({cause}). Save it again, as .xlsx or CSV, with no password."
    ))
}

/// The sheet named `wanted`, else the first visible one with a table of numbers, as CSV; and a
/// note of which it is.
pub fn render(
    bytes: &[u8],
    wanted: Option<&str>,
    watcher: &dyn Watcher,
) -> Result<(Vec<u8>, String)> {
    let mut book = calamine::open_workbook_auto_from_rs(Cursor::new(bytes)).map_err(unreadable)?;
    let sheets = book.sheets_metadata().to_vec();
    let listed: Vec<_> = sheets.iter().map(|s| format!("\"{}\"", s.name)).collect();
    let listed = listed.join(", ");
    let candidates: Vec<_> = match wanted {
        None => (sheets.iter().filter(|s| s.visible == SheetVisible::Visible)).collect(),
        Some(wanted) => {
            let by_name = sheets.iter().find(|s| s.name.to_lowercase() == wanted.to_lowercase());
            let by_number = || sheets.get(wanted.parse::<usize>().ok()?.checked_sub(1)?);
            vec![by_name.or_else(by_number).ok_or_else(|| {
                Error::Input(format!("there is no sheet \"{wanted}\". The sheets are {listed}."))
            })?]
        }
    };
    let mut chosen = None;
    for sheet in candidates {
        let mut csv = Rendering::default();
        match &mut book {
            Sheets::Xlsx(book) => csv.stream(book, &sheet.name, watcher)?,
            _ => csv.copy(&book.worksheet_range(&sheet.name).map_err(unreadable)?)?,
        }
        let is_table = csv.rows_of_numbers >= 2;
        if is_table || chosen.is_none() && !csv.text.is_empty() {
            chosen = Some((csv.finish()?, &sheet.name));
        }
        if is_table {
            break;
        }
    }
    let (text, name) = chosen.ok_or_else(|| Error::Input("the sheet is empty.".into()))?;
    let others = if sheets.len() > 1 { format!(", of {listed}") } else { String::new() };
    Ok((text, format!("the sheet is \"{name}\"{others}")))
}

/// CSV in which line n is the sheet's row n.
#[derive(Default)]
struct Rendering {
    text: Vec<u8>,
    row: u32,
    column: u32,
    last_column: u32,
    /// For each row that holds anything: where it ends, and in which column.
    row_ends: Vec<(usize, u32)>,
    numbers_in_row: usize,
    rows_of_numbers: usize,
}

impl Rendering {
    /// Cell by cell, so that memory follows the cells in use and Ctrl-C is heard.
    fn stream(
        &mut self,
        book: &mut Xlsx<Cursor<&[u8]>>,
        name: &str,
        watcher: &dyn Watcher,
    ) -> Result<()> {
        let mut cells = match book.worksheet_cells_reader(name) {
            Err(calamine::XlsxError::NotAWorksheet(_)) => return Ok(()),
            cells => cells.map_err(unreadable)?,
        };
        while let Some(cell) = cells.next_cell().map_err(unreadable)? {
            self.put(cell.get_position(), &cell.get_value().clone().into())?;
            watcher.advance(0)?;
        }
        Ok(())
    }

    fn copy(&mut self, range: &calamine::Range<Data>) -> Result<()> {
        let (top, left) = range.start().unwrap_or_default();
        (range.used_cells()).try_for_each(|(row, column, value)| {
            self.put((top + row as u32, left + column as u32), value)
        })
    }

    fn put(&mut self, (row, column): (u32, u32), value: &Data) -> Result<()> {
        let cell = match value {
            Data::Empty => return Ok(()),
            Data::DateTime(date) if date.is_datetime() => match date.to_ymd_hms_milli() {
                (y, m, d, 0, 0, 0, _) => format!("{y:04}-{m:02}-{d:02}"),
                (y, m, d, h, min, s, _) => format!("{y:04}-{m:02}-{d:02} {h:02}:{min:02}:{s:02}"),
            },
            Data::String(text) => format!("\"{}\"", text.replace('"', "\"\"")),
            other => other.to_string(),
        };
        let in_order = (row, column) > (self.row, self.column) || self.text.is_empty();
        if !in_order || row as usize > MAX_ROWS || column as usize >= MAX_COLUMNS {
            return Err(unreadable("a cell is out of place"));
        }
        if row > self.row {
            if !self.text.is_empty() {
                self.row_ends.push((self.text.len(), self.column));
            }
            extend(&mut self.text, &"\n".repeat((row - self.row) as usize))?;
            (self.row, self.column, self.numbers_in_row) = (row, 0, 0);
        }
        extend(&mut self.text, &",".repeat((column - self.column) as usize))?;
        self.column = column;
        self.last_column = self.last_column.max(column);
        if crate::number::is_number(cell.trim_matches('"')) {
            self.numbers_in_row += 1;
            self.rows_of_numbers += usize::from(self.numbers_in_row == 2);
        }
        extend(&mut self.text, &cell)
    }

    /// Pads every row to the full width: a sheet does not store its empty cells.
    fn finish(mut self) -> Result<Vec<u8>> {
        self.row_ends.push((self.text.len(), self.column));
        let (mut padded, mut from) = (Vec::new(), 0);
        for (end, column) in self.row_ends {
            extend(&mut padded, &String::from_utf8_lossy(&self.text[from..end]))?;
            extend(&mut padded, &",".repeat((self.last_column - column) as usize))?;
            from = end;
        }
        Ok(padded)
    }
}
