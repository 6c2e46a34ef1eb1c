//! The tables at the end of a binary layer, which give its values their names and their places in the tree of prims.

use indexmap::IndexSet;

const NAMES: [&str; 6] = ["TOKENS", "STRINGS", "FIELDS", "FIELDSETS", "PATHS", "SPECS"];
const NAME_BYTES: usize = 16;
const END_OF_FIELD_SET: i32 = -1;

/// What the tables hold so far.
pub(super) struct Sections {
    tokens: IndexSet<String>,
    /// The token of each field's name, and the reference to its value.
    fields: IndexSet<(u32, u64)>,
    /// Runs of fields.
    field_sets: Vec<i32>,
}

/// The layer itself, a prim or an attribute.
pub(super) struct Spec {
    kind: i32,
    name: i32,
    field_set: i32,
    children: Vec<Spec>,
}

/// A spec, in the order of a walk through the tree.
struct Row<'a> {
    spec: &'a Spec,
    /// The rows to its next sibling if it also has a child. Else 0 for only a sibling, −1 for only a child, or −2.
    jump: i32,
}

impl Spec {
    pub const ATTRIBUTE: i32 = 1;
    pub const PRIM: i32 = 6;
    pub const PSEUDO_ROOT: i32 = 7;

    fn walk<'a>(&'a self, has_sibling: bool, rows: &mut Vec<Row<'a>>) {
        let own = rows.len();
        rows.push(Row { spec: self, jump: 0 });
        for (count, child) in (1..).zip(&self.children) {
            child.walk(count < self.children.len(), rows);
        }
        rows[own].jump = match (!self.children.is_empty(), has_sibling) {
            (true, true) => (rows.len() - own) as i32,
            (false, true) => 0,
            (true, false) => -1,
            (false, false) => -2,
        };
    }
}

impl Sections {
    /// Of the table of contents: a count, and each section's name, start and size.
    pub const CONTENTS_BYTES: usize = 8 + NAMES.len() * (NAME_BYTES + 16);

    pub fn new() -> Self {
        // An attribute is told by the sign of its name's token, so that cannot be the first.
        Self { tokens: [String::new()].into(), fields: IndexSet::new(), field_sets: Vec::new() }
    }

    pub fn token(&mut self, text: &str) -> u32 {
        self.tokens.insert_full(text.into()).0 as u32
    }

    /// `fields` are names, and references to values.
    pub fn spec(&mut self, kind: i32, name: &str, fields: &[(&str, u64)], children: Vec<Spec>) -> Spec {
        let (field_set, token) = (self.field_sets.len() as i32, self.token(name).cast_signed());
        for &(name, value) in fields {
            let field = (self.token(name), value);
            self.field_sets.push(self.fields.insert_full(field).0 as i32);
        }
        self.field_sets.push(END_OF_FIELD_SET);
        Spec { kind, name: if kind == Spec::ATTRIBUTE { -token } else { token }, field_set, children }
    }

    /// The rest of a file from `start` on, and the place in it of the table of contents.
    pub fn encode(&self, root: &Spec, start: u64) -> (Vec<u8>, u64) {
        let mut rows = Vec::new();
        root.walk(false, &mut rows);
        let column = |value: fn(&Row<'_>) -> i32| integers(rows.iter().map(value));
        let paths = integers(0..rows.len() as i32);
        let text: Vec<u8> = self.tokens.iter().flat_map(|token| token.bytes().chain([0])).collect();
        let names = integers(self.fields.iter().map(|(name, _)| name.cast_signed()));
        let values: Vec<u8> = self.fields.iter().flat_map(|(_, value)| value.to_le_bytes()).collect();
        let sections = [
            [count(self.tokens.len()), count(text.len()), compressed(&text)].concat(),
            count(0),
            [count(self.fields.len()), names, compressed(&values)].concat(),
            [count(self.field_sets.len()), integers(self.field_sets.iter().copied())].concat(),
            [count(rows.len()), count(rows.len()), paths.clone(), column(|it| it.spec.name), column(|it| it.jump)]
                .concat(),
            [count(rows.len()), paths, column(|it| it.spec.field_set), column(|it| it.spec.kind)].concat(),
        ];

        let (mut contents, mut end) = (count(NAMES.len()), start);
        for (name, section) in NAMES.iter().zip(&sections) {
            contents.extend(name.bytes().chain(std::iter::repeat(0)).take(NAME_BYTES));
            contents.extend([end, section.len() as u64].map(u64::to_le_bytes).as_flattened());
            end += section.len() as u64;
        }
        ([sections.concat(), contents].concat(), end)
    }
}

fn count(count: usize) -> Vec<u8> {
    (count as u64).to_le_bytes().into()
}

/// Its size, a 0 that stands for a single block, and that block of LZ4.
fn compressed(bytes: &[u8]) -> Vec<u8> {
    let block = lz4_flex::block::compress(bytes);
    [count(1 + block.len()), vec![0], block].concat()
}

/// As differences: the commonest, two bits for the width of each, and the rest. The tables are short, so all are full width.
fn integers(values: impl ExactSizeIterator<Item = i32>) -> Vec<u8> {
    let mut bytes = [vec![0; 4], vec![u8::MAX; values.len().div_ceil(4)]].concat();
    let differences = values.scan(0, |before, value| Some(value - std::mem::replace(before, value)));
    bytes.extend(differences.flat_map(i32::to_le_bytes));
    compressed(&bytes)
}
