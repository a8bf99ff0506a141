//! Conversions between the kernels' vectors and NumPy's arrays.

use numpy::{Element, IntoPyArray, PyArray1, PyArray2, PyArrayMethods, PyReadonlyArray1};
use pyo3::prelude::*;

use crate::models::Arrival;
use crate::support::error::{Error, Result};

/// Node, step and probability.
pub type ArrivalColumns<'py> = (
    Bound<'py, PyArray1<u32>>,
    Bound<'py, PyArray1<u64>>,
    Bound<'py, PyArray1<f64>>,
);

pub fn optional_slice<'a, T: Element>(
    array: &'a Option<PyReadonlyArray1<'_, T>>,
) -> PyResult<Option<&'a [T]>> {
    Ok(array.as_ref().map(|array| array.as_slice()).transpose()?)
}

pub fn table<const COLUMNS: usize>(
    py: Python<'_>,
    rows: impl ExactSizeIterator<Item = [f64; COLUMNS]>,
) -> PyResult<Bound<'_, PyArray2<f64>>> {
    let shape = [rows.len(), COLUMNS];
    rows.flatten()
        .collect::<Vec<_>>()
        .into_pyarray(py)
        .reshape(shape)
}

pub fn arrival_columns<'py>(py: Python<'py>, arrivals: &[Arrival]) -> ArrivalColumns<'py> {
    (
        PyArray1::from_iter(py, arrivals.iter().map(|arrival| arrival.node)),
        PyArray1::from_iter(py, arrivals.iter().map(|arrival| arrival.step)),
        PyArray1::from_iter(py, arrivals.iter().map(|arrival| arrival.probability)),
    )
}

/// Leaves the wording of a refusal by size to Python, which knows the limit's name.
pub fn unless_too_large<T>(result: Result<T>) -> Result<Option<T>> {
    match result {
        Err(Error::TooLarge) => Ok(None),
        other => other.map(Some),
    }
}
