// Merges the copies of a node in the velocity fields of the grid, unless their materials stand back to back.

fn facing(normal: vec3f) -> u32 {
    let axis = largest_axis(abs(normal) * vec3f(1, 1.013, 1.029));
    return select(1 + 2 * axis + u32(normal[axis] < 0), 0, normal[axis] == 0);
}

fn wanted_field(closest_point: ClosestPoint) -> u32 {
    if closest_point.collider < step.colliders && colliders[closest_point.collider].body.is_thick != 0 {
        return 0;
    }
    return facing(closest_point.normal);
}

fn field_for(particle: u32, opposed: u32) -> u32 {
    if opposed == 0 {
        return 0;
    }
    let closest_point = read_closest_point(particle);
    let own = facing(closest_point.normal);
    if own == 0 || (opposed & (1u << own)) != 0 {
        return own;
    }
    let position = read_position(particle);
    let lifted = point_of(position) + closest_point.normal * (QUERY_RADIUS - closest_point.distance);
    let other = facing(nearest(AFTER, origin_of(position), lifted, 0.9 * QUERY_RADIUS, AMONG_ALL).normal);
    return select(own, other, (opposed & (1u << other)) != 0);
}

fn mass_beside(node: u32, offset: vec3i) -> f32 {
    let other = neighbour(node, offset);
    if other == ABSENT {
        return 0;
    }
    return nodes[other].mass;
}

fn lean(node: u32, axis: vec3i) -> f32 {
    let ahead = mass_beside(node, axis);
    let behind = mass_beside(node, -axis);
    return (ahead - behind) / max(ahead + behind + nodes[node].mass, 1e-30);
}

// The place and the body of a node's block.
fn stack_of(node: u32) -> vec4i {
    return blocks[node / CELLS].place >> vec4u(0, 0, 0, FIELD_BITS);
}

fn field_at(node: u32) -> i32 {
    return blocks[node / CELLS].place.w & ((1 << FIELD_BITS) - 1);
}

// The copies of a node that have mass, in the bits of `Node.copies`.
fn copies_with_mass(node: u32) -> u32 {
    var copies = 0u;
    for (var bit = 0u; bit < 2 * VELOCITY_FIELDS - 1; bit++) {
        let copy = copy_of(node, 1u << bit);
        if copy / CELLS < step.blocks && all(stack_of(copy) == stack_of(node)) {
            copies |= u32(nodes[copy].mass > 0) << bit;
        }
    }
    return copies;
}

fn first_side(node: u32, copies: u32) -> u32 {
    var heaviest = 0.0;
    var side = 0u;
    for (var pairs = copies & (copies >> 1); pairs != 0; pairs &= pairs - 1) {
        let copy = copy_of(node, pairs);
        let field = field_at(copy);
        let weight = min(nodes[copy].mass, nodes[copy + CELLS].mass);
        if field % 2 != 1 || field_at(copy + CELLS) != field + 1 || weight <= heaviest {
            continue;
        }
        let axis = vec3i(vec3i(0, 1, 2) == vec3i(field / 2));
        let front = lean(copy, axis);
        let back = lean(copy + CELLS, axis);
        if front > back {
            heaviest = weight;
            side = 0;
            for (var rest = copies; rest != 0; rest &= rest - 1) {
                side |= u32(lean(copy_of(node, rest), axis) > (front + back) / 2) << firstTrailingBit(rest);
            }
        }
    }
    return side;
}

// The first copy on each side works for all of them, and gives them one velocity and packing.
@compute @workgroup_size(CELLS)
fn merge_fields(thread: Thread) {
    let node = index_of(thread);
    if group_of(thread) >= step.blocks || halted() || nodes[node].mass == 0 {
        return;
    }
    var copies = copies_with_mass(node);
    let side = first_side(node, copies);
    copies &= select(~side, side, (side & ALONE) != 0);
    if copies == ALONE || (copies & (ALONE - 1)) != 0 {
        return;
    }
    var mass = 0.0;
    var sums = vec4f(0);
    for (var rest = copies; rest != 0; rest &= rest - 1) {
        let copy = copy_of(node, rest);
        mass += nodes[copy].mass;
        sums += velocities[copy] * vec4f(vec3f(nodes[copy].mass), 1);
    }
    for (var rest = copies; rest != 0; rest &= rest - 1) {
        let copy = copy_of(node, rest);
        velocities[copy] = vec4f(sums.xyz / mass, sums.w);
        nodes[copy].share = nodes[copy].mass / mass;
        nodes[copy].copies = copies >> ((copy - node) / CELLS);
    }
}
