//! The mesh that every reader returns, and the polygons that it is cut from.

use glam::DVec3;

use super::{Unreadable, limits, polygon};

/// Triangles that share vertices. Seen from outside, their corners run anticlockwise.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct IndexedMesh {
    pub vertices: Vec<DVec3>,
    /// Indices into `vertices`.
    pub triangles: Vec<[usize; 3]>,
    /// For each triangle, the texture coordinates of its corners, with v pointing up the image. All are finite.
    pub uvs: Option<Vec<[[f32; 2]; 3]>>,
    /// Linear RGB, for the first so many vertices. See [`Self::color`].
    pub colors: Vec<[f32; 3]>,
}

impl IndexedMesh {
    /// That of a vertex which has none, or none that is finite.
    pub const WHITE: [f32; 3] = [1.0; 3];

    pub fn color(&self, vertex: usize) -> [f32; 3] {
        self.colors.get(vertex).copied().filter(|color| color.iter().all(|it| it.is_finite())).unwrap_or(Self::WHITE)
    }
}

#[cfg(test)]
impl IndexedMesh {
    /// Negative if the mesh is inside out.
    pub fn signed_volume(&self) -> f64 {
        let cone = |&[a, b, c]: &[usize; 3]| self.vertices[a].dot(self.vertices[b].cross(self.vertices[c])) / 6.0;
        self.triangles.iter().map(cone).sum()
    }
}

/// Faces of any size, as a file lists them.
#[derive(Debug, Default)]
pub(super) struct Polygons {
    pub vertices: Vec<DVec3>,
    /// The vertex at each corner, face after face.
    pub corners: Vec<usize>,
    /// Where each face ends in `corners`.
    pub ends: Vec<usize>,
    /// One for each corner, or none at all.
    pub uvs: Vec<[f32; 2]>,
    pub colors: Vec<[f32; 3]>,
}

impl Polygons {
    /// Makes a face of the corners that were added since the last one.
    pub fn end_face(&mut self) {
        self.ends.push(self.corners.len());
    }

    /// Faces with fewer than three corners are dropped.
    pub fn triangulate(self) -> Result<IndexedMesh, Unreadable> {
        let Self { vertices, corners, ends, uvs, colors } = self;
        if let Some(stray) = corners.iter().find(|&&vertex| vertex >= vertices.len()) {
            return Err(format!("a face uses vertex {stray}, counted from 0, but there are {}", vertices.len()).into());
        }
        let sizes = ends.iter().scan(0, |start, &end| Some(end - std::mem::replace(start, end)));
        limits::TRIANGLES.check(sizes.map(|size| size.saturating_sub(2) as u64).sum())?;
        let (mut start, mut outline, mut cuts) = (0, Vec::new(), Vec::new());
        for (face, end) in ends.into_iter().enumerate() {
            outline.clear();
            outline.extend(corners[start..end].iter().map(|&vertex| vertices[vertex]));
            polygon::triangulate(&outline, |cut| cuts.push(cut.map(|corner| start + corner)))
                .map_err(|cause| cause.within(format_args!("face {face}")))?;
            start = end;
        }
        let uvs = (!uvs.is_empty()).then(|| cuts.iter().map(|cut| cut.map(|corner| finite_uv(uvs[corner]))).collect());
        let triangles = cuts.into_iter().map(|cut| cut.map(|corner| corners[corner])).collect();
        Ok(IndexedMesh { vertices, triangles, uvs, colors })
    }
}

/// Exporters leave NaN on faces that were never unwrapped, which is no reason to refuse the shape.
pub(super) fn finite_uv(uv: [f32; 2]) -> [f32; 2] {
    uv.map(|value| if value.is_finite() { value } else { 0.0 })
}

/// A number that a file gives as an index or a count.
pub(super) fn whole(number: f64) -> Result<usize, String> {
    let is_whole = number >= 0.0 && number.fract() == 0.0;
    is_whole.then_some(number as usize).ok_or_else(|| format!("{number:?} cannot be an index or a count"))
}
