// Runs the material on one page's particles after the substeps, before they move.

fn outcome_at(site: u32, corner: u32) -> Outcome {
    return quadrature[quadrature_at(neighbour(site, corner_offset(corner)), OUTCOME)].xyz;
}

@compute @workgroup_size(CELLS)
fn deform_particles(thread: Thread) {
    let site = listed_site(thread);
    if site == ABSENT || sites[site].first == NOBODY {
        return;
    }
    let lower = mat4x3f(outcome_at(site, 0), outcome_at(site, 1), outcome_at(site, 2), outcome_at(site, 3));
    let upper = mat4x3f(outcome_at(site, 4), outcome_at(site, 5), outcome_at(site, 6), outcome_at(site, 7));
    var stiffest = 0u;
    for (var particle = sites[site].first; particle != NOBODY; particle = successor_of(particle)) {
        let f = fraction_of(particles[particle]);
        let weights = vec4f(1 - f.x, f.x, 1 - f.x, f.x) * vec4f(1 - f.y, 1 - f.y, f.y, f.y);
        let outcome = mix(lower * weights, upper * weights, f.z);
        var state = read_state(particle);
        let response = follow_cells(read_coefficients(particle), &state, read_displacement(particle).gradient, outcome, step.dt);
        write_state(particle, state);
        stiffest = max(stiffest, payload_of(particle, state, response).stiffness);
    }
    report_stiffness(stiffest);
}
