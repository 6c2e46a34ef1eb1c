// The gradient of the incremental potential.

@compute @workgroup_size(CELLS)
fn move_nodes(thread: Thread) {
    if has_mass(thread) {
        velocities[index_of(thread)] += vec4f(step.share * read_vector(index_of(thread), SOLUTION), 0);
    }
}

fn longer(a: vec3f, b: vec3f) -> vec3f {
    return select(a, b, dot(b, b) > dot(a, a));
}

// The twin of Constraint::new in src/solver/collision/contact.rs. It stores the constraint and gives the residual.
fn constrain(number: u32, velocity: vec3f, gradient: vec3f, stiffness: f32) -> vec3f {
    let node = contacts[number].node;
    var contact = resolve(number, velocity - gradient / stiffness, mass_of(node) / stiffness);
    let slip = (contact.velocity - contact.stuck) * f32(contact.braking > 0);
    let direction = unit_or(slip, vec3f(0));
    for (var k = 0u; k < contacts[number].constraints.count; k++) {
        let constraint = contacts[number].constraints.all[k];
        contact.braking = max(contact.braking - constraint.friction * max(dot(constraint.velocity - velocity, constraint.normal), 0), 0);
    }
    let with_friction = gradient + (direction * contact.braking + contact.tearing) * stiffness;
    let shortfall = contact.velocity - velocity;
    let residual = contact.freedom * with_friction - (shortfall - contact.freedom * shortfall) * stiffness;
    let last_slip = linearised_contacts[number].last_slip;
    if dot(direction, last_slip) < 0 {
        contact = stuck_at(contact.stuck);
    }
    let freedom = contact.freedom;
    let change = contact.velocity - velocity;
    let held = spherical(1) - freedom;
    let normal = unit_or(longer(longer(held[0], held[1]), held[2]), vec3f(0));
    let resistance = stiffness * contact.braking / max(max(length(slip), 1e-4 * contact.braking), 1e-30);
    let turn = freedom * cross(normal, freedom * direction) * sqrt(resistance);
    linearised_contacts[number] = LinearisedContact(freedom, change - freedom * change, freedom * direction, last_slip);
    contacts[number].reaction = gradient - residual;
    write_vector(node, TURN, turn);
    write_vector(node, RESIDUAL, freedom * with_friction);
    return residual;
}

@compute @workgroup_size(CELLS)
fn balance_nodes(thread: Thread) {
    var term = mat2x4f();
    if has_mass(thread) {
        let node = index_of(thread);
        let mass = mass_of(node);
        let velocity = velocities[node].xyz;
        let response = velocity - read_vector(node, FREE_FLIGHT);
        let change = read_vector(node, SOLUTION);
        let elastic = divergence(node);
        var residual = mass * response + elastic.xyz;
        let contact = contact_of(node);
        if contact == 0 {
            write_vector(node, RESIDUAL, residual);
            term[1].x = dot(residual, change);
        } else {
            residual = constrain(contact - 1, velocity, residual, mass + elastic.w);
        }
        let squares = vec3f(dot(response, response), dot(velocity, velocity), dot(change, change));
        let weight = select(mass, mass + elastic.w, step.has_coarse_grids != 0);
        term[0] = vec4f(dot(residual / weight, residual), mass * squares);
        term[1].y = term[0].y * (mass / weight);
        vectors[vector_at(node, PRECONDITIONED)] = vec4f(mass * response, mass + elastic.w);
    }
    add_to_sums(thread, term);
}

@compute @workgroup_size(CELLS)
fn total_balance(@builtin(local_invocation_index) lane: u32) {
    let sums = grid_sums(lane);
    if lane == 0 {
        status.balance = array(sums[0].x, sums[0].y, sums[0].z, sums[0].w, sums[1].x, sums[1].y);
    }
}
