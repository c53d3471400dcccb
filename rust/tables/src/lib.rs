//! Reading and writing tables, and splitting parameter files, with no Python types.
//!
//! A file is cut into pieces as it is read (`file`, `pieces`), and decoded (`encoding`). Its first
//! lines settle its layout (`geoeas`, `delimited`, `separator`, `marks`), and its rows are then
//! parsed in parallel (`body`). The [`Table`] keeps the text, so that output can repeat each row as it was
//! written (`append`).

mod append;
mod batch;
mod body;
mod cursor;
mod delimited;
pub mod drawings;
mod encoding;
mod file;
mod geoeas;
mod header;
mod labels;
mod layout;
mod list_directed;
mod marks;
mod memory;
mod number;
pub mod parameters;
mod pieces;
mod rows;
mod separator;
#[cfg(feature = "workbooks")]
mod sheet_cell;
mod store;
mod table;
#[cfg(test)]
mod tests;
mod turns;
mod vector;
#[cfg(feature = "workbooks")]
mod workbook;
mod write;
#[cfg(feature = "workbooks")]
pub mod xlsx;

pub use file::load;
pub use labels::Labels;
pub use pieces::ScannedText;
pub use table::{Numbers, Options, Table};
pub use write::{Column, Format, Values, write};

/// As many as a spreadsheet holds.
pub const MAX_COLUMNS: usize = 16_384;
pub const MAX_LINE_BYTES: usize = 4_000_000;
pub const MAX_CELLS: usize = 2_000_000_000;

/// Why a file was not read or written.
#[derive(Debug)]
pub enum Error {
    Cancelled,
    /// The text tells the user why. It leaves the file's name to the caller.
    Input(String),
}

pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    /// A fault on the line that holds byte `at` of `text`.
    fn at(text: &[u8], at: usize, problem: impl std::fmt::Display) -> Self {
        Self::Input(format!("line {}: {problem}", cursor::line_of(text, at)))
    }
}

impl From<std::io::Error> for Error {
    fn from(cause: std::io::Error) -> Self {
        let text = cause.to_string();
        let reason = text.split(" (os error").next().unwrap_or(&text);
        Self::Input(format!("{reason}."))
    }
}

/// Whoever follows a long read or write.
pub trait Watcher: Sync {
    /// Announces `work` more units to come.
    fn expect(&self, _work: usize) {}

    /// Records finished work. An error stops the rest.
    fn advance(&self, _work: usize) -> Result<()> {
        Ok(())
    }
}

/// Nobody is watching.
impl Watcher for () {}
