// An iteration of conjugate gradients. Its scalars stay in `status`, and once it has finished the kernels do nothing.

// Only the cells' half of the product is taken here, since that is enough for the step length.
@compute @workgroup_size(CELLS)
fn multiply(thread: Thread) {
    var term = mat2x4f();
    if status.finished == 0 && has_mass(thread) {
        let cell = index_of(thread);
        let own = read_vector(cell, DIRECTION);
        var gradient = spherical(0);
        for (var corner = 1u; corner < 8; corner++) {
            let node = neighbour(cell, corner_offset(corner));
            if node != ABSENT {
                gradient += outer(read_vector(node, DIRECTION) - own, corner_side(corner) / 4);
            }
        }
        var entries = array<f32, 9>();
        for (var a = 0u; a < 9; a++) {
            for (var b = 0u; b < 9; b++) {
                entries[a] += tangents[tangent_at(cell, a, b)] * gradient[b % 3][b / 3];
            }
        }
        let flux = transpose(from_columns(entries));
        write_flux(cell, flux, 0);
        let turning = dot(read_vector(cell, TURN), own);
        term[0].x = contract(flux, gradient) + mass_of(cell) * dot(own, own) + turning * turning;
    }
    add_to_sums(thread, term);
}

@compute @workgroup_size(CELLS)
fn choose_step_length(@builtin(local_invocation_index) lane: u32) {
    let curvature = grid_sums(lane)[0].x;
    if lane == 0 && status.finished == 0 {
        status.step_length = select(status.r_dot_z / curvature, 1, status.iterations == 0);
        status.finished = u32(!is_finite(status.step_length) || status.step_length <= 0);
    }
}

@compute @workgroup_size(CELLS)
fn descend(thread: Thread) {
    var term = mat2x4f();
    if status.finished == 0 && has_mass(thread) {
        let node = index_of(thread);
        let direction = read_vector(node, DIRECTION);
        let turn = read_vector(node, TURN);
        let product = mass_of(node) * direction + divergence(node).xyz + turn * dot(turn, direction);
        let gradient = read_vector(node, RESIDUAL) + status.step_length * product;
        let inverse = vectors[vector_at(node, INVERSE)];
        let preconditioned = symmetric(inverse.xyz, read_vector(node, INVERSE + 1)) * gradient;
        write_vector(node, SOLUTION, read_vector(node, SOLUTION) + status.step_length * direction);
        write_vector(node, RESIDUAL, gradient);
        write_vector(node, PRECONDITIONED, preconditioned);
        term[0] = dot(gradient, preconditioned) * vec4f(1, inverse.w, 0, 0);
    }
    add_to_sums(thread, term);
}

fn conclude_descent(r_dot_z: f32, residual: f32) {
    if status.finished == 0 {
        status.decrement += status.step_length * status.r_dot_z;
        status.beta = select(r_dot_z / status.r_dot_z, 0, status.iterations == 0);
        status.r_dot_z = r_dot_z;
        status.residual = residual;
        status.finished = u32(!is_finite(residual) || residual <= step.goal);
        status.iterations++;
    }
}

@compute @workgroup_size(CELLS)
fn judge_descent(@builtin(local_invocation_index) lane: u32) {
    let sums = grid_sums(lane)[0];
    if lane == 0 {
        conclude_descent(sums.x, sums.y);
    }
}

fn next_direction(node: u32) -> vec3f {
    return status.beta * read_vector(node, DIRECTION) - read_vector(node, PRECONDITIONED);
}

@compute @workgroup_size(CELLS)
fn turn_direction(thread: Thread) {
    if status.finished == 0 && has_mass(thread) {
        write_vector(index_of(thread), DIRECTION, next_direction(index_of(thread)));
    }
}
