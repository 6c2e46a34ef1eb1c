// The search of a bounding volume hierarchy (BVH) over triangles that move in straight lines.

// In `meshes`, a branch is the tracks of its two corners, and then its second half and the range of its triangles.

// To spare registers, a search keeps no more than this.
struct Found {
    // ABSENT if none is within reach. The distance is then one that the mesh is no nearer than.
    triangle: u32,
    distance: f32,
}

struct Foot {
    offset: vec3f,
    velocity: vec3f,
    normal: vec3f,
}

fn track_velocity(track: u32) -> vec3f {
    return bitcast<vec3f>(meshes[track + 1].xyz);
}

fn track_at(track: u32, time: f32) -> vec3f {
    return bitcast<vec3f>(meshes[track].xyz) + track_velocity(track) * time;
}

fn gap_squared(branch: u32, point: vec3f, time: f32) -> f32 {
    let gap = max(max(track_at(branch, time) - point, point - track_at(branch + 2, time)), vec3f(0));
    return dot(gap, gap);
}

// The corners of a triangle, from `point`.
fn corners_of(firsts: vec3u, triangle: u32, point: vec3f, time: f32) -> mat3x3f {
    let tracks = firsts.z + 2 * meshes[firsts.y + triangle].xyz;
    return mat3x3f(track_at(tracks.x, time) - point, track_at(tracks.y, time) - point, track_at(tracks.z, time) - point);
}

fn nearest_in_bvh(firsts: vec3u, point: vec3f, time: f32, reach: f32) -> Found {
    var best = ABSENT;
    var best_squared = reach * reach;
    var beyond_squared = 1e38;
    var further_halves: array<u32, MOST_DEPTH>;
    var depth = 0u;
    var branch = firsts.x;
    var gap = gap_squared(branch, point, time);
    loop {
        if gap > best_squared {
            beyond_squared = min(beyond_squared, gap);
        } else {
            let contents = meshes[branch + BRANCH_CONTENTS];
            if contents.x > 0 {
                let halves = branch + vec2u(1, contents.x) * BRANCH_VECTORS;
                let apart = vec2f(gap_squared(halves.x, point, time), gap_squared(halves.y, point, time));
                let order = select(halves.yx, halves, apart.x <= apart.y);
                further_halves[depth] = order.y;
                depth++;
                branch = order.x;
                gap = min(apart.x, apart.y);
                continue;
            }
            for (var triangle = contents.y; triangle < contents.z; triangle++) {
                let squared = squared_distance(corners_of(firsts, triangle, point, time), best_squared);
                beyond_squared = min(beyond_squared, squared);
                best = select(best, triangle, squared < best_squared);
                best_squared = min(best_squared, squared);
            }
        }
        if depth == 0 {
            break;
        }
        depth--;
        branch = further_halves[depth];
        gap = gap_squared(branch, point, time);
    }
    return Found(best, sqrt(select(best_squared, beyond_squared, best == ABSENT)));
}

fn foot_on(firsts: vec3u, triangle: u32, point: vec3f, time: f32) -> Foot {
    let corners = corners_of(firsts, triangle, point, time);
    let foot = nearest_to_origin(corners[0], corners[1], corners[2]);
    let tracks = firsts.z + 2 * meshes[firsts.y + triangle].xyz;
    let a = track_at(tracks.x, time);
    let velocities = mat3x3f(track_velocity(tracks.x), track_velocity(tracks.y), track_velocity(tracks.z));
    return Foot(-foot[0], velocities * foot[1], cross(track_at(tracks.y, time) - a, track_at(tracks.z, time) - a));
}

// From the origin to a triangle, or to the box around it if that is past `enough`.
fn squared_distance(corners: mat3x3f, enough: f32) -> f32 {
    let least = min(min(corners[0], corners[1]), corners[2]);
    let gap = max(max(least, -max(max(corners[0], corners[1]), corners[2])), vec3f(0));
    if dot(gap, gap) > enough {
        return dot(gap, gap);
    }
    let foot = nearest_to_origin(corners[0], corners[1], corners[2])[0];
    return dot(foot, foot);
}

fn share_along(start: vec3f, edge: vec3f) -> f32 {
    return saturate(-dot(start, edge) / max(dot(edge, edge), 1e-30));
}

fn nearer(a: mat2x3f, b: mat2x3f) -> mat2x3f {
    let second = dot(b[0], b[0]) < dot(a[0], a[0]);
    return mat2x3f(select(a[0], b[0], second), select(a[1], b[1], second));
}

// The point, and its weights on the corners.
fn nearest_to_origin(a: vec3f, b: vec3f, c: vec3f) -> mat2x3f {
    let ab = b - a;
    let bc = c - b;
    let ca = a - c;
    let normal = cross(ca, ab);
    let weights = normal * mat3x3f(cross(b, bc), cross(c, ca), cross(a, ab));
    if all(weights > vec3f(0)) {
        return mat2x3f(normal * (dot(a, normal) / dot(normal, normal)), weights / sum(weights));
    }
    let s = share_along(a, ab);
    let t = share_along(b, bc);
    let u = share_along(c, ca);
    let best = nearer(mat2x3f(a + ab * s, vec3f(1 - s, s, 0)), mat2x3f(b + bc * t, vec3f(0, 1 - t, t)));
    return nearer(best, mat2x3f(c + ca * u, vec3f(u, 0, 1 - u)));
}
