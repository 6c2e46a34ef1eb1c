// One material's quadrature points (paper, "Material Mixture"). `page` is the material's first.

fn coefficients_at(cell: u32) -> Coefficients {
    return Coefficients(quadrature[quadrature_at(cell, 3)], page.coefficients[1]);
}

// Turns the unloaded stress into the rotation-free strain that carries it.
@compute @workgroup_size(CELLS)
fn reconstruct(thread: Thread) {
    let cell = index_of(thread);
    if group_of(thread) >= step.blocks {
        return;
    }
    let volume = quadrature[quadrature_at(cell, 2)].x;
    if volume == 0 {
        return;
    }
    let on = quadrature[quadrature_at(cell, 0)] / volume;
    let off = quadrature[quadrature_at(cell, 1)] / volume;
    let own = quadrature[quadrature_at(cell, 3)] / volume;
    quadrature[quadrature_at(cell, 3)] = select(page.coefficients[0], own, has_coefficients());
    let strain = strain_from_stress(moduli_of(coefficients_at(cell), off.w), symmetric(on.xyz, off.xyz));
    quadrature[quadrature_at(cell, 0)] = vec4f(on_diagonal(strain), on.w);
    quadrature[quadrature_at(cell, 1)] = vec4f(off_diagonal(strain), off.w);
}

struct Trial {
    pull: mat3x3f,
    state: State,
    response: Response,
}

// An occupied cell at the end of the step. Each iteration starts from the same history.
fn trial_of(cell: u32) -> Trial {
    var increment = spherical(0);
    for (var corner = 1u; corner < 8; corner++) {
        let relative = velocities[neighbour(cell, corner_offset(corner))].xyz - velocities[cell].xyz;
        increment += outer(relative, corner_side(corner) * (step.dt / 4));
    }
    let on = quadrature[quadrature_at(cell, 0)];
    let off = quadrature[quadrature_at(cell, 1)];
    var state = State(deform(symmetric(on.xyz, off.xyz), increment), on.w, off.w);
    let response = respond(coefficients_at(cell), &state, step.dt);
    return Trial(pull_back(increment), state, response);
}

@compute @workgroup_size(CELLS)
fn add_forces(thread: Thread) {
    let cell = index_of(thread);
    if group_of(thread) >= step.blocks {
        return;
    }
    if page.first != 0 {
        write_flux(cell, spherical(0), 0);
    }
    let scale = quadrature[quadrature_at(cell, 2)].x * step.dt * step.stress_scale;
    if scale > 0 {
        let trial = trial_of(cell);
        let stiffness = fluxes[flux_at(cell, 0)].w + trial.response.stiffness * (scale * step.dt / 16);
        write_flux(cell, read_flux(cell) + trial.response.stress * trial.pull * scale, stiffness);
    }
}

@compute @workgroup_size(CELLS)
fn add_tangents(thread: Thread) {
    let cell = index_of(thread);
    if !has_mass(thread) {
        return;
    }
    for (var entry = 0u; entry < TANGENT_ENTRIES && page.first != 0; entry++) {
        tangents[in_planes(cell, entry, TANGENT_ENTRIES)] = 0;
    }
    let scale = quadrature[quadrature_at(cell, 2)].x * (step.dt * step.dt * step.stress_scale);
    if scale == 0 {
        return;
    }
    let trial = trial_of(cell);
    let eigen = eigen_of(trial.state.strain);
    let principal = principal_of(moduli_of(coefficients_at(cell), trial.state.log_jp), eigen.values);
    let tangent = projected_tangent(eigen, principal, trial.pull);
    for (var a = 0u; a < 9; a++) {
        var column = tangent_column(tangent, a / 3, a % 3) * scale;
        for (var b = 0u; b <= a; b++) {
            tangents[tangent_at(cell, a, b)] += column[b % 3][b / 3];
        }
    }
}
