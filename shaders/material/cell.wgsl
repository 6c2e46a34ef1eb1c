// The twin of src/material/cell.rs.

struct Properties {
    volume: f32,
    gap: f32,
    moduli: Moduli,
    strength: vec2f,
}

fn properties_of(c: Coefficients, state: State, stress: mat3x3f) -> Properties {
    var moduli = tangent_moduli(moduli_of(c, state.log_jp), stress);
    if HAS_SHAPE {
        moduli = Moduli(moduli.shear + norm(deviator(stress)) / 2, moduli.bulk + abs(trace(stress)) / 3);
    }
    return Properties(log_volume(state.strain), select(0, state.log_jp, HAS_GAPS), moduli, strength_of(c, state));
}

fn open_volume(properties: Properties) -> f32 {
    return properties.volume + select(properties.gap, 0, properties.volume < 0);
}

struct Cell {
    shear: mat3x3f,
    volume: f32,
    flow: f32,
    limits: vec2f,
    moduli: Moduli,
}

struct Deformation {
    gradient: mat3x3f,
    cofactors: mat3x3f,
    dilation: f32,
}

fn deformation_of(h: mat3x3f) -> Deformation {
    return Deformation(h, cofactors(h) - transpose(h) + spherical(trace(h) + 1), determinant_excess(h));
}

fn green_shear(deformation: Deformation) -> mat3x3f {
    let h = deformation.gradient;
    return deviator(h + transpose(h) + transpose(h) * h) * 0.5;
}

fn piola(deformation: Deformation, cell: Cell) -> mat3x3f {
    let tension = deformation.cofactors * (cell.volume * cell.moduli.bulk);
    if !HAS_SHAPE {
        return tension;
    }
    let shear = cell.shear * (2 * cell.moduli.shear);
    return tension + shear + deformation.gradient * shear;
}

struct Ending {
    cell: Cell,
    dilation: f32,
    first_volume: f32,
    mean_volume: f32,
    sharing: f32,
}

// `kept`, `added` and `log_jp`, in a vector so that they blend.
alias Outcome = vec3f;

fn outcome_of(ending: Ending, change: f32, share: f32) -> Outcome {
    return Outcome(1 - share, share * ending.mean_volume + change, 0);
}

fn outcome_of_solid(ending: Ending) -> Outcome {
    return outcome_of(ending, ln_1p(max(ending.dilation, -0.95)), 0);
}

fn outcome_of_paste(ending: Ending) -> Outcome {
    let flowing = ending.cell.flow / max(ending.cell.flow + norm(ending.cell.shear), 1e-18);
    return outcome_of(ending, ln_1p(max(ending.dilation, -0.95)), ending.sharing * flowing);
}

fn outcome_of_loose_material(ending: Ending) -> Outcome {
    return outcome_of(ending, ending.dilation, ending.sharing);
}

fn log_volume(strain: mat3x3f) -> f32 {
    return ln_1p(max(determinant_excess(strain), -0.9999)) / 2;
}

fn follow_cells(c: Coefficients, state: ptr<function, State>, gradient: mat3x3f, outcome: Outcome, dt: f32) -> Response {
    let elastic = log_volume((*state).strain);
    let own = elastic + select(0, (*state).log_jp, HAS_GAPS);
    var volume = clamp(own * outcome.x + outcome.y, -MOST_LOG_VOLUME, MOST_LOG_VOLUME);
    if HAS_SHAPE {
        if HAS_GAPS {
            (*state).log_jp = max(volume - max(elastic, 0), 0);
            volume -= (*state).log_jp;
        }
        let strain = deform((*state).strain, gradient);
        (*state).strain = strain + (strain + spherical(1)) * exp_m1((volume - log_volume(strain)) * (2.0 / 3));
    } else {
        (*state).strain = diagonal(vec3f(exp_m1(2 * volume), 0, 0));
    }
    if !HARDENS_IN_CELLS {
        return respond(c, state, dt);
    }
    let log_jp = (*state).log_jp + outcome.z;
    (*state).log_jp = log_jp;
    let response = respond(c, state, dt);
    (*state).log_jp = log_jp;
    return response;
}
