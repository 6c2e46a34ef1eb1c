// Contact samples, and their reduction to the constraints on a node.

// Blocks that leave the narrow band must not keep theirs.
@compute @workgroup_size(CELLS)
fn reset_samples(thread: Thread) {
    if group_of(thread) < step.blocks {
        contact_samples[index_of(thread)] = ContactSample(vec3f(NEAR), 0, NO_CLOSEST_POINT);
    }
}

// Adds one page's particles to their sites' contact samples.
@compute @workgroup_size(CELLS)
fn sample_contacts(thread: Thread) {
    let cell = band_cell(thread);
    if cell == ABSENT {
        return;
    }
    let first = sites[cell].first;
    if page.first != 0 || first != NOBODY {
        sample_walls(cell, first);
        if step.has_shapes != 0 {
            sample_shapes(cell, first);
        }
    }
}

fn sample_walls(cell: u32, first: u32) {
    var walls = vec3f(NEAR);
    if page.first == 0 {
        walls = contact_samples[cell].walls;
    }
    let near = select(blocks[cell / CELLS].colliders, 0, first == NOBODY);
    for (var collider = next_of(near, 0); collider < step.colliders; collider = next_of(near, collider + 1)) {
        let wall = wall_at(collider, BEFORE, node_place(cell) + 1, vec3f(0));
        let on_axis = vec3u(largest_axis(abs(wall.xyz))) == vec3u(0, 1, 2);
        let is_near = wall.w - sum(abs(wall.xyz)) / 2 < NEAR;
        for (var particle = select(NOBODY, first, is_near); particle != NOBODY; particle = successor_of(particle)) {
            let height = wall.w + dot(wall.xyz, point_of(particles[particle]));
            if needs_nodes(particle, ClosestPoint(wall.xyz, height, vec3f(0), collider)) {
                walls = select(walls, min(walls, vec3f(height)), on_axis);
            }
        }
    }
    contact_samples[cell].walls = walls;
}

// It also marks the nodes that the sample reaches.
fn sample_shapes(cell: u32, first: u32) {
    var sample = contact_samples[cell];
    if page.first != 0 {
        sample.closest_point = NO_CLOSEST_POINT;
    }
    for (var particle = first; particle != NOBODY; particle = successor_of(particle)) {
        if read_clearance(particle) >= FAR {
            continue;
        }
        let closest_point = read_closest_point(particle);
        let is_nearer = closest_point.distance < min(sample.closest_point.distance, NEAR);
        if closest_point.collider != NO_COLLIDER && is_nearer && needs_nodes(particle, closest_point) {
            sample.closest_point = closest_point;
            sample.height = closest_point.distance - dot(closest_point.normal, point_of(particles[particle]));
        }
    }
    contact_samples[cell] = sample;
    for (var link = 0u; link < 27 && sample.closest_point.collider != NO_COLLIDER; link++) {
        atomicStore(&nodes[neighbour(cell, link_offset(link) + 1)].contact, SAMPLED);
    }
}

// Adds a sample to the face, unless it is out of reach or belongs to another. Says whether it may belong to another.
fn add_sample(face: ptr<function, Face>, sample: ContactSample, offset: vec3f, velocity: vec3f) -> bool {
    let closest_point = sample.closest_point;
    let rise = dot(closest_point.normal, offset);
    let height = sample.height + rise;
    if closest_point.collider == NO_COLLIDER || height >= KERNEL_RADIUS {
        return false;
    }
    let sums = *face;
    let is_same = sums.collider == closest_point.collider && dot(sums.normal, closest_point.normal) > SAME_FACE * sums.weight;
    if sums.weight != 0 && !is_same {
        return true;
    }
    let lead = select(0, step.dt / 2, SUBCYCLED);
    let ahead = clamp((velocity - closest_point.velocity) * lead, vec3f(-MOST_LEAD), vec3f(MOST_LEAD));
    let along = 4 - 3 * (abs(offset) + offset * ahead);
    let weight = along.x * along.y * along.z;
    *face = Face(
        sums.normal + closest_point.normal * weight,
        sums.weight + weight,
        sums.velocity + closest_point.velocity * weight,
        sums.height + height * weight,
        sums.offset + offset * weight,
        sums.rise + rise * weight,
        select(min(sums.distance, closest_point.distance), closest_point.distance, sums.weight == 0),
        closest_point.collider,
    );
    return false;
}

