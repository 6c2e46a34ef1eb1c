// Integrate, explicitly. The other integrators start from the same passes, without the stress.

// What was unloaded to a node.
struct NodeSum {
    // Then mass.
    momentum: vec4f,
    volume: f32,
    moment: vec3f,
    tension: f32,
}

// What the tiles that overlap at a node hold for it.
fn sum_tiles_at(node: u32) -> NodeSum {
    let place = place_in_block(node);
    let shared_axes = dot(vec3u(place < vec3i(2)), vec3u(1, 2, 4));
    var node_sum = NodeSum();
    var corner = shared_axes;
    loop {
        let block = blocks[node / CELLS].links[link_to(-corner_offset(corner))];
        if block != ABSENT {
            let at = tile_of(block, 0) + in_tile(place + EDGE * corner_offset(corner));
            node_sum.momentum += vec4f(tiles[at], tiles[at + TILE], tiles[at + 2 * TILE], tiles[at + MASS_CHANNEL * TILE]);
            if step.channels > VOLUME_CHANNEL {
                node_sum.volume += tiles[at + VOLUME_CHANNEL * TILE];
            }
            if HAS_TENSION {
                node_sum.tension += tiles[at + TENSION_CHANNEL * TILE];
            }
            if HAS_BODIES {
                let first = at + MOMENT_CHANNEL * TILE;
                node_sum.moment += vec3f(tiles[first], tiles[first + TILE], tiles[first + 2 * TILE]);
            }
        }
        if corner == 0 {
            break;
        }
        corner = (corner - 1) & shared_axes;
    }
    return node_sum;
}

@compute @workgroup_size(CELLS)
fn keep_unloaded(thread: Thread) {
    if group_of(thread) < step.blocks && !halted() {
        let total = sum_tiles_at(index_of(thread)).momentum;
        velocities[unloaded_at(index_of(thread))] = select(vec4f(0), total / total.w, total.w > 0);
    }
}

@compute @workgroup_size(CELLS)
fn accelerate(thread: Thread) {
    if group_of(thread) >= step.blocks || halted() {
        return;
    }
    let node = index_of(thread);
    if node == 0 {
        // Every page has been unloaded.
        status.owed = 0;
    }
    let node_sum = sum_tiles_at(node);
    let total = node_sum.momentum;
    var after = select(vec3f(0), total.xyz / total.w, total.w > 0);
    if SUBCYCLED {
        velocities[displacement_at(node)] = vec4f(0);
    } else if total.w > 0 {
        after = (after + step.gravity * step.dt) / step.inertia;
        if step.pushed != 0 {
            after = (after + pushes[node].xyz * step.dt) / (1 + pushes[node].w * step.dt);
        }
    }
    nodes[node].mass = total.w;
    nodes[node].share = 1;
    nodes[node].copies = ALONE;
    atomicStore(&nodes[node].contact, 0u);
    velocities[node] = vec4f(after, node_sum.volume);
    if HAS_TENSION {
        velocities[tension_at(node)] = vec4f(node_sum.volume, node_sum.tension, 0, 0);
    }
    if HAS_BODIES {
        moments[node] = vec4f(node_sum.moment, node_sum.volume);
    }
}

@compute @workgroup_size(CELLS)
fn collide(thread: Thread) {
    let number = index_of(thread);
    if number >= min(atomicLoad(&status.contacts), step.contact_room) || halted() {
        return;
    }
    let node = contacts[number].node;
    let free = velocities[node];
    let held = resolve(number, free.xyz, 1).velocity;
    velocities[node] = vec4f(held, free.w);
    contacts[number].reaction = (held - free.xyz) * (nodes[node].mass * step.inertia);
}

@compute @workgroup_size(CELLS)
fn find_fastest(thread: Thread) {
    if group_of(thread) < step.blocks && !halted() {
        report_speed(velocities[index_of(thread)].xyz);
    }
}
