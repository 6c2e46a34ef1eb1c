// The twin of src/material/elasticity/split_neo_hookean.rs.

fn volume_excess(strain: mat3x3f) -> f32 {
    return max(determinant_excess(strain), LEAST_EXCESS);
}

fn dilation(excess: f32) -> f32 {
    return exp_m1(ln_1p(excess) / 3);
}

fn with_volume(shape: mat3x3f, excess: f32) -> mat3x3f {
    let size = norm(shape);
    let slope = -size * size / 2;
    let offset = determinant(shape) - excess;
    var mean = dilation(excess) + size * min(size / (2 * (dilation(excess) + 1)), 0.82);
    for (var iteration = 0; iteration < 24; iteration++) {
        let m = mean + 1;
        let change = (((mean + 3) * mean + 3) * mean + (slope * m + offset)) / max(3 * m * m + slope, 1e-6);
        mean -= change;
        if change <= (abs(mean) + size) * (8 * EPSILON) {
            break;
        }
    }
    return shape + spherical(mean);
}

fn elastic_stress(moduli: Moduli, strain: mat3x3f) -> mat3x3f {
    let excess = volume_excess(strain);
    return deviator(strain) * (moduli.shear / (dilation(excess) + 1)) + spherical(moduli.bulk * excess / 2);
}

fn strain_from_stress(moduli: Moduli, stress: mat3x3f) -> mat3x3f {
    let excess = max(trace(stress) / (1.5 * moduli.bulk), LEAST_EXCESS);
    return with_volume(deviator(stress) * ((dilation(excess) + 1) / moduli.shear), excess);
}

fn principal_of(moduli: Moduli, strains: vec3f) -> Principal {
    let excess = volume_excess(diagonal(strains));
    let shear = moduli.shear / (dilation(excess) + 1);
    let mean = sum(strains) / 3;
    let shape = strains - mean;
    let coupling = (outer(shape + (mean + 1), vec3f(1)) + outer(vec3f(1), shape)) * (2.0 / 3);
    return Principal(
        shear * shape + moduli.bulk * excess / 2,
        (diagonal(2 * (strains + 1)) - coupling) * shear + outer(vec3f(moduli.bulk * (excess + 1)), vec3f(1)),
        vec3f(shear),
    );
}

fn stiffening(stress: mat3x3f) -> f32 {
    return 2 * magnitude(stress);
}
