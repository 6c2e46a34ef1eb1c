// A particle's cached closest point on a collider, and the proximity query that renews it.

const NO_CLOSEST_POINT = ClosestPoint(vec3f(0), FAR / STALE, vec3f(0), NO_COLLIDER);

fn read_closest_point(particle: u32) -> ClosestPoint {
    let plane = read_particle(particle, CLOSEST_POINT);
    let motion = particles[particle_at(particle, CLOSEST_POINT + 1)];
    return ClosestPoint(plane.xyz, plane.w, bitcast<vec3f>(motion.xyz), motion.w);
}

fn write_closest_point(particle: u32, closest_point: ClosestPoint) {
    write_particle(particle, CLOSEST_POINT, vec4f(closest_point.normal, closest_point.distance));
    particles[particle_at(particle, CLOSEST_POINT + 1)] = vec4u(bitcast<vec3u>(closest_point.velocity), closest_point.collider);
}

fn is_stale(closest_point: ClosestPoint, clearance: f32) -> bool {
    let starts_span = colliders[0].poses[BEFORE].time == 0;
    let has_moved = closest_point.collider == NO_COLLIDER || colliders[closest_point.collider].body.has_moved != 0;
    return clearance < STALE * abs(closest_point.distance) || (starts_span && closest_point.distance < NEAR && has_moved);
}

@compute @workgroup_size(CELLS)
fn reset_closest_points(thread: Thread) {
    if index_of(thread) < page.count {
        write_closest_point(index_of(thread), NO_CLOSEST_POINT);
        write_clearance(index_of(thread), 0);
    }
}

// Renews the closest points that have gone stale.
@compute @workgroup_size(CELLS)
fn query_proximity(thread: Thread) {
    let particle = index_of(thread);
    if particle >= page.count || halted() {
        return;
    }
    let clearance = read_clearance(particle);
    if clearance >= FAR || !is_stale(read_closest_point(particle), clearance) {
        return;
    }
    let position = read_position(particle);
    var closest_point = nearest(BEFORE, origin_of(position), point_of(position), QUERY_RADIUS, AMONG_ALL);
    write_clearance(particle, max(closest_point.distance, 0));
    if !is_found(closest_point) {
        closest_point = NO_CLOSEST_POINT;
    }
    write_closest_point(particle, closest_point);
}
