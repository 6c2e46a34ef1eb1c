// Contact with Coulomb friction at one node.

fn insert(constraints: ptr<function, Constraints>, constraint: Constraint) {
    var place = (*constraints).count;
    if place == MOST_CONSTRAINTS {
        return;
    }
    // A copy, since FXC cannot write at a run-time index into an array that is in a struct.
    var sorted = (*constraints).all;
    for (; place > 0 && sorted[place - 1].collider > constraint.collider; place--) {
        sorted[place] = sorted[place - 1];
    }
    sorted[place] = constraint;
    (*constraints).all = sorted;
    (*constraints).count++;
}

// The part of a contact's reaction that one collider is given.
fn share_of(number: u32, mass: f32, collider: u32) -> vec3f {
    var reaction = contacts[number].reaction;
    let supported = select(0, -contacts[number].constraints.pressed, contacts[number].constraints.supporter == collider);
    var given = contacts[number].constraints.support.slope * supported;
    var tightest = -1.0;
    var grips = false;
    for (var index = 0u; index < contacts[number].constraints.count; index++) {
        let constraint = contacts[number].constraints.all[index];
        if HAS_RIGID_BODIES && constraint.is_rigid != 0 {
            continue;
        }
        let push = max(dot(reaction, constraint.normal), -mass * constraint.pull);
        reaction -= constraint.normal * push;
        given += constraint.normal * select(0, -push, constraint.collider == collider);
        let grip = constraint.friction * (push + mass * constraint.pull) + mass * constraint.pull;
        if grip > tightest {
            tightest = grip;
            grips = constraint.collider == collider;
        }
    }
    return given - select(vec3f(0), reaction, grips);
}

struct Contact {
    velocity: vec3f,
    freedom: mat3x3f,
    stuck: vec3f,
    braking: f32,
    tearing: vec3f,
}

fn stuck_at(velocity: vec3f) -> Contact {
    return Contact(velocity, spherical(0), velocity, 0, vec3f(0));
}

// Contact before friction: with the grip of the surfaces that hold the node, and their velocities weighted by it.
struct Holding {
    velocity: vec3f,
    freedom: mat3x3f,
    grip: f32,
    carried: vec3f,
    tearing: vec3f,
}

fn unheld(velocity: vec3f) -> Holding {
    return Holding(velocity, spherical(1), 0, vec3f(0), vec3f(0));
}

// The node may go towards the surface at the speed `leeway`.
fn hold(before: Holding, constraint: Constraint, leeway: f32) -> Holding {
    let approach = dot(constraint.velocity - before.velocity, constraint.normal) - leeway;
    let way_out = before.freedom * constraint.normal;
    let room = dot(way_out, way_out);
    let held = approach + constraint.pull;
    if held > 0 && room > 1e-2 {
        let grip = constraint.friction * held + select(constraint.pull, min(constraint.pull, held), SUBCYCLED);
        return Holding(
            before.velocity + way_out * (approach / room),
            before.freedom - outer(way_out, way_out / room),
            before.grip + grip,
            before.carried + constraint.velocity * grip,
            before.tearing,
        );
    }
    let tearing = way_out * select(0, constraint.pull, room > 1e-2);
    return Holding(before.velocity - tearing, before.freedom, before.grip, before.carried, before.tearing + tearing);
}

fn brake(holding: Holding) -> Contact {
    if holding.grip > 0 {
        let slip = holding.freedom * (holding.velocity - holding.carried / holding.grip);
        let stuck = holding.velocity - slip;
        if length(slip) <= holding.grip {
            return stuck_at(stuck);
        }
        return Contact(holding.velocity - slip * (holding.grip / length(slip)), holding.freedom, stuck, holding.grip, holding.tearing);
    }
    return Contact(holding.velocity, holding.freedom, holding.velocity, 0, holding.tearing);
}

fn resolve(number: u32, velocity: vec3f, softness: f32) -> Contact {
    var holding = unheld(velocity);
    let count = contacts[number].constraints.count;
    for (var turn = 0u; turn < 2 * count; turn++) {
        var constraint = contacts[number].constraints.all[turn % count];
        if constraint.collider == NO_COLLIDER {
            return stuck_at(constraint.velocity);
        }
        constraint.pull *= select(0, softness, turn < count);
        holding = hold(holding, constraint, 0);
    }
    var contact = brake(holding);
    contact.stuck = select(velocity, contact.stuck, holding.grip > 0);
    return contact;
}
