//! Takes colliders, pins and fields to the device, and brings back what the colliders were given.

use std::sync::Arc;

use bytemuck::{Pod, Zeroable};
use glam::{Vec3, Vec4};

use super::Gpu;
use super::grid::{EDGE, VECTOR};
use super::kernels::GROUP;
use super::shaders::needs_packing;
use crate::Result;
use crate::solver::collision::body::Body;
use crate::solver::collision::scenery::Scenery;
use crate::solver::collision::tree::Tree;
use crate::solver::controls::Controls;
use crate::solver::stage::{Impulse, Stage};

/// As in `collision/gift.wgsl`.
const GIFT_GROUPS: usize = 32;

/// Momentum, and angular momentum.
type Gift = [[f32; 4]; 2];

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
    pub scenery: Scenery,
    /// Of the span, in s.
    pub duration: f32,
    /// Each collider's [`Body::firsts`], and then where the last one ends.
    layout: Vec<[u32; 3]>,
    pub controls: Controls,
    pub controls_uploaded: bool,
    /// Whether any place has blocks in several layers.
    pub layered: bool,
    /// Without the gifts.
    pub impulses: Vec<Impulse>,
    /// The device's sums, as they were at the last wait.
    pub gifts: Vec<Gift>,
    /// Whether a kernel that adds to them has been queued since.
    has_gifts: bool,
}

impl Gpu {
    pub(super) fn forget_frame(&mut self) -> Result<()> {
        self.collect_gifts()?;
        self.surroundings.impulses.fill(Impulse::default());
        self.surroundings.scenery.forget_motion();
        Ok(())
    }

    pub(super) fn set_stage(&mut self, stage: &Stage, duration: f64) -> Result<()> {
        self.collect_gifts()?;
        let scenery = self.surroundings.scenery.next(&stage.colliders, duration, self.setup.anchor);
        self.upload_meshes(&scenery.trees)?;
        self.upload_colliders(&scenery.bodies)?;
        self.uniform.gravity = stage.gravity.into();
        self.uniform.colliders = scenery.bodies.len() as u32;
        (self.uniform.has_shapes, self.uniform.haste) = (scenery.has_shapes().into(), scenery.haste);
        let is_sticky = scenery.bodies.iter().any(|body| body.stickiness > 0.0);
        self.uniform.has_volumes = (is_sticky || needs_packing(&self.setup)).into();
        (self.surroundings.scenery, self.surroundings.duration) = (scenery, duration as f32);
        self.surroundings.controls.begin_span(stage);
        self.surroundings.impulses.resize(stage.colliders.len(), Impulse::default());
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

    /// Uploads only what differs from the present scenery's trees.
    fn upload_meshes(&mut self, trees: &[Option<Arc<Tree>>]) -> Result<()> {
        let (mut layout, mut end) = (Vec::new(), 0);
        for tree in trees {
            let vectors = tree.as_ref().map_or([0; 3], |tree| {
                let bytes = [size_of_val(&tree.branches[..]), size_of_val(&tree.vertices[..])];
                [bytes[0] as u64 / VECTOR, tree.triangles.len() as u64, bytes[1] as u64 / VECTOR]
            });
            layout.push(vectors.map(|count| {
                end += count;
                (end - count) as u32
            }));
        }
        layout.push([end as u32; 3]);
        let mut known = &self.surroundings.scenery.trees[..];
        if layout != self.surroundings.layout {
            self.kernels.reserve("meshes", end * VECTOR)?;
            known = &[];
        }
        for (number, tree) in trees.iter().enumerate().filter_map(|(number, tree)| Some((number, tree.as_ref()?))) {
            let [branches, triangles, vertices] = layout[number].map(|first| u64::from(first) * VECTOR);
            let known = known.get(number).and_then(Option::as_ref);
            if known.is_none_or(|known| !Arc::ptr_eq(known, tree)) {
                self.kernels.write("meshes", branches, &tree.branches);
                self.kernels.write("meshes", vertices, &tree.vertices);
            }
            if known.is_none_or(|known| !Arc::ptr_eq(&known.triangles, &tree.triangles)) {
                let padded: Vec<_> = tree.triangles.iter().map(|&[a, b, c]| [a, b, c, 0]).collect();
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
        self.surroundings.scenery.bodies.len() * GIFT_GROUPS
    }

    fn clear_gifts(&mut self) -> Result<()> {
        self.kernels.upload("gifts", &vec![Gift::zeroed(); self.gift_count()])
    }

    /// Queues the sums of what the step gives to each collider.
    pub(super) fn give(&mut self) {
        self.kernels.run("give", None, self.gift_count() as u32 * GROUP);
        self.surroundings.has_gifts = true;
    }

    /// How much of them the wait that is about to start must fetch.
    pub(super) fn new_gift_bytes(&mut self) -> usize {
        usize::from(std::mem::take(&mut self.surroundings.has_gifts)) * self.gift_count() * size_of::<Gift>()
    }

    /// This is done after each span, before the device's sums in `f32` grow long. Every batch of steps ends with a wait.
    pub(super) fn collect_gifts(&mut self) -> Result<()> {
        let gifts = std::mem::take(&mut self.surroundings.gifts);
        if gifts.is_empty() {
            return Ok(());
        }
        let Surroundings { scenery, impulses, .. } = &mut self.surroundings;
        for (number, gift) in gifts.iter().enumerate() {
            let [linear, angular] = gift.map(|sum| Vec3::from_slice(&sum).as_dvec3());
            let (impulse, body) = (&mut impulses[number / GIFT_GROUPS], &scenery.bodies[number / GIFT_GROUPS]);
            *impulse += Impulse::at(body.origin.as_dvec3(), linear);
            impulse.angular += angular;
        }
        self.clear_gifts()
    }
}
