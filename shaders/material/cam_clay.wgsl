// The twin of src/material/cam_clay.rs.

fn moduli_of(c: Coefficients, log_jp: f32) -> Moduli {
    return constant_moduli(c);
}

fn return_map(c: Coefficients, state: ptr<function, State>, dt: f32) -> mat3x3f {
    let moduli = constant_moduli(c);
    let excess = volume_excess((*state).strain);
    let shape = deviator((*state).strain);
    let shear_modulus = moduli.shear / (dilation(excess) + 1);
    let crushing = crushing_pressure(c.rest.x, (*state).log_jp);
    let returned = returned_of(c, crushing, -excess / 2, norm(shape) * shear_modulus / moduli.bulk);
    if returned.yielded {
        (*state).log_jp += (ln_1p(excess) - ln_1p(-2 * min(returned.hardened_at, 0.499999))) / 2;
        (*state).plastic_strain += norm(shape) * (1 - returned.kept) * (UNIAXIAL / 2);
        (*state).strain = with_volume(shape * returned.kept, -2 * returned.pressure);
    }
    return shape * (shear_modulus * returned.kept) - spherical(returned.pressure * moduli.bulk);
}

fn strength_of(c: Coefficients, state: State) -> vec2f {
    return vec2f(crushing_pressure(c.rest.x, state.log_jp) * c.own.y, max(state.log_jp, 0));
}

fn cell_limits(c: Coefficients, strength: vec2f, moduli: Moduli) -> vec2f {
    return vec2f(strength.x / moduli.bulk, strength.y);
}

fn cell_return_map(c: Coefficients, trial: Cell, dt: f32) -> Cell {
    var cell = trial;
    let damage = max(cell.flow, 0) + min(cell.flow + cell.limits.y, 0);
    let crushing = max(cell.limits.x - c.rest.x * damage, LEAST_CRUSHING);
    let shear = norm(cell.shear) * 2 * cell.moduli.shear / max(cell.moduli.bulk, 1e-30);
    let returned = returned_of(c, crushing, -cell.volume, shear);
    if returned.yielded {
        cell.flow += cell.volume + returned.hardened_at;
        cell.shear *= returned.kept;
        cell.volume = -returned.pressure;
    }
    return cell;
}

fn cell_outcome(ending: Ending) -> Outcome {
    let change = ln_1p(max(ending.cell.volume - ending.first_volume, -0.95));
    return Outcome(outcome_of(ending, change, 0).xy, ending.cell.flow);
}

fn crushing_pressure(hardening: f32, log_jp: f32) -> f32 {
    let grown = exp_m1(clamp(-log_jp * hardening, 0, 10));
    return (grown + grown / (grown + 1)) / 2 + LEAST_CRUSHING;
}

struct Returned {
    yielded: bool,
    pressure: f32,
    kept: f32,
    hardened_at: f32,
}

fn returned_of(c: Coefficients, crushing: f32, trial_pressure: f32, trial_shear: f32) -> Returned {
    let tensile_ratio = c.rest.z;
    let tearing = -tensile_ratio * crushing;
    let shear = trial_shear * sqrt(3 * tensile_ratio + 1.5) / c.rest.y;
    let pressure = clamp(trial_pressure, tearing, crushing);
    let strength = sqrt(max((pressure - tearing) * (crushing - pressure), 0));
    let past_tip = pressure != trial_pressure;
    let centre = (crushing + tearing) / 2;
    let offset = pressure - centre;
    let along_ray = centre + offset * (crushing - centre) / max(length(vec2f(offset, shear)), 1e-18);
    let kept = min(strength / max(shear, 1e-18), 1);
    return Returned(past_tip || strength < shear, pressure, kept, select(along_ray, pressure, past_tip));
}
