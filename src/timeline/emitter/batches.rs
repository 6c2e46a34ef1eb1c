//! The clouds of an emitter of points, and when each is due.

use std::sync::Arc;

use glam::DVec3;

use crate::InputError;
use crate::geometry::{Assets, Cloud};
use crate::scene::{Entry, Scene};
use crate::timeline::geometry_sequence::GeometrySequence;

pub(super) struct Batches {
    pub geometries: GeometrySequence<Cloud>,
    pub is_fed: bool,
    /// The one cloud of an emitter that is neither fed nor a sequence.
    pub constant: Option<Arc<Cloud>>,
    /// The clouds of the present frame, and the share of it at which each is due.
    pub due: Vec<(f64, Arc<Cloud>)>,
}

impl Batches {
    pub fn new(scene: &Scene, assets: &Assets, entry: Entry<'_>, name: &str) -> Result<Self, InputError> {
        let (geometries, is_fed) =
            (GeometrySequence::new(scene, assets, entry, name)?, scene.emitters[entry.index].fed);
        let is_constant = !is_fed && entry.animation.sequence.is_none();
        let constant = is_constant.then(|| assets.cloud(scene, entry.list, entry.index, name)).transpose()?;
        Ok(Self { geometries, is_fed, constant, due: Vec::new() })
    }

    /// A frame's cloud appears in that frame. Frame 0 cannot change, so its cloud appears as frame 1 begins.
    pub fn begin_frame(&mut self, frame: u32) -> Result<(), InputError> {
        self.due.clear();
        for (share, frame) in (frame == 1).then_some((0.0, 0)).into_iter().chain([(1.0, frame)]) {
            self.due.extend(
                self.geometries.read(frame)?.or_else(|| self.geometries.take_fed(frame)).map(|cloud| (share, cloud)),
            );
        }
        Ok(())
    }

    /// Every cloud that may be emitted in this frame.
    pub fn clouds(&self) -> impl Iterator<Item = &Arc<Cloud>> {
        self.constant.iter().chain(self.due.iter().map(|(_, cloud)| cloud))
    }

    pub fn points(&self) -> impl Iterator<Item = DVec3> {
        self.clouds().flat_map(|cloud| cloud.positions.iter().copied())
    }

    /// The cloud to emit when `share` of the frame has passed.
    pub fn take(&mut self, share: f64, is_starting: bool, refills: bool) -> Option<Arc<Cloud>> {
        if refills {
            return self.clouds().last().cloned();
        }
        let due = self.due.iter().position(|&(due, _)| due == share).map(|at| self.due.remove(at).1);
        due.or_else(|| self.constant.clone().filter(|_| is_starting))
    }
}
