//! Conversions between the kernels' vectors and NumPy's arrays.

use numpy::{Element, IntoPyArray, PyArray1, PyArray2, PyArrayMethods, PyReadonlyArray1};
use pyo3::prelude::*;

use super::errors::caught;
use crate::support::memory::{collected, copied};

/// An array that Python passes, one that it gets back, and a table that it gets back.
pub type Input<'py, T> = PyReadonlyArray1<'py, T>;
pub type Array<'py, T> = Bound<'py, PyArray1<T>>;
pub type Table<'py> = Bound<'py, PyArray2<f64>>;

pub fn optional_slice<'a, T: Element>(
    array: &'a Option<Input<'_, T>>,
) -> PyResult<Option<&'a [T]>> {
    Ok(array.as_ref().map(|array| array.as_slice()).transpose()?)
}

/// A copy of an array that may have any strides.
pub fn to_vector<T: Element + Copy>(array: &Input<'_, T>) -> PyResult<Vec<T>> {
    let view = array.as_array();
    caught(|| match view.as_slice() {
        Some(items) => copied(items),
        None => collected(view.iter().copied()),
    })
}

/// `PyArray1::from_iter` would abort without the memory.
pub fn column<T: Element>(
    py: Python<'_>,
    items: impl Iterator<Item = T>,
) -> PyResult<Array<'_, T>> {
    Ok(caught(|| collected(items))?.into_pyarray(py))
}

pub fn table<const COLUMNS: usize>(
    py: Python<'_>,
    rows: impl ExactSizeIterator<Item = [f64; COLUMNS]>,
) -> PyResult<Table<'_>> {
    let shape = [rows.len(), COLUMNS];
    column(py, rows.flatten())?.reshape(shape)
}
