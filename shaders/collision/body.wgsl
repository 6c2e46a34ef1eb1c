// One collider during a span, and the distance to a simple form.

// The two moments of a step.
const BEFORE = 0u;
const AFTER = 1u;

fn pose_of(body: Body, time: f32) -> Pose {
    if body.form == MESH {
        return Pose(spherical(0), vec3f(0), time, vec3f(0));
    }
    let map = body.start + body.rate * time;
    let half_size = vec3f(length(map[0].xyz), length(map[1].xyz), length(map[2].xyz));
    let axes = mat3x3f(map[0].xyz, map[1].xyz, map[2].xyz) * diagonal(1 / half_size);
    return Pose(transpose(cofactors(axes)) * (1 / determinant(axes)), map[3].xyz, time, half_size);
}

// Surfaces are given as the way out, and then the distance.
fn surface_of(pose: Pose, form: u32, point: vec3f) -> vec4f {
    let at = pose.to_local * (point - pose.centre);
    let sides = select(vec3f(1), vec3f(-1), at < vec3f(0));
    var local = vec4f(0, 0, 1, at.z);
    if form == BOX {
        local = between_faces(abs(at) - pose.half_size, diagonal(sides));
    } else if form == SPHERE {
        local = round_surface(at, pose.half_size);
    } else if form != HALF_SPACE {
        let side = round_surface(vec3f(at.xy, 0), pose.half_size);
        let faces = mat3x3f(side.xyz, vec3f(0), vec3f(0, 0, sides.z));
        local = between_faces(vec3f(side.w, -1e30, abs(at.z) - pose.half_size.z), faces);
    }
    let gradient = local.xyz * pose.to_local;
    return vec4f(gradient, local.w) / length(gradient);
}

fn velocity_of(collider: u32, pose: Pose, point: vec3f) -> vec3f {
    return (colliders[collider].body.rate * vec4f(pose.to_local * (point - pose.centre) / pose.half_size, 1)).xyz;
}

fn round_surface(at: vec3f, radii: vec3f) -> vec4f {
    let unit = at / radii;
    let slope = unit_or(unit, vec3f(1, 0, 0)) / radii;
    return vec4f(slope, length(unit) - 1) / length(slope);
}

fn between_faces(distances: vec3f, normals: mat3x3f) -> vec4f {
    let outside = max(distances, vec3f(0));
    if dot(outside, outside) > 1e-12 {
        return vec4f(normals * normalize(outside), length(outside));
    }
    let axis = largest_axis(distances);
    return vec4f(normals[axis], distances[axis]);
}
