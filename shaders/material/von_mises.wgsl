// The twin of src/material/von_mises.rs.

fn moduli_of(c: Coefficients, log_jp: f32) -> Moduli {
    return constant_moduli(c);
}

fn return_map(c: Coefficients, state: ptr<function, State>, dt: f32) -> mat3x3f {
    let moduli = constant_moduli(c);
    let hardening = c.rest.x;
    var log_strain = half_ln_1p((*state).strain);
    let shear = deviator(log_strain);
    let strength = strength_of(c, *state).x;
    let flow = (2 * moduli.shear * norm(shear) - strength) / (2 * moduli.shear + hardening * (2.0 / 3));
    if flow > 0 {
        log_strain -= shear * (flow / norm(shear));
        (*state).strain = exp_m1_twice(log_strain);
        (*state).plastic_strain += flow * UNIAXIAL;
    }
    return stress_from_log(moduli, log_strain);
}

fn strength_of(c: Coefficients, state: State) -> vec2f {
    return vec2f((c.own.z + c.rest.x * state.plastic_strain) * UNIAXIAL, 0);
}

fn cell_limits(c: Coefficients, strength: vec2f, moduli: Moduli) -> vec2f {
    return vec2f(strength.x, c.rest.x * (2.0 / 3)) / (2 * moduli.shear);
}

fn cell_return_map(c: Coefficients, trial: Cell, dt: f32) -> Cell {
    var cell = trial;
    let size = norm(cell.shear);
    let lost = max(size - (cell.limits.x + cell.limits.y * cell.flow), 0) / max(size * (1 + cell.limits.y), 1e-18);
    cell.shear *= 1 - lost;
    cell.flow += lost * size;
    return cell;
}

fn cell_outcome(ending: Ending) -> Outcome {
    return outcome_of_paste(ending);
}
