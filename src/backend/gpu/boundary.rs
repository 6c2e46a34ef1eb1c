//! Takes colliders, pins and fields to the device, and brings back what the colliders were given.

use std::sync::Arc;

use bytemuck::{Pod, Zeroable};
use glam::{Vec3, Vec4};

use super::Gpu;
use super::grid::{EDGE, VECTOR};
use super::kernels::GROUP;
use super::shaders::needs_packing;
use crate::Result;
use crate::solver::boundary::{BoundaryConditions, Impulse};
use crate::solver::collision::body::Body;
use crate::solver::collision::bvh::Bvh;
use crate::solver::collision::collider_set::ColliderSet;
use crate::solver::controls::Controls;

/// As in `collision/sum.wgsl`.
const REACTION_GROUPS: usize = 32;

/// Momentum, and angular momentum.
type Reaction = [[f32; 4]; 2];

/// `Collider` in `bindings.wgsl`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Posed {
    body: Body,
    poses: [[Vec4; 5]; 2],
    planes: [Vec4; 2],
}

#[derive(Default)]
pub(super) struct Surroundings {
    pub collider_set: ColliderSet,
    /// Of the span, in s.
    pub duration: f32,
    /// Each collider's [`Body::firsts`], and then where the last one ends.
    layout: Vec<[u32; 3]>,
    pub controls: Controls,
    pub controls_uploaded: bool,
    /// Whether any place has blocks in several velocity fields.
    pub has_velocity_fields: bool,
    /// Without the reactions.
    pub impulses: Vec<Impulse>,
    /// The device's sums, as they were at the last wait.
    pub reactions: Vec<Reaction>,
    /// Whether a kernel that adds to them has been queued since.
    has_gifts: bool,
}

impl Gpu {
    pub(super) fn forget_frame(&mut self) -> Result<()> {
        self.collect_gifts()?;
        self.surroundings.impulses.fill(Impulse::default());
        self.surroundings.collider_set.forget_motion();
        Ok(())
    }

    pub(super) fn set_boundary(&mut self, boundary: &BoundaryConditions, duration: f64) -> Result<()> {
        self.collect_gifts()?;
        let collider_set = self.surroundings.collider_set.next(&boundary.colliders, duration, self.setup.anchor);
        self.upload_meshes(&collider_set.bvhs)?;
        self.upload_colliders(&collider_set.bodies)?;
        self.uniform.gravity = boundary.gravity.into();
        self.uniform.colliders = collider_set.bodies.len() as u32;
        (self.uniform.has_shapes, self.uniform.collider_speed) =
            (collider_set.has_shapes().into(), collider_set.collider_speed);
        let is_sticky = collider_set.bodies.iter().any(|body| body.stickiness > 0.0);
        self.uniform.has_volumes = (is_sticky || needs_packing(&self.setup)).into();
        (self.surroundings.collider_set, self.surroundings.duration) = (collider_set, duration as f32);
        self.surroundings.controls.begin_span(boundary);
        self.surroundings.impulses.resize(boundary.colliders.len(), Impulse::default());
        self.clear_gifts()
    }

    pub(super) fn upload_colliders(&mut self, bodies: &[Body]) -> Result<()> {
        let posed = |(mut body, firsts): (Body, &[u32; 3])| {
            body.firsts = *firsts;
            Posed { body, ..Zeroable::zeroed() }
        };
        let mut colliders: Vec<_> = bodies.iter().copied().zip(&self.surroundings.layout).map(posed).collect();
        // An array cannot be bound without room for one element.
        colliders.push(Posed::zeroed());
        self.kernels.upload("colliders", &colliders)
    }

    /// Uploads only what differs from the present collider set's trees.
    fn upload_meshes(&mut self, bvhs: &[Option<Arc<Bvh>>]) -> Result<()> {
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
        let mut known = &self.surroundings.collider_set.bvhs[..];
        if layout != self.surroundings.layout {
            self.kernels.reserve("meshes", end * VECTOR)?;
            known = &[];
        }
        for (number, bvh) in bvhs.iter().enumerate().filter_map(|(number, bvh)| Some((number, bvh.as_ref()?))) {
            let [branches, triangles, vertices] = layout[number].map(|first| u64::from(first) * VECTOR);
            let known = known.get(number).and_then(Option::as_ref);
            if known.is_none_or(|known| !Arc::ptr_eq(known, bvh)) {
                self.kernels.write("meshes", branches, &bvh.branches);
                self.kernels.write("meshes", vertices, &bvh.vertices);
            }
            if known.is_none_or(|known| !Arc::ptr_eq(&known.triangles, &bvh.triangles)) {
                let padded: Vec<_> = bvh.triangles.iter().map(|&[a, b, c]| [a, b, c, 0]).collect();
                self.kernels.write("meshes", triangles, &padded);
            }
        }
        self.surroundings.layout = layout;
        Ok(())
    }

    /// Sees that the device has the pins and pushes of the present blocks.
    pub(super) fn upload_controls(&mut self) -> Result<()> {
        let Surroundings { controls, controls_uploaded, .. } = &mut self.surroundings;
        if !controls.update(EDGE) && *controls_uploaded {
            return Ok(());
        }
        let (mut pins, mut pushes) = (Vec::new(), Vec::new());
        for block in 0..self.blocks.len() {
            let sample = controls.on(block);
            for (node, velocity) in &sample.pins {
                pins.resize(self.blocks.len() * GROUP as usize, Vec4::ZERO);
                pins[block * GROUP as usize + *node as usize] = velocity.extend(1.0);
            }
            pushes.extend(sample.pushes.iter().map(|push| push.acceleration.extend(push.drag)));
        }
        *controls_uploaded = true;
        (self.uniform.pinned, self.uniform.pushed) = ((!pins.is_empty()).into(), (!pushes.is_empty()).into());
        self.kernels.upload("pins", &pins)?;
        self.kernels.upload("pushes", &pushes)
    }

    fn gift_count(&self) -> usize {
        self.surroundings.collider_set.bodies.len() * REACTION_GROUPS
    }

    fn clear_gifts(&mut self) -> Result<()> {
        self.kernels.upload("reactions", &vec![Reaction::zeroed(); self.gift_count()])
    }

    /// Queues the sums of what the step gives to each collider.
    pub(super) fn add_reaction(&mut self) {
        self.kernels.run("sum_reactions", None, self.gift_count() as u32 * GROUP);
        self.surroundings.has_gifts = true;
    }

    /// How much of them the wait that is about to start must fetch.
    pub(super) fn new_gift_bytes(&mut self) -> usize {
        usize::from(std::mem::take(&mut self.surroundings.has_gifts)) * self.gift_count() * size_of::<Reaction>()
    }

    /// This is done after each span, before the device's sums in `f32` grow long. Every batch of steps ends with a
    /// wait.
    pub(super) fn collect_gifts(&mut self) -> Result<()> {
        let reactions = std::mem::take(&mut self.surroundings.reactions);
        if reactions.is_empty() {
            return Ok(());
        }
        let Surroundings { collider_set, impulses, .. } = &mut self.surroundings;
        for (number, sum) in reactions.iter().enumerate() {
            let [linear, angular] = sum.map(|sum| Vec3::from_slice(&sum).as_dvec3());
            let (impulse, body) =
                (&mut impulses[number / REACTION_GROUPS], &collider_set.bodies[number / REACTION_GROUPS]);
            *impulse += Impulse::at(body.origin.as_dvec3(), linear);
            impulse.angular += angular;
        }
        self.clear_gifts()
    }
}
