//! The structs and sizes that the host and the shaders share. The shaders get theirs [from here](super::prelude).

use glam::{IVec4, Vec3, Vec3A};

use crate::material::COEFFICIENTS;
use crate::solver::Setup;
use crate::solver::wgsl::shared_struct;

/// A block is this many cells across.
pub(super) const EDGE: i32 = 4;
/// The cells of a block, and the threads of a workgroup.
pub(super) const CELLS: u32 = EDGE.pow(3) as u32;
/// A block's particles reach this many nodes across, which are its tile.
pub(super) const TILE_EDGE: u32 = EDGE as u32 + 2;
pub(super) const TILE: u32 = TILE_EDGE.pow(3);
/// Marks a block in a page's block list that no earlier page reaches.
pub(super) const FRESH: u32 = 1 << 31;
/// Marks one that the page's particles have been in since the last regrid. The device sets it.
pub(super) const OCCUPIED: u32 = 1 << 30;
/// The most words of a particle that are [packed](super::packed) for the host.
pub(super) const PACKED_WORDS: u32 = 12;
/// Marks the block of a particle that has been located, if the particle is [squeezed](crate::solver::boundary::SQUEEZED).
pub(super) const IS_SQUEEZED: u32 = 1 << 31;
/// The same if it is [pinched](crate::solver::collision::pinch).
pub(super) const IS_PINCHED: u32 = 1 << 30;
/// Each collider's reactions are summed by this many workgroups, and the host adds up their sums.
pub(super) const REACTION_GROUPS: u32 = 32;
/// The size of a `vec4`.
pub(super) const VECTOR: u64 = 16;

/// How many vectors these buffers have for each cell.
pub(super) const FLUX_PLANES: u32 = 3;
pub(super) const QUADRATURE_PLANES: u32 = 4;
pub(super) const VECTOR_PLANES: u32 = 8;

/// How many vectors hold the [`ShellSums`](crate::solver::rigid::ShellSums).
pub(super) const SHELL_VECTORS: usize = 11;

/// What is unloaded: three components of momentum, mass and volume, among bodies the volume's first moment, and last the
/// volume times any surface tension.
pub(super) fn channels(setup: &Setup) -> u32 {
    5 + 3 * u32::from(setup.has_bodies()) + u32::from(setup.has_tension())
}

/// How many vectors [`Buffer::CornerForces`](super::ids::Buffer::CornerForces) has for each cell.
pub(super) fn force_planes(setup: &Setup) -> u32 {
    4 + u32::from(setup.has_springs())
}

/// The values of [`Status::halt`].
pub(super) const RUNNING: u32 = 0;
/// A particle has strayed, is pinched or may belong in another velocity field by now, or a crowd has entered one site.
pub(super) const NEEDS_REGRID: u32 = 1;
pub(super) const OUT_OF_CONTACTS: u32 = 2;
pub(super) const STEP_TOO_LONG: u32 = 3;

shared_struct! {
    /// What the host tells the kernels.
    pub(super) struct StepUniform {
        gravity: Vec3,
        dt: f32,
        /// 1 + damping × dt, or × a substep.
        inertia: f32,
        /// 1 / cell_size².
        stress_scale: f32,
        flip: f32,
        /// How many of the [`channels`] are unloaded. Only water, sand, bodies and sticky colliders need the volume.
        channels: u32,
        blocks: u32,
        /// When the first step of the batch starts, since the start of the span.
        time: f32,
        /// The part of the linear solution to move by.
        share: f32,
        /// The residual to solve to.
        goal: f32,
        colliders: u32,
        /// Whether any of them is not a plane.
        has_shapes: u32,
        /// The greatest speed of such a one.
        collider_speed: f32,
        particle_radius: f32,
        /// How many contacts their buffers hold.
        contact_room: u32,
        /// Whether there are `pins`.
        pinned: u32,
        /// Whether there are `pushes`.
        pushed: u32,
        has_coarse_grids: u32,
        /// How many blocks the narrow band has.
        band_blocks: u32,
        /// The bits that any block has in [`Block::colliders`].
        near_colliders: u32,
        damping: f32,
        /// These two are the [`Step`](crate::solver::Step)'s.
        refill_rate: f32,
        substeps: u32,
        /// See [`sharing`](crate::solver::subcycle::sharing).
        sharing: f32,
        /// The bits of infinity, which WGSL cannot spell.
        infinity: u32,
        /// The workgroups in each row of a dispatch that has several rows.
        row_groups: u32,
        /// How many velocity fields a regrid's survey chooses among.
        fields: u32,
        /// Whether any block is in another velocity field than the first.
        has_stacks: u32,
        /// As `contact_room`.
        spring_room: u32,
        body_contact_room: u32,
        /// How many [`Patch`]es there are.
        patches: u32,
        /// And how many bonds.
        bonds: u32,
        more_padding: [u32; 2] as "vec2u",
    }
}

