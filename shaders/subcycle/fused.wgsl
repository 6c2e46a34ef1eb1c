// The stress in bodies of fused pieces: the twin of `joint_stress` in src/solver/collision/glue.rs.

fn joint_stress(stress: mat3x3f) -> f32 {
    return norm(deviator(stress)) * UNIAXIAL + max(trace(stress) / 3, 0);
}

// After the cells have been strained. An overloaded body fails its bond with itself, and the step is abandoned.
@compute @workgroup_size(CELLS)
fn weigh_fused(thread: Thread) {
    if group_of(thread) >= step.blocks || halted() {
        return;
    }
    let cell = index_of(thread);
    let bond = bond_between(vec2u(u32(body_at(cell))));
    if bond == NOBODY {
        return;
    }
    let first = corner_forces[force_at(cell, 0)].xyz;
    let second = corner_forces[force_at(cell, 1)].xyz;
    let third = corner_forces[force_at(cell, 2)].xyz;
    // The stress times a quarter of the volume, from the forces that it has put on the corners.
    let weighted = mat3x3f(first - second, first - third, second + third) * 0.5;
    if joint_stress(weighted + transpose(weighted)) * 2 > bonds[bond].glue * step.stress_scale * FUSED_SHARE {
        atomicStore(&bonds[bond].failed_area, 1u);
        atomicMax(&status.fastest, step.infinity);
    }
}
