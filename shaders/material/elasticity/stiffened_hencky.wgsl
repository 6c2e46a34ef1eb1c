// The twin of src/material/elasticity/stiffened_hencky.rs. A vec2f holds a shear's norm and a trace.

fn parts_of(log_strain: mat3x3f) -> vec2f {
    return vec2f(max(norm(deviator(log_strain)), KNEE), trace(log_strain));
}

fn equivalent_strains(parts: vec2f) -> vec2f {
    let excess = max(parts - KNEE, vec2f(0));
    return parts + STIFFENING * excess * excess;
}

fn slopes_at(equivalent: vec2f) -> vec2f {
    return sqrt(1 + 4 * STIFFENING * max(equivalent - KNEE, vec2f(0)));
}

fn with_gains(log_strain: mat3x3f, parts: vec2f, gains: vec2f) -> mat3x3f {
    return log_strain + deviator(log_strain) * (gains.x / parts.x) + spherical(gains.y / 3);
}

fn elastic_stress(moduli: Moduli, strain: mat3x3f) -> mat3x3f {
    let log_strain = half_ln_1p(strain);
    let parts = parts_of(log_strain);
    return stress_from_log(moduli, with_gains(log_strain, parts, equivalent_strains(parts) - parts));
}

fn strain_from_stress(moduli: Moduli, stress: mat3x3f) -> mat3x3f {
    let log_strain = log_from_stress(moduli, stress);
    let parts = parts_of(log_strain);
    let excess = max(parts - KNEE, vec2f(0));
    return exp_m1_twice(with_gains(log_strain, parts, 2 * excess / (slopes_at(parts) + 1) - excess));
}

fn principal_of(moduli: Moduli, strains: vec3f) -> Principal {
    let logs = vec3f(ln_1p(strains.x), ln_1p(strains.y), ln_1p(strains.z)) / 2;
    let shear = logs - sum(logs) / 3;
    let size = max(length(shear), KNEE);
    let equivalent = equivalent_strains(vec2f(size, sum(logs)));
    let slopes = slopes_at(equivalent);
    let secant = moduli.shear * equivalent.x / size;
    let along = 2 * (moduli.shear * slopes.x - secant) / (size * size);
    let plain = plain_principal(Moduli(secant, moduli.bulk * slopes.y), strains);
    return Principal(
        2 * secant * shear + moduli.bulk * equivalent.y,
        plain.slope + outer(shear * along, shear),
        plain.shear,
    );
}

fn tangent_moduli(moduli: Moduli, stress: mat3x3f) -> Moduli {
    let slopes = slopes_at(parts_of(log_from_stress(moduli, stress)));
    return Moduli(moduli.shear * slopes.x, moduli.bulk * slopes.y);
}
