//! Cutting JSON into pieces.

use pyo3::prelude::*;

use super::runner::Runner;
use crate::support::error::Error;
use crate::text::json::{self, Piece};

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
    py: Python<'_>,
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
    let outline = runner.run(py, |control| json::outline(part, commas, size, control))?;
    let placed = |piece: Piece| {
        (
            start + piece.bytes.start,
            start + piece.bytes.end,
            piece.values,
        )
    };
    Ok(JsonOutline {
        pieces: outline.pieces.into_iter().map(placed).collect(),
        depth: outline.depth,
        closed: outline.closed,
    })
}
