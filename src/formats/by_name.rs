//! Picks the reader for a file by the end of its name.

use std::path::Path;

use super::{IndexedMesh, Points, Unreadable, file, geo, gltf, gzip, limits, obj, ply, stl, table};

/// The name under which all of Houdini's extensions go.
const HOUDINI: &str = "geo";

/// `bytes` are those of the file at `path`. Vertices may still be infinite, and there may be no triangle.
pub(crate) fn read_mesh(path: &Path, bytes: &[u8]) -> Result<IndexedMesh, Unreadable> {
    let format = format(path);
    check_content(&format, bytes)?;
    let mesh = match format.as_str() {
        "obj" => obj::read_mesh(bytes),
        "stl" => stl::read(bytes),
        "ply" => ply::read_mesh(bytes),
        "gltf" | "glb" => gltf::read(bytes, &|name| read_beside(path, name)),
        HOUDINI => geo::read_mesh(bytes),
        #[cfg(any(test, feature = "openvdb"))]
        "vdb" => super::vdb::read::read_mesh(path, bytes),
        #[cfg(not(any(test, feature = "openvdb")))]
        "vdb" => Err(Unreadable::new(
            "this build does not read .vdb files",
            "convert the volume to a mesh, or build with `--features openvdb`",
        )),
        _ => Err(Unreadable::new(
            "its name does not end in .obj, .stl, .ply, .gltf, .glb, .geo, .bgeo, .bgeo.sc, .bgeo.gz or .vdb",
            "export it in one of these formats",
        )),
    }?;
    limits::POINTS.check(mesh.vertices.len() as u64)?;
    Ok(mesh)
}

/// `bytes` are those of the file at `path`. Values may still be infinite, and there may be no point.
pub(crate) fn read_points(path: &Path, bytes: &[u8]) -> Result<Points, Unreadable> {
    let format = format(path);
    check_content(&format, bytes)?;
    let points = match format.as_str() {
        "ply" => ply::read_points(bytes),
        "obj" => obj::read_points(bytes),
        "csv" | "tsv" | "xyz" | "txt" | "pts" => table::read(bytes),
        HOUDINI => geo::read_points(bytes),
        _ => Err(Unreadable::new(
            "its name does not end in .ply, .obj, .csv, .tsv, .xyz, .txt, .pts, .geo, .bgeo, .bgeo.sc or .bgeo.gz",
            "export it in one of these formats, or use it as a mesh",
        )),
    }?;
    limits::POINTS.check(points.positions.len() as u64)?;
    Ok(points)
}

/// The extension, in lower case.
fn format(path: &Path) -> String {
    let is_houdinis = |extension: &str| ["geo", "bgeo", "bhclassic"].contains(&extension);
    match extension(path).as_str() {
        "gz" if is_houdinis(&extension(&path.with_extension(""))) => HOUDINI.into(),
        last if last == "sc" || is_houdinis(last) => HOUDINI.into(),
        last => last.into(),
    }
}

fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// Names what people often have in place of their file.
fn check_content(format: &str, bytes: &[u8]) -> Result<(), Unreadable> {
    if bytes.is_empty() {
        Err("the file is empty".into())
    } else if bytes.starts_with(b"version https://git-lfs") {
        Err(Unreadable::new("the file is only a Git LFS pointer", "fetch it with `git lfs pull`"))
    } else if (gzip::has_magic(bytes) && format != HOUDINI) || bytes.starts_with(b"PK\x03\x04") {
        Err(Unreadable::new("the file is a gzip or zip archive", "unpack it"))
    } else {
        Ok(())
    }
}

fn read_beside(path: &Path, name: &str) -> Result<Vec<u8>, Unreadable> {
    let path = path.with_file_name(name);
    let refuse =
        |cause| Unreadable::new(format!("{}: {cause}", path.display()), "keep it beside the file that names it");
    // The name is not the user's own, and a pipe or a device might never end.
    if path.exists() && !path.is_file() {
        return Err(refuse("it is not a regular file".into()));
    }
    file::read(&path, limits::GEOMETRY_BYTES, |cause| refuse(cause.to_string()))
}
