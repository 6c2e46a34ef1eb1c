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

fn strength_of(c: Coefficients, state: State) -> vec2f {
    let growth = exp_m1(min(state.log_jp, 0));
    return vec2f(c.rest.z * (growth + 1), max(c.rest.z * growth + MOST_HARDENING, 0));
}

fn cell_return_map(c: Coefficients, trial: Cell, dt: f32) -> Cell {
    var cell = trial;
    let widening = clamp(-cell.flow * cell.limits.x, 0, cell.limits.y) / 2 + 1;
    let bounds = c.rest.xy * widening * widening - cell.volume / 3;
    let room = min(bounds.y, -bounds.x);
    if abs(room) * room < contract(cell.shear, cell.shear) * (2.0 / 3) {
        let lost = excess_over(cell.shear, bounds.x, bounds.y);
        cell.shear -= deviator(lost);
        cell.volume -= trace(lost);
        cell.flow += trace(lost);
    }
    return cell;
}