// Adds a face's constraint, if it holds the node, and gives the share of the node's kernel that it leaves open.
fn add_face(constraints: ptr<function, Constraints>, sums: Face, cover: Cover, node: u32) -> f32 {
    if sums.weight == 0 || sums.distance >= NEAR {
        return 1;
    }
    var face = sums;
    let is_rigid = HAS_RIGID_BODIES && colliders[face.collider].body.is_rigid != 0;
    face.velocity = select(face.velocity, vec3f(0), is_rigid);
    let normal = normalize(face.normal);
    let height = face.height / face.weight;
    let shares = shares_at_centres(height);
    let slope = (shares.y - shares.x) / max(share_in_front(height), 1e-30);
    var is_new = height < HELD || dot((*constraints).support.slope, normal) <= SAME_FACE * slope;
    for (var index = 0u; index < (*constraints).count; index++) {
        is_new = is_new && dot((*constraints).all[index].normal, normal) < SAME_FACE;
    }
    let open = select(1, cover.open, is_new);
    if is_new && HAS_TENSION {
        velocities[tension_at(node)].z += colliders[face.collider].body.wetting * slope * cover.bearing;
    }
    if is_new && HAS_SUPPORTS {
        add_support(constraints, slope_along(normal, height) * cover.bearing, face);
    }
    if height >= HELD {
        if is_new {
            add_support(constraints, normal * (slope * cover.bearing), face);
        }
        return open;
    }
    let body = &colliders[face.collider].body;
    var gap = max(face.distance - step.particle_radius - RESTING, 0);
    var pull = 0.0;
    if (*body).stickiness > 0 && gap < STICKY_REACH {
        let top = height + floor(HELD - height);
        let depth = share_in_front(top) + share_in_front(top - 1);
        let mass = nodes[node].mass / nodes[node].share;
        gap = 0;
        pull = (*body).stickiness * step.stress_scale * step.dt * velocities[node].w / (depth * mass);
    }
    let belt = (*body).surface_velocity - normal * dot((*body).surface_velocity, normal);
    let velocity = face.velocity / face.weight + belt - normal * (gap / step.dt);
    insert(constraints, Constraint(normal, (*body).friction, velocity, face.collider, pull, gap, u32(is_rigid)));
    return open;
}

fn add_support(constraints: ptr<function, Constraints>, slope: vec3f, face: Face) {
    let support = (*constraints).support;
    (*constraints).supporter = select((*constraints).supporter, face.collider, length(slope) > length(support.slope));
    (*constraints).support = Support(support.slope + slope, support.rate + dot(slope, face.velocity) / face.weight);
}

fn slope_along(normal: vec3f, height: f32) -> vec3f {
    if any(abs(normal) > vec3f(ALIGNED)) {
        return vec3f(0);
    }
    let raised = max(height, DEEPEST_CENTRE - sum(abs(normal)) / 2);
    var sums = vec4f(0);
    for (var corner = 0u; corner < 8; corner++) {
        let side = vec3f(vec3u(corner, corner >> 1, corner >> 2) & vec3u(1)) * 2 - 1;
        sums += vec4f(side, 1) * share_at_centre(raised + dot(normal, side) / 2);
    }
    let slope = sums.xyz * (2 / sums.w);
    return slope - normal * dot(slope, normal);
}

fn share_at_centre(height: f32) -> f32 {
    let within = clamp(height, -1, 1);
    return 0.5 + within * (1 - abs(within) / 2);
}

fn share_in_front(height: f32) -> f32 {
    return dot(shares_at_centres(height), vec2f(0.5));
}

fn shares_at_centres(height: f32) -> vec2f {
    return vec2f(share_at_centre(height - 0.5), share_at_centre(height + 0.5));
}

// How near a node's particles are to the planes that face along `axis`.
fn gap_along(axis: u32, node: u32) -> f32 {
    var gap = NEAR;
    for (var rest = nodes[node].copies; rest != 0; rest &= rest - 1) {
        for (var link = 0u; link < 27; link++) {
            let cell = neighbour(copy_of(node, rest), link_offset(link) - 1);
            if cell != ABSENT {
                gap = min(gap, contact_samples[cell].walls[axis]);
            }
        }
    }
    return gap;
}

