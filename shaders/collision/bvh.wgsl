// The search of a bounding volume hierarchy (BVH) over triangles that move in straight lines.

// In `meshes`, a branch is the tracks of its two corners, and then its second half and the range of its triangles.

struct Foot {
    // If nothing was found, the first entry is a distance that the mesh is no nearer than.
    offset: vec3f,
    found: bool,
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

fn nearest_in_bvh(firsts: vec3u, point: vec3f, time: f32, reach: f32) -> Foot {
    var best = mat2x3f();
    var best_tracks = vec3u(ABSENT);
    var best_squared = reach * reach;
    var beyond_squared = 1e38;
    var branches: array<u32, MOST_DEPTH>;
    var gaps: array<f32, MOST_DEPTH>;
    branches[0] = firsts.x;
    gaps[0] = gap_squared(firsts.x, point, time);
    for (var depth = 1; depth > 0; ) {
        depth--;
        if gaps[depth] > best_squared {
            beyond_squared = min(beyond_squared, gaps[depth]);
            continue;
        }
        let contents = meshes[branches[depth] + BRANCH_CONTENTS];
        if contents.x > 0 {
            let halves = branches[depth] + vec2u(1, contents.x) * BRANCH_VECTORS;
            let apart = vec2f(gap_squared(halves.x, point, time), gap_squared(halves.y, point, time));
            let order = select(halves, halves.yx, apart.x <= apart.y);
            branches[depth] = order.x;
            branches[depth + 1] = order.y;
            gaps[depth] = max(apart.x, apart.y);
            gaps[depth + 1] = min(apart.x, apart.y);
            depth += 2;
            continue;
        }
        for (var triangle = contents.y; triangle < contents.z; triangle++) {
            let tracks = firsts.z + 2 * meshes[firsts.y + triangle].xyz;
            let a = track_at(tracks.x, time) - point;
            let b = track_at(tracks.y, time) - point;
            let c = track_at(tracks.z, time) - point;
            let gap = max(max(min(min(a, b), c), -max(max(a, b), c)), vec3f(0));
            if dot(gap, gap) > best_squared {
                beyond_squared = min(beyond_squared, dot(gap, gap));
                continue;
            }
            let foot = nearest_to_origin(a, b, c);
            let squared = dot(foot[0], foot[0]);
            beyond_squared = min(beyond_squared, squared);
            if squared < best_squared {
                best = foot;
                best_tracks = tracks;
                best_squared = squared;
            }
        }
    }
    if best_tracks.x == ABSENT {
        return Foot(vec3f(sqrt(beyond_squared)), false, vec3f(0), vec3f(0));
    }
    let a = track_at(best_tracks.x, time);
    let velocities = mat3x3f(track_velocity(best_tracks.x), track_velocity(best_tracks.y), track_velocity(best_tracks.z));
    let normal = cross(track_at(best_tracks.y, time) - a, track_at(best_tracks.z, time) - a);
    return Foot(-best[0], true, velocities * best[1], normal);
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
