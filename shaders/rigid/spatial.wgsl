// Spatial vectors and matrices: the twin of src/solver/rigid/spatial.rs.

// Its columns are the linear part and the angular one.
alias Spatial = mat2x3f;

fn spatial_at(arm: vec3f, force: vec3f) -> Spatial {
    return Spatial(force, cross(arm, force));
}

fn spatial_dot(a: Spatial, b: Spatial) -> f32 {
    return dot(a[0], b[0]) + dot(a[1], b[1]);
}

// The velocity, or the displacement, of the point at the end of `arm`.
fn motion_at(motion: Spatial, arm: vec3f) -> vec3f {
    return motion[0] + cross(motion[1], arm);
}

fn spatial_sum(a: SpatialMatrix, b: SpatialMatrix) -> SpatialMatrix {
    return SpatialMatrix(a.linear + b.linear, a.mixed + b.mixed, a.angular + b.angular);
}

fn spatial_product(m: SpatialMatrix, v: Spatial) -> Spatial {
    return Spatial(m.linear * v[0] + m.mixed * v[1], v[0] * m.mixed + m.angular * v[1]);
}

fn spatial_inverse(m: SpatialMatrix) -> SpatialMatrix {
    let first = scaled_inverse(m.linear);
    let carried = first * m.mixed;
    let angular = scaled_inverse(m.angular - transpose(m.mixed) * carried);
    let mixed = carried * angular * -1.0;
    return SpatialMatrix(first - mixed * transpose(carried), mixed, angular);
}

fn scaled_inverse(m: mat3x3f) -> mat3x3f {
    let scale = 1 / trace(m);
    return symmetric_inverse(m * scale) * scale;
}
