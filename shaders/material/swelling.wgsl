// The twin of src/material/swelling.rs.

fn uncrowding(packing: f32, crowded: f32, refill: f32) -> f32 {
    return refill * max(packing - crowded, 0);
}

fn settling(shortfall: f32, closed: f32, refill: f32) -> f32 {
    return min(closed, refill) * max(shortfall, 0);
}

fn shear_of(increment: mat3x3f) -> f32 {
    return norm(deviator(increment + transpose(increment))) / 2;
}

fn swell(state: ptr<function, State>, increment: mat3x3f, packing: f32, refill: f32) {
    let compression = sqrt(clamp(determinant_excess((*state).strain) + 1, 0, 1));
    let closed = packing * compression * select(1, exp(min((*state).log_jp, MOST_LOG_VOLUME)), HAS_GAPS);
    let shear = shear_of(increment) * select(SMOOTHED_LIQUID_SHEAR, select(1.0, SMOOTHED_SHEAR, EXPLICIT), HAS_SHAPE);
    var swollen = swelling(closed, shear, refill);
    if !HAS_SHAPE {
        swollen += swelling(min(closed, SHEARED_PACKING), 0, min(shear * SHEARED_REFILL, MOST_REFILL));
    }
    if HAS_GAPS && HAS_SHAPE {
        (*state).log_jp -= swollen;
    } else {
        (*state).strain -= ((*state).strain + spherical(1)) * min(swollen * (2.0 / 3), 0.5);
    }
}
