// The twin of src/material/elasticity/hencky_stvk.rs.

fn elastic_stress(moduli: Moduli, strain: mat3x3f) -> mat3x3f {
    return stress_from_log(moduli, half_ln_1p(strain));
}

fn strain_from_stress(moduli: Moduli, stress: mat3x3f) -> mat3x3f {
    return exp_m1_twice(log_from_stress(moduli, stress));
}

fn principal_of(moduli: Moduli, strains: vec3f) -> Principal {
    return plain_principal(moduli, strains);
}
