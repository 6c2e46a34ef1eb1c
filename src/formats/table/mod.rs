//! Reads points from a table in text, such as a CSV or XYZ file.
//!
//! No standard says what these hold. What is plain from the file is accepted, and what is not is refused.

mod fields;
mod header;
mod heading;
mod layout;
mod numbering;
mod records;
mod spaced;
mod units;

use fields::DecimalMarks;
use heading::PARAMETERS;
use layout::Layout;
use records::Record;

use super::ply_attributes::Property;
use super::points::{POSITION, VELOCITY};
use super::{Points, Unreadable, text};

const CORRECT_IT: &str = "correct the line, or put # before it";
/// How many rows decide how wide the table is, and whether a column holds numbers.
const SAMPLE_ROWS: usize = 100;

/// A column that holds numbers.
struct Numbers {
    index: usize,
    scale: f64,
    property: Property,
}

pub(crate) fn read(bytes: &[u8]) -> Result<Points, Unreadable> {
    let text = text::decode(bytes);
    let layout = layout::find(&text)?;
    let sample: Vec<_> = rows(&layout).take(SAMPLE_ROWS).map(|(_, fields)| fields).collect();
    let (mut columns, left_out) = choose_columns(&layout, &sample)?;
    let widths = fewest_fields(&layout, &sample)..=layout.columns.len();

    let mut marks = DecimalMarks::default();
    for (line, fields) in rows(&layout) {
        let refuse = |problem: String| Unreadable::new(format!("line {line}: {problem}"), CORRECT_IT);
        if !widths.contains(&fields.len()) {
            return Err(refuse(format!("it has {} fields, but there are {} columns", fields.len(), widths.end())));
        }
        for Numbers { index, scale, property } in &mut columns {
            let field = fields.get(*index).copied().unwrap_or_default();
            let no_number = || refuse(format!("{} is {}, {}", property.name, text::quoted(field), fields::flaw(field)));
            let value = fields::number(field).filter(|value| value.is_finite()).ok_or_else(no_number)?;
            marks.note(line, field);
            property.is_int = property.is_int && field.parse::<i32>().is_ok();
            property.values.push(value * *scale);
        }
    }
    marks.check(layout.separator)?;
    let warnings = numbering::check(&layout)?.into_iter().chain(layout.warning).collect();

    let mut properties: Vec<_> = columns.into_iter().map(|column| column.property).collect();
    set_white(&mut properties);
    Ok(Points { warnings, ..Points::from_properties(properties, left_out)? })
}

/// Each row's line and fields.
fn rows<'a>(layout: &Layout<'a>) -> impl Iterator<Item = (usize, Vec<&'a str>)> {
    layout.rows.clone().filter(Record::has_content).map(|row| (row.line, fields::split(row.text, layout.separator)))
}

/// The columns to read, and the names of the others: those without a name, and those that hold text.
fn choose_columns(layout: &Layout<'_>, sample: &[Vec<&str>]) -> Result<(Vec<Numbers>, Vec<String>), Unreadable> {
    let (mut columns, mut left_out) = (Vec::<Numbers>::new(), Vec::new());
    for (index, &header::Column { ref name, scale }) in layout.columns.iter().enumerate() {
        let is_axis = POSITION.contains(&name.as_str()) || VELOCITY.contains(&name.as_str());
        // However few points a parameter is given for, it must not be dropped.
        let sets_parameter = || {
            PARAMETERS.iter().any(|(parameter, _)| parameter == name)
                && rows(layout).any(|(_, row)| row.get(index).is_some_and(|field| fields::is_numeric(field)))
        };
        if name.is_empty() {
            left_out.push(format!("column {}", index + 1));
        } else if !(is_axis || holds_numbers(sample, index) || sets_parameter()) {
            left_out.push(name.clone());
        } else if columns.iter().any(|earlier| earlier.property.name == *name) {
            return Err(Unreadable::new(format!("two columns are called {}", text::quoted(name)), "rename one"));
        } else {
            let property = Property { name: name.clone(), is_int: scale == 1.0, white: 1.0, values: Vec::new() };
            columns.push(Numbers { index, scale, property });
        }
    }
    Ok((columns, left_out))
}

/// Between spaces a gap leaves no trace, and a number from a column that is not read would slip into its place.
fn fewest_fields(layout: &Layout<'_>, sample: &[Vec<&str>]) -> usize {
    let last = (POSITION.len()..layout.columns.len()).rfind(|&index| holds_numbers(sample, index));
    last.filter(|_| layout.separator == ' ' && !layout.has_header).map_or(0, |last| last + 1)
}

/// A gap or a slip in the first row must not make a column of numbers pass for text.
fn holds_numbers(sample: &[Vec<&str>], index: usize) -> bool {
    let is_numeric = |row: &&Vec<&str>| row.get(index).is_some_and(|field| fields::is_numeric(field));
    sample.first().as_ref().is_some_and(is_numeric) || 2 * sample.iter().filter(is_numeric).count() >= sample.len()
}

/// A table has no types, so a colour is taken to be in bytes if any of its channels goes above 1.
fn set_white(properties: &mut [Property]) {
    let is_channel = |property: &&Property| ["red", "green", "blue"].contains(&property.name.as_str());
    if properties.iter().filter(is_channel).flat_map(|channel| &channel.values).any(|&value| value > 1.0) {
        properties.iter_mut().for_each(|property| property.white = u8::MAX.into());
    }
}
