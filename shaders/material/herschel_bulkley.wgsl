// The twin of src/material/herschel_bulkley.rs.

fn moduli_of(c: Coefficients, log_jp: f32) -> Moduli {
    return constant_moduli(c);
}

fn drained(rate: f32, relaxation: f32, power: f32) -> f32 {
    if power == 1 || relaxation == 0 {
        return relaxation / (relaxation + 1);
    }
    let log_decay = (power - 1) * log(max(rate, 1e-30)) + log(max(relaxation, 1e-30));
    var log_kept = min(-log_decay / power, 0);
    for (var iteration = 0; iteration < 8; iteration++) {
        let change = exp_m1(log_kept);
        let flow = exp(power * log_kept + log_decay);
        let correction = ln_1p(change + flow) * (change + flow + 1) / (power * flow + change + 1);
        log_kept -= correction;
        if correction <= 2e-3 {
            break;
        }
    }
    return -exp_m1(log_kept);
}

fn return_map(c: Coefficients, state: ptr<function, State>, dt: f32) -> mat3x3f {
    let moduli = constant_moduli(c);
    let viscosity = c.rest.x;
    let excess = volume_excess((*state).strain);
    var shape = deviator((*state).strain);
    let shear_modulus = moduli.shear / (dilation(excess) + 1);
    let overstress = norm(shape) * shear_modulus - c.own.z * UNIAXIAL;
    if overstress > 0 {
        let stiffness = shear_modulus * (trace((*state).strain) * (2.0 / 3) + 2);
        let lost = overstress * drained(overstress / viscosity, stiffness * dt / viscosity, c.rest.y) / shear_modulus;
        shape *= 1 - lost / norm(shape);
        (*state).plastic_strain += lost * (UNIAXIAL / 2);
        (*state).strain = with_volume(shape, excess);
    }
    return shape * shear_modulus + spherical(moduli.bulk * excess / 2);
}

fn swelling(packing: f32, shear: f32, refill: f32) -> f32 {
    return uncrowding(packing, CROWDED_PASTE, refill);
}

fn strength_of(c: Coefficients, state: State) -> vec2f {
    return vec2f(c.own.z * UNIAXIAL, 0);
}

fn cell_limits(c: Coefficients, strength: vec2f, moduli: Moduli) -> vec2f {
    return vec2f(strength.x / (2 * moduli.shear), 2 * moduli.shear / c.rest.x);
}

fn cell_return_map(c: Coefficients, trial: Cell, dt: f32) -> Cell {
    var cell = trial;
    let size = norm(cell.shear);
    let excess = size - cell.limits.x;
    if excess > 0 {
        let lost = excess * drained(max(excess, 1e-12) * cell.limits.y, cell.limits.y * dt, c.rest.y);
        cell.shear *= 1 - lost / max(size, 1e-18);
        cell.flow += lost;
    }
    return cell;
}

fn cell_outcome(ending: Ending) -> Outcome {
    return outcome_of_paste(ending);
}
