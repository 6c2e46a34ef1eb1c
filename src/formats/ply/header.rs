//! The text at the start of a PLY file, which says what the rest holds.

use crate::formats::scalar::{ByteOrder, Scalar};
use crate::formats::{Unreadable, limits, text};

#[derive(Debug)]
pub(super) struct Header {
    /// `None` for text.
    pub order: Option<ByteOrder>,
    pub elements: Vec<Element>,
}

/// A table, such as that of the vertices.
#[derive(Debug)]
pub(super) struct Element {
    pub name: String,
    pub rows: usize,
    pub columns: Vec<Column>,
}

#[derive(Debug)]
pub(super) struct Column {
    pub name: String,
    pub scalar: Scalar,
    /// For a column of lists, the type of their lengths.
    pub length: Option<Scalar>,
}

pub(super) fn has_magic(bytes: &[u8]) -> bool {
    bytes.trim_ascii_start().get(..3).is_some_and(|magic| magic.eq_ignore_ascii_case(b"ply"))
}

/// Takes the header off the front of `bytes`.
pub(super) fn take(bytes: &mut &[u8]) -> Result<Header, Unreadable> {
    if !has_magic(bytes) {
        return Err("it does not start with \"ply\"".into());
    }
    let start = bytes.trim_ascii_start();
    // The first line tells, because a binary body may well start with a line feed.
    let line_end = if matches!(start[3..], [b'\r', b' '..=u8::MAX, ..]) { b'\r' } else { b'\n' };
    let mut lines = start.split_inclusive(|&byte| byte == line_end);
    let mut length = lines.next().map_or(0, <[u8]>::len);
    let (mut order, mut elements) = (None, Vec::new());
    for (index, line) in lines.enumerate() {
        length += line.len();
        let line = String::from_utf8_lossy(line).replace('\0', " ");
        let words: Vec<_> = line.split_whitespace().take(6).collect();
        match words[..] {
            ["end_header"] => {
                *bytes = &start[length..];
                return Ok(Header { order: order.ok_or("the header has no format line")?, elements });
            }
            ["format", "ascii", ..] => order = Some(None),
            ["format", "binary_little_endian", ..] => order = Some(Some(ByteOrder::Little)),
            ["format", "binary_big_endian", ..] => order = Some(Some(ByteOrder::Big)),
            _ if !is_declaration(&words) => {}
            _ => declare(&words, &mut elements)
                .map_err(|cause| cause.within(format_args!("line {}, {}", index + 2, text::quoted(line.trim()))))?,
        }
    }
    Err("the header does not end".into())
}

/// Any other line is a comment, with or without the keyword. One that declares with a slip must not pass for that,
/// since the numbers would then be read out of place.
fn is_declaration(words: &[&str]) -> bool {
    const MOST_SLIPS: usize = 2;
    let [first, rest @ ..] = words else { return false };
    let lower = first.to_lowercase();
    let resembles = |keyword: &str| lower.contains(keyword) || strsim::osa_distance(&lower, keyword) <= MOST_SLIPS;
    let is_count = |word: &str| word.parse::<f64>().is_ok();
    match *rest {
        [kind, ..] if resembles("property") && (kind == "list" || scalar(&kind.to_lowercase()).is_ok()) => true,
        [_, rows] if resembles("element") && is_count(rows) => true,
        // No name of a type or of an element is "of", as in "property of the museum".
        ["of", ..] => false,
        _ => ["element", "property", "format"].contains(first),
    }
}

fn declare(words: &[&str], elements: &mut Vec<Element>) -> Result<(), Unreadable> {
    let column = match *words {
        ["element", name, rows] => {
            let rows = rows.parse().map_err(|_| "that cannot be a count")?;
            elements.push(Element { name: name.into(), rows, columns: Vec::new() });
            return Ok(());
        }
        ["property", "list", length, kind, name] => {
            Column { name: name.into(), scalar: scalar(kind)?, length: Some(scalar(length)?) }
        }
        ["property", kind, name] => Column { name: name.into(), scalar: scalar(kind)?, length: None },
        _ => return Err("a PLY header has no such line".into()),
    };
    let columns = &mut elements.last_mut().ok_or("no element comes before it")?.columns;
    if columns.iter().any(|earlier| earlier.name == column.name) {
        return Err("an earlier property has that name".into());
    }
    columns.push(column);
    limits::COLUMNS.check(columns.len() as u64)
}

fn scalar(name: &str) -> Result<Scalar, &'static str> {
    Ok(match name {
        "char" | "int8" => Scalar::I8,
        "uchar" | "uint8" => Scalar::U8,
        "short" | "int16" => Scalar::I16,
        "ushort" | "uint16" => Scalar::U16,
        "int" | "int32" => Scalar::I32,
        "uint" | "uint32" => Scalar::U32,
        "float" | "float32" => Scalar::F32,
        "double" | "float64" => Scalar::F64,
        _ => return Err("PLY has no such type"),
    })
}
