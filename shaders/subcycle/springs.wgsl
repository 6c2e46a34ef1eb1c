// The springs of solids in the substeps: the twin of src/backend/cpu/subcycle/springs.rs.
//
// Each cell has a list of them. Their numbers differ from run to run, and their order in a list does not.

// Adds the springs of one page's particles to their cells' lists. They are counted even when there is no room for them.
@compute @workgroup_size(CELLS)
fn find_springs(thread: Thread) {
    let cell = band_cell(thread);
    if cell == ABSENT {
        return;
    }
    for (var corner = 0u; corner < 8; corner++) {
        let site = neighbour(cell, -corner_offset(corner));
        if site == ABSENT {
            continue;
        }
        for (var particle = sites[site].first; particle != NOBODY; particle = successor_of(particle)) {
            let lever = fraction_of(particles[particle]) - vec3f(corner_offset(corner));
            if all(lever >= vec3f(-0.5)) && all(lever < vec3f(0.5)) {
                add_spring(cell, particle, lever);
            }
        }
    }
}

@compute @workgroup_size(CELLS)
fn clear_springs(thread: Thread) {
    if band_cell(thread) != ABSENT {
        spring_lists[band_cell(thread)] = NOBODY;
    }
}

fn add_spring(cell: u32, particle: u32, lever: vec3f) {
    var surface = sprung_surface(particle);
    if surface.collider == NO_COLLIDER {
        return;
    }
    let collider = surface.collider;
    let normal = surface.normal;
    if is_plane(collider) {
        let place = from_body(collider, origin_of(read_position(particle)));
        surface.velocity = velocity_of(collider, colliders[collider].poses[BEFORE], place);
    }
    let touch = read_particle(particle, spring_plane());
    let radius = select(step.particle_radius, touch.w, touch.w > 0);
    let squeeze = max(dot(touch.xyz, normal), 0);
    let clear = surface.distance - radius - select(0, TOUCHING, squeeze > 0);
    let speed = distance(read_motion(particle).velocity, surface.velocity) + abs(dot(step.gravity, normal)) * step.dt / 2;
    if clear >= SPRING_REACH + speed * step.dt {
        return;
    }
    let number = atomicAdd(&status.springs, 1u);
    if number >= step.spring_room {
        return;
    }
    var moduli = page.coefficients[0].xy;
    if has_coefficients() {
        moduli = read_particle(particle, coefficients_plane()).xy;
    }
    let stiffness = SPRING_STIFFNESS * max(2 * moduli.x, 3 * moduli.y) * read_volume(particle) * step.stress_scale;
    let belt = colliders[collider].body.surface_velocity;
    let gap = max(clear, 0) - squeeze;
    let anchor = touch.xyz - normal * dot(touch.xyz, normal);
    springs[number] = Spring(
        lever, radius,
        normal, gap,
        surface.velocity + belt - normal * dot(belt, normal), colliders[collider].body.friction,
        anchor, stiffness,
        anchor + normal * max(-gap, 0), collider,
        vec3f(0), spring_lists[cell],
        page.number, particle,
    );
    spring_lists[cell] = number;
}

fn foot_of(spring: u32) -> vec3f {
    return springs[spring].lever - springs[spring].normal * springs[spring].radius;
}

// This thread's cell in a dispatch over the narrow band, or ABSENT if it has no spring.
fn sprung_cell(thread: Thread) -> u32 {
    let cell = band_cell(thread);
    if cell == ABSENT || spring_lists[cell] == NOBODY {
        return ABSENT;
    }
    return cell;
}

