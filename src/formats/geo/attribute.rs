//! An attribute in a geometry file, and the three ways in which its numbers are laid out.

use glam::DVec3;

use super::PAGE_ROWS;
use super::points::PointAttribute;
use super::value::Value;
use crate::data::attribute::MOST_COLUMNS;
use crate::formats::{Unreadable, limits, text};

const MISCOUNTED: &str = "its values are not as many as the header promises";

#[derive(Clone, Copy)]
pub(super) struct Stored<'a> {
    pub name: &'a str,
    header: &'a Value<'a>,
    body: &'a Value<'a>,
}

/// An attribute's numbers, row after row.
pub(super) struct Rows {
    pub columns: usize,
    pub is_int: bool,
    pub values: Vec<f64>,
}

impl Rows {
    /// The first three columns, which there must be.
    pub fn vectors(&self) -> Vec<DVec3> {
        self.values.chunks_exact(self.columns).map(DVec3::from_slice).collect()
    }
}

/// The attributes in a list such as "pointattributes", but for those that Houdini keeps to itself.
pub(super) fn list<'a>(root: &'a Value<'a>, owner: &str) -> Result<Vec<Stored<'a>>, Unreadable> {
    let entries = root.get("attributes").and_then(|lists| lists.get(owner)).map_or(&[][..], Value::items);
    limits::COLUMNS.check(entries.len() as u64)?;
    let mut attributes = Vec::new();
    for entry in entries {
        let [header, body] = entry.items() else { return Err("an attribute is not a header and a body".into()) };
        let name = header.get("name").and_then(Value::text).ok_or("an attribute has no name")?;
        if header.get("scope").and_then(Value::text) != Some("private") {
            attributes.push(Stored { name, header, body });
        }
    }
    Ok(attributes)
}

impl PointAttribute for Stored<'_> {
    fn name(&self) -> &str {
        self.name
    }

    fn columns(&self) -> Option<usize> {
        let is_numeric = self.header.get("type")?.text()? == "numeric";
        self.body.get("size")?.count().ok().filter(|size| is_numeric && (1..=MOST_COLUMNS).contains(size))
    }

    fn read(&self, rows: usize) -> Result<Rows, Unreadable> {
        limits::NUMBERS.check((rows as u64).saturating_mul(self.columns().unwrap_or(0) as u64))?;
        self.unpack(rows).map_err(|cause| format!("attribute {}: {cause}", text::quoted(self.name)).into())
    }
}

impl Stored<'_> {
    fn unpack(&self, rows: usize) -> Result<Rows, String> {
        let columns = self.columns().ok_or("it does not hold rows of numbers")?;
        let layout = self.body.need("values")?;
        let mut values = match (layout.get("tuples"), layout.get("arrays")) {
            (Some(tuples), _) => lists(tuples, rows, columns)?,
            (_, Some(arrays)) => {
                let by_column = lists(arrays, columns, rows)?;
                (0..by_column.len()).map(|at| by_column[at % columns * rows + at / columns]).collect()
            }
            _ => pages(layout, rows, columns)?,
        };
        let storage = self.body.need("storage")?.text().unwrap_or_default();
        // Text has more digits than were stored, and should read as its binary twin does.
        if storage == "fpreal32" {
            values.iter_mut().for_each(|value| *value = (*value as f32).into());
        }
        Ok(Rows { columns, is_int: storage.contains("int"), values })
    }
}

/// `count` lists of `length` numbers, end to end.
fn lists(value: &Value<'_>, count: usize, length: usize) -> Result<Vec<f64>, String> {
    let mut values = Vec::new();
    for list in value.items() {
        values.extend(Some(list.numbers()?).filter(|numbers| numbers.len() == length).ok_or(MISCOUNTED)?);
    }
    if values.len() == count * length { Ok(values) } else { Err(MISCOUNTED.into()) }
}

/// Rows come a page at a time. Within a page, `packing` splits the columns into groups, which follow each other. A
/// group that is constant over a page has a single row there.
fn pages(layout: &Value<'_>, rows: usize, columns: usize) -> Result<Vec<f64>, String> {
    let stored = layout.need("rawpagedata")?.numbers()?;
    let page_rows = layout.need("pagesize")?.count()?;
    let widths = layout.get("packing").map_or(Ok(vec![columns]), Value::counts)?;
    let is_sound = |width: &usize| (1..=columns).contains(width);
    if !(1..=PAGE_ROWS).contains(&page_rows) || !widths.iter().all(is_sound) || widths.iter().sum::<usize>() != columns
    {
        return Err("its page size or packing is impossible".into());
    }
    let flags = layout.get("constantpageflags").map_or(&[][..], Value::items);
    let flags = flags.iter().map(Value::numbers).collect::<Result<Vec<_>, _>>()?;
    let is_constant =
        |group: usize, page: usize| flags.get(group).and_then(|of| of.get(page)).is_some_and(|&is| is != 0.0);

    // This grows only as pages turn out to be there, whatever the header promised.
    let mut values = Vec::new();
    let mut rest = stored.as_slice();
    for (page, first_row) in (0..rows).step_by(page_rows).enumerate() {
        let rows = page_rows.min(rows - first_row);
        values.resize((first_row + rows) * columns, 0.0);
        let mut first_column = 0;
        for (group, &width) in widths.iter().enumerate() {
            let part = rest.split_off(..width * if is_constant(group, page) { 1 } else { rows }).ok_or(MISCOUNTED)?;
            let targets = values[first_row * columns..].chunks_exact_mut(columns);
            for (target, source) in targets.zip(part.chunks_exact(width).cycle()) {
                target[first_column..][..width].copy_from_slice(source);
            }
            first_column += width;
        }
    }
    if rest.is_empty() { Ok(values) } else { Err(MISCOUNTED.into()) }
}
