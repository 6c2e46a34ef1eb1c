// Planes, which need no search: finding those near a block, and keeping a particle in front of them.

fn bit_of(collider: u32) -> u32 {
    return 1u << (collider % 32);
}

// The first collider from `start` on whose bit is set, or a number past the last.
fn next_of(bits: u32, start: u32) -> u32 {
    let turned = (bits >> (start % 32)) | (bits << ((32 - start) % 32));
    return select(start + firstTrailingBit(turned), ABSENT, bits == 0);
}

fn from_body(collider: u32, node: vec3i) -> vec3f {
    return vec3f(node - colliders[collider].body.origin);
}

// A plane's normal, and the height over it of `point`, which counts from the node `origin`. Other shapes are far away.
fn wall_at(collider: u32, moment: u32, origin: vec3i, point: vec3f) -> vec4f {
    let plane = colliders[collider].planes[moment];
    return vec4f(plane.xyz, dot(plane.xyz, from_body(collider, origin)) + plane.w + dot(plane.xyz, point));
}

// Where a particle's move starts: a node, and the way from there.
struct Start {
    origin: vec3i,
    point: vec3f,
    // The bits of the planes that are within reach.
    walls: u32,
}

fn start_of(position: vec4u) -> Start {
    var start = Start(origin_of(position), point_of(position), 0);
    let near = blocks[position.w].colliders;
    for (var collider = next_of(near, 0); collider < step.colliders; collider = next_of(near, collider + 1)) {
        if wall_at(collider, AFTER, start.origin, start.point).w < REACH {
            start.walls |= bit_of(collider);
        }
    }
    return start;
}

fn within_walls(start: Start, wanted: vec3f) -> vec3f {
    var shift = wanted;
    var is_second_round = false;
    for (var collider = next_of(start.walls, 0); collider < step.colliders; ) {
        let after = wall_at(collider, AFTER, start.origin, start.point);
        let height = after.w + dot(after.xyz, shift);
        if height < SKIN {
            let least = least_distance(wall_at(collider, BEFORE, start.origin, start.point).w, length(wanted));
            shift += after.xyz * max(least - height, 0);
        }
        collider = next_of(start.walls, collider + 1);
        // The second round only mends what a push in the first has done.
        if collider >= step.colliders && !is_second_round && any(shift != wanted) {
            collider = next_of(start.walls, 0);
            is_second_round = true;
        }
    }
    return clamp(shift, vec3f(-LONGEST_MOVE), vec3f(LONGEST_MOVE));
}

fn least_distance(apart: f32, moved: f32) -> f32 {
    return select(apart, min(SKIN, apart + moved), apart > BURIED);
}
