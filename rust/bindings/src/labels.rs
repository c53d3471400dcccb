//! Between arrays of Python objects, and codes into a list of the distinct ones.

use decluster_kernels::job::reserved;
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList};

use crate::run::raised;

/// Each object's code, and the distinct objects in order of appearance, as a `dict` tells them.
#[pyfunction]
fn encoded<'py>(
    py: Python<'py>,
    objects: Bound<'py, PyList>,
) -> PyResult<(Bound<'py, PyArray1<u32>>, Bound<'py, PyList>)> {
    let (known, mut codes) = (PyDict::new(py), reserved(objects.len()).map_err(raised)?);
    let mut latest: Option<(Bound<PyAny>, u32)> = None;
    for object in objects {
        let code = match latest {
            Some((same, code)) if same.is(&object) => code,
            _ => match known.get_item(&object)? {
                Some(code) => code.extract()?,
                None => {
                    let code = known.len() as u32;
                    known.set_item(&object, code)?;
                    code
                }
            },
        };
        codes.push(code);
        latest = Some((object, code));
        if codes.len() % (1 << 16) == 0 {
            py.check_signals()?;
        }
    }
    Ok((codes.into_pyarray(py), known.keys()))
}

/// The array of `labels[code]` for each code, which NumPy is several times slower to make.
#[pyfunction]
fn decoded<'py>(
    py: Python<'py>,
    codes: PyReadonlyArray1<'py, u32>,
    labels: Vec<Py<PyAny>>,
) -> PyResult<Bound<'py, PyArray1<Py<PyAny>>>> {
    let codes = codes.as_slice()?;
    let mut objects = reserved(codes.len()).map_err(raised)?;
    objects.extend(codes.iter().map(|&code| labels[code as usize].clone_ref(py)));
    Ok(objects.into_pyarray(py))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(encoded, module)?)?;
    module.add_function(wrap_pyfunction!(decoded, module)?)
}
