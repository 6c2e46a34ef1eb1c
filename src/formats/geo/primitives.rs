//! The primitives in a geometry file, of which closed polygons are read.

use super::value::Value;
use crate::formats::{Unreadable, text};

const POLYGON_RUNS: [&str; 2] = ["Polygon_run", "p_r"];
const CURVE_RUNS: [&str; 2] = ["PolygonCurve_run", "c_r"];

/// Other types whose points are the geometry. A packed primitive's or a volume's one point only says where it is.
const MADE_OF_POINTS: [&str; 7] = ["Poly", "PolySoup", "Part", "Tetrahedron", "Tetrahedron_run", "t_r", "Hexahedron"];

const CONVERT: &str = "turn it into polygons with an Unpack or Convert SOP, or delete it";

/// Primitives of one type.
struct Entry<'a> {
    kind: &'a str,
    header: &'a Value<'a>,
    body: &'a Value<'a>,
    /// The older way to write many: the body has a list of values for each, and the header says what they mean.
    is_table: bool,
}

/// Refuses a file whose points would not stand for its shape.
pub(super) fn check_made_of_points(root: &Value<'_>) -> Result<(), Unreadable> {
    let is_known = |kind| [&POLYGON_RUNS[..], &CURVE_RUNS, &MADE_OF_POINTS].iter().any(|kinds| kinds.contains(&kind));
    entries(root)?.iter().find(|entry| !is_known(entry.kind)).map_or(Ok(()), |entry| Err(unknown(entry.kind)))
}

/// Gives `visit` the vertices of each polygon, which are below `vertex_count`. Refuses any other primitive.
pub(super) fn for_each_polygon(
    root: &Value<'_>,
    vertex_count: usize,
    mut visit: impl FnMut(&[usize]),
) -> Result<(), Unreadable> {
    const MISCOUNTED: &str = "its polygons use vertices that it does not have";
    // No two polygons share a vertex, which bounds the work that a short file can ask for.
    let mut unused = vertex_count;
    let mut add = |vertices: &[usize]| {
        unused = unused.checked_sub(vertices.len()).ok_or(MISCOUNTED)?;
        vertices.iter().all(|&vertex| vertex < vertex_count).then(|| visit(vertices)).ok_or(MISCOUNTED)
    };
    let mut vertices = Vec::new();
    for entry in entries(root)? {
        if POLYGON_RUNS.contains(&entry.kind) {
            let mut next = entry.body.get("s_v").map_or_else(|| entry.body.need("startvertex"), Ok)?.count()?;
            for [size, repeats] in sizes(entry.body)?.into_iter().filter(|&[size, _]| size > 0) {
                for _ in 0..repeats {
                    let end = next.checked_add(size).filter(|&end| end <= vertex_count).ok_or(MISCOUNTED)?;
                    vertices.clear();
                    vertices.extend(std::mem::replace(&mut next, end)..end);
                    add(&vertices)?;
                }
            }
        } else if entry.kind == "Poly" {
            let (listed, closed) = (entry.field("vertex"), entry.field("closed"));
            for primitive in if entry.is_table { entry.body.items() } else { std::slice::from_ref(entry.body) } {
                if closed(primitive).is_some_and(|closed| closed.number() == Ok(0.0)) {
                    return Err(open_curves());
                }
                add(&listed(primitive).ok_or("a polygon has no vertices")?.counts()?)?;
            }
        } else {
            return Err(if CURVE_RUNS.contains(&entry.kind) { open_curves() } else { unknown(entry.kind) });
        }
    }
    Ok(())
}

fn entries<'a>(root: &'a Value<'a>) -> Result<Vec<Entry<'a>>, Unreadable> {
    let entry = |entry: &'a Value<'a>| {
        let [header, body] = entry.items() else { return None };
        let is_table = header.get("type")?.text()? == "run";
        Some(Entry { kind: header.get(if is_table { "runtype" } else { "type" })?.text()?, header, body, is_table })
    };
    let entries = root.get("primitives").map_or(&[][..], Value::items).iter().map(entry);
    Ok(entries.collect::<Option<_>>().ok_or("a primitive has no type")?)
}

impl<'a> Entry<'a> {
    /// How to get the value called `name` from one of the primitives.
    fn field(&self, name: &'a str) -> impl Fn(&'a Value<'a>) -> Option<&'a Value<'a>> {
        let varying = self.header.get("varyingfields").map_or(&[][..], Value::items);
        let column = varying.iter().position(|field| field.text() == Some(name));
        let uniform = self.header.get("uniformfields").and_then(|fields| fields.get(name));
        move |primitive| column.map_or_else(|| uniform.or_else(|| primitive.get(name)), |at| primitive.items().get(at))
    }
}

/// The sizes of a run's polygons, each with how often it repeats.
fn sizes(run: &Value<'_>) -> Result<Vec<[usize; 2]>, String> {
    if let Some(pairs) = run.get("r_v").or_else(|| run.get("nvertices_rle")) {
        return Ok(pairs.counts()?.as_chunks().0.to_vec());
    }
    let each = run.get("n_v").map_or_else(|| run.need("nvertices"), Ok)?;
    Ok(each.counts()?.into_iter().map(|size| [size, 1]).collect())
}

/// Houdini's polygons run clockwise. The first vertex stays first.
pub(super) fn clockwise_to_anticlockwise<T>(vertices: &[T]) -> impl Iterator<Item = &T> {
    vertices.iter().take(1).chain(vertices.iter().skip(1).rev())
}

pub(super) fn unknown(kind: &str) -> Unreadable {
    let kind = if kind == "t_r" { "Tetrahedron_run" } else { kind };
    Unreadable::new(format!("it has a primitive of type {}, which cannot be read", text::quoted(kind)), CONVERT)
}

pub(super) fn open_curves() -> Unreadable {
    let help = "delete them, give them a thickness with a Sweep SOP, or use the file as a source's points";
    Unreadable::new("it has open curves (PolygonCurve), which have no surface", help)
}
