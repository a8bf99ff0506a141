//! The scanners must not panic on any text, and their columns and pieces must fit together.
#![no_main]

use virality::support::parallel::Control;
use virality::text::delimited::{Column, Dialect, Shape, split_columns, split_rows};
use virality::text::json::outline;

const SEPARATORS: [&str; 4] = ["", ",", "\t", "¦"];

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let [flags, sizes, text @ ..] = data else {
        return;
    };
    let flag = |bit: u8| flags >> bit & 1 == 1;
    if let Ok(found) = outline(text, flag(0), usize::from(*sizes), &Control::default()) {
        let mut end = 0;
        for piece in found.pieces {
            assert!(end <= piece.bytes.start && piece.bytes.start <= piece.bytes.end);
            end = piece.bytes.end;
        }
        assert!(end <= text.len());
    }

    // The readers recode their input to UTF-8 without NUL before they scan it.
    if text.contains(&0) || str::from_utf8(text).is_err() {
        return;
    }
    let dialect = Dialect {
        separator: SEPARATORS[usize::from(flags >> 6)].as_bytes(),
        dictionaries: flag(1),
    };
    split_rows(text, dialect, 20);
    let width = usize::from(sizes % 5) + 1;
    let shape = Shape {
        verbatim: &[flag(2), flag(3), false, false, true][..width],
        least: usize::from(sizes / 5) % (width + 1),
        surplus: flag(4),
        under_header: flag(5),
    };
    if let Ok(block) = split_columns(text, dialect, shape, 1) {
        assert!(block.consumed <= text.len());
        for column in block.columns {
            let rows = match column {
                Column::Integers(values) => values.len(),
                Column::Floats(values) => values.len(),
                Column::Text(fields) => fields.matches('\0').count(),
            };
            assert_eq!(rows, block.lines.len());
        }
    }
});
