// What is nearest to a point, before or after the step.

const AMONG_ALL = 0u;
const AMONG_MOVING = 1u;
const AMONG_STILL = 2u;

fn is_plane(collider: u32) -> bool {
    return colliders[collider].body.form == HALF_SPACE;
}

fn is_found(closest_point: ClosestPoint) -> bool {
    return any(closest_point.normal != vec3f(0));
}

// If no surface is within `reach`, the normal is zero and the distance is one that none is nearer than.
fn nearest(moment: u32, origin: vec3i, offset: vec3f, reach: f32, among: u32) -> ClosestPoint {
    var best = ClosestPoint(vec3f(0), reach, vec3f(0), NO_COLLIDER);
    var beyond = 1e9;
    for (var collider = 0u; collider < step.colliders; collider++) {
        if is_plane(collider) || among == select(AMONG_MOVING, AMONG_STILL, colliders[collider].body.speed > 0) {
            continue;
        }
        let point = from_body(collider, origin) + offset;
        let pose = colliders[collider].poses[moment];
        let form = colliders[collider].body.form;
        if form != MESH {
            let surface = surface_of(pose, form, point);
            beyond = min(beyond, surface.w);
            if surface.w < best.distance {
                let velocity = velocity_of(collider, pose, point - surface.xyz * surface.w);
                best = ClosestPoint(surface.xyz, surface.w, velocity, collider);
            }
            continue;
        }
        let foot = nearest_in_bvh(colliders[collider].body.firsts, point, pose.time, max(best.distance, 0));
        if !foot.found {
            beyond = min(beyond, foot.offset.x);
            continue;
        }
        let apart = length(foot.offset);
        let face = unit_or(foot.normal, vec3f(1, 0, 0));
        let normal = select(face, foot.offset / apart, apart > ON_SURFACE);
        best = ClosestPoint(normal, apart, foot.velocity, select(NO_COLLIDER, collider, abs(dot(normal, face)) > 0.5));
    }
    best.distance = select(beyond, best.distance, is_found(best));
    return best;
}
