// Finds the stress of one page's particles, and leaves it in the spare page for Unload.

// An explicit step has a row of V τ in each plane. The others have the layout of the quadrature's planes.
fn set_stress_aside(particle: u32, payload: Payload) {
    report_stiffness(payload.stiffness);
    if EXPLICIT {
        let rows = transpose(payload.stress);
        write_spare(particle, 0, vec4f(rows[0], 0));
        write_spare(particle, 1, vec4f(rows[1], 0));
        write_spare(particle, 2, vec4f(rows[2], 0));
        return;
    }
    var history = vec2f(payload.state.plastic_strain, payload.state.log_jp);
    var moduli = vec2f(0);
    var own = read_coefficients(particle).own;
    if SUBCYCLED {
        let properties = properties_of(read_coefficients(particle), payload.state, payload.stress * (1 / payload.volume));
        history = vec2f(properties.volume, properties.gap);
        moduli = vec2f(properties.moduli.shear, properties.moduli.bulk);
        own = vec4f(properties.strength, 0, 0);
    }
    write_spare(particle, 0, vec4f(on_diagonal(payload.stress), history.x * payload.volume));
    write_spare(particle, 1, vec4f(off_diagonal(payload.stress), history.y * payload.volume));
    write_spare(particle, 2, vec4f(1, moduli, 0) * payload.volume);
    if SUBCYCLED || has_coefficients() {
        write_spare(particle, 3, own * payload.volume);
    }
}

// Deforms the particles by the last step first.
@compute @workgroup_size(CELLS)
fn deform_and_find_stress(thread: Thread) {
    let particle = paged_particle(thread);
    if particle != NOBODY {
        set_stress_aside(particle, deform_particle(particle, read_motion(particle).gradient, status.owed));
    }
}

// For a sub-cycled step, a frame's first, and one that is tried again.
@compute @workgroup_size(CELLS)
fn find_stress(thread: Thread) {
    let particle = paged_particle(thread);
    if particle != NOBODY {
        set_stress_aside(particle, stored_payload(particle));
    }
}
