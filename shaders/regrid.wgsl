// The device's part in allocating blocks: saying which are needed, and learning their new numbers.

// How many cells a particle can go in any direction before the blocks must be fitted again.
const LEEWAY = 2;

@compute @workgroup_size(CELLS)
fn survey_facings(thread: Thread) {
    if index_of(thread) >= page.count {
        return;
    }
    let field = facing(read_closest_point(index_of(thread)).normal);
    if field != 0 {
        atomicOr(&needs[read_block(index_of(thread))], 1u << field);
    }
}

@compute @workgroup_size(CELLS)
fn choose_fields(thread: Thread) {
    let particle = index_of(thread);
    if particle < page.count {
        particles[particle_at(particle, IDENTITY)].z = field_for(particle, answers[read_block(particle)]);
    }
}

// The particles of a block that go to the same velocity field stay together.
fn group_in_block(particle: u32) -> u32 {
    return read_block(particle) * VELOCITY_FIELDS + particles[particle_at(particle, IDENTITY)].z;
}

@compute @workgroup_size(CELLS)
fn survey_needs(thread: Thread) {
    if index_of(thread) >= page.count {
        return;
    }
    let position = particles[index_of(thread)];
    let lowest = (place_of(position) - LEEWAY) >> vec3u(2);
    let highest = min((place_of(position) + 2 + LEEWAY) >> vec3u(2), vec3i(1));
    // A bit for each link: the pattern along x, repeated along y, repeated along z.
    let below = vec3u(lowest < vec3i(0));
    let above = vec3u(highest > vec3i(0));
    let strides = vec3u(1, 3, 9);
    let along = below | (vec3u(1) << strides) | (above << (2 * strides));
    let needed = along.x * along.y * along.z;
    let group = page.number * step.blocks * VELOCITY_FIELDS + group_in_block(index_of(thread));
    if (atomicLoad(&needs[group]) & needed) != needed {
        atomicOr(&needs[group], needed);
    }
}

// It also moves a particle that has strayed into the block that it is now in.
@compute @workgroup_size(CELLS)
fn renumber_blocks(thread: Thread) {
    if index_of(thread) < page.count {
        let position = particles[index_of(thread)];
        let cell = cell_in(answers[group_in_block(index_of(thread))], place_of(position));
        write_position(index_of(thread), in_own_block(position, cell), NOBODY);
    }
}

// Puts positions with their blocks where the host can fetch them in one piece.
@compute @workgroup_size(CELLS)
fn locate_particles(thread: Thread) {
    let particle = index_of(thread);
    if particle < page.count {
        let strain = symmetric(read_particle(particle, STRAIN).xyz, read_particle(particle, STRAIN + 1).xyz);
        let mark = select(0, IS_SQUEEZED, determinant_excess(strain) < -SQUEEZED);
        spare_page[particle] = read_position(particle) | vec4u(0, 0, 0, mark);
    }
}
