// Packs what the host wants of one page's particles, so that no more than that is read back.
//
// Each word has a plane of its own. src/backend/gpu/packed.rs reads them.

fn pack(particle: u32, first_word: u32, words: vec4u) {
    let at = (first_word + vec4u(0, 1, 2, 3)) * page.count + particle;
    packed[at.x] = words.x;
    packed[at.y] = words.y;
    packed[at.z] = words.z;
    packed[at.w] = words.w;
}

// For a frame. The history comes last, so that it can be left behind.
@compute @workgroup_size(CELLS)
fn pack_frame(thread: Thread) {
    let particle = index_of(thread);
    if particle < page.count {
        let bulk = vec4f(read_mass(particle), read_volume(particle), read_plastic_strain(particle), read_log_jp(particle));
        pack(particle, 0, read_position(particle));
        pack(particle, 4, vec4u(bitcast<vec3u>(read_motion(particle).velocity), read_id(particle)));
        pack(particle, 8, bitcast<vec4u>(bulk));
    }
}

// For emitters and sinks, and for the release of what is pinched.
@compute @workgroup_size(CELLS)
fn pack_places(thread: Thread) {
    let particle = index_of(thread);
    if particle < page.count {
        let strain = symmetric(read_particle(particle, STRAIN).xyz, read_particle(particle, STRAIN + 1).xyz);
        let mark = select(0, IS_SQUEEZED, determinant_excess(strain) < -SQUEEZED) | select(0, IS_PINCHED, read_clearance(particle) == PINCHED);
        pack(particle, 0, read_position(particle) | vec4u(0, 0, 0, mark));
    }
}

// Here the host has filled `packed`: with a count, and then the number, position and block of each particle to move.
@compute @workgroup_size(CELLS)
fn release_particles(thread: Thread) {
    if index_of(thread) < packed[0] {
        let at = 1 + 5 * index_of(thread);
        write_position(packed[at], vec4u(packed[at + 1], packed[at + 2], packed[at + 3], packed[at + 4]), NOBODY);
        write_closest_point(packed[at], NO_CLOSEST_POINT);
        relax_particle(packed[at]);
    }
}

// The twin of `relaxed` in src/solver/collision/pinch.rs.
fn relax_particle(particle: u32) {
    write_clearance(particle, 0);
    write_motion(particle, Motion(read_motion(particle).velocity, mat3x3f()));
    keep_last_word(particle, STRAIN);
    keep_last_word(particle, STRAIN + 1);
    if has_spring() {
        keep_last_word(particle, spring_plane());
    }
    if has_strain_gradient() {
        write_strain_gradient(particle, StrainGradient());
    }
}
