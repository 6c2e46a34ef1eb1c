// The multigrid preconditioner: see src/solver/multigrid.rs. What that calls a tile is a block here.

// A point's vectors in `coarse`. The last two start as the stiffness of contact, on and off the diagonal, ending in
// mass and in the material's stiffness. Then they are inverted.
const FORCE = 0u;
const LOAD = 1u;
const ON = 2u;
const OFF = 3u;

var<workgroup> shares: array<mat4x4f, CELLS>;

fn first_point(level: u32) -> u32 {
    return hierarchy[1 + level];
}

fn levels() -> u32 {
    return hierarchy[0];
}

// Where a point's links to the level below start (0), where those to the level above do (1), and their end (2).
fn link_bound(point: u32, bound: u32) -> u32 {
    return hierarchy[2 + levels() + 3 * point + bound];
}

fn linked_point(link: u32) -> u32 {
    return hierarchy[2 + levels() + 3 * first_point(levels()) + 2 * link];
}

fn link_weight(link: u32) -> f32 {
    return bitcast<f32>(hierarchy[3 + levels() + 3 * first_point(levels()) + 2 * link]);
}

fn corner_weight(corner: u32, node: u32) -> f32 {
    return weight_of(corner, vec3f(place_in_block(node)) / EDGE);
}

fn freedom_of(node: u32) -> mat3x3f {
    if contact_of(node) == 0 {
        return spherical(1);
    }
    return linearised_contacts[contact_of(node) - 1].freedom;
}

fn precondition_point(point: u32, force: vec3f) -> vec3f {
    return symmetric(coarse[point][ON].xyz, coarse[point][OFF].xyz) * force;
}

// For `evaluate`, all four vectors go up the grids.

@compute @workgroup_size(CELLS)
fn restrict_balance(thread: Thread) {
    let node = index_of(thread);
    var own = mat4x4f();
    if has_mass(thread) {
        let load = vectors[vector_at(node, PRECONDITIONED)];
        let turn = read_vector(node, TURN);
        let held = (spherical(1) - freedom_of(node)) * load.w + outer(turn, turn);
        own[FORCE] = vec4f(read_vector(node, RESIDUAL), 0);
        own[LOAD] = vec4f(load.xyz, 0);
        own[ON] = vec4f(on_diagonal(held), mass_of(node));
        own[OFF] = vec4f(off_diagonal(held), max(load.w - mass_of(node), 0));
    }
    shares[thread.lane] = own;
    workgroupBarrier();
    if thread.lane < 8 && group_of(thread) < step.blocks {
        var total = mat4x4f();
        for (var lane = 0u; lane < CELLS; lane++) {
            let weight = corner_weight(thread.lane, lane);
            total[FORCE] += shares[lane][FORCE] * weight;
            total[LOAD] += shares[lane][LOAD] * weight;
            total[ON] += shares[lane][ON] * vec4f(vec3f(weight * weight), weight);
            total[OFF] += shares[lane][OFF] * vec4f(vec3f(weight * weight), 1.0 / (8 * EDGE * EDGE));
        }
        coarse[8 * group_of(thread) + thread.lane] = total;
    }
}

fn gathered(point: u32) -> mat4x4f {
    var total = mat4x4f();
    for (var link = link_bound(point, 0); link < link_bound(point, 1); link++) {
        total += coarse[linked_point(link)] * link_weight(link);
    }
    return total;
}

@compute @workgroup_size(CELLS)
fn gather_balance(thread: Thread) {
    let point = first_point(1) + index_of(thread);
    if point < first_point(2) {
        coarse[point] = gathered(point);
    }
}

fn invert_point(point: u32) {
    let on = coarse[point][ON];
    let off = coarse[point][OFF];
    let diagonal = on.xyz + (on.w + off.w);
    var inverse = spherical(0);
    if off.w > 1e-30 {
        let scale = 1 / sum(diagonal);
        let need = off.w / (off.w + on.w / 4);
        inverse = symmetric_inverse(symmetric(diagonal * scale + 1e-6, off.xyz * scale)) * (need * scale);
    }
    coarse[point][ON] = vec4f(on_diagonal(inverse), 0);
    coarse[point][OFF] = vec4f(off_diagonal(inverse), 0);
}

