// Every buffer that a kernel may use, and how it is laid out. The host binds them by name (src/backend/gpu/kernels.rs).
// No kernel uses more than eight, which is all that WebGPU promises.

struct Step {
    gravity: vec3f,
    dt: f32,
    // 1 + damping dt
    inertia: f32,
    // 1 / cell_size²
    stress_scale: f32,
    flip: f32,
    // Whether volumes are unloaded. Only water, sand and sticky colliders need them.
    has_volumes: u32,
    blocks: u32,
    // When the first step of the batch starts, since the start of the span.
    time: f32,
    // The part of the linear solution to move by, and the residual to solve to.
    share: f32,
    goal: f32,
    colliders: u32,
    // Whether any of them is not a plane, and the greatest speed of such a one.
    has_shapes: u32,
    collider_speed: f32,
    particle_radius: f32,
    // How many contacts their buffers hold.
    contact_room: u32,
    // Whether there are `pins`, and `pushes`.
    pinned: u32,
    pushed: u32,
    has_coarse_grids: u32,
    band_blocks: u32,
    // The bits that any block has in `colliders`.
    near_colliders: u32,
}

// Particles of one material, as many as one binding holds.
struct Page {
    coefficients: array<vec4f, 2>,
    count: u32,
    // The length of a plane.
    capacity: u32,
    varies: u32,
    // The first page overwrites sums that later ones add to.
    first: u32,
    first_of_material: u32,
    number: u32,
    // The length of its block list.
    blocks: u32,
}

const RUNNING = 0u;
// A particle has strayed or may belong in another velocity field by now, or a crowd has entered one site.
const NEEDS_REGRID = 1u;
const OUT_OF_CONTACTS = 2u;
const STEP_TOO_LONG = 3u;

// The host reads it back at every wait, as far as `decrement`.
struct Status {
    // Once it is not RUNNING, the kernels that are still queued do nothing.
    halt: atomic<u32>,
    // Those of the batch that have been taken.
    steps: u32,
    // The bits of maxima: the fastest node so far, the same in the last step taken, and stiffness over density.
    fastest: atomic<u32>,
    flow: u32,
    stiffest: atomic<u32>,
    cursor: atomic<u32>,
    contacts: atomic<u32>,
    // How far material and colliders can have closed in on each other since the last regrid.
    travel: f32,
    // Whether a particle has gone to a site that is closed or does not exist.
    strayed: atomic<u32>,
    // For how long the particles' gradients have yet to deform them. The next Unload sees to it.
    owed: f32,
    balance: array<f32, 6>,
    iterations: u32,
    finished: u32,
    residual: f32,
    decrement: f32,
    r_dot_z: f32,
    step_length: f32,
    beta: f32,
    // The one that VBD relaxes next.
    colour: u32,
}

struct Block {
    // Its 27 neighbours in the same velocity field.
    links: array<u32, 27>,
    // A bit for each collider that may be near it, by its number modulo 32.
    colliders: u32,
    // Its coordinates and its velocity field.
    place: vec4i,
    // An entry in the list of narrow band's blocks, which are those near a collider or a pin. There is no binding to
    // spare.
    band: u32,
}

// The heads of two lists of particles: see site.wgsl.
struct Site {
    first: u32,
    arrivals: atomic<u32>,
}
const NOBODY = 0xffffffffu;
const CLOSED = 0xfffffffeu;

struct Node {
    mass: f32,
    // Its part of the mass of the copies that are merged.
    share: f32,
    // A bit for each of those. ALONE is its own, and the next stands for the node in the next block.
    copies: u32,
    // The number of its contact plus 1, or 0. Earlier in the step it may be ALERTED, by a contact sample.
    contact: atomic<u32>,
}
const ALONE = 1u << 6;
const SAMPLED = 0xffffffffu;

// The structures from here to Constraint are explained in src/solver/collision/.
struct Body {
    start: mat4x4f,
    rate: mat4x4f,
    origin: vec3i,
    form: u32,
    surface_velocity: vec3f,
    friction: f32,
    firsts: vec3u,
    stickiness: f32,
    speed: f32,
    has_moved: u32,
}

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
}

const MOST_CONSTRAINTS = 4u;

struct Constraints {
    all: array<Constraint, MOST_CONSTRAINTS>,
    count: u32,
}

struct ContactNode {
    constraints: Constraints,
    // The momentum that contact gives it.
    reaction: vec3f,
    node: u32,
}

