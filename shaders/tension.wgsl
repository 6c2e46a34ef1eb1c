// Surface tension and wetting: the twin of src/solver/tension.rs.

// The shares of liquid, solid and air, and then the mass, tension and wetted area.
alias Fill = mat2x3f;

fn fill_at(node: u32, half: u32) -> u32 {
    return tension_at(node) + (1 + half) * step.blocks * CELLS;
}

// Sums the copies of each node.
@compute @workgroup_size(CELLS)
fn gather_fills(thread: Thread) {
    if group_of(thread) >= step.blocks || halted() {
        return;
    }
    let node = index_of(thread);
    // The volume, tension, wetting and mass.
    var sums = vec4f(0);
    var packing = 0.0;
    for (var rest = copies_with_mass(node); rest != 0; rest &= rest - 1) {
        let copy = copy_of(node, rest);
        // Copies that are merged each have the wetting of them all.
        sums += vec4f(velocities[tension_at(copy)].xyz * vec3f(1, 1, nodes[copy].share), nodes[copy].mass);
        packing = max(packing, velocities[copy].w);
    }
    let solid = saturate(packing - sums.x);
    let open = select(0, 1 - solid, sums.w > 0);
    let liquid = min(sums.x / FULL_VOLUME, open);
    velocities[fill_at(node, 0)] = vec4f(liquid, solid, open - liquid, 0);
    velocities[fill_at(node, 1)] = vec4f(sums.w, sums.y * (liquid / max(sums.x, 1e-30)), sums.z * open, 0);
}

// A block with two nodes around it, and with one. A workgroup has a thread for each column of the first.
const BLURRED_EDGE = EDGE + 4;
const PULLED_EDGE = EDGE + 2;
var<workgroup> block_has_mass: atomic<u32>;
// The first block of each stack around.
var<workgroup> stacks_around: array<u32, 27>;
// The level, open share, tension and wetted area, which are all 0 where there is no liquid near.
var<workgroup> colours: array<vec4f, BLURRED_EDGE * BLURRED_EDGE * BLURRED_EDGE>;
// Each ends in its lightness.
var<workgroup> pulls: array<vec4f, PULLED_EDGE * PULLED_EDGE * PULLED_EDGE>;

// `place` counts from the block's first node.
fn index_in_cube(place: vec3i, edge: i32) -> i32 {
    return dot(place + (edge - EDGE) / 2, vec3i(1, edge, edge * edge));
}

fn place_in_cube(index: u32, edge: i32) -> vec3i {
    return vec3i(vec3u(index) / vec3u(vec3i(1, edge, edge * edge)) % u32(edge)) - (edge - EDGE) / 2;
}

fn is_pulled(place: vec3i) -> bool {
    return all(place >= vec3i(-1)) && all(place <= vec3i(EDGE));
}

fn blur_weight(offset: vec3i) -> f32 {
    let along = 0.5 - 0.25 * vec3f(abs(offset));
    return along.x * along.y * along.z;
}

// A quarter of the fill at `place`, blurred along x and y.
fn blurred_in_plane(place: vec3i) -> Fill {
    var fill = Fill();
    for (var link = 0u; link < 9; link++) {
        let other = place + link_offset(link + 9);
        let stack = stacks_around[link_to(other >> vec3u(2))];
        if stack != ABSENT {
            let node = stack * CELLS + in_block(other);
            fill += Fill(velocities[fill_at(node, 0)].xyz, velocities[fill_at(node, 1)].xyz) * blur_weight(link_offset(link));
        }
    }
    return fill;
}

fn open_share(liquid: f32, solid: f32, air: f32) -> f32 {
    let seen = liquid + air + solid;
    let solidity = solid / max(seen, NEGLIGIBLE_SHARE);
    let buried = max((solidity - SHALLOW_SOLIDITY) * BURIED_FOR_SOLIDITY, 0);
    let beside = max(1 - seen - buried, 0) * (air + NEGLIGIBLE_SHARE) / (air + NEGLIGIBLE_SHARE + solid * LEAST_AIR);
    return max(liquid + air + beside * (1 - solidity), NEGLIGIBLE_SHARE);
}

