//! Conversions between the kernels' vectors and NumPy's arrays.

use numpy::{Element, IntoPyArray, PyArray1, PyArray2, PyArrayMethods, PyReadonlyArray1};
use pyo3::prelude::*;

use super::errors::caught;
use crate::support::memory::{collected, copied};

/// An array that Python passes, one that it gets back, and a table that it gets back.
pub type Input<'py, T> = PyReadonlyArray1<'py, T>;
pub type Array<T> = Py<PyArray1<T>>;
pub type Table = Py<PyArray2<f64>>;

pub fn optional_slice<'a, T: Element>(array: &'a Option<Input<T>>) -> PyResult<Option<&'a [T]>> {
    Ok(array.as_ref().map(|array| array.as_slice()).transpose()?)
}

/// A copy of an array that may have any strides.
pub fn to_vector<T: Element + Copy>(array: &Input<T>) -> PyResult<Vec<T>> {
    let view = array.as_array();
    caught(|| match view.as_slice() {
        Some(items) => copied(items),
        None => collected(view.iter().copied()),
    })
}

pub fn array<T: Element>(items: Vec<T>) -> Array<T> {
    Python::attach(|py| items.into_pyarray(py).unbind())
}

/// `PyArray1::from_iter` would abort without the memory.
pub fn column<T: Element>(items: impl Iterator<Item = T>) -> PyResult<Array<T>> {
    caught(|| collected(items)).map(array)
}

pub fn table<const N: usize>(rows: impl ExactSizeIterator<Item = [f64; N]>) -> PyResult<Table> {
    let shape = [rows.len(), N];
    reshaped(rows.flatten(), shape)
}

/// The table of this `shape` that has these `cells`, row by row.
pub fn reshaped(cells: impl Iterator<Item = f64>, shape: [usize; 2]) -> PyResult<Table> {
    let cells = column(cells)?;
    Python::attach(|py| Ok(cells.bind(py).reshape(shape)?.unbind()))
}
