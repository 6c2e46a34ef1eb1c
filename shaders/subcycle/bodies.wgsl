// Contact between bodies: the twin of src/solver/collision/bodies.rs and glue.rs, and src/backend/cpu/subcycle/bodies.rs.
//
// The contacts at one place are a list, which one thread works through in order.

struct Filling {
    centroid: vec3f,
    volume: f32,
}

// With the copies that are merged with it. Only the first of those has any volume.
fn filling_at(node: u32) -> Filling {
    var sums = vec4f(0);
    if nodes[node].mass > 0 && (nodes[node].copies & (ALONE - 1)) == 0 {
        for (var rest = nodes[node].copies; rest != 0; rest &= rest - 1) {
            sums += moments[copy_of(node, rest)];
        }
    }
    return Filling(sums.xyz / max(sums.w, 1e-30), sums.w);
}

fn inward(filling: Filling) -> vec3f {
    let apart = length(filling.centroid);
    let nearness = max(1 - apart / KERNEL_RADIUS, 0.05);
    let flatness = min(filling.volume / (nearness * (nearness * 0.8 + 0.2)), 1);
    return filling.centroid * ((flatness * flatness + 0.02) / max(apart, 0.1));
}

fn half_thickness(filling: Filling, normal: vec3f) -> f32 {
    return min(filling.volume / clamp(KERNEL_RADIUS - abs(dot(filling.centroid, normal)), 0.04, 1), 1.1);
}

fn body_at(node: u32) -> i32 {
    return blocks[node / CELLS].place.w >> FIELD_BITS;
}

fn lightness_at(node: u32) -> f32 {
    if step.pinned != 0 && pins[node].w != 0 {
        return 0;
    }
    return nodes[node].share / nodes[node].mass;
}

// Of two bodies, the lower number first, or NOBODY.
fn bond_between(bodies: vec2u) -> u32 {
    var range = vec2u(0, step.bonds);
    while range.x < range.y {
        let middle = (range.x + range.y) / 2;
        let found = bonds[middle].bodies;
        if all(found == bodies) {
            return middle;
        }
        let is_before = found.x < bodies.x || (found.x == bodies.x && found.y < bodies.y);
        range = select(vec2u(range.x, middle), vec2u(middle + 1, range.y), is_before);
    }
    return NOBODY;
}

// Adds the contact of two copies after `last`, if they may touch, and gives the last one then.
fn add_body_contact(pair: vec2u, last: u32) -> u32 {
    let first = filling_at(pair.x);
    let second = filling_at(pair.y);
    if first.volume == 0 || second.volume == 0 {
        return last;
    }
    let way = inward(second) - inward(first);
    let normal = way / max(length(way), 1e-12);
    let apart = dot(second.centroid - first.centroid, normal);
    let gap = apart - half_thickness(first, normal) - half_thickness(second, normal) - GAP_BIAS;
    let lightness = vec2f(lightness_at(pair.x), lightness_at(pair.y));
    let travel = distance(velocities[pair.x].xyz, velocities[pair.y].xyz) * step.dt;
    let bond = bond_between(vec2u(vec2i(body_at(pair.x), body_at(pair.y))));
    if (bond == NOBODY && gap - travel >= BODY_REACH) || lightness.x + lightness.y == 0 {
        return last;
    }
    let number = atomicAdd(&status.body_contacts, 1u);
    if number >= step.body_contact_room {
        return last;
    }
    let friction = sqrt(blocks[pair.x / CELLS].friction * blocks[pair.y / CELLS].friction);
    let recovery = max(-gap - MOST_OVERLAP, 0) * step.refill_rate;
    let shares = lightness / (lightness.x + lightness.y);
    let area = sqrt(first.volume * second.volume);
    var strength = 0.0;
    if bond != NOBODY {
        strength = area * (lightness.x + lightness.y) * (bonds[bond].glue * step.stress_scale);
    }
    body_contacts[number] = BodyContact(normal, max(gap, 0), pair, shares, friction, recovery, NOBODY, u32(last == NOBODY), bond, area, strength);
    if last != NOBODY {
        body_contacts[last].next = number;
    }
    return number;
}

