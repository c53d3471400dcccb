//! Reading and writing tables, and splitting parameter files.

use std::fs::File;
use std::path::PathBuf;

use decluster_kernels::{Error, Job};
use decluster_tables as tables;
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::exceptions::{PyIndexError, PyValueError};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use tables::{Column, Format, Values, Watcher};

use crate::run::{Control, run};

struct Watching<'a>(&'a Job);

impl Watcher for Watching<'_> {
    fn expect(&self, work: usize) {
        self.0.expect(work);
    }

    fn advance(&self, work: usize) -> tables::Result<()> {
        self.0.advance(work).map_err(|_| tables::Error::Cancelled)
    }
}

fn watched<T: Send>(
    py: Python<'_>,
    control: &Control,
    task: impl FnOnce(&dyn Watcher) -> tables::Result<T> + Send,
) -> PyResult<T> {
    run(py, control, |job| {
        task(&Watching(job)).map_err(|error| match error {
            tables::Error::Cancelled => Error::Cancelled,
            tables::Error::Input(text) => Error::Input(text),
        })
    })
}

/// Mirrors `decluster.io.table.Options`.
#[derive(FromPyObject)]
struct Options {
    encoding: Option<String>,
    separator: Option<char>,
    decimal: Option<char>,
    sheet: Option<String>,
    words: Vec<String>,
}

#[derive(FromPyObject)]
enum Source {
    Content(PyBackedBytes),
    File(PathBuf),
}

/// A name, then numbers and their missing code, or codes and their labels.
#[derive(FromPyObject)]
enum NewColumn<'py> {
    Numbers(String, PyReadonlyArray1<'py, f64>, f64),
    Labels(String, PyReadonlyArray1<'py, u32>, Vec<String>),
}

fn borrow<'a>(columns: &'a [NewColumn<'_>]) -> PyResult<Vec<Column<'a>>> {
    let one = |column: &'a NewColumn<'_>| {
        let (name, values) = match column {
            NewColumn::Numbers(name, values, missing) => {
                let (values, missing) = (values.as_slice()?, *missing);
                (name, Values::Numbers { values, missing })
            }
            NewColumn::Labels(name, codes, names) => {
                let codes = codes.as_slice()?;
                (name, Values::Labels { codes, names })
            }
        };
        Ok(Column { name, values })
    };
    columns.iter().map(one).collect()
}

/// A file's text, and where its rows are.
#[pyclass(frozen, module = "decluster._core")]
pub struct TableText(tables::Table);

#[pymethods]
impl TableText {
    #[getter]
    fn rows(&self) -> usize {
        self.0.rows()
    }

    #[getter]
    fn names(&self) -> Vec<&str> {
        self.0.names()
    }

    #[getter]
    fn has_names(&self) -> bool {
        self.0.has_names()
    }

    #[getter]
    fn title(&self) -> &str {
        self.0.title()
    }

    #[getter]
    fn format(&self) -> &str {
        self.0.format()
    }

    #[getter]
    fn notes(&self) -> Vec<String> {
        self.0.notes()
    }

    #[getter]
    fn warnings(&self) -> Vec<String> {
        self.0.warnings()
    }

    #[getter]
    fn bounds(&self) -> Vec<[f64; 2]> {
        self.0.bounds()
    }

    #[getter]
    fn fortran_obstacle(&self) -> Option<&str> {
        self.0.fortran_obstacle()
    }

    fn first_text(&self, column: usize) -> Option<(usize, String)> {
        let (line, cell) = self.0.first_text(column)?;
        Some((line, cell.into()))
    }

    fn line(&self, row: usize) -> PyResult<usize> {
        self.0.line(row).ok_or_else(|| PyIndexError::new_err(row))
    }

    fn kinds(&self) -> Vec<&str> {
        self.0.kinds()
    }

    fn labels<'py>(
        &self,
        py: Python<'py>,
        column: usize,
        control: Control,
    ) -> PyResult<(Bound<'py, PyArray1<u32>>, Vec<String>)> {
        let labels = watched(py, &control, |watcher| self.0.labels(column, watcher))?;
        Ok((labels.codes.into_pyarray(py), labels.names))
    }

    fn source(&self) -> Vec<u8> {
        self.0.source()
    }

    fn append(
        &self,
        py: Python<'_>,
        path: PathBuf,
        columns: Vec<NewColumn<'_>>,
        control: Control,
    ) -> PyResult<()> {
        let columns = borrow(&columns)?;
        watched(py, &control, |watcher| {
            (self.0).append(&mut File::create(path)?, &columns, watcher)
        })
    }

    fn copy_to_workbook(
        &self,
        py: Python<'_>,
        path: PathBuf,
        columns: Vec<NewColumn<'_>>,
        control: Control,
    ) -> PyResult<()> {
        let columns = borrow(&columns)?;
        watched(py, &control, |watcher| {
            tables::xlsx::write(File::create(path)?, Some(&self.0), &columns, watcher)
        })
    }
}

pub type Content<'py> = (TableText, Vec<Option<Bound<'py, PyArray1<f64>>>>);

