// A sweep of vertex block descent: see src/backend/cpu/implicit/sweep.rs. The host runs it once for each colour.

// An eighth of a block's nodes have the colour, so a workgroup takes eight blocks.
@compute @workgroup_size(CELLS)
fn relax(thread: Thread) {
    let place = 2 * corner_offset(thread.lane % 8) + corner_offset(status.colour);
    let node = index_of(thread) / 8 * CELLS + in_block(place);
    if node / CELLS >= step.blocks || mass_of(node) == 0 {
        return;
    }
    let velocity = velocities[node];
    let gradient = mass_of(node) * (velocity.xyz - read_vector(node, FREE_FLIGHT)) + divergence(node).xyz;
    let on = vectors[vector_at(node, INVERSE)];
    let off = vectors[vector_at(node, INVERSE + 1)];
    if contact_of(node) != 0 {
        let held = resolve(contact_of(node) - 1, velocity.xyz - gradient / off.w, mass_of(node) / off.w);
        velocities[node] = vec4f(held.velocity, velocity.w);
        return;
    }
    let own = 1 / max(on.w, 1);
    let overshoot = min(2 / (1 + sqrt(own * (2 - own))), MOST_OVERSHOOT);
    velocities[node] -= vec4f(symmetric(on.xyz, off.xyz) * gradient * overshoot, 0);
}

@compute @workgroup_size(1)
fn next_colour() {
    status.colour = (status.colour + 1) % 8;
}
