//! One frame as a binary layer (.usdc): a header, the values, and the sections that say what they are.
//!
//! Nothing points at the bytes after the header, so USD passes over them. They hold our mark and the prims' outline.

use std::borrow::Cow;
use std::io::{self, BufRead, Read, Seek, SeekFrom, Write};

use super::sections::{Sections, Spec};
use super::{Attribute, Bytes, Prim, Sample};
use crate::formats::{VERSION, VERSION_KEY};

/// With the format's version, 0.8.0, which older hosts read too.
pub(crate) const SIGNATURE: &[u8; 16] = b"PXR-USDC\0\x08\0\0\0\0\0\0";
const HEADER_BYTES: usize = 88;

// The numbers of the types that describe a layer.
const TOKEN: u8 = 11;
const ASSET: u8 = 12;
const TOKEN_LIST: u8 = 41;
const SPECIFIER: u8 = 42;
const TIME_SAMPLES: u8 = 46;
const DOUBLE_LIST: u8 = 48;
/// A prim that adds to one which is defined elsewhere.
const OVER: u64 = 1;

// The flags in a reference to a value.
const IS_ARRAY: u64 = 1 << 63;
const IS_INLINE: u64 = 1 << 62;

/// The values of a layer, in the order in which they are written.
struct Values<'a> {
    pieces: Vec<Cow<'a, [u8]>>,
    /// Where the next one starts in the file.
    end: u64,
    sections: Sections,
    /// Refers to the list of the layer's one time.
    times: u64,
}

/// Each of the attributes in `root` and under it gets one sample, at `time`.
pub(crate) fn write(out: &mut impl Write, root: &Prim<'_>, time: f64) -> io::Result<()> {
    let mut values = Values { pieces: Vec::new(), end: HEADER_BYTES as u64, sections: Sections::new(), times: 0 };
    values.push(format!("{VERSION_KEY} {VERSION}\n{}\n", serde_json::to_string(root)?).into_bytes());
    values.times = reference(DOUBLE_LIST, values.push_words(&[1, time.to_bits()]));
    let fields = [("primChildren", values.push_names([&root.name]))];
    let children = vec![values.push_prim(root)];
    let pseudo_root = values.sections.spec(Spec::PSEUDO_ROOT, "", &fields, children);
    let (sections, contents_start) = values.sections.encode(&pseudo_root, values.end);

    let mut header = [&SIGNATURE[..], &contents_start.to_le_bytes()].concat();
    header.resize(HEADER_BYTES, 0);
    out.write_all(&header)?;
    values.pieces.iter().try_for_each(|piece| out.write_all(piece))?;
    out.write_all(&sections)
}

/// The outline of a layer that [`write`] wrote.
pub(crate) fn read_outline(mut file: impl BufRead + Seek) -> io::Result<Prim<'static>> {
    const LONGEST_OUTLINE: u64 = 1 << 26;
    file.seek(SeekFrom::Start(HEADER_BYTES as u64))?;
    let line = file.take(LONGEST_OUTLINE).lines().nth(1).ok_or(io::ErrorKind::UnexpectedEof)??;
    Ok(serde_json::from_str(&line)?)
}

/// Whether a file of `length` bytes ends in the table of contents that its header promises.
pub(crate) fn is_whole(file: &mut (impl Read + Seek), length: u64) -> io::Result<bool> {
    let (mut start, mut contents) = ([0; 8], [0; Sections::CONTENTS_BYTES]);
    file.seek(SeekFrom::Start(SIGNATURE.len() as u64))?;
    file.read_exact(&mut start)?;
    let start = u64::from_le_bytes(start);
    if length.checked_sub(start) != Some(contents.len() as u64) {
        return Ok(false);
    }
    file.seek(SeekFrom::Start(start))?;
    file.read_exact(&mut contents)?;
    // The last section's size. A copy that stopped may have left zeros.
    Ok(!contents.ends_with(&[0; 8]))
}

/// `payload` is the value's place in the file, or the value itself if it is inline.
fn reference(code: u8, payload: u64) -> u64 {
    u64::from(code) << 48 | payload
}

impl<'a> Values<'a> {
    /// Gives its place. Each starts on a multiple of 8 bytes, so that USD can use an array where it is mapped.
    fn push(&mut self, bytes: impl Into<Cow<'a, [u8]>>) -> u64 {
        let (bytes, start) = (bytes.into(), self.end);
        let padding = &[0; 8][..bytes.len().next_multiple_of(8) - bytes.len()];
        self.end += (bytes.len() + padding.len()) as u64;
        self.pieces.extend([bytes, padding.into()]);
        start
    }

    fn push_words(&mut self, words: &[u64]) -> u64 {
        self.push(bytemuck::cast_slice(words).to_vec())
    }

    fn push_names<'n>(&mut self, names: impl IntoIterator<Item = &'n String>) -> u64 {
        let tokens: Vec<_> = names.into_iter().map(|name| self.sections.token(name)).collect();
        let start = self.push_words(&[tokens.len() as u64]);
        self.push(bytemuck::cast_slice(&tokens).to_vec());
        reference(TOKEN_LIST, start)
    }

    fn inline_token(&mut self, code: u8, text: &str) -> u64 {
        IS_INLINE | reference(code, self.sections.token(text).into())
    }

    fn push_prim(&mut self, Prim { name, attributes, children, .. }: &'a Prim<'_>) -> Spec {
        let fields = [
            ("specifier", IS_INLINE | reference(SPECIFIER, OVER)),
            ("primChildren", self.push_names(children.iter().map(|child| &child.name))),
            ("properties", self.push_names(attributes.iter().map(|attribute| &attribute.name))),
        ];
        let mut specs: Vec<_> = attributes.iter().map(|attribute| self.push_attribute(attribute)).collect();
        specs.extend(children.iter().map(|child| self.push_prim(child)));
        self.sections.spec(Spec::PRIM, name, &fields, specs)
    }

    fn push_attribute(&mut self, Attribute { name, kind, sample, .. }: &'a Attribute<'_>) -> Spec {
        let mut fields = vec![("typeName", self.inline_token(TOKEN, kind))];
        fields.extend(sample.as_ref().map(|sample| ("timeSamples", self.push_sample(sample))));
        self.sections.spec(Spec::ATTRIBUTE, name, &fields, Vec::new())
    }

    fn push_sample(&mut self, sample: &'a Sample<'_>) -> u64 {
        let value = match sample {
            Sample::Asset(path) => self.inline_token(ASSET, path),
            Sample::Single(of, Bytes(bytes)) => reference(of.code, self.push(&bytes[..])),
            Sample::Array(of, Bytes(bytes)) => {
                let start = self.push_words(&[(bytes.len() / of.bytes) as u64]);
                self.push(&bytes[..]);
                IS_ARRAY | reference(of.code, start)
            }
        };
        // The times, and then the list of values, each follow a jump to the next word.
        reference(TIME_SAMPLES, self.push_words(&[8, self.times, 8, 1, value]))
    }
}
