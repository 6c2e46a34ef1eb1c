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
    var best = Found(ABSENT, reach);
    var owner = NO_COLLIDER;
    var beyond = 1e9;
    for (var collider = 0u; collider < step.colliders; collider++) {
        if is_plane(collider) || among == select(AMONG_MOVING, AMONG_STILL, colliders[collider].body.speed > 0) {
            continue;
        }
        let found = search(collider, moment, from_body(collider, origin) + offset, best.distance);
        beyond = min(beyond, found.distance);
        if found.triangle != ABSENT {
            best = found;
            owner = collider;
        }
    }
    if owner == NO_COLLIDER {
        return ClosestPoint(vec3f(0), beyond, vec3f(0), NO_COLLIDER);
    }
    return closest_point_on(owner, best.triangle, moment, from_body(owner, origin) + offset);
}

// A simple form that is within `reach` counts as its own triangle 0.
fn search(collider: u32, moment: u32, point: vec3f, reach: f32) -> Found {
    let form = colliders[collider].body.form;
    if form == MESH {
        return nearest_in_bvh(colliders[collider].body.firsts, point, colliders[collider].poses[moment].time, max(reach, 0));
    }
    let apart = surface_of(colliders[collider].poses[moment], form, point).w;
    return Found(select(ABSENT, 0, apart < reach), apart);
}

fn closest_point_on(collider: u32, triangle: u32, moment: u32, point: vec3f) -> ClosestPoint {
    let pose = colliders[collider].poses[moment];
    let form = colliders[collider].body.form;
    if form != MESH {
        let surface = surface_of(pose, form, point);
        return ClosestPoint(surface.xyz, surface.w, velocity_of(collider, pose, point - surface.xyz * surface.w), collider);
    }
    let foot = foot_on(colliders[collider].body.firsts, triangle, point, pose.time);
    let apart = length(foot.offset);
    let face = unit_or(foot.normal, vec3f(1, 0, 0));
    let normal = select(face, foot.offset / apart, apart > ON_SURFACE);
    return ClosestPoint(normal, apart, foot.velocity, select(NO_COLLIDER, collider, abs(dot(normal, face)) > 0.5));
}
