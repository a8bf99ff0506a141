//! Splits delimited text into fields, as people write it.
//!
//! Beyond RFC 4180 it takes runs of blanks as a separator, any mix of line endings, padded cells,
//! comments, backslashes before quotes and NetworkX's dictionaries, and it knows each row's line.
//! The text is UTF-8 without NUL bytes.

use std::borrow::Cow;

use rayon::prelude::*;

use crate::support::error::{Error, Result};

const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();
const NO_BREAK_SPACE: &[u8] = "\u{a0}".as_bytes();

#[derive(Debug, Clone, Copy, Default)]
pub struct Dialect<'a> {
    /// Empty for runs of spaces and tabs.
    pub separator: &'a [u8],
    /// Whether a third field that starts with `{` runs to the end of its line.
    pub dictionaries: bool,
}

enum Quote {
    Closed,
    Open,
    Stray,
}

struct Scanner<'a> {
    text: &'a [u8],
    dialect: Dialect<'a>,
    /// The bytes that may end a field.
    stops: [bool; 256],
    at: usize,
    line: u64,
    fields: Vec<Cow<'a, [u8]>>,
    /// The positions of the fields that were in quotes.
    quoted: Vec<usize>,
}

fn is_line_end(byte: u8) -> bool {
    byte == b'\n' || byte == b'\r'
}

/// Spaces, tabs and the end-of-file mark of DOS.
fn is_blank(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t' | 0x1a)
}

fn trimmed(mut field: &[u8]) -> &[u8] {
    loop {
        field = match field {
            [first, rest @ ..] if is_blank(*first) => rest,
            [rest @ .., last] if is_blank(*last) => rest,
            [0xc2, 0xa0, ..] => &field[NO_BREAK_SPACE.len()..],
            [rest @ .., 0xc2, 0xa0] => rest,
            _ => return field,
        }
    }
}

fn count_lines(text: &[u8]) -> u64 {
    let ends =
        |i: &usize| text[*i] == b'\n' || text[*i] == b'\r' && text.get(i + 1) != Some(&b'\n');
    (0..text.len()).filter(ends).count() as u64
}

impl<'a> Scanner<'a> {
    fn new(text: &'a [u8], dialect: Dialect<'a>, line: u64) -> Self {
        let stops = std::array::from_fn(|byte| match dialect.separator.first() {
            _ if is_line_end(byte as u8) => true,
            Some(&first) => byte as u8 == first,
            None => is_blank(byte as u8),
        });
        Self {
            text,
            dialect,
            stops,
            at: 0,
            line,
            fields: Vec::new(),
            quoted: Vec::new(),
        }
    }

    fn separator_at(&self, at: usize) -> bool {
        match self.dialect.separator {
            [] => is_blank(self.text[at]),
            [only] => self.text[at] == *only,
            long => self.text[at..].starts_with(long),
        }
    }

    fn line_end_at(&self, at: usize) -> bool {
        self.text.get(at).is_none_or(|&byte| is_line_end(byte))
    }

    fn past_padding(&self, mut at: usize) -> usize {
        let runs = self.dialect.separator.is_empty();
        while at < self.text.len() && is_blank(self.text[at]) && (runs || !self.separator_at(at)) {
            at += 1;
        }
        at
    }

    /// The first byte of the next line that is not padding.
    fn lead(&mut self) -> Option<u8> {
        if self.text[self.at..].starts_with(BYTE_ORDER_MARK) {
            self.at += BYTE_ORDER_MARK.len();
        }
        self.text.get(self.past_padding(self.at)).copied()
    }

    /// Reads one row into `fields`. Returns false if a quote is still open at the end of the text.
    /// If `lenient`, a quote that does not close properly is an ordinary character.
    fn row(&mut self, lenient: bool) -> bool {
        self.fields.clear();
        self.quoted.clear();
        let runs = self.dialect.separator.is_empty();
        loop {
            self.at = self.past_padding(self.at);
            match self.text.get(self.at) {
                _ if runs && self.line_end_at(self.at) => break,
                Some(b'"') => match self.quoted() {
                    Quote::Closed => self.quoted.push(self.fields.len() - 1),
                    Quote::Open if !lenient => return false,
                    _ => self.plain(false),
                },
                Some(b'{') => self.plain(self.dialect.dictionaries && self.fields.len() == 2),
                _ => self.plain(false),
            }
            if self.line_end_at(self.at) {
                break;
            }
            self.at += self.dialect.separator.len();
        }
        self.at += if self.text[self.at..].starts_with(b"\r\n") {
            2
        } else {
            1
        };
        self.at = self.at.min(self.text.len());
        self.line += 1;
        true
    }

