// Deforms each particle by its velocity's gradient, and runs the material on it.

// What a particle unloads, beside its motion.
struct Payload {
    mass: f32,
    volume: f32,
    state: State,
    // V τ
    stress: mat3x3f,
    // Over the density, as bits: so magnitudes keep their order and a NaN wins.
    stiffness: u32,
}

fn read_state(particle: u32) -> State {
    let on = read_particle(particle, STRAIN);
    let off = read_particle(particle, STRAIN + 1);
    return State(symmetric(on.xyz, off.xyz), on.w, off.w);
}

fn write_state(particle: u32, state: State) {
    write_particle(particle, STRAIN, vec4f(on_diagonal(state.strain), state.plastic_strain));
    write_particle(particle, STRAIN + 1, vec4f(off_diagonal(state.strain), state.log_jp));
}

fn read_coefficients(particle: u32) -> Coefficients {
    var coefficients = Coefficients(page.coefficients[0], page.coefficients[1]);
    if VARIES && has_coefficients() {
        coefficients.own = read_particle(particle, coefficients_plane());
    }
    return coefficients;
}

fn payload_of(particle: u32, state: State, response: Response) -> Payload {
    let mass = read_mass(particle);
    let volume = read_volume(particle);
    return Payload(mass, volume, state, response.stress * volume, bitcast<u32>(response.stiffness * volume / mass));
}

// For a particle that is owed nothing. A second return map would soften some materials further.
fn stored_payload(particle: u32) -> Payload {
    let state = read_state(particle);
    let moduli = moduli_of(read_coefficients(particle), state.log_jp);
    return payload_of(particle, state, response_of(moduli, elastic_stress(moduli, state.strain)));
}

// What a particle's gradient makes of it in `dt`, which may be 0, once it has yielded.
fn trial_payload(particle: u32, gradient: mat3x3f, dt: f32) -> Payload {
    let increment = gradient * dt;
    var state = read_state(particle);
    state.strain = deform(state.strain, increment);
    if SWELLS {
        swell(&state, increment, read_packing(particle), step.refill_rate * dt);
    }
    let response = respond(read_coefficients(particle), &state, dt);
    return payload_of(particle, state, response);
}

fn deform_particle(particle: u32, gradient: mat3x3f, dt: f32) -> Payload {
    let payload = trial_payload(particle, gradient, dt);
    keep_state(particle, payload);
    draw_out(particle, gradient * dt);
    accumulate_deformation(particle, gradient * dt);
    return payload;
}

// The twin of src/material/extent.rs.
fn draw_out(particle: u32, increment: mat3x3f) {
    if HAS_SPLITTING && has_extent() {
        let first = read_particle(particle, extent_plane());
        let extent = symmetric(first.xyz, vec3f(first.w, read_particle(particle, extent_plane() + 1).xy));
        let drawn = deform(extent, increment);
        if trace(drawn) < max(trace(extent), MOST_EXTENT) {
            write_particle(particle, extent_plane(), vec4f(on_diagonal(drawn), drawn[0][1]));
            write_particle(particle, extent_plane() + 1, vec4f(drawn[0][2], drawn[1][2], 0, 0));
        }
    }
}

// The twin of `accumulate` in src/material/deformation.rs.
fn accumulate_deformation(particle: u32, increment: mat3x3f) {
    if HAS_DEFORMATION && has_deformation() {
        let plane = deformation_plane();
        let a = read_particle(particle, plane);
        let b = read_particle(particle, plane + 1);
        let before = transpose(mat3x3f(a.xyz, vec3f(a.w, b.xy), vec3f(b.zw, read_particle(particle, plane + 2).x)));
        var after = before + (increment * before + increment);
        let full = after + spherical(1);
        let minors = cofactors(full);
        let volume = dot(full[0], minors[0]);
        let longest = contract(full, full);
        if volume > 0 && longest < WILD_SQUARED_NORM {
            let shortest = volume * volume / contract(minors, minors);
            after += full * transpose(full) * full * (min(sqrt(MOST_SQUARED_NORM / longest) - 1, 0) / longest);
            after += minors * (max(sqrt(shortest / MOST_SQUARED_NORM) - shortest, 0) / volume);
            let rows = transpose(after);
            write_particle(particle, plane, vec4f(rows[0], rows[1].x));
            write_particle(particle, plane + 1, vec4f(rows[1].yz, rows[2].xy));
            write_particle(particle, plane + 2, vec4f(rows[2].z, 0, 0, 0));
        }
    }
}

fn keep_state(particle: u32, payload: Payload) {
    if HAS_GRADIENTS && YIELDS && has_strain_gradient() && payload.state.plastic_strain > read_plastic_strain(particle) {
        let shear = norm(deviator(payload.stress * (1 / payload.volume))) / (2 * read_coefficients(particle).own.x);
        yield_strain_gradient(particle, shear, payload.state.plastic_strain - read_plastic_strain(particle));
    }
    write_state(particle, payload.state);
}

fn report_stiffness(stiffness: u32) {
    if stiffness > atomicLoad(&status.stiffest) {
        atomicMax(&status.stiffest, stiffness);
    }
}

// Runs the material without unloading, for the host's sake.
@compute @workgroup_size(CELLS)
fn run_material(thread: Thread) {
    let particle = index_of(thread);
    if particle < page.count {
        report_stiffness(deform_particle(particle, read_motion(particle).gradient, status.owed).stiffness);
    }
}

// The next span is planned from the stiffness that its first Unload will find.
@compute @workgroup_size(CELLS)
fn predict_stiffness(thread: Thread) {
    let particle = index_of(thread);
    if particle < page.count && !halted() {
        report_stiffness(trial_payload(particle, read_motion(particle).gradient, status.owed).stiffness);
    }
}

// For a material that its keys have stiffened. A spring's stretch and a strain's gradient go with the shear.
@compute @workgroup_size(CELLS)
fn scale_strains(thread: Thread) {
    let particle = index_of(thread);
    if particle >= page.count {
        return;
    }
    let shear = page.strain_kept.x;
    var state = read_state(particle);
    state.strain = state.strain * shear + spherical(trace(state.strain) / 3 * (page.strain_kept.y - shear));
    write_state(particle, state);
    if HAS_SPRINGS && has_spring() {
        write_particle(particle, spring_plane(), read_particle(particle, spring_plane()) * vec4f(vec3f(shear), 1));
    }
    if HAS_GRADIENTS && has_strain_gradient() {
        let gradient = read_strain_gradient(particle);
        write_strain_gradient(particle, StrainGradient(gradient[0] * shear, gradient[1] * shear, gradient[2] * shear));
    }
}
