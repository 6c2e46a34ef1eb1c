// The twin of src/material/snow.rs.

fn moduli_of(c: Coefficients, log_jp: f32) -> Moduli {
    let factor = exp(clamp(-c.rest.z * exp_m1(min(log_jp, 10)), -MOST_HARDENING, MOST_HARDENING));
    return Moduli(c.own.x * factor, c.own.y * factor);
}

fn return_map(c: Coefficients, state: ptr<function, State>, dt: f32) -> mat3x3f {
    let least = c.rest.x;
    let most = c.rest.y;
    var log_strain = half_ln_1p((*state).strain);
    if !is_positive_definite(log_strain - spherical(least)) || !is_positive_definite(spherical(most) - log_strain) {
        let eigen = eigen_of(log_strain);
        let lost = eigen.values - clamp(eigen.values, vec3f(least), vec3f(most));
        log_strain -= with_values(eigen, lost);
        (*state).strain = exp_m1_twice(log_strain);
        (*state).plastic_strain += length(lost - sum(lost) / 3) * UNIAXIAL;
        (*state).log_jp += sum(lost);
    }
    return stress_from_log(moduli_of(c, (*state).log_jp), log_strain);
}
