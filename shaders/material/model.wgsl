// The twin of src/material/model.rs. It is compiled with one model's file, which defines
//
//     fn moduli_of(c: Coefficients, log_jp: f32) -> Moduli
//     fn return_map(c: Coefficients, state: ptr<function, State>, dt: f32) -> mat3x3f
//
// and any of the functions in defaults.wgsl; with the file of that model's elasticity; and with the model's constants.

// Coefficients 0 to 3, which a particle may have its own of, and 4 to 7.
struct Coefficients {
    own: vec4f,
    rest: vec4f,
}

struct State {
    strain: mat3x3f,
    plastic_strain: f32,
    log_jp: f32,
}

struct Moduli {
    shear: f32,
    bulk: f32,
}

struct Principal {
    stress: vec3f,
    slope: mat3x3f,
    shear: vec3f,
}

struct Response {
    stress: mat3x3f,
    stiffness: f32,
}

fn constant_moduli(c: Coefficients) -> Moduli {
    return Moduli(c.own.x, c.own.y);
}

fn respond(c: Coefficients, state: ptr<function, State>, dt: f32) -> Response {
    (*state).strain = recover((*state).strain);
    let stress = return_map(c, state, dt);
    return response_of(moduli_of(c, (*state).log_jp), stress);
}

fn response_of(moduli: Moduli, stress: mat3x3f) -> Response {
    let tangent = tangent_moduli(moduli, stress);
    return Response(stress, max(3 * tangent.bulk, 2 * tangent.shear) + stiffening(stress));
}

fn recover(strain: mat3x3f) -> mat3x3f {
    if is_positive_definite(strain - spherical(LEAST_STRAIN)) && trace(strain) < MOST_STRAIN {
        return strain;
    }
    let eigen = eigen_of(strain);
    return with_values(eigen, clamp(eigen.values, vec3f(LEAST_STRAIN), vec3f(MOST_STRAIN)));
}

fn deform(strain: mat3x3f, increment: mat3x3f) -> mat3x3f {
    let t = increment * strain + increment;
    let change = t + transpose(t) + t * transpose(increment);
    return strain + symmetric(on_diagonal(change), off_diagonal(change));
}
