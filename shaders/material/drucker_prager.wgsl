// The twin of src/material/drucker_prager.rs.

fn moduli_of(c: Coefficients, log_jp: f32) -> Moduli {
    return constant_moduli(c);
}

fn return_map(c: Coefficients, state: ptr<function, State>, dt: f32) -> mat3x3f {
    let moduli = constant_moduli(c);
    let friction = c.own.z;
    let cohesion = c.own.w * max(1 - (*state).log_jp / PARTED, 0);
    let trial = half_ln_1p((*state).strain);
    let expansion = trace(trial) + (*state).log_jp;
    let volumetric = min(expansion, cohesion / (friction * moduli.bulk));
    let strength = max(cohesion - friction * moduli.bulk * volumetric, 0) * sqrt(2.0);
    let size = norm(deviator(trial));
    let kept = min(size, strength / (2 * moduli.shear));
    let log_strain = deviator(trial) * (kept / max(size, 1e-18)) + spherical(volumetric / 3);
    if kept < size || volumetric < expansion || (*state).log_jp > 0 {
        (*state).strain = exp_m1_twice(log_strain);
    }
    (*state).plastic_strain += (size - kept) * UNIAXIAL;
    (*state).log_jp = expansion - volumetric;
    return stress_from_log(moduli, log_strain);
}
