// The scenery and the joints that hold a rigid body: the twin of src/solver/rigid/restraint.rs.

// Finds the forces, and gives what they make of the change of velocity `free`.
fn restrain(body: u32, mobility: SpatialMatrix, free: Spatial, now: Round) -> Spatial {
    let range = rigid_bodies[body].restraints;
    var change = free + spatial_product(mobility, restraining_force(body, false) * now.kick);
    for (var sweep = 0u; sweep < RESTRAINT_SWEEPS; sweep++) {
        var bearing = 0.0;
        for (var number = range.x; number < range.y; number++) {
            let restraint = restraints[number];
            var wanted = restraint.speed;
            var bounds = vec2f(-restraint.bound, restraint.bound);
            if restraint.kind == STOP {
                let moved = spatial_dot(restraint.jacobian, rigid_bodies[body].displacement);
                wanted -= max(restraint.gap + moved - restraint.speed * now.progress * step.dt, 0) / now.substep;
                bounds.x = 0;
            } else if restraint.kind == FRICTION {
                bounds *= bearing;
            }
            let response = spatial_product(mobility, restraint.jacobian * now.kick);
            let shortfall = wanted - spatial_dot(restraint.jacobian, rigid_bodies[body].velocity + change);
            let next = clamp(restraint.force + shortfall / spatial_dot(restraint.jacobian, response), bounds.x, bounds.y);
            change += response * (next - restraint.force);
            restraints[number].force = next;
            bearing = select(bearing, next, restraint.kind == STOP);
        }
    }
    return change;
}

fn restraining_force(body: u32, is_of_motors: bool) -> Spatial {
    var total = Spatial();
    for (var number = rigid_bodies[body].restraints.x; number < rigid_bodies[body].restraints.y; number++) {
        if !is_of_motors || restraints[number].kind == MOTOR {
            total += restraints[number].jacobian * restraints[number].force;
        }
    }
    return total;
}
