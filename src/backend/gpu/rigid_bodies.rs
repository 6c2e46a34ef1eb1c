//! Takes the rigid bodies to the device for the substeps, and brings them back.

use glam::{IVec4, Vec3};
use rayon::prelude::*;

use super::Gpu;
use super::ids::{Buffer, Kernel};
use super::layout::{CELLS, EDGE, Patch, RUNNING};
use super::queue::Queue;
use crate::Result;
use crate::geometry::{Aabb, AabbTree};
use crate::solver::rigid::{MovedCollider, RigidBody};
use crate::solver::step::Halt;
use crate::solver::{LONGEST_MOVE, Step};

/// A body holds no node of a block whose middle is further from it than this many cells. The nodes are up to 2.6 from
/// the middle, their particles as far from them, and those within a cell of the surface, as far as they know.
const PATCH_REACH: f32 = 6.7;

impl Gpu {
    /// Uploads the bodies as the step finds them, and their patches among the present blocks.
    pub(super) fn upload_rigid_bodies(&mut self) -> Result<()> {
        if self.rigid_bodies.bodies.is_empty() {
            return Ok(());
        }
        let patches = self.patches();
        let first_of = |collider: u32| patches.partition_point(|patch| patch.collider < collider) as u32;
        for (collider, body) in (0..).zip(&mut self.rigid_bodies.bodies) {
            body.patches = [collider, collider + 1].map(first_of);
        }
        self.queue.uniform.patches = patches.len() as u32;
        self.queue.upload(Buffer::Patches, &patches)?;
        self.queue.upload(Buffer::RigidBodies, &self.rigid_bodies.bodies)?;
        self.queue.upload(Buffer::Restraints, &self.rigid_bodies.restraints)
    }

    /// In order of collider, and then of block.
    fn patches(&self) -> Vec<Patch> {
        let bounds = |body: &RigidBody| {
            let centre = body.origin.as_dvec3() + body.centre.as_dvec3();
            body.is_free().then(|| Aabb::around([centre]).grown(body.radius.into()))
        };
        let (tree, moment) = (AabbTree::new(self.rigid_bodies.bodies.iter().map(bounds)), self.colliders.set.at(0.0));
        let (moment, middle) = (&moment, Vec3::splat((EDGE - 1) as f32 / 2.0));
        let of_block = |(block, place): (usize, &IVec4)| {
            let origin = place.truncate() * EDGE;
            let near = tree.near(origin.as_dvec3() + middle.as_dvec3(), PATCH_REACH.into());
            let near = near.filter(move |&collider| moment.nearest_on(collider, origin, middle, PATCH_REACH).is_ok());
            near.map(move |collider| [collider as u32, block as u32])
        };
        let mut pairs: Vec<_> = self.grid.blocks.par_iter().enumerate().flat_map_iter(of_block).collect();
        pairs.sort_unstable();
        pairs.into_iter().map(|[collider, block]| Patch { collider, block, ..Patch::default() }).collect()
    }

    /// See [`Phases::coupled_bodies`](crate::solver::step::Phases::coupled_bodies).
    pub(super) fn fetch_rigid_bodies(&mut self, step: Step) -> Result<Vec<RigidBody>, Halt> {
        let bytes = size_of_val(&self.rigid_bodies.bodies[..]);
        if bytes == 0 {
            return Ok(Vec::new());
        }
        let bodies = self.colliders.wait(&mut self.queue, (Buffer::RigidBodies, bytes))?;
        let goes_on = self.queue.status.halt == RUNNING && self.queue.status.fastest * step.dt <= LONGEST_MOVE;
        if goes_on { Ok(bytemuck::pod_collect_to_vec(&bodies)) } else { Err(Halt::Abandoned) }
    }

    pub(super) fn upload_moved_colliders(&mut self, moved: &[MovedCollider]) -> Result<()> {
        let queue = &mut self.queue;
        self.colliders.correct(queue, moved, self.setup.anchor)?;
        queue.send_uniform()?;
        queue.run(Kernel::PoseColliders, queue.uniform.colliders);
        if moved.iter().any(|it| it.is_off_course) {
            self.pages.run_on_particles(queue, Kernel::QueryProximity);
        }
        Ok(())
    }
}

/// Queues a kernel over the patches, and then one that takes their sums to the bodies.
pub(super) fn run_on_shells(queue: &mut Queue, [on_patches, on_bodies]: [Kernel; 2]) {
    queue.run(on_patches, queue.uniform.patches * CELLS);
    queue.run(on_bodies, queue.uniform.colliders * CELLS);
}
