// Sums over the nodes that a rigid body may hold, in a fixed order: first over each patch, and then over the patches.

struct ShellSums {
    inertia: SpatialMatrix,
    expected: Spatial,
    given: Spatial,
}

alias ShellVectors = array<vec3f, SHELL_VECTORS>;

var<workgroup> shell_terms: array<vec3f, SHELL_VECTORS * CELLS>;

fn as_vectors(sums: ShellSums) -> ShellVectors {
    let m = sums.inertia;
    return ShellVectors(
        on_diagonal(m.linear), off_diagonal(m.linear), m.mixed[0], m.mixed[1], m.mixed[2], on_diagonal(m.angular), off_diagonal(m.angular),
        sums.expected[0], sums.expected[1], sums.given[0], sums.given[1],
    );
}

// Of each vector's terms. The thread with the vector's number gets it.
fn shell_total(lane: u32) -> vec3f {
    workgroupBarrier();
    var total = vec3f(0);
    for (var other = 0u; other < CELLS && lane < SHELL_VECTORS; other++) {
        total += shell_terms[other * SHELL_VECTORS + lane];
    }
    return total;
}

// A patch has a workgroup, and each of its nodes a thread.
fn sum_nodes(thread: Thread, term: ShellSums) {
    var vectors = as_vectors(term);
    for (var index = 0u; index < SHELL_VECTORS; index++) {
        shell_terms[thread.lane * SHELL_VECTORS + index] = vectors[index];
    }
    let total = shell_total(thread.lane);
    if thread.lane < SHELL_VECTORS && group_of(thread) < step.patches {
        patches[group_of(thread)].sums[thread.lane] = total;
    }
}

// A collider has a workgroup.
fn sum_patches(thread: Thread) -> ShellSums {
    var range = vec2u(0);
    if group_of(thread) < step.colliders {
        range = rigid_bodies[group_of(thread)].patches;
    }
    for (var index = 0u; index < SHELL_VECTORS; index++) {
        var part = vec3f(0);
        for (var number = range.x + thread.lane; number < range.y; number += CELLS) {
            part += patches[number].sums[index];
        }
        shell_terms[thread.lane * SHELL_VECTORS + index] = part;
    }
    let total = shell_total(thread.lane);
    // No other thread reads this one's first term.
    if thread.lane < SHELL_VECTORS {
        shell_terms[thread.lane] = total;
    }
    workgroupBarrier();
    let linear = symmetric(shell_terms[0], shell_terms[1]);
    let mixed = mat3x3f(shell_terms[2], shell_terms[3], shell_terms[4]);
    let inertia = SpatialMatrix(linear, mixed, symmetric(shell_terms[5], shell_terms[6]));
    return ShellSums(inertia, Spatial(shell_terms[7], shell_terms[8]), Spatial(shell_terms[9], shell_terms[10]));
}
