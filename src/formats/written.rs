//! Tells whether a file that we wrote is still whole. Only headers and ends are read, so a whole cache can be checked.

use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};

use super::usd;

/// The formats that we write.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Written {
    Ply,
    Vdb,
    BgeoSc,
    Usdc,
}

impl Written {
    /// What each of our files starts with.
    pub fn signature(self) -> &'static [u8] {
        match self {
            Self::Ply => b"ply\nformat binary_little_endian 1.0\ncomment mpm_lite_format",
            Self::Vdb => b" BDV\0\0\0\0",
            Self::BgeoSc => b"scf1",
            Self::Usdc => usd::layer::SIGNATURE,
        }
    }

    /// Whether `file` has all that its header promises. It is an error only if the system cannot read it.
    pub fn is_whole(self, file: impl Read + Seek) -> io::Result<bool> {
        let mut file = BufReader::new(file);
        let length = file.seek(SeekFrom::End(0))?;
        file.rewind()?;
        let outcome = match self {
            Self::Ply => is_whole_ply(&mut file, length),
            Self::Vdb => vdb_length(&mut file, length).map(|promised| promised == length),
            Self::Usdc => usd::layer::is_whole(&mut file, length),
            Self::BgeoSc => {
                file.seek(SeekFrom::Start(length.saturating_sub(4))).and_then(|_| Ok(take(&mut file)? == *b"1fcs"))
            }
        };
        match outcome {
            Err(error) if matches!(error.kind(), io::ErrorKind::UnexpectedEof | io::ErrorKind::InvalidData) => {
                Ok(false)
            }
            outcome => outcome,
        }
    }
}

fn is_whole_ply(file: &mut (impl BufRead + Seek), length: u64) -> io::Result<bool> {
    const LONGEST_HEADER: u64 = 1 << 22;
    const TRIANGLE_BYTES: u64 = 1 + 3 * 4;
    // The rows of each element, and the bytes in a row.
    let mut elements: Vec<(u64, u64)> = Vec::new();
    let mut lines = file.by_ref().take(LONGEST_HEADER).lines();
    loop {
        let line = lines.next().ok_or(io::ErrorKind::UnexpectedEof)??;
        match (&Vec::from_iter(line.split(' '))[..], elements.last_mut()) {
            (["end_header"], _) => break,
            (["element", _, rows], _) => elements.push((rows.parse().map_err(|_| io::ErrorKind::InvalidData)?, 0)),
            (["property", "list", ..], Some((_, row_bytes))) => *row_bytes += TRIANGLE_BYTES,
            (["property", ..], Some((_, row_bytes))) => *row_bytes += 4,
            _ => {}
        }
    }
    let header = file.stream_position()?;
    let promised = elements.iter().fold(header, |sum, (rows, bytes)| sum.saturating_add(rows.saturating_mul(*bytes)));
    file.seek(SeekFrom::Start(header - 1))?;
    if take(file)? != *b"\n" || promised != length {
        return Ok(false);
    }
    // A copy may give a file its length first, and then leaves zeros where it stopped. No last row of ours is all zeros.
    let Some(&(_, row_bytes)) = elements.iter().rfind(|(rows, _)| *rows > 0) else { return Ok(true) };
    let mut last_row = Vec::new();
    file.seek(SeekFrom::Start(length - row_bytes))?;
    file.read_to_end(&mut last_row)?;
    Ok(last_row.iter().any(|&byte| byte != 0))
}

/// Where the last grid ends, in a file of `length` bytes.
fn vdb_length<F: Read + Seek>(file: &mut F, length: u64) -> io::Result<u64> {
    /// The magic number, three versions, a flag and a UUID.
    const FIXED_BYTES: u64 = 8 + 3 * 4 + 1 + 36;
    let count = |file: &mut F| take(file).map(u32::from_le_bytes);
    // Both an entry of metadata and a grid start with a name, a type and a third string.
    let skip_strings =
        |file: &mut F| (0..3).try_for_each(|_| count(file).and_then(|bytes| file.seek_relative(bytes.into())));
    file.seek(SeekFrom::Start(FIXED_BYTES))?;
    for _ in 0..count(file)? {
        skip_strings(file)?;
    }
    for _ in 0..count(file)? {
        skip_strings(file)?;
        let [_start, _values, end] = [take(file)?, take(file)?, take(file)?].map(u64::from_le_bytes);
        if !(file.stream_position()?..=length).contains(&end) {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        file.seek(SeekFrom::Start(end))?;
    }
    file.stream_position()
}

fn take<const N: usize>(file: &mut impl Read) -> io::Result<[u8; N]> {
    let mut bytes = [0; N];
    file.read_exact(&mut bytes).map(|()| bytes)
}

#[cfg(test)]
mod tests {
    use std::io::Cursor;

    use super::*;
    use crate::formats::vdb::{self, Grid};
    use crate::formats::{geo, ply_mesh, ply_particles};
    use crate::{Mesh, Particles};

    fn bytes_of(write: impl Fn(&mut Vec<u8>) -> io::Result<()>) -> Vec<u8> {
        let mut bytes = Vec::new();
        write(&mut bytes).unwrap();
        bytes
    }

    #[test]
    fn a_file_that_is_cut_anywhere_is_not_whole() {
        let (particles, corners) = (Particles::scattered(5, 0.0, 1.0), vec![[0.0; 3]; 3]);
        let mesh = Mesh {
            positions: corners.clone(),
            velocities: corners,
            materials: vec![0; 3],
            triangles: vec![[0, 1, 2]],
            ..Mesh::default()
        };
        let grids = [Grid::fog("density", &[], 0.1, true), Grid::velocity("velocity", &[], 0.1, false)];
        let files = [
            (Written::Ply, bytes_of(|out| ply_particles::write(out, &particles))),
            (Written::Ply, bytes_of(|out| ply_particles::write(out, &Particles::default()))),
            (Written::Ply, bytes_of(|out| ply_mesh::write(out, &mesh))),
            (Written::Vdb, bytes_of(|out| vdb::write(out, &grids, None))),
            (Written::BgeoSc, bytes_of(|out| geo::write(out, &particles, 0.1, 0.05))),
            (Written::Usdc, bytes_of(|out| usd::layer::write(out, &usd::Prim::new("Xform", "shot", Vec::new()), 1.0))),
        ];
        for (format, bytes) in files {
            assert!(bytes.starts_with(format.signature()), "{format:?}");
            for length in 0..=bytes.len() {
                let is_whole = format.is_whole(Cursor::new(&bytes[..length])).unwrap();
                assert_eq!(is_whole, length == bytes.len(), "{format:?} at {length}");
            }
        }
    }

    #[test]
    fn particles_that_end_in_zeros_are_not_whole() {
        let mut bytes = bytes_of(|out| ply_particles::write(out, &Particles::scattered(5, 0.0, 1.0)));
        let last_row = bytes.len() - 40;
        bytes[last_row..].fill(0);
        assert!(!Written::Ply.is_whole(Cursor::new(bytes)).unwrap());
    }
}
