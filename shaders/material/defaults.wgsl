// The twin of the default methods of `Model` and `Elasticity`. A model gets each paragraph whose function its own files lack.

fn tangent_moduli(moduli: Moduli, stress: mat3x3f) -> Moduli {
    return moduli;
}

fn swelling(packing: f32, shear: f32, refill: f32) -> f32 {
    return 0;
}

fn strength_of(c: Coefficients, state: State) -> vec2f {
    return vec2f(0);
}

fn cell_limits(c: Coefficients, strength: vec2f, moduli: Moduli) -> vec2f {
    return strength;
}

fn cell_return_map(c: Coefficients, trial: Cell, dt: f32) -> Cell {
    return trial;
}

fn cell_outcome(ending: Ending) -> Outcome {
    return outcome_of_solid(ending);
}