struct LinearisedContact {
    freedom: mat3x3f,
    jump: vec3f,
    slip: vec3f,
    last_slip: vec3f,
}

@group(0) @binding(0) var<uniform> step: Step;
@group(0) @binding(1) var<uniform> page: Page;
@group(0) @binding(2) var<storage, read_write> status: Status;

// One plane after another, each with a vector a particle, so that neighbouring threads read neighbouring bytes.
@group(0) @binding(3) var<storage, read_write> particles: array<vec4u>;
// Plane 0 is the position, in fixed point from the cell below the block; then the next particle in its site.
const MOTION = 1u;            // three planes, each a column of the gradient and a component of the velocity
const BULK = 4u;              // mass, volume, and the packing that Load found
const STRAIN = 5u;            // two planes, on and off the diagonal; then plastic strain, and ln Jp
const IDENTITY = 7u;          // id, clearance, the velocity field that a regrid has chosen, and the block
const CLOSEST_POINT = 8u;           // two planes
const OWN_COEFFICIENTS = 10u; // only in a material that varies
// What a page is sorted through. It also takes one page's moves, stresses or positions to whoever needs them next.
@group(0) @binding(4) var<storage, read_write> spare_page: array<vec4u>;

// A regrid's sort of one page: each cell's count and range, the particles with their ids, and their final order.
@group(0) @binding(5) var<storage, read_write> counts: array<atomic<u32>>;
@group(0) @binding(6) var<storage, read_write> ranges: array<vec2u>;
@group(0) @binding(7) var<storage, read_write> entries: array<vec2u>;
@group(0) @binding(8) var<storage, read_write> order: array<u32>;

@group(0) @binding(9) var<storage, read> blocks: array<Block>;
// A regrid is two exchanges. For each block, the ways that its particles face are answered with those that are opposed.
// For each page, block and velocity field, the neighbours that its particles need are answered with their next block.
@group(0) @binding(10) var<storage, read_write> needs: array<atomic<u32>>;
@group(0) @binding(11) var<storage, read> answers: array<u32>;

// In an implicit solve, three planes a block: the columns of each cell's flux, the first with a rough stiffness.
@group(0) @binding(12) var<storage, read_write> fluxes: array<vec4f>;
const FLUX_PLANES = 3u;

@group(0) @binding(13) var<storage, read_write> nodes: array<Node>;
// Each ends in the packing: the rest volume that was unloaded to the node.
// Under FLIP they are followed by the velocities from before Integrate.
@group(0) @binding(14) var<storage, read_write> velocities: array<vec4f>;

// What each site's particles report.
@group(0) @binding(15) var<storage, read_write> contact_samples: array<ContactSample>;
@group(0) @binding(16) var<storage, read_write> contacts: array<ContactNode>;
@group(0) @binding(17) var<storage, read_write> linearised_contacts: array<LinearisedContact>;

// One material's cells, in four planes a block: two of V τ, laid out as a particle's strain; V; and coefficients.
// All are weighted by volume, until `reconstruct` divides by it and turns the stress into a strain.
@group(0) @binding(18) var<storage, read_write> quadrature: array<vec4f>;
const QUADRATURE_PLANES = 4u;

@group(0) @binding(19) var<storage, read_write> tangents: array<f32>;
const TANGENT_ENTRIES = 45u;

@group(0) @binding(20) var<storage, read_write> vectors: array<vec4f>;
const FREE_FLIGHT = 0u;    // then mass, with damping folded in
const RESIDUAL = 1u;       // the potential's gradient, which the linear solve turns into minus its residual
const SOLUTION = 2u;
const DIRECTION = 3u;
const PRECONDITIONED = 4u; // outside a linear solve, the load and the rough stiffness
const INVERSE = 5u;        // two planes, on and off the diagonal; then the error's weight, and the greatest stiffness
const TURN = 7u;
const VECTOR_PLANES = 8u;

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
@group(0) @binding(30) var<storage, read> block_list: array<u32>;
// Set in an entry if no earlier page reaches that block.
const FRESH = 1u << 31;

// For each block, what its particles give to the nodes that they reach: momentum and mass; and volume.
@group(0) @binding(31) var<storage, read_write> tiles: array<vec4f>;
@group(0) @binding(32) var<storage, read_write> volume_tiles: array<f32>;
const TILE_EDGE = 6u;
const TILE = TILE_EDGE * TILE_EDGE * TILE_EDGE;
