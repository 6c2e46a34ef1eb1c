// The nodes' kick and drift.

// A step that lacks contacts halts here, which keeps the quadrature as it was unloaded for its second try.
@compute @workgroup_size(1)
fn begin_substeps() {
    status.cell_round = 0;
    if !halted() && lacks_contacts() {
        atomicStore(&status.halt, OUT_OF_CONTACTS);
    }
}

fn force_from(node: u32, corner: u32) -> vec4f {
    let cell = neighbour(node, -corner_offset(corner));
    if cell == ABSENT {
        return vec4f(0);
    }
    return corner_forces[force_at(cell, min(corner, 7 - corner))];
}

// It ends in the node's volume times the pressure.
fn force_on(node: u32) -> vec4f {
    let above = (force_from(node, 0) + force_from(node, 1)) + (force_from(node, 2) + force_from(node, 3));
    let below = (force_from(node, 4) + force_from(node, 5)) + (force_from(node, 6) + force_from(node, 7));
    var force = above + below * vec4f(-1, -1, -1, 1);
    for (var corner = 0u; HAS_SPRINGS && corner < 8 && blocks[node / CELLS].colliders != 0; corner++) {
        let cell = neighbour(node, -corner_offset(corner));
        if cell != ABSENT {
            force += corner_forces[force_at(cell, EVEN_FORCE)];
        }
    }
    return force;
}

@compute @workgroup_size(CELLS)
fn advance_nodes(thread: Thread) {
    let node = index_of(thread);
    if node == 0 {
        status.cell_round = status.node_round + 1;
    }
    if group_of(thread) >= step.blocks || halted() || nodes[node].mass == 0 {
        return;
    }
    let now = round_of(status.node_round);
    var force = vec4f(0);
    for (var rest = nodes[node].copies; rest != 0; rest &= rest - 1) {
        force += force_on(copy_of(node, rest)) * nodes[node].share;
    }
    let contact = contact_of(node);
    var support = Support();
    if HAS_SUPPORTS && contact != 0 {
        support = contacts[contact - 1].constraints.support;
        contacts[contact - 1].constraints.pressed += force.w * now.kick;
        if HAS_RIGID_BODIES {
            contacts[contact - 1].constraints.pressure = force.w;
        }
    }
    var push = vec4f(step.gravity, step.damping);
    if step.pushed != 0 {
        push += pushes[node];
    }
    if HAS_TENSION {
        push += velocities[tension_at(node)];
    }
    let before = velocities[node];
    let acceleration = (force.xyz + support.slope * force.w) / nodes[node].mass + push.xyz - push.w * before.xyz;
    let change = acceleration * (now.kick / (1 + push.w * now.kick));
    let shift = (before.xyz + change) * now.drift + change * now.lead;
    var after = NodeMotion(before.xyz + change, velocities[displacement_at(node)].xyz + shift);
    if contact != 0 && (!(HAS_BODIES || HAS_RIGID_BODIES) || contacts[contact - 1].constraints.all[0].collider == NO_COLLIDER) {
        after = resolve_in_round(contact - 1, after, now, nodes[node].mass * step.inertia);
    }
    store_motion(node, after, support, now);
}

fn store_motion(node: u32, motion: NodeMotion, support: Support, now: Round) {
    let dilation = dot(support.slope, motion.displacement) - support.rate * (now.progress * step.dt + now.drift);
    velocities[node] = vec4f(motion.velocity, velocities[node].w);
    velocities[displacement_at(node)] = vec4f(motion.displacement, dilation);
}

// Among bodies, colliders come last, so that no body is pushed through one.
@compute @workgroup_size(CELLS)
fn hold_nodes(thread: Thread) {
    let number = index_of(thread);
    if number >= atomicLoad(&status.contacts) || halted() {
        return;
    }
    let node = contacts[number].node;
    let now = round_of(status.node_round);
    let free = NodeMotion(velocities[node].xyz, velocities[displacement_at(node)].xyz);
    var support = Support();
    if HAS_SUPPORTS {
        support = contacts[number].constraints.support;
    }
    store_motion(node, resolve_in_round(number, free, now, nodes[node].mass * step.inertia), support, now);
}

struct NodeMotion {
    velocity: vec3f,
    displacement: vec3f,
}

// The twin of src/backend/cpu/subcycle/contacts.rs. `free` has been kicked, and has drifted, with no regard to contact.
fn resolve_in_round(number: u32, free: NodeMotion, now: Round, mass: f32) -> NodeMotion {
    let elapsed = now.progress * step.dt + now.drift;
    let first = contacts[number].constraints.all[0];
    if first.collider == NO_COLLIDER {
        return NodeMotion(first.velocity, first.velocity * elapsed);
    }
    let count = contacts[number].constraints.count;
    var holding = unheld(free.velocity);
    for (var turn = 0u; turn < select(count, 2 * count, count > 1); turn++) {
        var constraint = contacts[number].constraints.all[turn % count];
        if HAS_RIGID_BODIES && constraint.is_rigid != 0 {
            continue;
        }
        constraint.velocity += constraint.normal * (constraint.gap / step.dt);
        constraint.pull *= select(0, now.kick / step.dt, turn < count);
        let apart = free.displacement - constraint.velocity * elapsed + (constraint.velocity - free.velocity) * now.drift;
        holding = hold(holding, constraint, max(constraint.gap + dot(apart, constraint.normal), 0) / now.substep);
    }
    let held = brake(holding).velocity;
    contacts[number].reaction += (held - free.velocity) * mass;
    return NodeMotion(held, free.displacement + (held - free.velocity) * (now.drift + now.lead));
}
