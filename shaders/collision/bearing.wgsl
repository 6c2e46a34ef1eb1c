// What a particle knows of the nearest collider.

const SIGHT = 2.0;
const ASLEEP = 1.5;
const NEAR = 1.0;
const NO_BEARING = Bearing(vec3f(0), 2 * ASLEEP, vec3f(0), NO_COLLIDER);

fn read_bearing(particle: u32) -> Bearing {
    let plane = read_particle(particle, BEARING);
    let motion = particles[particle_at(particle, BEARING + 1)];
    return Bearing(plane.xyz, plane.w, bitcast<vec3f>(motion.xyz), motion.w);
}

fn write_bearing(particle: u32, bearing: Bearing) {
    write_particle(particle, BEARING, vec4f(bearing.normal, bearing.distance));
    particles[particle_at(particle, BEARING + 1)] = vec4u(bitcast<vec3u>(bearing.velocity), bearing.collider);
}

fn read_clearance(particle: u32) -> f32 {
    return bitcast<f32>(particles[particle_at(particle, IDENTITY)].y);
}

fn write_clearance(particle: u32, clearance: f32) {
    particles[particle_at(particle, IDENTITY)].y = bitcast<u32>(clearance);
}

fn is_stale(bearing: Bearing, clearance: f32) -> bool {
    let starts_span = colliders[0].poses[BEFORE].time == 0;
    let restless = bearing.collider == NO_COLLIDER || colliders[bearing.collider].body.restless != 0;
    return clearance < 0.5 * abs(bearing.distance) || (starts_span && bearing.distance < NEAR && restless);
}

@compute @workgroup_size(CELLS)
fn forget_bearings(thread: Thread) {
    if index_of(thread) < page.count {
        write_bearing(index_of(thread), NO_BEARING);
        write_clearance(index_of(thread), 0);
    }
}

// Renews the bearings that have gone stale.
@compute @workgroup_size(CELLS)
fn look(thread: Thread) {
    let particle = index_of(thread);
    if particle >= page.count || halted() {
        return;
    }
    let clearance = read_clearance(particle);
    if clearance >= ASLEEP || !is_stale(read_bearing(particle), clearance) {
        return;
    }
    let position = read_position(particle);
    var bearing = nearest(BEFORE, origin_of(position), point_of(position), SIGHT, AMONG_ALL);
    write_clearance(particle, max(bearing.distance, 0));
    if !is_found(bearing) {
        bearing = NO_BEARING;
    }
    write_bearing(particle, bearing);
}