// This and the next give the share of the node's kernel that they leave open.
fn add_walls(constraints: ptr<function, Constraints>, node: u32) -> f32 {
    var open = 1.0;
    let near = blocks[node / CELLS].colliders;
    for (var collider = next_of(near, 0); collider < step.colliders; collider = next_of(near, collider + 1)) {
        let wall = wall_at(collider, BEFORE, node_place(node), vec3f(0));
        if wall.w < KERNEL_RADIUS {
            let pose = colliders[collider].poses[BEFORE];
            let velocity = velocity_of(collider, pose, from_body(collider, node_place(node)));
            let apart = gap_along(largest_axis(abs(wall.xyz)), node);
            let face = Face(wall.xyz, 1, velocity, wall.w, vec3f(0), 0, apart, collider);
            open *= add_face(constraints, face, cover_alone(face), node);
        }
    }
    return open;
}

fn add_shapes(constraints: ptr<function, Constraints>, covers: mat2x3f, node: u32) -> f32 {
    var open = 1.0;
    var left = Unsummed();
    for (var number = 0u; number < FACES && !left.is_empty; number++) {
        open *= add_face(constraints, next_face(&left, node, number), Cover(covers[0][number], covers[1][number]), node);
    }
    return open;
}

fn covers_around(node: u32) -> mat2x3f {
    var outlines = array(NO_FACE, NO_FACE, NO_FACE);
    var left = Unsummed();
    for (var number = 0u; number < FACES; number++) {
        outlines = array(outlines[1], outlines[2], NO_FACE);
        if !left.is_empty {
            outlines[2] = outline_of(next_face(&left, node, number));
        }
    }
    return covers_of(outlines[0], outlines[1], outlines[2]);
}

// The samples around a node that belong to none of the faces so far.
struct Unsummed {
    // For each copy of the node, a bit for each sample.
    links: array<u32, VELOCITY_FIELDS>,
    is_empty: bool,
}

// Faces are summed one at a time, and twice, so that only one is in registers.
fn next_face(left: ptr<function, Unsummed>, node: u32, number: u32) -> Face {
    var face = Face();
    var links = (*left).links;
    var copy = 0u;
    var is_empty = true;
    for (var rest = nodes[node].copies; rest != 0; rest &= rest - 1) {
        let wanted = select(links[copy], (1u << 27) - 1, number == 0);
        links[copy] = add_samples(&face, copy_of(node, rest), wanted, velocities[node].xyz);
        is_empty = is_empty && links[copy] == 0;
        copy++;
    }
    *left = Unsummed(links, is_empty);
    return face;
}

// Gives those of `links` that may belong to another face.
fn add_samples(face: ptr<function, Face>, node: u32, links: u32, velocity: vec3f) -> u32 {
    var left = 0u;
    for (var rest = links; rest != 0; rest &= rest - 1) {
        let offset = link_offset(firstTrailingBit(rest));
        let cell = neighbour(node, offset - 1);
        if cell != ABSENT && add_sample(face, contact_samples[cell], -vec3f(offset), velocity) {
            left |= 1u << firstTrailingBit(rest);
        }
    }
    return left;
}

// Makes a contact of each node that is touched or pinned. They are counted even when there is no room for them.
fn constrain_node(thread: Thread, has_shapes: bool) {
    let node = band_cell(thread);
    if node == ABSENT {
        return;
    }
    let sampled = has_shapes && (atomicExchange(&nodes[node].contact, 0u) == SAMPLED || nodes[node].copies != ALONE);
    if nodes[node].mass == 0 {
        return;
    }
    var covers = mat2x3f();
    if sampled {
        covers = covers_around(node);
    }
    var constraints = Constraints();
    var open = add_walls(&constraints, node);
    if sampled {
        open *= add_shapes(&constraints, covers, node);
    }
    let solid = 1 - open;
    if step.pinned != 0 && pins[node].w != 0 {
        constraints.all[0] = Constraint(vec3f(0), 0, pins[node].xyz, NO_COLLIDER, 0, 0, 0);
        constraints.count = 1;
        constraints.support = Support();
    }
    let is_contact = constraints.count > 0 || (HAS_SUPPORTS && any(constraints.support.slope != vec3f(0)));
    if solid == 0 && !is_contact {
        return;
    }
    velocities[node].w += solid;
    if is_contact {
        let number = atomicAdd(&status.contacts, 1u);
        if number < step.contact_room {
            contacts[number] = ContactNode(constraints, vec3f(0), node);
            atomicStore(&nodes[node].contact, number + 1);
        }
    }
}

@compute @workgroup_size(CELLS)
fn constrain_by_walls(thread: Thread) {
    constrain_node(thread, false);
}

@compute @workgroup_size(CELLS)
fn constrain_by_shapes(thread: Thread) {
    constrain_node(thread, true);
}
