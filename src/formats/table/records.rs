//! Cuts a table into records: its lines, but for those that a quoted field joins.

use super::fields::SEPARATORS;

/// A record's text, and the line on which it starts, counted from 1.
#[derive(Clone, Copy)]
pub(super) struct Record<'a> {
    pub line: usize,
    pub text: &'a str,
}

/// The records that are still to come.
#[derive(Clone)]
pub(super) struct Records<'a> {
    line: usize,
    rest: &'a str,
}

impl<'a> Records<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { line: 1, rest: text }
    }
}

impl<'a> Iterator for Records<'a> {
    type Item = Record<'a>;

    fn next(&mut self) -> Option<Record<'a>> {
        if self.rest.is_empty() {
            return None;
        }
        let (line, first) = (self.line, self.rest.split('\n').next().unwrap_or_default());
        let mut text = first;
        if first.contains('"') && !is_comment(first) {
            text = &self.rest[..record_length(self.rest)];
            self.line += text.matches('\n').count();
        }
        self.line += 1;
        self.rest = self.rest.get(text.len() + 1..).unwrap_or_default();
        Some(Record { line, text: text.trim_end_matches('\r') })
    }
}

impl Record<'_> {
    /// Whether it is neither a comment nor an empty row.
    pub fn has_content(&self) -> bool {
        let is_filler = |letter: char| is_boundary(letter) || "\"\u{1a}".contains(letter);
        !self.text.chars().all(is_filler) && !is_comment(self.text)
    }
}

fn is_comment(line: &str) -> bool {
    let line = line.trim_start();
    line.starts_with("//") || (line.starts_with('#') && !starts_with_error_cell(line))
}

/// As in `#N/A` and `#DIV/0!`, which a spreadsheet saves in place of a number. Its row must not go missing unnoticed.
fn starts_with_error_cell(line: &str) -> bool {
    let Some((cell, _)) = line.split_once(SEPARATORS) else { return false };
    let is_shouted = cell[1..].starts_with(char::is_uppercase) && !cell.contains(char::is_lowercase);
    is_shouted && (cell.ends_with(['!', '?']) || ["#N/A", "#N/B", "#N/D", "#NV"].contains(&cell))
}

/// Up to the first line feed that is not in a quoted field.
fn record_length(text: &str) -> usize {
    let mut done = 0;
    while let Some(at) = text[done..].find(['"', '\n']).map(|offset| done + offset) {
        if text[at..].starts_with('\n') {
            return at;
        }
        done = at + 1;
        if text[..at].chars().next_back().is_none_or(is_boundary) {
            done += quoted_length(&text[done..]).unwrap_or(0);
        }
    }
    text.len()
}

/// The length of a field after its opening quote. `None` for a stray quote, which must not swallow the rows below.
fn quoted_length(text: &str) -> Option<usize> {
    let mut end = text.find('"')?;
    // A quote within the field is doubled.
    while text[end + 1..].starts_with('"') {
        end += 2 + text[end + 2..].find('"')?;
    }
    let are_ditto_marks = text.starts_with(['\r', '\n']) && text[..end].ends_with(SEPARATORS);
    (text[end + 1..].chars().next().is_none_or(is_boundary) && !are_ditto_marks).then_some(end + 1)
}

fn is_boundary(letter: char) -> bool {
    letter.is_whitespace() || SEPARATORS.contains(&letter)
}
