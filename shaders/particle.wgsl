// Reading and writing one particle of a page, and what its position says.

fn particle_at(particle: u32, plane: u32) -> u32 {
    return plane * page.capacity + particle;
}

fn read_particle(particle: u32, plane: u32) -> vec4f {
    return bitcast<vec4f>(particles[particle_at(particle, plane)]);
}

fn write_particle(particle: u32, plane: u32, value: vec4f) {
    particles[particle_at(particle, plane)] = bitcast<vec4u>(value);
}

// Zeroes the other three.
fn keep_last_word(particle: u32, plane: u32) {
    write_particle(particle, plane, vec4f(0, 0, 0, read_particle(particle, plane).w));
}

fn read_spare(particle: u32, plane: u32) -> vec4f {
    return bitcast<vec4f>(spare_page[particle_at(particle, plane)]);
}

fn write_spare(particle: u32, plane: u32, value: vec4f) {
    spare_page[particle_at(particle, plane)] = bitcast<vec4u>(value);
}

// A velocity, or a displacement, with its gradient.
struct Motion {
    velocity: vec3f,
    gradient: mat3x3f,
}

// Each plane has one component of the velocity, after its gradient, which is all that a channel of Unload needs.
fn read_motion(particle: u32) -> Motion {
    let x = read_particle(particle, MOTION);
    let y = read_particle(particle, MOTION + 1);
    let z = read_particle(particle, MOTION + 2);
    return Motion(vec3f(x.w, y.w, z.w), transpose(mat3x3f(x.xyz, y.xyz, z.xyz)));
}

fn write_motion(particle: u32, motion: Motion) {
    let rows = transpose(motion.gradient);
    write_particle(particle, MOTION, vec4f(rows[0], motion.velocity.x));
    write_particle(particle, MOTION + 1, vec4f(rows[1], motion.velocity.y));
    write_particle(particle, MOTION + 2, vec4f(rows[2], motion.velocity.z));
}

fn read_packing(particle: u32) -> f32 {
    return bitcast<f32>(particles[particle_at(particle, BULK)].z);
}

fn write_packing(particle: u32, packing: f32) {
    particles[particle_at(particle, BULK)].z = bitcast<u32>(packing);
}

// A position ends in the block that it is counted from.
fn read_position(particle: u32) -> vec4u {
    return vec4u(particles[particle].xyz, read_block(particle));
}

fn write_position(particle: u32, position: vec4u, successor: u32) {
    particles[particle] = vec4u(position.xyz, successor);
    write_block(particle, position.w);
}

// The same position, counted from the block of `cell`, which is the one at its place.
fn in_own_block(position: vec4u, cell: u32) -> vec4u {
    let offset = place_of(position) - place_in_block(cell);
    return vec4u(position.xyz - (bitcast<vec3u>(offset) << vec3u(FRACTION_BITS)), cell / CELLS);
}

// The lowest of the eight cells whose centres surround a position, counted from its block's first.
fn place_of(position: vec4u) -> vec3i {
    return vec3i(position.xyz >> vec3u(FRACTION_BITS)) - 1;
}

fn fraction_of(position: vec4u) -> vec3f {
    return vec3f(position.xyz & vec3u((1u << FRACTION_BITS) - 1)) / FRACTIONS_PER_CELL;
}

// A node near a position, and the way from there to it.
fn origin_of(position: vec4u) -> vec3i {
    return blocks[position.w].place.xyz * EDGE + place_of(position) + 1;
}

fn point_of(position: vec4u) -> vec3f {
    return fraction_of(position) - 0.5;
}

// The linear kernel.
fn weight_of(corner: u32, fraction: vec3f) -> f32 {
    let along = select(1 - fraction, fraction, corner_offset(corner) == vec3i(1));
    return along.x * along.y * along.z;
}