pub fn content(py: Python<'_>, (table, numbers): (tables::Table, tables::Numbers)) -> Content<'_> {
    (TableText(table), numbers.into_iter().map(|c| Some(c?.into_pyarray(py))).collect())
}

#[pyfunction]
fn read_table<'py>(
    py: Python<'py>,
    source: Source,
    options: Options,
    extension: String,
    control: Control,
) -> PyResult<Content<'py>> {
    let options = tables::Options {
        encoding: options.encoding,
        separator: options.separator.map(|c| c as u8),
        decimal: options.decimal.map(|c| c as u8),
        sheet: options.sheet,
        extension,
        missing: options.words,
        row_by_row: false,
    };
    let parsed = watched(py, &control, |watcher| {
        let file = match &source {
            Source::Content(bytes) => bytes.to_vec().into(),
            Source::File(path) => tables::load(path, watcher)?,
        };
        tables::Table::parse(file, &options, watcher)
    })?;
    Ok(content(py, parsed))
}

#[pyfunction]
fn write_table(
    py: Python<'_>,
    path: PathBuf,
    format: &str,
    title: &str,
    grid: Vec<usize>,
    columns: Vec<NewColumn<'_>>,
    control: Control,
) -> PyResult<()> {
    let columns = borrow(&columns)?;
    let format = match format {
        "geoeas" => Some(Format::GeoEas { title, grid: &grid }),
        "csv" => Some(Format::Delimited(b',')),
        "tsv" => Some(Format::Delimited(b'\t')),
        "workbook" => None,
        _ => return Err(PyValueError::new_err(format.to_owned())),
    };
    watched(py, &control, |watcher| match &format {
        Some(format) => tables::write(&mut File::create(path)?, format, &columns, watcher),
        None => tables::xlsx::write(File::create(path)?, None, &columns, watcher),
    })
}

/// The fields of a [`tables::parameters::Line`], in order.
type Line = (usize, String, Vec<f64>, Option<f64>, bool, String);

#[pyfunction]
fn split_parameters(
    py: Python<'_>,
    content: PyBackedBytes,
    control: Control,
) -> PyResult<(Vec<String>, Vec<Line>)> {
    let found = watched(py, &control, |_| tables::parameters::read(content.to_vec()))?;
    let lines = found.lines.into_iter();
    let lines = lines.map(|line| {
        (line.number, line.text, line.values, line.doubtful_value, line.may_continue, line.file)
    });
    Ok((found.titles, lines.collect()))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("MAX_COLUMNS", tables::MAX_COLUMNS)?;
    module.add("MAX_PARAMETER_BYTES", tables::parameters::MAX_BYTES)?;
    module.add_class::<TableText>()?;
    module.add_function(wrap_pyfunction!(read_table, module)?)?;
    module.add_function(wrap_pyfunction!(write_table, module)?)?;
    module.add_function(wrap_pyfunction!(split_parameters, module)?)
}