    fn plain(&mut self, whole_line: bool) {
        let start = self.at;
        loop {
            let rest = &self.text[self.at..];
            let stop = rest.iter().position(|&byte| self.stops[byte as usize]);
            self.at += stop.unwrap_or(rest.len());
            if self.line_end_at(self.at) || !whole_line && self.separator_at(self.at) {
                break;
            }
            self.at += 1;
        }
        self.fields.push(trimmed(&self.text[start..self.at]).into());
    }

    fn quoted(&mut self) -> Quote {
        match self.escaped_by(b'"') {
            Quote::Closed => Quote::Closed,
            failure => match self.escaped_by(b'\\') {
                Quote::Closed => Quote::Closed,
                _ => failure,
            },
        }
    }

    /// Reads a quoted field in which `escape` before a quote stands for the quote.
    fn escaped_by(&mut self, escape: u8) -> Quote {
        let (text, start) = (self.text, self.at + 1);
        let (mut end, mut escapes, mut breaks) = (start, Vec::new(), false);
        loop {
            match text[end..] {
                [] => return Quote::Open,
                [first, b'"', ..] if first == escape => {
                    escapes.push(end);
                    end += 2;
                }
                [b'"', ..] => break,
                [byte, ..] => {
                    breaks |= is_line_end(byte);
                    end += 1;
                }
            }
        }
        let after = self.past_padding(end + 1);
        let spaced = self.dialect.separator.is_empty() && after > end + 1;
        if !(spaced || self.line_end_at(after) || self.separator_at(after)) {
            return Quote::Stray;
        }
        self.fields.push(if escapes.is_empty() {
            text[start..end].into()
        } else {
            let kept = (start..end).filter(|at| escapes.binary_search(at).is_err());
            kept.map(|at| text[at]).collect()
        });
        if breaks {
            self.line += count_lines(&text[start..end]);
        }
        self.at = after;
        Quote::Closed
    }

    /// The number of fields up to the last one that holds something.
    fn filled(&self) -> usize {
        let last = self.fields.iter().rposition(|field| !field.is_empty());
        last.map_or(0, |last| last + 1)
    }

    /// Reads a line that starts with a comment mark, whose quotes mean nothing beyond it.
    fn marked_row(&mut self) {
        let (text, rest) = (self.text, &self.text[self.at..]);
        let end = rest.iter().position(|&byte| is_line_end(byte));
        let end = end.map_or(rest.len(), |end| {
            end + 1 + usize::from(rest[end..].starts_with(b"\r\n"))
        });
        self.text = &text[..self.at + end];
        self.row(true);
        self.text = text;
    }
}

/// A row that is not empty.
#[derive(Debug, PartialEq)]
pub struct Row {
    pub line: u64,
    /// The position of its first byte.
    pub offset: usize,
    pub fields: Vec<String>,
}

/// The first `most` rows, comments included. No text is refused, so it serves to try a dialect.
pub fn split_rows(text: &[u8], dialect: Dialect, most: usize) -> Vec<Row> {
    let mut scanner = Scanner::new(text, dialect, 1);
    let mut rows = Vec::new();
    while let (Some(lead), true) = (scanner.lead(), rows.len() < most) {
        let (line, offset) = (scanner.line, scanner.at);
        if matches!(lead, b'#' | b'%') {
            scanner.marked_row();
        } else {
            scanner.row(true);
        }
        if scanner.filled() > 0 {
            let text = |field: &Cow<[u8]>| String::from_utf8_lossy(field).into_owned();
            let fields = scanner.fields.iter().map(text).collect();
            rows.push(Row {
                line,
                offset,
                fields,
            });
        }
    }
    rows
}

/// What the rows of a table look like.
#[derive(Debug, Clone, Copy)]
pub struct Shape<'a> {
    /// For each column, whether numbers other than plain integers must stay text.
    pub verbatim: &'a [bool],
    /// A row with fewer fields is refused. Other short rows are padded with empty fields.
    pub least: usize,
    /// Whether a row may have more fields than the table has columns. They are left out.
    pub surplus: bool,
    /// Under a header, `#` or `%` may start a label, so only the lines that cannot be a row are
    /// comments. Otherwise all that start so are.
    pub under_header: bool,
}

