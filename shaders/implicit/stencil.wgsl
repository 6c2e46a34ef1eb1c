// The finite element stencil. Nothing in this folder reads a particle.

fn vector_at(node: u32, plane: u32) -> u32 {
    return in_planes(node, plane, VECTOR_PLANES);
}

fn read_vector(node: u32, plane: u32) -> vec3f {
    return vectors[vector_at(node, plane)].xyz;
}

fn write_vector(node: u32, plane: u32, value: vec3f) {
    vectors[vector_at(node, plane)] = vec4f(value, 0);
}

fn mass_of(node: u32) -> f32 {
    return vectors[vector_at(node, FREE_FLIGHT)].w;
}

// Whether this thread has a node with mass. A cell whose lowest corner has none is empty.
fn has_mass(thread: Thread) -> bool {
    return group_of(thread) < step.blocks && mass_of(index_of(thread)) > 0;
}

// Entries are numbered as on the CPU: 3 × row + column, for each of the two matrices that the tangent couples.
fn tangent_at(cell: u32, a: u32, b: u32) -> u32 {
    return in_planes(cell, max(a, b) * (max(a, b) + 1) / 2 + min(a, b), TANGENT_ENTRIES);
}

// A matrix is summed in an array, since FXC cannot write into a matrix at a run-time index.
fn from_columns(e: array<f32, 9>) -> mat3x3f {
    return mat3x3f(e[0], e[1], e[2], e[3], e[4], e[5], e[6], e[7], e[8]);
}

fn read_flux(cell: u32) -> mat3x3f {
    return mat3x3f(fluxes[flux_at(cell, 0)].xyz, fluxes[flux_at(cell, 1)].xyz, fluxes[flux_at(cell, 2)].xyz);
}

fn write_flux(cell: u32, flux: mat3x3f, stiffness: f32) {
    fluxes[flux_at(cell, 0)] = vec4f(flux[0], stiffness);
    fluxes[flux_at(cell, 1)] = vec4f(flux[1], 0);
    fluxes[flux_at(cell, 2)] = vec4f(flux[2], 0);
}

// Σ flux ∇w over the cells around a node, and then the sum of their rough stiffnesses.
// Merged copies share the sum over all their cells: see src/backend/cpu/implicit/merged.rs.
fn divergence(node: u32) -> vec4f {
    var total = vec4f(0);
    for (var rest = nodes[node].copies; rest != 0; rest &= rest - 1) {
        for (var corner = 0u; corner < 8; corner++) {
            let cell = neighbour(copy_of(node, rest), -corner_offset(corner));
            if cell != ABSENT {
                total += vec4f(read_flux(cell) * corner_side(corner) / 4, fluxes[flux_at(cell, 0)].w);
            }
        }
    }
    return total * nodes[node].share;
}