shared_struct! {
    /// What the kernels tell each other and the host, which reads it at every wait.
    pub(super) struct Status {
        /// Once it is not [`RUNNING`], the kernels that are still queued do nothing.
        halt: u32 as "atomic<u32>",
        /// Those of the batch that have been taken.
        steps: u32,
        /// The largest component of a node's velocity so far. The device takes maxima of floats by their bits.
        fastest: f32 as "atomic<u32>",
        /// The same in the last step that was taken.
        flow: f32 as "atomic<u32>",
        /// The largest stiffness over density.
        stiffest: f32 as "atomic<u32>",
        /// The slots that a sort has handed out.
        cursor: u32 as "atomic<u32>",
        /// How many the step has of these three.
        contacts: u32 as "atomic<u32>",
        springs: u32 as "atomic<u32>",
        body_contacts: u32 as "atomic<u32>",
        /// Whether it has pinched a particle.
        pinched: u32 as "atomic<u32>",
        /// How far material and colliders can have closed in on each other since the last regrid.
        travel: f32,
        /// Whether a particle has gone to a site that is closed or does not exist.
        strayed: u32 as "atomic<u32>",
        /// Whether the last survey found a regrid due, and asked the particles for their needs.
        is_surveyed: u32,
        /// For how long the particles' gradients have yet to deform them. The next Unload sees to it.
        owed: f32,
        /// The members of [`Balance`](crate::solver::newton::Balance).
        balance: [f32; 6],
        /// This and the next three are a [`Descent`](crate::solver::pcg::Descent).
        iterations: u32,
        finished: u32,
        residual: f32,
        decrement: f32,
        /// PCG's rᵀz, α and β.
        r_dot_z: f32,
        step_length: f32,
        beta: f32,
        /// The one that VBD relaxes next.
        colour: u32,
        /// The round of the substeps that the cells are in, and the nodes. Each kernel sets the other's.
        cell_round: u32,
        node_round: u32,
    }
}

shared_struct! {
    /// What the kernels know of a [`Page`](super::page::Page).
    pub(super) struct PageUniform {
        coefficients: [f32; COEFFICIENTS] as "array<vec4f, 2>",
        count: u32,
        /// The length of a plane.
        capacity: u32,
        planes: u32,
        /// A bit for each optional field that its material carries.
        optional_fields: u32,
        /// The first page overwrites sums that later ones add to.
        first: u32,
        first_of_material: u32,
        number: u32,
        /// The length of its block list.
        blocks: u32,
        /// See [`Setup::tension_of`].
        tension: f32,
        padding: u32,
        /// See [`Material::strain_kept`](crate::material::Material::strain_kept). It is of the last change.
        strain_kept: [f32; 2] as "vec2f",
    }
}

shared_struct! {
    pub(super) struct Block {
        /// Its 27 neighbours in the same velocity field.
        links: [u32; 27],
        /// A bit for each collider that may be near it, by its number modulo 32.
        colliders: u32,
        /// See [`Blocks`](crate::solver::blocks::Blocks).
        place: IVec4,
        /// An entry in the list of the narrow band's blocks, for which there is no binding to spare.
        band: u32,
        /// If it is the first at a place that several bodies reach, the number after that of the last. Otherwise 0.
        overlap_end: u32,
        /// Its body's.
        friction: f32,
        padding: u32,
    }
}

shared_struct! {
    /// The nodes of one block that one rigid body may hold.
    pub(super) struct Patch {
        sums: [Vec3A; SHELL_VECTORS],
        collider: u32,
        block: u32,
        padding: [u32; 2],
    }
}
