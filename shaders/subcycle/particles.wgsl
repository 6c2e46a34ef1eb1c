// Runs the material on one page's particles after the substeps, before they move.

fn outcome_at(site: u32, corner: u32) -> Outcome {
    return quadrature[quadrature_at(neighbour(site, corner_offset(corner)), OUTCOME)].xyz;
}

fn outcome_of_particle(position: vec4u) -> Outcome {
    let site = site_at(position);
    let f = fraction_of(position);
    let weights = vec4f(1 - f.x, f.x, 1 - f.x, f.x) * vec4f(1 - f.y, 1 - f.y, f.y, f.y);
    let lower = mat4x3f(outcome_at(site, 0), outcome_at(site, 1), outcome_at(site, 2), outcome_at(site, 3));
    let upper = mat4x3f(outcome_at(site, 4), outcome_at(site, 5), outcome_at(site, 6), outcome_at(site, 7));
    return mix(lower * weights, upper * weights, f.z);
}

// It also leaves Load each particle's move, and how it has turned.
@compute @workgroup_size(CELLS)
fn deform_particles(thread: Thread) {
    let particle = paged_particle(thread);
    if particle == NOBODY {
        return;
    }
    let position = read_position(particle);
    let displacement = motion_of(interpolate(position, displacement_at(0)));
    write_spare(particle, SHIFT, vec4f(displacement.velocity, 0));
    write_spare(particle, HALF_TURN, vec4f(off_diagonal(displacement.gradient - transpose(displacement.gradient)) / 4, 0));

    var state = read_state(particle);
    let outcome = outcome_of_particle(position);
    let response = follow_cells(read_coefficients(particle), &state, displacement.gradient, outcome, step.dt);
    let payload = payload_of(particle, state, response);
    keep_state(particle, payload);
    draw_out(particle, displacement.gradient);
    accumulate_deformation(particle, displacement.gradient);
    report_stiffness(payload.stiffness);
    if HAS_SPRINGS && has_spring() {
        keep_last_word(particle, spring_plane());
    }
}
