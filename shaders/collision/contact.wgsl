// Contact with Coulomb friction at one node.

fn insert(constraints: ptr<function, Constraints>, constraint: Constraint) {
    var place = (*constraints).count;
    if place == MOST_CONSTRAINTS {
        return;
    }
    for (; place > 0 && (*constraints).all[place - 1].collider > constraint.collider; place--) {
        (*constraints).all[place] = (*constraints).all[place - 1];
    }
    (*constraints).all[place] = constraint;
    (*constraints).count++;
}

fn attraction(constraints: ptr<function, Constraints>) -> vec3f {
    var velocity = vec3f(0);
    for (var index = 0u; index < (*constraints).count; index++) {
        velocity -= (*constraints).all[index].normal * (*constraints).all[index].pull;
    }
    return velocity;
}

// The part of a contact's reaction that one collider is given.
fn share_of(number: u32, mass: f32, collider: u32) -> vec3f {
    var reaction = contacts[number].reaction;
    var given = vec3f(0);
    var tightest = -1.0;
    var grips = false;
    for (var index = 0u; index < contacts[number].constraints.count; index++) {
        let constraint = contacts[number].constraints.all[index];
        let push = max(dot(reaction, constraint.normal), 0);
        reaction -= constraint.normal * push;
        given += constraint.normal * select(0, mass * constraint.pull - push, constraint.collider == collider);
        let grip = constraint.friction * push + mass * constraint.pull;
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
}

fn stuck_at(velocity: vec3f) -> Contact {
    return Contact(velocity, spherical(0), velocity, 0);
}

fn resolve(number: u32, velocity: vec3f, softness: f32) -> Contact {
    var contact = Contact(velocity, spherical(1), velocity, 0);
    var grip = 0.0;
    var carried = vec3f(0);
    let count = contacts[number].constraints.count;
    for (var turn = 0u; turn < 2 * count; turn++) {
        let constraint = contacts[number].constraints.all[turn % count];
        if constraint.collider == NO_COLLIDER {
            return stuck_at(constraint.velocity);
        }
        let approach = dot(constraint.velocity - contact.velocity, constraint.normal);
        let way_out = contact.freedom * constraint.normal;
        let room = dot(way_out, way_out);
        if approach > 0 && room > 1e-2 {
            contact.velocity += way_out * (approach / room);
            contact.freedom -= outer(way_out, way_out / room);
            let hold = constraint.friction * approach + constraint.pull * softness;
            grip += hold;
            carried += constraint.velocity * hold;
        }
    }
    if grip > 0 {
        let slip = contact.freedom * (contact.velocity - carried / grip);
        contact.stuck = contact.velocity - slip;
        if length(slip) <= grip {
            return stuck_at(contact.stuck);
        }
        contact.velocity -= slip * (grip / length(slip));
        contact.braking = grip;
    }
    return contact;
}
