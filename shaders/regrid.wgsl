// The device's part in allocating blocks: saying which are needed, and learning their new numbers.

// How many cells a particle can go in any direction before the blocks must be fitted again.
const LEEWAY = 2;
// After this much travel, in cells, particles near a collider may belong in another velocity field.
const MOST_TRAVEL = 1.0;

fn has_outrun_grid() -> bool {
    return (atomicLoad(&status.strayed) | atomicLoad(&status.pinched)) != 0 || (step.has_shapes != 0 && status.travel > MOST_TRAVEL);
}

// A thread for each of `needs`.
fn begin_survey(thread: Thread, is_due: bool) {
    let index = index_of(thread);
    if index == 0 {
        status.is_surveyed = u32(is_due);
    }
    if is_due && index < arrayLength(&needs) {
        atomicStore(&needs[index], 0u);
    }
    if is_due && index < step.blocks {
        atomicStore(&facings[index], 0u);
    }
}

// Every batch ends with this, so that a regrid costs no wait of its own.
@compute @workgroup_size(CELLS)
fn survey_if_due(thread: Thread) {
    let halt = atomicLoad(&status.halt);
    begin_survey(thread, halt == NEEDS_REGRID || (halt == RUNNING && has_outrun_grid()));
}

@compute @workgroup_size(CELLS)
fn survey_now(thread: Thread) {
    begin_survey(thread, true);
}

fn is_surveyed(particle: u32) -> bool {
    return particle < page.count && status.is_surveyed != 0;
}

fn stack_beside(block: u32, link: u32) -> u32 {
    if step.has_stacks != 0 {
        return stack_links[27 * block + link];
    }
    return blocks[block].links[link];
}

@compute @workgroup_size(CELLS)
fn survey_facings(thread: Thread) {
    if !is_surveyed(index_of(thread)) {
        return;
    }
    let field = wanted_field(read_closest_point(index_of(thread)));
    if field != 0 {
        atomicOr(&facings[stack_beside(read_block(index_of(thread)), link_to(vec3i(0)))], 1u << field);
    }
}

// The twin of `Facings::opposed`.
fn opposed_around(block: u32) -> u32 {
    var fields = 0u;
    for (var link = 0u; link < 27; link++) {
        let stack = stack_beside(block, link);
        if stack != ABSENT {
            fields |= atomicLoad(&facings[stack]);
        }
    }
    return (fields & (fields >> 1) & 0x2au) * 3;
}

@compute @workgroup_size(CELLS)
fn choose_fields(thread: Thread) {
    let particle = index_of(thread);
    if !is_surveyed(particle) {
        return;
    }
    var field = 0u;
    if is_found(read_closest_point(particle)) {
        field = field_for(particle, opposed_around(read_block(particle)));
    }
    particles[particle_at(particle, IDENTITY)].z = field;
}

// The particles of a block that go to the same velocity field stay together.
fn group_in_block(particle: u32) -> u32 {
    return read_block(particle) * step.fields + select(0, particles[particle_at(particle, IDENTITY)].z, step.fields > 1);
}

@compute @workgroup_size(CELLS)
fn survey_needs(thread: Thread) {
    if !is_surveyed(index_of(thread)) {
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
    let group = page.number * step.blocks * step.fields + group_in_block(index_of(thread));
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
