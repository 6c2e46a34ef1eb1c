// Unless the step is explicit: takes the stress that stress.wgsl left in the spare page to the material's quadrature points.

@compute @workgroup_size(CELLS)
fn unload_stress(thread: Thread) {
    if group_of(thread) >= step.blocks || halted() {
        return;
    }
    let centre = index_of(thread);
    var sums = mat4x4f();
    for (var corner = 0u; corner < 8; corner++) {
        let site = neighbour(centre, -corner_offset(corner));
        if site == ABSENT {
            continue;
        }
        for (var particle = sites[site].first; particle != NOBODY; particle = successor_of(particle)) {
            let weight = weight_of(corner, fraction_of(particles[particle]));
            sums[0] += weight * read_spare(particle, 0);
            sums[1] += weight * read_spare(particle, 1);
            sums[2] += weight * read_spare(particle, 2);
            if HAS_GRADIENTS && has_strain_gradient() {
                let stress = stress_beside(particle, (vec3f(corner_offset(corner)) - fraction_of(particles[particle])) * weight);
                sums[0] += vec4f(on_diagonal(stress), 0);
                sums[1] += vec4f(off_diagonal(stress), 0);
            }
            if SUBCYCLED || has_coefficients() {
                sums[3] += weight * read_spare(particle, 3);
            }
        }
    }
    for (var plane = 0u; plane < QUADRATURE_PLANES && (page.first_of_material != 0 || sums[2].x > 0); plane++) {
        let at = quadrature_at(centre, plane);
        quadrature[at] = sums[plane] + select(quadrature[at], vec4f(0), page.first_of_material != 0);
    }
}