#[derive(Debug, PartialEq)]
pub enum Column {
    Integers(Vec<i64>),
    Floats(Vec<f64>),
    /// The fields, each followed by a NUL.
    Text(String),
}

#[derive(Debug, Default)]
pub struct Block {
    pub columns: Vec<Column>,
    /// The line of each row.
    pub lines: Vec<u64>,
    /// Each comment's line, and whether it would also pass for a row.
    pub comments: Vec<(u64, bool)>,
    /// The line of each row with more fields than columns, or between blanks with fewer.
    pub ragged: Vec<u64>,
    /// For each column, how many of its fields were in quotes.
    pub quoted: Vec<u64>,
    /// The first and the last line of each row whose quotes hold lines that would pass for rows.
    pub swallowed: Vec<(u64, u64)>,
    /// The bytes that were read. The rest starts with a row whose quote is still open.
    pub consumed: usize,
    pub next_line: u64,
}

/// Reads whole lines of text, the first of which is `line`, into columns.
pub fn split_columns(text: &[u8], dialect: Dialect, shape: Shape, line: u64) -> Result<Block> {
    let width = shape.verbatim.len();
    let mut scanner = Scanner::new(text, dialect, line);
    let mut cells = vec![Vec::new(); width];
    let mut block = Block {
        quoted: vec![0; width],
        ..Block::default()
    };
    loop {
        let lead = scanner.lead();
        let line = scanner.line;
        (block.consumed, block.next_line) = (scanner.at, line);
        if lead.is_none() {
            block.consumed = text.len();
            break;
        }
        if matches!(lead, Some(b'#' | b'%')) {
            scanner.marked_row();
            let spaced = scanner.fields[0].get(1).is_none_or(|&byte| is_blank(byte));
            let lone = spaced && dialect.separator.is_empty();
            let fits = scanner.fields.len() == width && scanner.filled() > 1;
            let prose = lone || (spaced && !fits) || (scanner.filled() == 1 && width > 1);
            if !shape.under_header || prose {
                block.comments.push((line, fits && !spaced));
                continue;
            }
        } else if !scanner.row(false) {
            break;
        }
        let (found, filled) = (scanner.fields.len(), scanner.filled());
        if filled == 0 {
            continue;
        }
        if filled > width && !shape.surplus || found < shape.least {
            return Err(ragged(line, found, width));
        }
        if filled > width || found < width && dialect.separator.is_empty() {
            block.ragged.push(line);
        }
        for &i in scanner.quoted.iter().filter(|&&i| i < width) {
            block.quoted[i] += 1;
        }
        if scanner.line > line + 1 && are_rows(&text[block.consumed..scanner.at], dialect, width) {
            block.swallowed.push((line, scanner.line - 1));
        }
        for (i, column) in cells.iter_mut().enumerate() {
            column.extend_from_slice(scanner.fields.get(i).map_or(&[], |field| field));
            column.push(0);
        }
        block.lines.push(line);
    }
    let columns = cells.into_par_iter().zip(shape.verbatim);
    let columns = columns.map(|(cells, &verbatim)| parsed(cells, verbatim));
    block.columns = columns.collect::<Result<_>>()?;
    Ok(block)
}

/// Whether most of the lines under the first have `width` fields, if quotes mean nothing.
fn are_rows(text: &[u8], dialect: Dialect, width: usize) -> bool {
    let (text, separator) = (
        String::from_utf8_lossy(text),
        String::from_utf8_lossy(dialect.separator),
    );
    let fields = |line: &str| match separator.as_ref() {
        "" => line.split_ascii_whitespace().count(),
        separator => line.split(separator).count(),
    };
    let lines = || {
        text.split(['\r', '\n'])
            .filter(|line| !line.is_empty())
            .skip(1)
    };
    width > 1 && 2 * lines().filter(|line| fields(line) == width).count() > lines().count()
}

fn ragged(line: u64, found: usize, width: usize) -> Error {
    let plural = if found == 1 { "" } else { "s" };
    let fault = format!("line {line} has {found} field{plural}, but the table has {width} columns");
    if found > width {
        Error::Unsuitable(format!(
            "{fault}; put quotes around a value that holds the separator"
        ))
    } else {
        Error::Input(format!("{fault}; complete the line or remove it"))
    }
}

