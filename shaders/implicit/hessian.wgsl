// The block Jacobi preconditioner, from the cells' tangents.

// ∇w · tangent · ∇w for one corner of a cell.
fn corner_block(cell: u32, corner: u32) -> mat3x3f {
    var slope = corner_side(corner) / 4;
    var entries = array<f32, 9>();
    for (var a = 0u; a < 9; a++) {
        for (var b = 0u; b < 9; b++) {
            entries[a / 3 * 3 + b / 3] += slope[a % 3] * slope[b % 3] * tangents[tangent_at(cell, a, b)];
        }
    }
    return from_columns(entries);
}

// Also starts the linear solve, whose first direction is the jump that contact prescribes.
@compute @workgroup_size(CELLS)
fn precondition(thread: Thread) {
    let node = index_of(thread);
    if node == 0 {
        status.iterations = 0;
        status.finished = 0;
        status.decrement = 0;
        status.r_dot_z = 0;
        status.colour = 0;
    }
    if !has_mass(thread) {
        return;
    }
    var block = spherical(mass_of(node));
    for (var rest = nodes[node].copies; rest != 0; rest &= rest - 1) {
        for (var corner = 0u; corner < 8; corner++) {
            let cell = neighbour(copy_of(node, rest), -corner_offset(corner));
            if cell != ABSENT && mass_of(cell) > 0 {
                block += corner_block(cell, corner) * nodes[node].share;
            }
        }
    }
    let error_weight = trace(block) / (3 * mass_of(node));
    let row_sums = abs(block[0]) + abs(block[1]) + abs(block[2]);
    let turn = read_vector(node, TURN);
    var freedom = spherical(1);
    var jump = vec3f(0);
    if contact_of(node) != 0 {
        let number = contact_of(node) - 1;
        freedom = linearised_contacts[number].freedom;
        jump = linearised_contacts[number].jump;
        linearised_contacts[number].last_slip = linearised_contacts[number].slip;
        block += outer(turn, turn);
    }
    // Scaled to a trace of 1, or the determinant would leave the range of f32.
    let scale = 1 / trace(block);
    let unit = freedom * (block * scale) * freedom + (spherical(1) - freedom) + spherical(1e-6);
    let inverse = freedom * symmetric_inverse(unit) * freedom * scale;
    vectors[vector_at(node, INVERSE)] = vec4f(on_diagonal(inverse), error_weight);
    vectors[vector_at(node, INVERSE + 1)] = vec4f(off_diagonal(inverse), max(row_sums.x, max(row_sums.y, row_sums.z)));
    write_vector(node, DIRECTION, jump);
    write_vector(node, SOLUTION, vec3f(0));
}
