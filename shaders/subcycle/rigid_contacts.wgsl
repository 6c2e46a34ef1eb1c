// The nodes that rigid bodies hold: the twin of src/backend/cpu/subcycle/rigid_contacts.rs.

// The place among a contact's `rigid_impulses` of what its support has borne.
const PRESSED = MOST_CONSTRAINTS;

fn impulse_slot(number: u32, index: u32) -> u32 {
    return number * (PRESSED + 1) + index;
}

fn arm_to(body: u32, node: u32) -> vec3f {
    return vec3f(node_place(node) - rigid_bodies[body].origin) - rigid_bodies[body].centre;
}

// What a body makes of a node.
struct Meeting {
    change: vec3f,
    // The share of the node's slip that it stops.
    braked: f32,
    is_held: bool,
}

// `moved` is the body's displacement before the round's drift.
fn meet(constraint: Constraint, arm: vec3f, moved: Spatial, free: NodeMotion, now: Round) -> Meeting {
    let normal = constraint.normal;
    let belt = constraint.velocity + normal * (constraint.gap / step.dt);
    let relative = free.velocity - belt - motion_at(rigid_bodies[constraint.collider].velocity, arm);
    let apart = constraint.gap + dot(free.displacement - free.velocity * now.drift - motion_at(moved, arm), normal);
    let pull = constraint.pull * now.kick / step.dt;
    let held = max(pull - dot(relative, normal) - max(apart, 0) / now.substep, 0);
    let approach = max(-dot(relative, normal) - max(apart, 0) / now.substep, -pull);
    let slip = relative - normal * dot(relative, normal);
    let braked = min((constraint.friction * held + min(pull, held)) / max(length(slip), 1e-18), 1);
    return Meeting(normal * approach - slip * braked, braked, held > 0);
}

// Of a node with `mass` along the normal, and `stuck` along the surface.
fn shell_inertia(arm: vec3f, normal: vec3f, mass: f32, stuck: f32) -> SpatialMatrix {
    let lever = cross(arm, normal);
    let pushed = normal * (mass - stuck);
    let moment = arm * stuck;
    let turning = mat3x3f(cross(vec3f(1, 0, 0), moment), cross(vec3f(0, 1, 0), moment), cross(vec3f(0, 0, 1), moment));
    return SpatialMatrix(
        outer(pushed, normal) + spherical(stuck),
        outer(pushed, lever) + turning,
        outer(lever * (mass - stuck), lever) + spherical(dot(moment, arm)) - outer(moment, arm),
    );
}

// The number of the contact at this thread's node of a patch, or ABSENT.
fn patch_contact(thread: Thread) -> u32 {
    if group_of(thread) >= step.patches || halted() {
        return ABSENT;
    }
    let contact = contact_of(patches[group_of(thread)].block * CELLS + thread.lane);
    return select(contact - 1, ABSENT, contact == 0);
}

// Sums the inertia of all the nodes, in every direction in which they may come to be held.
@compute @workgroup_size(CELLS)
fn weigh_shells(thread: Thread) {
    let number = patch_contact(thread);
    var term = ShellSums();
    for (var index = 0u; number != ABSENT && index < contacts[number].constraints.count; index++) {
        let constraint = contacts[number].constraints.all[index];
        let node = contacts[number].node;
        if constraint.collider == patches[group_of(thread)].collider {
            let mass = nodes[node].mass * step.inertia;
            let stuck = select(0, mass, constraint.friction + constraint.pull > 0);
            term.inertia = spatial_sum(term.inertia, shell_inertia(arm_to(constraint.collider, node), constraint.normal, mass, stuck));
        }
    }
    sum_nodes(thread, term);
}

// Sums what the nodes, which have been kicked and have drifted as if they were free, would do to the bodies, and what they
// did in the last round.
@compute @workgroup_size(CELLS)
fn sum_shells(thread: Thread) {
    let number = patch_contact(thread);
    var term = ShellSums();
    if number != ABSENT {
        term = shell_term(number, patches[group_of(thread)].collider);
    }
    sum_nodes(thread, term);
}

fn shell_term(number: u32, body: u32) -> ShellSums {
    let node = contacts[number].node;
    let now = round_of(status.node_round);
    let arm = arm_to(body, node);
    let mass = nodes[node].mass * step.inertia;
    let free = NodeMotion(velocities[node].xyz, velocities[displacement_at(node)].xyz);
    var inertia = SpatialMatrix();
    var expected = vec3f(0);
    var given = vec3f(0);
    for (var index = 0u; index < contacts[number].constraints.count; index++) {
        let constraint = contacts[number].constraints.all[index];
        if constraint.collider == body {
            let meeting = meet(constraint, arm, rigid_bodies[body].displacement, free, now);
            inertia = spatial_sum(inertia, shell_inertia(arm, constraint.normal, select(0, mass, meeting.is_held), mass * meeting.braked));
            expected -= meeting.change * mass;
            given += rigid_impulses[impulse_slot(number, index)];
        }
    }
    if HAS_SUPPORTS && contacts[number].constraints.supporter == body {
        expected += pressed_on_supporter(number, now);
        given += rigid_impulses[impulse_slot(number, PRESSED)];
    }
    return ShellSums(inertia, spatial_at(arm, expected), spatial_at(arm, select(given, vec3f(0), status.node_round == 0)));
}

fn pressed_on_supporter(number: u32, now: Round) -> vec3f {
    let bearing = min(rigid_bodies[contacts[number].constraints.supporter].share / BEARING_SHARE, 1);
    return contacts[number].constraints.support.slope * (-contacts[number].constraints.pressure * now.kick * bearing);
}

// Takes the place of `hold_nodes`, once the bodies have been advanced. They come before the other colliders.
@compute @workgroup_size(CELLS)
fn hold_shells(thread: Thread) {
    let number = index_of(thread);
    if number >= atomicLoad(&status.contacts) || halted() {
        return;
    }
    let node = contacts[number].node;
    let now = round_of(status.node_round);
    let mass = nodes[node].mass * step.inertia;
    var motion = NodeMotion(velocities[node].xyz, velocities[displacement_at(node)].xyz);
    for (var index = 0u; index < contacts[number].constraints.count; index++) {
        let constraint = contacts[number].constraints.all[index];
        if constraint.is_rigid != 0 {
            let body = constraint.collider;
            let change = meet(constraint, arm_to(body, node), rigid_bodies[body].earlier_displacement, motion, now).change;
            motion = NodeMotion(motion.velocity + change, motion.displacement + change * (now.drift + now.lead));
            rigid_impulses[impulse_slot(number, index)] = change * -mass;
        }
    }
    var support = Support();
    if HAS_SUPPORTS {
        support = contacts[number].constraints.support;
        rigid_impulses[impulse_slot(number, PRESSED)] = pressed_on_supporter(number, now);
    }
    store_motion(node, resolve_in_round(number, motion, now, mass), support, now);
    if HAS_SUPPORTS {
        let body = contacts[number].constraints.supporter;
        velocities[displacement_at(node)].w -= dot(support.slope, motion_at(rigid_bodies[body].displacement, arm_to(body, node)));
    }
}
