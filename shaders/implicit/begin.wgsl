// Sets up a step's minimisation from what Unload left on the grid.

@compute @workgroup_size(CELLS)
fn begin_nodes(thread: Thread) {
    let node = index_of(thread);
    if group_of(thread) < step.blocks {
        vectors[vector_at(node, FREE_FLIGHT)] = vec4f(velocities[node].xyz, nodes[node].mass * step.inertia);
        write_vector(node, SOLUTION, select(vec3f(0), -step.gravity * step.dt / step.inertia, nodes[node].mass > 0));
        write_vector(node, DIRECTION, vec3f(0));
        write_vector(node, TURN, vec3f(0));
        if contact_of(node) != 0 {
            linearised_contacts[contact_of(node) - 1].last_slip = vec3f(0);
        }
    }
}