fn keep_colour(place: vec3i, fill: Fill) {
    let liquid = fill[0].x;
    let air = fill[0].z;
    let open = open_share(liquid, fill[0].y, air);
    let wetted = fill[1].z * open / max(liquid + air, NEGLIGIBLE_SHARE);
    let colour = vec4f(liquid / open, open, fill[1].y / max(liquid, 1e-30), wetted);
    colours[index_in_cube(place, BLURRED_EDGE)] = select(vec4f(0), colour, liquid > NEGLIGIBLE_SHARE);
    if is_pulled(place) {
        let lightness = min(open / LEAST_OPEN, 1) / max(fill[1].x, 1e-30);
        pulls[index_in_cube(place, PULLED_EDGE)] = vec4f(0, 0, 0, select(0, lightness, liquid > NEGLIGIBLE_SHARE));
    }
}

// Adds the accelerations that a cell gives its corners. `first` is the lowest.
fn pull_corners(first: vec3i) {
    // Of the colour, the level, the open share and the wetness.
    var slopes = mat4x3f();
    var means = vec4f(0);
    for (var corner = 0u; corner < 8; corner++) {
        let node = colours[index_in_cube(first + corner_offset(corner), BLURRED_EDGE)];
        if node.x == 0 {
            return;
        }
        let way = corner_side(corner) / 4;
        let colour = smoothstep(FIRST_LEVEL, LAST_LEVEL, node.x);
        slopes += mat4x3f(way * colour, way * node.x, way * node.y, way * mix(colour, colour * colour, WETNESS_LAG));
        means += node / 8;
    }
    let energy = means.z * length(slopes[0]);
    let shared_force = (slopes[2] * energy + slopes[3] * (means.z * means.w)) / 8;
    let across = slopes[1] / max(dot(slopes[1], slopes[1]), 1e-12);
    for (var corner = 0u; corner < 8; corner++) {
        let place = first + corner_offset(corner);
        if is_pulled(place) {
            let way = corner_side(corner) / 4;
            let force = (across * dot(way, slopes[1]) - way) * (energy * means.y) - shared_force;
            let at = index_in_cube(place, PULLED_EDGE);
            pulls[at] += vec4f(force * pulls[at].w, 0);
        }
    }
}

// Unless substeps will apply the acceleration, it acts at once.
@compute @workgroup_size(CELLS)
fn add_tension(thread: Thread) {
    let is_block = group_of(thread) < step.blocks && !halted();
    if is_block && thread.lane < 27 {
        stacks_around[thread.lane] = stack_beside(group_of(thread), thread.lane);
    }
    if thread.lane == 0 {
        atomicStore(&block_has_mass, 0u);
    }
    workgroupBarrier();
    if is_block && nodes[index_of(thread)].mass > 0 {
        atomicStore(&block_has_mass, 1u);
    }
    workgroupBarrier();
    let is_due = atomicLoad(&block_has_mass) != 0;
    let column = place_in_cube(thread.lane, BLURRED_EDGE).xy;
    var below = Fill();
    var middle = Fill();
    for (var z = -3; z < EDGE + 3 && is_due; z++) {
        let above = blurred_in_plane(vec3i(column, z));
        if z >= -1 {
            keep_colour(vec3i(column, z - 1), below + middle * 2 + above);
        }
        below = middle;
        middle = above;
    }
    workgroupBarrier();
    // Cells of one parity share no corner.
    for (var parity = 0u; parity < 8; parity++) {
        let first = 2 * place_in_block(thread.lane) + corner_offset(parity) - 2;
        if is_due && all(first <= vec3i(EDGE)) {
            pull_corners(first);
        }
        workgroupBarrier();
    }
    let node = index_of(thread);
    if !is_due || nodes[node].mass == 0 {
        return;
    }
    var acceleration = vec3f(0);
    for (var link = 0u; link < 27; link++) {
        let other = place_in_block(node) + link_offset(link);
        acceleration += pulls[index_in_cube(other, PULLED_EDGE)].xyz * blur_weight(link_offset(link));
    }
    velocities[tension_at(node)] = vec4f(acceleration, 0);
    if !SUBCYCLED {
        velocities[node] += vec4f(acceleration * (step.dt / step.inertia), 0);
    }
}