// The grids above the first are small, so one workgroup takes them all, and spares a dispatch for each.
@compute @workgroup_size(CELLS)
fn total_coarse_balance(@builtin(local_invocation_index) lane: u32) {
    for (var level = 2u; level < levels(); level++) {
        for (var point = first_point(level) + lane; point < first_point(level + 1); point += CELLS) {
            var total = gathered(point);
            total[OFF].w /= 4;
            coarse[point] = total;
        }
        storageBarrier();
    }
    var term = mat2x4f();
    for (var point = first_point(1) + lane; point < first_point(levels()); point += CELLS) {
        invert_point(point);
        term[0].x += dot(coarse[point][FORCE].xyz, precondition_point(point, coarse[point][FORCE].xyz));
        term[0].y += dot(coarse[point][LOAD].xyz, precondition_point(point, coarse[point][LOAD].xyz));
    }
    let sums = workgroup_sum(lane, term)[0];
    if lane == 0 {
        status.balance[0] += sums.x;
        status.balance[5] += sums.y;
    }
}

// For an iteration of PCG only the force goes up, and it comes down as a velocity.

@compute @workgroup_size(CELLS)
fn restrict_force(thread: Thread) {
    var own = vec3f(0);
    if has_mass(thread) {
        own = freedom_of(index_of(thread)) * read_vector(index_of(thread), RESIDUAL);
    }
    shares[thread.lane][FORCE] = vec4f(own, 0);
    workgroupBarrier();
    if thread.lane < 8 && group_of(thread) < step.blocks {
        var total = vec4f(0);
        for (var lane = 0u; lane < CELLS; lane++) {
            total += shares[lane][FORCE] * corner_weight(thread.lane, lane);
        }
        coarse[8 * group_of(thread) + thread.lane][FORCE] = total;
    }
}

// Over the links below a point (side 0) or above it (1).
fn linked_force(point: u32, side: u32) -> vec3f {
    var total = vec3f(0);
    for (var link = link_bound(point, side); link < link_bound(point, side + 1); link++) {
        total += coarse[linked_point(link)][FORCE].xyz * link_weight(link);
    }
    return total;
}

// The force ends in its part of rᵀz.
fn gather_force_at(point: u32) {
    let force = linked_force(point, 0);
    coarse[point][FORCE] = vec4f(force, dot(force, precondition_point(point, force)));
}

fn corrected(point: u32) -> vec3f {
    return precondition_point(point, coarse[point][FORCE].xyz) + linked_force(point, 1);
}

@compute @workgroup_size(CELLS)
fn gather_force(thread: Thread) {
    let point = first_point(1) + index_of(thread);
    if point < first_point(2) {
        gather_force_at(point);
    }
}

// It stands in for `judge_descent`.
@compute @workgroup_size(CELLS)
fn judge_coarse_descent(@builtin(local_invocation_index) lane: u32) {
    for (var level = 2u; level < levels(); level++) {
        for (var point = first_point(level) + lane; point < first_point(level + 1); point += CELLS) {
            gather_force_at(point);
        }
        storageBarrier();
    }
    var term = partial_sums(lane);
    for (var point = first_point(1) + lane; point < first_point(levels()); point += CELLS) {
        term[0].x += coarse[point][FORCE].w;
    }
    let r_dot_z = workgroup_sum(lane, term)[0].x;
    if lane == 0 {
        conclude_descent(r_dot_z, r_dot_z);
    }
    for (var level = levels() - 1; level >= 2; level--) {
        storageBarrier();
        for (var point = first_point(level) + lane; point < first_point(level + 1); point += CELLS) {
            coarse[point][FORCE] = vec4f(corrected(point), 0);
        }
    }
}

// And this for `turn_direction`.
@compute @workgroup_size(CELLS)
fn turn_coarse_direction(thread: Thread) {
    if thread.lane < 8 && group_of(thread) < step.blocks {
        let point = linked_point(link_bound(8 * group_of(thread) + thread.lane, 1));
        shares[thread.lane][FORCE] = vec4f(corrected(point), 0);
    }
    workgroupBarrier();
    if status.finished == 0 && has_mass(thread) {
        let node = index_of(thread);
        var velocity = vec3f(0);
        for (var corner = 0u; corner < 8; corner++) {
            velocity += shares[corner][FORCE].xyz * corner_weight(corner, node);
        }
        write_vector(node, DIRECTION, freedom_of(node) * (next_direction(node) - velocity));
    }
}
