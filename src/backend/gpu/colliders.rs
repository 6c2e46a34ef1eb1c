//! Takes the colliders to the device, and brings back the impulses on them.

use std::sync::Arc;

use glam::{DVec3, Vec3};

use super::ids::{Buffer, Kernel};
use super::layout::{CELLS, REACTION_GROUPS, VECTOR};
use super::queue::Queue;
use crate::Result;
use crate::solver::Setup;
use crate::solver::boundary::{Collider, Impulse};
use crate::solver::collision::body::Body;
use crate::solver::collision::bvh::Bvh;
use crate::solver::collision::collider_set::ColliderSet;
use crate::solver::rigid::MovedCollider;

/// Momentum, and angular momentum about the collider's origin.
type Reaction = [[f32; 4]; 2];

#[derive(Default)]
pub(super) struct Colliders {
    pub set: ColliderSet,
    /// Of the span, in s.
    pub duration: f32,
    /// Each collider's [`Body::firsts`], and then where the last one ends.
    layout: Vec<[u32; 3]>,
    /// From the frame's earlier spans.
    impulses: Vec<Impulse>,
    /// The device's sums over this span, as they were at the last wait. Longer sums would lose digits in `f32`.
    reactions: Vec<Reaction>,
    /// Whether a kernel that adds to them has been queued since.
    has_new_reactions: bool,
}

impl Colliders {
    pub fn begin_frame(&mut self) {
        self.reactions.clear();
        self.impulses.fill(Impulse::default());
        self.set.forget_motion();
    }

    pub fn begin_span(
        &mut self,
        queue: &mut Queue,
        colliders: &[Collider],
        duration: f64,
        anchor: DVec3,
    ) -> Result<()> {
        self.impulses = self.impulses();
        self.impulses.resize(colliders.len(), Impulse::default());
        self.reactions.clear();
        self.replace(queue, self.set.next(colliders, duration, anchor))?;
        self.duration = duration as f32;
        queue.upload(Buffer::Reactions, &vec![Reaction::default(); self.reaction_count()])
    }

    /// See [`ColliderSet::corrected`].
    pub fn correct(&mut self, queue: &mut Queue, moved: &[MovedCollider], anchor: DVec3) -> Result<()> {
        self.replace(queue, self.set.corrected(moved, self.duration.into(), anchor))
    }

    fn replace(&mut self, queue: &mut Queue, set: ColliderSet) -> Result<()> {
        self.upload_meshes(queue, &set.bvhs)?;
        self.upload_bodies(queue, &set.bodies)?;
        queue.uniform.colliders = set.bodies.len() as u32;
        (queue.uniform.has_shapes, queue.uniform.collider_speed) = (set.has_shapes().into(), set.collider_speed);
        self.set = set;
        Ok(())
    }

    /// On each collider, from the frame's start to the last wait.
    pub fn impulses(&self) -> Vec<Impulse> {
        let mut impulses = self.impulses.clone();
        let by_collider = self.reactions.chunks(REACTION_GROUPS as usize);
        for ((impulse, body), sums) in impulses.iter_mut().zip(&self.set.bodies).zip(by_collider) {
            for [linear, angular] in sums.iter().map(|sum| sum.map(|part| Vec3::from_slice(&part).as_dvec3())) {
                *impulse += Impulse::at(body.origin.as_dvec3(), linear);
                impulse.angular += angular;
            }
        }
        impulses
    }

    /// Queues the sums of the step's reactions.
    pub fn sum_reactions(&mut self, queue: &mut Queue, setup: &Setup) {
        queue.run(Kernel::SumReactions, self.reaction_count() as u32 * CELLS);
        if setup.has_springs() {
            queue.run(Kernel::SumSpringReactions, self.reaction_count() as u32 * CELLS);
        }
        self.has_new_reactions = true;
    }

    /// Waits for the queue's status and for `other` bytes. New reactions come along, which spares them a wait.
    pub fn wait(&mut self, queue: &mut Queue, other: (Buffer, usize)) -> Result<Vec<u8>> {
        let count = if std::mem::take(&mut self.has_new_reactions) { self.reaction_count() } else { 0 };
        let [reactions, other] = queue.wait([(Buffer::Reactions, count * size_of::<Reaction>()), other])?;
        if count > 0 {
            self.reactions = bytemuck::pod_collect_to_vec(&reactions);
        }
        Ok(other)
    }

    fn reaction_count(&self) -> usize {
        self.set.bodies.len() * REACTION_GROUPS as usize
    }

    /// The device's `Collider` starts with a body, and the rest is its own.
    fn upload_bodies(&self, queue: &mut Queue, bodies: &[Body]) -> Result<()> {
        let stride = queue.bytes(Buffer::Colliders, 1) as usize;
        // An array cannot be bound without room for one element.
        let mut bytes = vec![0; (bodies.len() + 1) * stride];
        for ((collider, &body), &firsts) in bytes.chunks_mut(stride).zip(bodies).zip(&self.layout) {
            collider[..size_of::<Body>()].copy_from_slice(bytemuck::bytes_of(&Body { firsts, ..body }));
        }
        queue.upload(Buffer::Colliders, &bytes)
    }

    /// Uploads only what differs from the present set's BVHs.
    fn upload_meshes(&mut self, queue: &mut Queue, bvhs: &[Option<Arc<Bvh>>]) -> Result<()> {
        let (mut layout, mut end) = (Vec::new(), 0);
        for bvh in bvhs {
            let vectors = bvh.as_ref().map_or([0; 3], |bvh| {
                let bytes = [size_of_val(&bvh.branches[..]), size_of_val(&bvh.vertices[..])];
                [bytes[0] as u64 / VECTOR, bvh.triangles.len() as u64, bytes[1] as u64 / VECTOR]
            });
            layout.push(vectors.map(|count| {
                end += count;
                (end - count) as u32
            }));
        }
        layout.push([end as u32; 3]);
        let mut known = &self.set.bvhs[..];
        if layout != self.layout {
            queue.reserve(Buffer::Meshes, end)?;
            known = &[];
        }
        for (number, bvh) in bvhs.iter().enumerate().filter_map(|(number, bvh)| Some((number, bvh.as_ref()?))) {
            let [branches, triangles, vertices] = layout[number].map(|first| u64::from(first) * VECTOR);
            let known = known.get(number).and_then(Option::as_ref);
            if known.is_none_or(|known| !Arc::ptr_eq(known, bvh)) {
                queue.write(Buffer::Meshes, branches, &bvh.branches);
                queue.write(Buffer::Meshes, vertices, &bvh.vertices);
            }
            if known.is_none_or(|known| !Arc::ptr_eq(&known.triangles, &bvh.triangles)) {
                let padded: Vec<_> = bvh.triangles.iter().map(|&[a, b, c]| [a, b, c, 0]).collect();
                queue.write(Buffer::Meshes, triangles, &padded);
            }
        }
        self.layout = layout;
        Ok(())
    }
}
