// Sums the reaction impulse on each collider in a step.

@compute @workgroup_size(CELLS)
fn sum_reactions(thread: Thread) {
    let collider = group_of(thread) / REACTION_GROUPS;
    let counts = collider < step.colliders && (step.near_colliders & bit_of(collider)) != 0 && !halted();
    var term = mat2x4f();
    // By node, because contacts are numbered in a different order in every run.
    for (var entry = group_of(thread) % REACTION_GROUPS; entry < step.band_blocks && counts; entry += REACTION_GROUPS) {
        let node = blocks[entry].band * CELLS + thread.lane;
        if (blocks[node / CELLS].colliders & bit_of(collider)) != 0 && contact_of(node) != 0 {
            let momentum = share_of(contact_of(node) - 1, nodes[node].mass * step.inertia, collider);
            term += mat2x4f(vec4f(momentum, 0), vec4f(cross(from_body(collider, node_place(node)), momentum), 0));
        }
    }
    let total = workgroup_sum(thread.lane, term);
    if thread.lane == 0 && counts {
        reactions[group_of(thread)] += total;
    }
}
