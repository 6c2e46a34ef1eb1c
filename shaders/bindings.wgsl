// Every buffer that a kernel may use. No kernel uses more than eight, which is all that WebGPU promises.
//
// The structs here are the device's own, and the host reads their sizes from this file. Those that the host fills, and
// the constants that it shares, are generated: see src/backend/gpu/prelude.rs.

// The heads of two lists of particles: see site.wgsl and lists.wgsl.
struct Site {
    first: u32,
    arrivals: atomic<u32>,
    // Whether a particle in the first has moved out.
    has_leavers: atomic<u32>,
}
const NOBODY = 0xffffffffu;
const CLOSED = 0xfffffffeu;

struct Node {
    mass: f32,
    // Its part of the mass of the copies that are merged.
    share: f32,
    // A bit for each of those. ALONE is its own, and the next stands for the node in the next block.
    copies: u32,
    // The number of its contact plus 1, or 0. Earlier in the step it may be SAMPLED.
    contact: atomic<u32>,
}
const ALONE = 1u << 6;
const SAMPLED = 0xffffffffu;

// The structs from here on are explained in src/solver/collision/.
struct Pose {
    to_local: mat3x3f,
    centre: vec3f,
    time: f32,
    half_size: vec3f,
}

struct Collider {
    body: Body,
    // Before and after the present step.
    poses: array<Pose, 2>,
    // A plane's normal, and the height of the body's origin over it, at the same moments.
    planes: array<vec4f, 2>,
}

struct ClosestPoint {
    normal: vec3f,
    distance: f32,
    velocity: vec3f,
    collider: u32,
}

struct ContactSample {
    walls: vec3f,
    height: f32,
    closest_point: ClosestPoint,
}

struct Constraint {
    normal: vec3f,
    friction: f32,
    velocity: vec3f,
    collider: u32,
    pull: f32,
    gap: f32,
    is_rigid: u32,
}

struct Support {
    slope: vec3f,
    rate: f32,
}

struct Constraints {
    all: array<Constraint, MOST_CONSTRAINTS>,
    count: u32,
    // The collider that bears the load of `support`, the pressure's impulse so far, and its force in this round.
    supporter: u32,
    pressed: f32,
    pressure: f32,
    support: Support,
}

struct ContactNode {
    constraints: Constraints,
    // The momentum that contact gives it.
    reaction: vec3f,
    node: u32,
}

struct Spring {
    lever: vec3f,
    radius: f32,
    normal: vec3f,
    gap: f32,
    velocity: vec3f,
    friction: f32,
    anchor: vec3f,
    stiffness: f32,
    stretch: vec3f,
    collider: u32,
    // On the material, so far.
    impulse: vec3f,
    // In its cell's list.
    next: u32,
    page: u32,
    particle: u32,
}

struct BodyContact {
    normal: vec3f,
    gap: f32,
    // Two copies of a node, and the part that each takes of a change in their relative velocity.
    pair: vec2u,
    shares: vec2f,
    friction: f32,
    recovery: f32,
    // In the list of those at its place.
    next: u32,
    is_first: u32,
    // Its bond or NOBODY, its area, and the greatest relative acceleration that the glue can give.
    bond: u32,
    area: f32,
    strength: f32,
}

struct LinearisedContact {
    freedom: mat3x3f,
    jump: vec3f,
    slip: vec3f,
    last_slip: vec3f,
}

@group(0) @binding(0) var<uniform> step: StepUniform;
@group(0) @binding(1) var<uniform> page: PageUniform;
@group(0) @binding(2) var<storage, read_write> status: Status;

// In planes: see src/backend/gpu/planes.rs. A position is in fixed point from the cell below its block.
@group(0) @binding(3) var<storage, read_write> particles: array<vec4u>;
// What a page is sorted through. It also takes one page's stresses, and then these, to the kernel that needs them.
@group(0) @binding(4) var<storage, read_write> spare_page: array<vec4u>;
const SHIFT = 0u;
const HALF_TURN = 1u;
const WALK = 2u;
const PUSHER = 4u;

// A regrid's sort of one page: each cell's count and range, the particles with their ids, and their final order.
@group(0) @binding(5) var<storage, read_write> counts: array<atomic<u32>>;
@group(0) @binding(6) var<storage, read_write> ranges: array<vec2u>;
@group(0) @binding(7) var<storage, read_write> entries: array<vec2u>;
@group(0) @binding(8) var<storage, read_write> order: array<u32>;

@group(0) @binding(9) var<storage, read> blocks: array<Block>;
// For each page, block and velocity field, the neighbours that its particles need are answered with their next block.
@group(0) @binding(10) var<storage, read_write> needs: array<atomic<u32>>;
@group(0) @binding(11) var<storage, read> answers: array<u32>;

// In an implicit solve, three planes a block: the columns of each cell's flux, the first with a rough stiffness.
@group(0) @binding(12) var<storage, read_write> fluxes: array<vec4f>;

