//! Cuts JSON between its values, so that a large document can be parsed a piece at a time.
//!
//! Only brackets, commas and strings are followed. Whoever parses a piece finds its other faults.

use std::ops::Range;

use crate::support::error::Result;
use crate::support::parallel::Control;

const CHECK_EVERY: usize = 1 << 22;

/// Whole values that follow each other.
#[derive(Debug, PartialEq)]
pub struct Piece {
    pub bytes: Range<usize>,
    pub values: usize,
}

#[derive(Debug, Default)]
pub struct Outline {
    pub pieces: Vec<Piece>,
    /// How deep the brackets nest.
    pub depth: usize,
    /// Whether every bracket and quote that opens also closes.
    pub closed: bool,
}

impl Outline {
    /// A value longer than `size` is a piece of its own, and shorter ones share one.
    fn add(&mut self, value: Range<usize>, size: usize) {
        match self.pieces.last_mut() {
            Some(last) if value.end - last.bytes.start <= size => {
                last.bytes.end = value.end;
                last.values += 1;
            }
            _ => self.pieces.push(Piece {
                bytes: value,
                values: 1,
            }),
        }
    }
}

/// Outlines the inside of an array or object if `commas`, and otherwise a run of JSON Lines.
pub fn outline(text: &[u8], commas: bool, size: usize, control: &Control) -> Result<Outline> {
    let mut outline = Outline::default();
    let (mut start, mut depth) = (0, 0usize);
    let (mut quoted, mut escaped) = (false, false);
    for (at, &byte) in text.iter().enumerate() {
        if at % CHECK_EVERY == 0 {
            control.check()?;
        }
        match byte {
            _ if escaped => escaped = false,
            b'\\' if quoted => escaped = true,
            b'"' => quoted = !quoted,
            _ if quoted => {}
            b'[' | b'{' => {
                depth += 1;
                outline.depth = outline.depth.max(depth);
            }
            b']' | b'}' => {
                depth = depth.saturating_sub(1);
                if depth == 0 && !commas {
                    outline.add(start..at + 1, size);
                    start = at + 1;
                }
            }
            b',' if depth == 0 && commas => {
                outline.add(start..at, size);
                start = at + 1;
            }
            _ => {}
        }
    }
    if !text[start..].trim_ascii().is_empty() || commas && start > 0 {
        outline.add(start..text.len(), size);
    }
    outline.closed = depth == 0 && !quoted;
    Ok(outline)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn pieces(text: &str, commas: bool, size: usize) -> Vec<(&str, usize)> {
        let found = outline(text.as_bytes(), commas, size, &Control::default()).unwrap();
        let piece = |piece: Piece| (&text[piece.bytes], piece.values);
        found.pieces.into_iter().map(piece).collect()
    }

    #[test]
    fn short_values_share_a_piece_and_strings_hide_their_brackets() {
        let inside = r#"1,2,["],\"",{}],3"#;
        assert_eq!(
            pieces(inside, true, 4),
            [("1,2", 2), (r#"["],\"",{}]"#, 1), ("3", 1)]
        );
        assert_eq!(pieces("{}\n[1,2]\n", false, 4), [("{}", 1), ("\n[1,2]", 1)]);
    }
}
