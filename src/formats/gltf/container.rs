//! Where a glTF file keeps its JSON and its buffers: in chunks of a GLB file, in its own text, or in other files.

use std::borrow::Cow;

use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD;
use gltf::json::Buffer;

use crate::formats::scalar::ByteOrder;
use crate::formats::{Unreadable, limits, text};

/// Gives the bytes of a file that the glTF file names, from its own folder.
pub(crate) type ReadBeside<'a> = &'a dyn Fn(&str) -> Result<Vec<u8>, Unreadable>;

/// The JSON, and the binary chunk, which is empty if there is none.
pub(super) fn split(bytes: &[u8]) -> Result<(&[u8], &[u8]), Unreadable> {
    const CUT_SHORT: &str = "the header promises more than the file holds";
    let Some(mut rest) = bytes.strip_prefix(b"glTF") else { return Ok((bytes, &[])) };
    let version = ByteOrder::Little.take_size(&mut rest).ok_or(CUT_SHORT)?;
    if version != 2 {
        return Err(Unreadable::new(format!("it is glTF version {version}"), "export it as glTF 2.0"));
    }
    let length = ByteOrder::Little.take_size(&mut rest).ok_or(CUT_SHORT)?;
    rest = bytes.get(bytes.len() - rest.len()..length).ok_or(CUT_SHORT)?;
    let json = take_chunk(&mut rest).ok_or(CUT_SHORT)?;
    Ok((json, if rest.is_empty() { rest } else { take_chunk(&mut rest).ok_or(CUT_SHORT)? }))
}

fn take_chunk<'a>(bytes: &mut &'a [u8]) -> Option<&'a [u8]> {
    let length = ByteOrder::Little.take_size(bytes)?;
    let _kind = bytes.split_off(..4)?;
    bytes.split_off(..length)
}

pub(super) fn load_buffers<'a>(
    buffers: &[Buffer],
    chunk: &'a [u8],
    read_beside: ReadBeside<'_>,
) -> Result<Vec<Cow<'a, [u8]>>, Unreadable> {
    let mut total = 0;
    let load = |(index, buffer): (usize, &Buffer)| {
        let bytes = match &buffer.uri {
            Some(uri) => {
                Cow::Owned(fetch(uri, read_beside).map_err(|cause| cause.within(format_args!("buffer {index}")))?)
            }
            None => Cow::Borrowed(if index == 0 { chunk } else { &[] }),
        };
        total += bytes.len() as u64;
        limits::GEOMETRY_BYTES.check(total).map(|()| bytes)
    };
    buffers.iter().enumerate().map(load).collect()
}

fn fetch(uri: &str, read_beside: ReadBeside<'_>) -> Result<Vec<u8>, Unreadable> {
    if uri.starts_with("data:") {
        let (_, digits) = uri.split_once(";base64,").ok_or("its data is not in base64")?;
        let bytes = STANDARD_NO_PAD.decode(digits.trim_end_matches('='));
        return bytes.map_err(|cause| format!("its base64 is damaged: {cause}").into());
    }
    let name = percent_encoding::percent_decode_str(uri).decode_utf8_lossy().replace('\\', "/");
    // On Windows, merely opening //host/name would connect to that host.
    if name.contains(':') || name.starts_with('/') {
        let problem = format!("{} is not a relative path", text::quoted(uri));
        return Err(Unreadable::new(problem, "export it as .glb, which holds its own buffers"));
    }
    read_beside(&name)
}
