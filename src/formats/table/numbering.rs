//! A first row that counts the columns, as pandas writes for a table without names. It could also be a point.

use super::SAMPLE_ROWS;
use super::fields::{number, split};
use super::layout::Layout;
use super::records::Record;
use crate::formats::{Unreadable, text};

/// Whether the fields are 0, 1, 2 and so on, or start from 1.
pub(super) fn counts_columns(fields: &[&str]) -> bool {
    let counts_from = |first: usize| fields.iter().zip(first..).all(|(field, count)| *field == count.to_string());
    fields.len() >= 3 && (counts_from(0) || counts_from(1))
}

/// Refuses such a row if it is unlike those below, which have fractions. Gives a warning if it may well be a point.
pub(super) fn check(layout: &Layout<'_>) -> Result<Option<String>, Unreadable> {
    let mut rows = layout.rows.clone().filter(Record::has_content).take(SAMPLE_ROWS);
    let Some(first) = rows.next().filter(|row| counts_columns(&split(row.text, layout.separator))) else {
        return Ok(None);
    };
    let is_fraction = |field: &&str| number(field).is_some() && field.contains(['.', ',']);
    let has_fraction: Vec<_> = rows.map(|row| split(row.text, layout.separator).iter().any(is_fraction)).collect();
    let stands_out = 2 * has_fraction.iter().filter(|&&has| has).count() > has_fraction.len();
    // Under a header, 1, 2, 3 is more often a point that someone has typed.
    if stands_out && (!layout.has_header || layout.columns.len() > 3) {
        return Err(refusal(first));
    }
    let is_in_doubt = stands_out || !(layout.has_header || has_fraction.is_empty());
    let row = text::quoted(first.text);
    Ok(is_in_doubt.then(|| format!("line {}: taking {row} for a point, and not for a header", first.line)))
}

pub(super) fn refusal(row: Record<'_>) -> Unreadable {
    let problem =
        format!("line {}: {} could be a point or a header of column numbers", row.line, text::quoted(row.text));
    Unreadable::new(problem, "have names such as x, y and z in its place, or write a point's numbers with decimals")
}
