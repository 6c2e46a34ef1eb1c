//! Splits a record of a table into fields, and reads the numbers in them.

use crate::formats::{Unreadable, text};

/// In order of preference. A space stands for any run of white space.
pub(super) const SEPARATORS: [char; 5] = [';', '\t', '|', ',', ' '];

/// The fields, without the spaces and quotes around them, and without empty ones at the end.
pub(super) fn split(line: &str, separator: char) -> Vec<&str> {
    let (mut is_quoted, mut previous) = (false, ' ');
    let ends_field = |letter: char| {
        // After a digit it stands for inches, and opens nothing.
        is_quoted ^= letter == '"' && (is_quoted || !previous.is_ascii_digit());
        previous = letter;
        !is_quoted && (letter == separator || (separator == ' ' && letter.is_whitespace()))
    };
    let fields = line.split(ends_field).filter(|field| separator != ' ' || !field.is_empty());
    let mut fields: Vec<_> = fields.map(|field| field.trim().trim_matches(['"', '\'']).trim()).collect();
    fields.truncate(fields.iter().rposition(|field| !field.is_empty()).map_or(0, |last| last + 1));
    fields
}

/// With a point or a comma as its decimal mark, and a hyphen or a true minus sign.
pub(super) fn number(field: &str) -> Option<f64> {
    field.parse().or_else(|_| field.replacen(',', ".", 1).replace('−', "-").parse()).ok()
}

/// Why a field is not a finite number, to end a sentence.
pub(super) fn flaw(field: &str) -> &'static str {
    if has_thousands(field) { "which has marks between its thousands" } else { "which is not a number" }
}

/// Whether a field is a number to its author, even if [`number`] cannot read it.
pub(super) fn is_numeric(field: &str) -> bool {
    number(field).is_some() || has_thousands(field)
}

/// As in `1 600` and `1.250,5`, but not in a date.
fn has_thousands(field: &str) -> bool {
    let unsigned = field.trim_start_matches(['+', '-', '−']);
    let groups: Vec<_> = unsigned.split([',', '.', ' ', '\'', '\u{a0}', '\u{202f}']).collect();
    let is_digits = |group: &&str| !group.is_empty() && group.bytes().all(|byte| byte.is_ascii_digit());
    groups.iter().all(is_digits) && groups.get(1).is_some_and(|group| group.len() == 3)
}

pub(super) fn count_numbers(fields: &[&str]) -> usize {
    fields.iter().filter(|field| number(field).is_some()).count()
}

/// Watches a table's numbers, to tell whether a comma in them is a decimal mark or separates thousands.
#[derive(Default)]
pub(super) struct DecimalMarks<'a> {
    /// The first number with each mark, and its line.
    point: Option<(usize, &'a str)>,
    comma: Option<(usize, &'a str)>,
    is_comma_decimal: bool,
}

impl<'a> DecimalMarks<'a> {
    pub fn note(&mut self, line: usize, field: &'a str) {
        if let Some((before, after)) = field.split_once(',') {
            self.comma.get_or_insert((line, field));
            let before = before.trim_start_matches(['+', '-', '−']);
            let could_be_thousands = (1..=3).contains(&before.len()) && !before.starts_with('0') && after.len() == 3;
            self.is_comma_decimal |= !could_be_thousands;
        } else if self.point.is_none() && field.contains('.') {
            self.point = Some((line, field));
        }
    }

    pub fn check(&self, separator: char) -> Result<(), Unreadable> {
        let Some((line, comma)) = self.comma.map(|(line, field)| (line, text::quoted(field))) else { return Ok(()) };
        let problem = match self.point {
            Some((other, point)) => format!("{comma} has a comma, but {} on line {other} a point", text::quoted(point)),
            // Spreadsheets turn to semicolons just where the comma is the decimal mark.
            None if self.is_comma_decimal || separator == ';' => return Ok(()),
            None => format!("the comma in {comma} could be a decimal mark or separate thousands"),
        };
        let help = "save it with points as decimal marks, and nothing between thousands";
        Err(Unreadable::new(format!("line {line}: {problem}"), help))
    }
}
