//! Unpacks a gzip file, up to a limit.

use std::io::{self, Read};

use flate2::bufread::MultiGzDecoder;

use super::limits::Limit;
use super::{Unreadable, file};

pub(super) fn has_magic(bytes: &[u8]) -> bool {
    bytes.starts_with(b"\x1f\x8b\x08")
}

/// What the file holds, or `None` if `bytes` do not start as gzip.
pub(super) fn unpack(bytes: &[u8], limit: Limit) -> Result<Option<Vec<u8>>, Unreadable> {
    if !has_magic(bytes) {
        return Ok(None);
    }
    let damaged = |cause| Unreadable::from(format!("its gzip stream is damaged or cut short: {cause}"));
    // The length that the file states wraps at 4 GiB and may be untrue, so a first pass measures it and keeps nothing.
    let length = io::copy(&mut MultiGzDecoder::new(bytes).take(limit.most + 1), &mut io::sink()).map_err(damaged)?;
    limit.check(length).map_err(|cause| cause.within("unpacked"))?;
    let mut unpacked = file::room_for(length)?;
    MultiGzDecoder::new(bytes).read_to_end(&mut unpacked).map_err(damaged)?;
    Ok(Some(unpacked))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formats::limits::SCENE_KEY_BYTES;
    use crate::formats::tests::{assert_refused, gzipped};

    #[test]
    fn a_stream_is_unpacked_only_if_it_is_whole_and_within_the_limit() {
        let most = vec![7; SCENE_KEY_BYTES.most as usize];
        let packed = [gzipped(&most[..10]), gzipped(&most[10..])].concat();
        assert_eq!(unpack(&packed, SCENE_KEY_BYTES), Ok(Some(most)));
        assert_refused(unpack(&packed[..packed.len() - 1], SCENE_KEY_BYTES), "cut short");
        assert_refused(unpack(&[packed, gzipped(&[7])].concat(), SCENE_KEY_BYTES), "unpacked: it has more bytes");
    }
}
