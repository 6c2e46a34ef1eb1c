// What hencky_stvk.wgsl and stiffened_hencky.wgsl share.

fn lame(moduli: Moduli) -> f32 {
    return moduli.bulk - moduli.shear * (2.0 / 3);
}

fn stress_from_log(moduli: Moduli, log_strain: mat3x3f) -> mat3x3f {
    return log_strain * (2 * moduli.shear) + spherical(lame(moduli) * trace(log_strain));
}

fn log_from_stress(moduli: Moduli, stress: mat3x3f) -> mat3x3f {
    return deviator(stress) * (0.5 / moduli.shear) + spherical(trace(stress) / (9 * moduli.bulk));
}

fn plain_principal(moduli: Moduli, strains: vec3f) -> Principal {
    let twice_log = vec3f(ln_1p(strains.x), ln_1p(strains.y), ln_1p(strains.z));
    let smaller = min(strains.xxy, strains.yzz) + 1;
    let excess = max(abs(strains.xxy - strains.yzz) / smaller, vec3f(1e-12));
    return Principal(
        moduli.shear * twice_log + lame(moduli) * sum(twice_log) / 2,
        outer(vec3f(lame(moduli)), vec3f(1)) + spherical(2 * moduli.shear),
        moduli.shear * vec3f(ln_1p(excess.x), ln_1p(excess.y), ln_1p(excess.z)) / (excess * smaller),
    );
}

fn stiffening(stress: mat3x3f) -> f32 {
    return magnitude(stress);
}
