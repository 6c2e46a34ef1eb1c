// The twin of src/material/water.rs.

fn moduli_of(c: Coefficients, log_jp: f32) -> Moduli {
    return constant_moduli(c);
}

fn return_map(c: Coefficients, state: ptr<function, State>, dt: f32) -> mat3x3f {
    (*state).strain = strain_of(min(determinant_excess((*state).strain), 2 * c.rest.x));
    return elastic_stress(constant_moduli(c), (*state).strain);
}

fn swelling(packing: f32, shear: f32, refill: f32) -> f32 {
    return uncrowding(packing, CROWDED_WATER, refill) - settling(LOOSE_WATER - packing, shear * SETTLING_WATER, refill);
}

fn cell_return_map(c: Coefficients, trial: Cell, dt: f32) -> Cell {
    var cell = trial;
    cell.volume = min(cell.volume, c.rest.x);
    return cell;
}

fn cell_outcome(ending: Ending) -> Outcome {
    return outcome_of_loose_material(ending);
}
