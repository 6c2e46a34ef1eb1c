//! A mesh that may deform from frame to frame.

use std::sync::Arc;

use glam::DVec3;

use super::geometry_sequence::GeometrySequence;
use crate::InputError;
use crate::formats::IndexedMesh;
use crate::geometry::{Body, Skin};

/// In its own space. Within a frame, each vertex moves in a straight line.
pub(super) struct Morph {
    pub geometries: GeometrySequence<IndexedMesh>,
    /// The mesh at the end of the frame, and that frame's number.
    end: Skin,
    frame: u32,
    /// Where its vertices are at the start of the frame, if they move.
    start: Option<Arc<[DVec3]>>,
    /// What [`Self::at`] gave last.
    latest: Option<(f64, Arc<[DVec3]>)>,
}

/// How a mesh deforms from one moment to another.
#[derive(PartialEq)]
pub(super) struct Warp {
    from: Skin,
    to: Arc<[DVec3]>,
}

impl Warp {
    /// How far the surface moves where it is nearest to `point`. `body` is the mesh at the first moment.
    pub fn shift(&self, body: &Body, point: DVec3) -> DVec3 {
        let weights = body.nearest_face(point).into_iter().flat_map(|(foot, face)| self.from.weights(face, foot));
        weights.map(|(vertex, weight)| (self.to[vertex] - self.from.vertices[vertex]) * weight).sum()
    }
}

impl Morph {
    pub fn new(geometries: GeometrySequence<IndexedMesh>, first: &IndexedMesh) -> Self {
        Self { geometries, end: Skin::of(first), frame: 0, start: None, latest: None }
    }

    /// If a file cannot be read, this may be called again.
    pub fn begin_frame(&mut self, frame: u32) -> Result<(), InputError> {
        if self.frame == frame {
            return Ok(());
        }
        let before = frame - 1;
        // A run that resumes has skipped the files so far.
        let skipped = self.geometries.last_frame().filter(|_| self.frame != before).map(|last| last.min(before));
        let skipped = skipped.map(|frame| self.geometries.read(frame)).transpose()?.flatten();
        let next = self.geometries.read(frame)?.or_else(|| self.geometries.take_fed(frame));
        if let Some(present) = skipped.or_else(|| self.geometries.take_fed(before)) {
            self.replace(&present);
        }
        let earlier = next.map(|next| self.replace(&next));
        self.start = earlier.map(|earlier| self.end.trace_back(&earlier)).filter(|start| *start != self.end.vertices);
        (self.frame, self.latest) = (frame, None);
        Ok(())
    }

    /// Gives the mesh that it had. What has not changed keeps its `Arc`, so that nothing is worked out anew.
    fn replace(&mut self, mesh: &IndexedMesh) -> Skin {
        let (old, new) = (self.end.clone(), Skin::of(mesh));
        if new.vertices != old.vertices {
            self.end.vertices = new.vertices;
        }
        if new.triangles != old.triangles {
            self.end.triangles = new.triangles;
        }
        old
    }

    /// The mesh at the end of the frame.
    pub fn end(&self) -> &Skin {
        &self.end
    }

    /// The mesh when `share` of the frame has passed.
    pub fn at(&mut self, share: f64) -> Skin {
        let Some(start) = self.start.as_ref().filter(|_| share < 1.0) else { return self.end.clone() };
        self.latest.take_if(|(last, _)| *last != share);
        let between = |(from, to): (&DVec3, &DVec3)| from + (to - from) * share;
        let blend = || (share, start.iter().zip(self.end.vertices.iter()).map(between).collect());
        Skin { vertices: Arc::clone(&self.latest.get_or_insert_with(blend).1), ..self.end.clone() }
    }

    /// From one share of the frame to another, which may be earlier. `None` if it keeps its shape.
    pub fn warp(&mut self, from: f64, to: f64) -> Option<Warp> {
        let (from, to) = (self.at(from), self.at(to));
        (!from.is(&to)).then_some(Warp { from, to: to.vertices })
    }

    /// Each place where the corner of a triangle starts or ends the frame. Loose vertices do not count.
    pub fn extremes(&self) -> impl Iterator<Item = DVec3> {
        let lists = self.start.iter().chain([&self.end.vertices]);
        lists.flat_map(|vertices| self.corners().map(|corner| vertices[corner]))
    }

    /// How far the corners of its triangles move in the frame. It is empty if the mesh keeps its shape.
    pub fn moves(&self) -> impl Iterator<Item = DVec3> {
        self.start.iter().flat_map(|start| self.corners().map(|corner| self.end.vertices[corner] - start[corner]))
    }

    fn corners(&self) -> impl Iterator<Item = usize> {
        self.end.triangles.as_flattened().iter().map(|&corner| corner as usize)
    }
}
