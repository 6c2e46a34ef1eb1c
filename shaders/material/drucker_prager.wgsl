// The twin of src/material/drucker_prager.rs.

fn moduli_of(c: Coefficients, log_jp: f32) -> Moduli {
    return constant_moduli(c);
}

fn return_map(c: Coefficients, state: ptr<function, State>, dt: f32) -> mat3x3f {
    let moduli = constant_moduli(c);
    let friction = c.own.z;
    let cohesion = strength_of(c, *state).y;
    let trial = half_ln_1p((*state).strain);
    let expansion = trace(trial) + (*state).log_jp;
    let volumetric = min(expansion, cohesion / (friction * moduli.bulk));
    let strength = max(cohesion - friction * moduli.bulk * volumetric, 0) * sqrt(2.0);
    let size = norm(deviator(trial));
    let kept = min(size, strength / (2 * moduli.shear));
    let log_strain = deviator(trial) * (kept / max(size, 1e-18)) + spherical(volumetric / 3);
    if kept < size || volumetric < expansion || (*state).log_jp != 0 {
        (*state).strain = exp_m1_twice(log_strain);
    }
    (*state).plastic_strain += (size - kept) * UNIAXIAL;
    (*state).log_jp = expansion - volumetric;
    return stress_from_log(moduli, log_strain);
}

fn swelling(packing: f32, shear: f32, refill: f32) -> f32 {
    let inside = min(1 - packing, (packing - SURFACE_GRAINS) * 4);
    let shortfall = max(LOOSE_GRAINS - packing, inside);
    return uncrowding(packing, CROWDED_GRAINS, refill) - settling(shortfall, shear * SETTLING_GRAINS, refill);
}

fn strength_of(c: Coefficients, state: State) -> vec2f {
    return vec2f(c.own.z, c.own.w * max(1 - state.log_jp / PARTED, 0));
}

fn cell_limits(c: Coefficients, strength: vec2f, moduli: Moduli) -> vec2f {
    let grip = max(strength.x, 1e-6) * moduli.bulk;
    return vec2f(strength.y / grip, grip / (moduli.shear * sqrt(2.0)));
}

fn cell_return_map(c: Coefficients, trial: Cell, dt: f32) -> Cell {
    var cell = trial;
    cell.volume = min(cell.volume, cell.limits.x);
    cell.shear *= min((cell.limits.x - cell.volume) * cell.limits.y / max(norm(cell.shear), 1e-18), 1);
    return cell;
}

fn cell_outcome(ending: Ending) -> Outcome {
    return outcome_of_loose_material(ending);
}
