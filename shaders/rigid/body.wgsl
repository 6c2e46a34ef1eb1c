// Rigid bodies in the substeps: the twin of src/solver/rigid/mod.rs. Each kernel has a workgroup for each collider.

fn is_first_of_body(thread: Thread) -> bool {
    return thread.lane == 0 && group_of(thread) < step.colliders && !halted();
}

fn receive(body: u32, given: Spatial) {
    rigid_bodies[body].unsettled += given;
    rigid_bodies[body].impulse += given;
}

@compute @workgroup_size(CELLS)
fn begin_rigid_bodies(thread: Thread) {
    let shell = sum_patches(thread).inertia;
    if is_first_of_body(thread) && trace(shell.linear) > 0 {
        let inertia = rigid_bodies[group_of(thread)].inertia;
        let whole = spatial_sum(inertia, shell);
        rigid_bodies[group_of(thread)].least_mobility = spatial_inverse(whole);
        rigid_bodies[group_of(thread)].share = trace(inertia.linear) / trace(whole.linear);
    }
}

@compute @workgroup_size(CELLS)
fn advance_rigid_bodies(thread: Thread) {
    let sums = sum_patches(thread);
    let body = group_of(thread);
    if !is_first_of_body(thread) || rigid_bodies[body].share == 0 {
        return;
    }
    receive(body, sums.given);
    let now = round_of(status.node_round);
    let held = spatial_sum(rigid_bodies[body].inertia, sums.inertia);
    let mobility = spatial_inverse(held);
    let load = rigid_bodies[body].load * now.kick;
    let settling = spatial_product(rigid_bodies[body].least_mobility, rigid_bodies[body].unsettled);
    rigid_bodies[body].unsettled = spatial_product(held, settling);
    let change = restrain(body, mobility, spatial_product(mobility, sums.expected + load) + settling, now);

    let momentum = spatial_product(rigid_bodies[body].inertia, change);
    let restrained = restraining_force(body, false) * now.kick;
    let driven = restraining_force(body, true) * now.kick;
    let gain = momentum - load - driven - (restrained - driven) * rigid_bodies[body].share;
    rigid_bodies[body].unsettled += load + restrained - momentum;
    rigid_bodies[body].velocity += change;
    rigid_bodies[body].gain += gain;
    rigid_bodies[body].earlier_displacement = rigid_bodies[body].displacement;
    rigid_bodies[body].displacement += rigid_bodies[body].velocity * now.drift + change * now.lead;
    rigid_bodies[body].gain_integral += rigid_bodies[body].gain * now.drift + gain * now.lead;
}

@compute @workgroup_size(CELLS)
fn end_rigid_bodies(thread: Thread) {
    let given = sum_patches(thread).given;
    if is_first_of_body(thread) {
        receive(group_of(thread), given);
    }
}
