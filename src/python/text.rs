//! Splitting delimited text, and cutting JSON into pieces.

use pyo3::prelude::*;
use pyo3::types::PyString;

use super::arrays::{Array, array};
use super::runner::Runner;
use crate::support::error::Error;
use crate::text::delimited::{self, Column, Dialect, Shape};
use crate::text::json::{self, Piece};

/// The line, the byte offset and the fields of each row.
#[pyfunction]
#[pyo3(signature = (text, *, separator, dictionaries, most))]
pub fn split_rows(
    py: Python<'_>,
    text: &[u8],
    separator: &str,
    dictionaries: bool,
    most: usize,
) -> Vec<(u64, usize, Vec<String>)> {
    let dialect = Dialect {
        separator: separator.as_bytes(),
        dictionaries,
    };
    let rows = py.detach(|| delimited::split_rows(text, dialect, most));
    let parts = |row: delimited::Row| (row.line, row.offset, row.fields);
    rows.into_iter().map(parts).collect()
}

#[pyclass(frozen, get_all, module = "virality._native")]
pub struct TextBlock {
    columns: Vec<Py<PyAny>>,
    lines: Array<u64>,
    comments: Vec<(u64, bool)>,
    ragged: Vec<u64>,
    quoted: Vec<u64>,
    swallowed: Vec<(u64, u64)>,
    consumed: usize,
    next_line: u64,
}

#[pyfunction]
#[expect(clippy::too_many_arguments, reason = "two option structs, flattened")]
#[pyo3(signature = (runner, text, *, line, separator, dictionaries, verbatim, least, surplus, under_header))]
pub fn split_columns(
    py: Python<'_>,
    runner: &Runner,
    text: &[u8],
    line: u64,
    separator: &str,
    dictionaries: bool,
    verbatim: Vec<bool>,
    least: usize,
    surplus: bool,
    under_header: bool,
) -> PyResult<TextBlock> {
    let dialect = Dialect {
        separator: separator.as_bytes(),
        dictionaries,
    };
    let shape = Shape {
        verbatim: &verbatim,
        least,
        surplus,
        under_header,
    };
    let block = runner.run(|_| delimited::split_columns(text, dialect, shape, line))?;
    let column = |column| match column {
        Column::Integers(values) => array(values).into_any(),
        Column::Floats(values) => array(values).into_any(),
        Column::Text(cells) => PyString::new(py, &cells).into_any().unbind(),
    };
    Ok(TextBlock {
        columns: block.columns.into_iter().map(column).collect(),
        lines: array(block.lines),
        comments: block.comments,
        ragged: block.ragged,
        quoted: block.quoted,
        swallowed: block.swallowed,
        consumed: block.consumed,
        next_line: block.next_line,
    })
}

#[pyclass(frozen, get_all, module = "virality._native")]
pub struct JsonOutline {
    /// The first byte, the end and the number of values of each piece.
    pieces: Vec<(usize, usize, usize)>,
    depth: usize,
    closed: bool,
}

#[pyfunction]
#[pyo3(signature = (runner, text, *, start, end, commas, size))]
pub fn outline_json(
    runner: &Runner,
    text: &[u8],
    start: usize,
    end: usize,
    commas: bool,
    size: usize,
) -> PyResult<JsonOutline> {
    let part = text
        .get(start..end)
        .ok_or_else(|| Error::Input("the range is outside the text".into()))?;
    let outline = runner.run(|control| json::outline(part, commas, size, control))?;
    let placed = |Piece { bytes, values }| (start + bytes.start, start + bytes.end, values);
    Ok(JsonOutline {
        pieces: outline.pieces.into_iter().map(placed).collect(),
        depth: outline.depth,
        closed: outline.closed,
    })
}