@group(0) @binding(13) var<storage, read_write> nodes: array<Node>;
// Each ends in the packing: the rest volume that was unloaded to the node.
// Under FLIP they are followed by the velocities from before Integrate, and in a sub-cycled step by the displacements,
// which end in the dilation from the node's support. Surface tension adds three planes more.
@group(0) @binding(14) var<storage, read_write> velocities: array<vec4f>;

// One for each site.
@group(0) @binding(15) var<storage, read_write> contact_samples: array<ContactSample>;
@group(0) @binding(16) var<storage, read_write> contacts: array<ContactNode>;
@group(0) @binding(17) var<storage, read_write> linearised_contacts: array<LinearisedContact>;

// One material's cells, in four planes a block: two of V τ, laid out as a particle's strain; V; and coefficients.
// All are weighted by volume, until `reconstruct` divides by it and turns the stress into a strain. A sub-cycled
// step has `Properties` in place of the history and the coefficients, and then subcycle/cells.wgsl takes them over.
@group(0) @binding(18) var<storage, read_write> quadrature: array<vec4f>;

@group(0) @binding(19) var<storage, read_write> tangents: array<f32>;

@group(0) @binding(20) var<storage, read_write> vectors: array<vec4f>;
const FREE_FLIGHT = 0u;    // then mass, with damping folded in
const RESIDUAL = 1u;       // the potential's gradient, which the linear solve turns into minus its residual
const SOLUTION = 2u;
const DIRECTION = 3u;
const PRECONDITIONED = 4u; // outside a linear solve, the load and the rough stiffness
const INVERSE = 5u;        // two planes, on and off the diagonal; then the error's weight, and the greatest stiffness
const TURN = 7u;

// Each block's part of up to eight sums.
@group(0) @binding(21) var<storage, read_write> partials: array<mat2x4f>;

@group(0) @binding(22) var<storage, read_write> colliders: array<Collider>;
// The branches, triangles and vertices of every mesh.
@group(0) @binding(23) var<storage, read> meshes: array<vec4u>;
// Momentum, and angular momentum about the collider's origin, since the start of the span.
@group(0) @binding(24) var<storage, read_write> reactions: array<mat2x4f>;
// For each node: a velocity and whether it is held at that; an acceleration and a drag.
@group(0) @binding(25) var<storage, read> pins: array<vec4f>;
@group(0) @binding(26) var<storage, read> pushes: array<vec4f>;

// The number of levels; each one's first point, and the number of all; the points' spans; and the links.
@group(0) @binding(27) var<storage, read> hierarchy: array<u32>;
@group(0) @binding(28) var<storage, read_write> coarse: array<mat4x4f>;

// A page's own: its sites, and the blocks that its particles can reach until the next regrid.
@group(0) @binding(29) var<storage, read_write> sites: array<Site>;
@group(0) @binding(30) var<storage, read_write> block_list: array<atomic<u32>>;

// For each block and channel, what its particles give to the nodes that they reach. Momentum has the first three.
@group(0) @binding(31) var<storage, read_write> tiles: array<f32>;
const MASS_CHANNEL = 3u;
const VOLUME_CHANNEL = 4u;
// Among bodies, three more have the volume's first moment.
const MOMENT_CHANNEL = 5u;
const TENSION_CHANNEL = CHANNELS - 1;

// What the host reads of a page: see pack.wgsl.
@group(0) @binding(32) var<storage, read_write> packed: array<u32>;

// In a substep, four planes a block: each cell's force on its lower corners. The opposite corners get minus that.
// Each ends in an eighth of a liquid's volume times its pressure. With springs, a fifth has the force that all corners get.
@group(0) @binding(33) var<storage, read_write> corner_forces: array<vec4f>;
const EVEN_FORCE = 4u;

// A stack is one body's blocks at one place, one for each velocity field, and goes by its first. These are the ways that each
// stack's particles face, and the 27 stacks around each block. Without velocity fields, those are the block's links.
@group(0) @binding(34) var<storage, read_write> facings: array<atomic<u32>>;
@group(0) @binding(35) var<storage, read> stack_links: array<u32>;

// How many submissions have run.
@group(0) @binding(36) var<storage, read_write> submissions: u32;

// Those of the present step, and for each cell of the narrow band the first in its list.
@group(0) @binding(37) var<storage, read_write> springs: array<Spring>;
@group(0) @binding(38) var<storage, read_write> spring_lists: array<u32>;

// For each node, the first moment of the rest volume about it, and that volume.
@group(0) @binding(39) var<storage, read_write> moments: array<vec4f>;
@group(0) @binding(40) var<storage, read_write> body_contacts: array<BodyContact>;

// A rigid body for each collider, and the restraints and the patches of each in turn.
@group(0) @binding(41) var<storage, read_write> rigid_bodies: array<RigidBody>;
@group(0) @binding(42) var<storage, read_write> restraints: array<Restraint>;
@group(0) @binding(43) var<storage, read_write> patches: array<Patch>;
// For each contact, what its constraints and its support gave to rigid bodies in the last round.
@group(0) @binding(44) var<storage, read_write> rigid_impulses: array<vec3f>;

// In order of their bodies.
@group(0) @binding(45) var<storage, read_write> bonds: array<Bond>;
