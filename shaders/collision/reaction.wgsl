// Sums the reaction impulse on each collider in a step.

@compute @workgroup_size(CELLS)
fn sum_reactions(thread: Thread) {
    let collider = group_of(thread) / REACTION_GROUPS;
    let counts = is_touched(collider);
    var term = mat2x4f();
    // By node, because contacts are numbered in a different order in every run.
    for (var entry = group_of(thread) % REACTION_GROUPS; entry < step.band_blocks && counts; entry += REACTION_GROUPS) {
        let node = blocks[entry].band * CELLS + thread.lane;
        if (blocks[node / CELLS].colliders & bit_of(collider)) != 0 && contact_of(node) != 0 {
            let momentum = share_of(contact_of(node) - 1, nodes[node].mass * step.inertia, collider);
            term += impulse_at(from_body(collider, node_place(node)), momentum);
        }
    }
    add_reaction(thread, term, counts);
}

fn is_touched(collider: u32) -> bool {
    return collider < step.colliders && (step.near_colliders & bit_of(collider)) != 0 && !halted();
}

fn impulse_at(place: vec3f, momentum: vec3f) -> mat2x4f {
    return mat2x4f(vec4f(momentum, 0), vec4f(cross(place, momentum), 0));
}

fn add_reaction(thread: Thread, term: mat2x4f, counts: bool) {
    let total = workgroup_sum(thread.lane, term);
    if thread.lane == 0 && counts {
        reactions[group_of(thread)] += total;
    }
}