// It also adds to each body's packing what the others fill. Contacts are counted even when there is no room for them.
@compute @workgroup_size(CELLS)
fn find_body_contacts(thread: Thread) {
    if group_of(thread) >= step.blocks || halted() {
        return;
    }
    let end = blocks[group_of(thread)].overlap_end * CELLS;
    var last = NOBODY;
    for (var first = index_of(thread); first < end; first += CELLS) {
        for (var second = first + CELLS; second < end && nodes[first].mass > 0; second += CELLS) {
            if nodes[second].mass > 0 && body_at(first) != body_at(second) {
                velocities[first].w += moments[second].w;
                velocities[second].w += moments[first].w;
                last = add_body_contact(vec2u(first, second), last);
            }
        }
    }
}

fn change_motion(node: u32, change: vec3f, now: Round) {
    for (var rest = nodes[node].copies; rest != 0; rest &= rest - 1) {
        velocities[copy_of(node, rest)] += vec4f(change, 0);
        velocities[displacement_at(copy_of(node, rest))] += vec4f(change * (now.drift + now.lead), 0);
    }
}

fn has_failed(parted: vec3f) -> bool {
    return length(parted) >= max(GLUE_SLIP * step.refill_rate * step.dt, LEAST_SLIP);
}

fn glued_change(wanted: vec3f, normal: vec3f, most: f32, friction: f32) -> vec3f {
    let push = dot(wanted, normal);
    let shear = wanted - normal * push;
    return normal * max(push, -most) + shear * min((most + max(push, 0) * friction) / max(length(shear), 1e-18), 1);
}

// Corrects nodes that have been kicked and have drifted as if they were free.
@compute @workgroup_size(CELLS)
fn resolve_body_contacts(thread: Thread) {
    if index_of(thread) >= atomicLoad(&status.body_contacts) || halted() || body_contacts[index_of(thread)].is_first == 0 {
        return;
    }
    let now = round_of(status.node_round);
    for (var number = index_of(thread); number != NOBODY; number = body_contacts[number].next) {
        let contact = body_contacts[number];
        let relative = velocities[contact.pair.y].xyz - velocities[contact.pair.x].xyz;
        let moved = velocities[displacement_at(contact.pair.y)].xyz - velocities[displacement_at(contact.pair.x)].xyz;
        let outward = dot(relative, contact.normal);
        let apart = contact.gap + dot(moved, contact.normal) - outward * now.drift - contact.recovery * now.progress * step.dt;
        let approach = contact.recovery - outward - max(apart, 0) / now.substep;
        let slip = relative - contact.normal * outward;
        var change = contact.normal * max(approach, 0) - slip * saturate(approach * contact.friction / max(length(slip), 1e-18));
        let parted = moved - relative * now.drift;
        let holds = contact.bond != NOBODY && !has_failed(parted);
        if holds {
            change = glued_change(-relative - parted / now.substep, contact.normal, contact.strength * now.kick, contact.friction);
        }
        if holds || approach > 0 {
            change_motion(contact.pair.x, change * -contact.shares.x, now);
            change_motion(contact.pair.y, change * contact.shares.y, now);
        }
    }
}

// After the substeps.
@compute @workgroup_size(CELLS)
fn weigh_bonds(thread: Thread) {
    if index_of(thread) >= atomicLoad(&status.body_contacts) || halted() || body_contacts[index_of(thread)].bond == NOBODY {
        return;
    }
    let contact = body_contacts[index_of(thread)];
    let area = u32(contact.area * AREA_UNITS);
    atomicAdd(&bonds[contact.bond].area, area);
    if has_failed(velocities[displacement_at(contact.pair.y)].xyz - velocities[displacement_at(contact.pair.x)].xyz) {
        atomicAdd(&bonds[contact.bond].failed_area, area);
    }
}