fn parsed(cells: Vec<u8>, verbatim: bool) -> Result<Column> {
    let text =
        String::from_utf8(cells).map_err(|_| Error::Input("the text is not UTF-8".into()))?;
    if let Some(integers) = plain_integers(text.as_bytes()) {
        return Ok(Column::Integers(integers));
    }
    let floats = || text.split_terminator('\0').map(plain_float).collect();
    let floats: Option<_> = if verbatim { None } else { floats() };
    let floats = floats.filter(|_| !may_be_grouped(&text));
    Ok(floats.map_or(Column::Text(text), Column::Floats))
}

/// Whether there are points, and each could separate thousands, as in 12.500.
fn may_be_grouped(cells: &str) -> bool {
    let mut pointed = cells
        .split_terminator('\0')
        .filter_map(|cell| cell.split_once('.'))
        .peekable();
    let grouped = |(whole, rest): (&str, &str)| {
        let digits = whole.trim_start_matches('-');
        (1..=3).contains(&digits.len()) && !digits.starts_with('0') && rest.len() == 3
    };
    pointed.peek().is_some() && pointed.all(grouped)
}

/// The cells, if each is an integer of at most 18 digits that prints as it is written.
fn plain_integers(cells: &[u8]) -> Option<Vec<i64>> {
    let mut integers = Vec::new();
    let mut rest = cells;
    while let Some(&first) = rest.first() {
        let negative = first == b'-';
        let digits = &rest[usize::from(negative)..];
        let (mut value, mut length) = (0i64, 0);
        while length < 18 && digits[length].is_ascii_digit() {
            value = 10 * value + i64::from(digits[length] - b'0');
            length += 1;
        }
        if length == 0 || digits[length] != 0 || digits[0] == b'0' && (length > 1 || negative) {
            return None;
        }
        integers.push(if negative { -value } else { value });
        rest = &digits[length + 1..];
    }
    Some(integers)
}

/// A number that cannot be an identifier: those may start with zeros, or have many digits.
fn plain_float(cell: &str) -> Option<f64> {
    let whole = cell.bytes().take_while(u8::is_ascii_digit).count();
    let identifier = whole > 15 || whole > 1 && cell.starts_with('0') || cell.starts_with('+');
    let value = cell.parse::<f64>().ok()?;
    (!identifier && value.is_finite()).then_some(value)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn dialect(separator: &str) -> Dialect<'_> {
        Dialect {
            separator: separator.as_bytes(),
            dictionaries: true,
        }
    }

    fn columns(text: &str, separator: &str, under_header: bool) -> Result<Block> {
        let shape = Shape {
            verbatim: &[true, true, false],
            least: 2,
            surplus: false,
            under_header,
        };
        split_columns(text.as_bytes(), dialect(separator), shape, 1)
    }

    #[test]
    fn fields_are_split_and_unquoted() {
        for (text, separator, fields) in [
            (r#" a , "b,""c""" ,"#, ",", &["a", r#"b,"c""#, ""][..]),
            ("\t\"a b\"  \"c\\\"d\" ", "", &["a b", "c\"d"]),
            (r#""Al" Y::5" disk"#, "::", &[r#""Al" Y"#, r#"5" disk"#]),
            ("0 1 {'p': 1, 'q': 2}", "", &["0", "1", "{'p': 1, 'q': 2}"]),
        ] {
            let rows = split_rows(text.as_bytes(), dialect(separator), 9);
            assert_eq!(rows[0].fields, fields);
        }
    }

    #[test]
    fn columns_are_typed_without_loss_and_rows_know_their_lines() {
        let text = "1,007,1\r\n\r,,\n# note\n-2,\"x\ny\",0.5\r3,z,1e-3";
        let block = columns(text, ",", true).unwrap();
        let expected = [
            Column::Integers(vec![1, -2, 3]),
            Column::Text("007\0x\ny\0z\0".into()),
            Column::Floats(vec![1.0, 0.5, 0.001]),
        ];
        assert_eq!(block.columns, expected);
        assert_eq!(block.lines, [1, 5, 7]);
        assert_eq!(block.comments, [(4, false)]);
    }

    #[test]
    fn an_open_quote_is_left_unread_and_a_ragged_row_is_refused() {
        let block = columns("a,b,1\n\"c,d,1\n", ",", false).unwrap();
        assert_eq!((block.consumed, block.next_line), (6, 2));
        assert!(columns("a b 1 2", "", false).is_err());
        assert!(columns("a", "", false).is_err());
    }
}