// Softens the springs of a cell whose corners are too light for them.
@compute @workgroup_size(CELLS)
fn begin_springs(thread: Thread) {
    let cell = sprung_cell(thread);
    if cell == ABSENT {
        return;
    }
    var swing = 0.0;
    for (var corner = 0u; corner < 8; corner++) {
        let node = neighbour(cell, corner_offset(corner));
        let lightness = nodes[node].share / max(nodes[node].mass, 1e-30);
        for (var spring = spring_lists[cell]; spring != NOBODY; spring = springs[spring].next) {
            let weights = 0.125 + corner_side(corner) * mat2x3f(springs[spring].lever, foot_of(spring)) / 4;
            swing += springs[spring].stiffness * max(weights.x * weights.x, weights.y * weights.y) * lightness;
        }
    }
    let substep = round_of(0).substep;
    let softening = STIFFEST_SPRINGS / max(swing * substep * substep, STIFFEST_SPRINGS);
    for (var spring = spring_lists[cell]; spring != NOBODY; spring = springs[spring].next) {
        springs[spring].stiffness *= softening;
    }
}

// After the cells' own forces, which it adds to.
@compute @workgroup_size(CELLS)
fn press_springs(thread: Thread) {
    let cell = sprung_cell(thread);
    if cell == ABSENT {
        return;
    }
    let centre = centre_of(cell, displacement_at(0));
    let now = round_of(status.cell_round);
    var total = vec3f(0);
    var moment = mat3x3f();
    for (var number = spring_lists[cell]; number != NOBODY; number = springs[number].next) {
        let spring = springs[number];
        let moved = centre.mean.xyz + centre.gradient * spring.lever - spring.velocity * (now.progress * step.dt);
        let squeeze = max(-spring.gap - dot(moved, spring.normal), 0);
        let at_foot = moved - centre.gradient * spring.normal * spring.radius;
        let slip = at_foot - spring.normal * dot(at_foot, spring.normal) - spring.anchor;
        let held = slip * min(spring.friction * squeeze / max(length(slip), 1e-18), 1);
        let stretch = spring.normal * squeeze - held;
        let force = (stretch + (stretch - spring.stretch) * SPRING_LEAD) * spring.stiffness;
        let twist = (spring.normal * dot(force, spring.normal) - force) * spring.radius;
        springs[number].anchor = spring.anchor + (slip - held);
        springs[number].stretch = stretch;
        springs[number].impulse = spring.impulse + force * now.kick;
        total += force;
        moment += outer(force, spring.lever) + outer(twist, spring.normal);
    }
    corner_forces[force_at(cell, 0)] += vec4f(moment * corner_side(0) / 4, 0);
    corner_forces[force_at(cell, 1)] += vec4f(moment * corner_side(1) / 4, 0);
    corner_forces[force_at(cell, 2)] += vec4f(moment * corner_side(2) / 4, 0);
    corner_forces[force_at(cell, 3)] += vec4f(moment * corner_side(3) / 4, 0);
    corner_forces[force_at(cell, EVEN_FORCE)] = vec4f(total / 8, 0);
}

// Gives one page's particles their springs' stretch, which `deform_particles` has cleared.
@compute @workgroup_size(CELLS)
fn keep_springs(thread: Thread) {
    let spring = index_of(thread);
    if spring < atomicLoad(&status.springs) && !halted() && springs[spring].page == page.number {
        let particle = springs[spring].particle;
        write_particle(particle, spring_plane(), vec4f(springs[spring].stretch, read_particle(particle, spring_plane()).w));
    }
}

// Adds to what `sum_reactions` has found.
@compute @workgroup_size(CELLS)
fn sum_spring_reactions(thread: Thread) {
    let collider = group_of(thread) / REACTION_GROUPS;
    let counts = is_touched(collider);
    var term = mat2x4f();
    for (var entry = group_of(thread) % REACTION_GROUPS; entry < step.band_blocks && counts; entry += REACTION_GROUPS) {
        let cell = blocks[entry].band * CELLS + thread.lane;
        for (var spring = spring_lists[cell]; spring != NOBODY; spring = springs[spring].next) {
            if springs[spring].collider == collider {
                term += impulse_at(from_body(collider, node_place(cell)) + 0.5 + foot_of(spring), -springs[spring].impulse);
            }
        }
    }
    add_reaction(thread, term, counts);
}
