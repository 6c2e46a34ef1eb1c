// One material's cells in the substeps: the twin of src/backend/cpu/subcycle/cells.rs. `page` is the material's first.
//
// They take over the planes of its quadrature.

// On and off the diagonal: the elastic shear, less the strain since Unload. Then the same for the volume, and the flow.
const OFFSETS = 0u;
// The moduli times a quarter of the volume, which are zero in an empty cell; the swelling; and the first volume.
const WEIGHTS = 2u;
// The limits; the mean volume; and whether an earlier material is in the cell too.
const LIMITS = 3u;
// After the last round.
const OUTCOME = 0u;

fn common_coefficients() -> Coefficients {
    return Coefficients(page.coefficients[0], page.coefficients[1]);
}

// This thread's cell, or ABSENT if it is empty.
fn filled_cell(thread: Thread) -> u32 {
    if group_of(thread) >= step.blocks || halted() {
        return ABSENT;
    }
    return select(ABSENT, index_of(thread), quadrature[quadrature_at(index_of(thread), WEIGHTS)].y > 0);
}

@compute @workgroup_size(CELLS)
fn begin_cells(thread: Thread) {
    let cell = index_of(thread);
    if group_of(thread) >= step.blocks || halted() {
        return;
    }
    for (var corner = 0u; corner < FORCE_PLANES && page.first != 0; corner++) {
        corner_forces[force_at(cell, corner)] = vec4f(0);
    }
    let volume = quadrature[quadrature_at(cell, 2)].x;
    if volume == 0 {
        quadrature[quadrature_at(cell, WEIGHTS)] = vec4f(0);
        return;
    }
    let on = quadrature[quadrature_at(cell, 0)] / volume;
    let off = quadrature[quadrature_at(cell, 1)] / volume;
    let stiffness = max(quadrature[quadrature_at(cell, 2)].yz / volume, vec2f(1e-6));
    let moduli = Moduli(stiffness.x, stiffness.y);
    let properties = Properties(on.w, off.w, moduli, quadrature[quadrature_at(cell, 3)].xy / volume);
    let stress = symmetric(on.xyz, off.xyz);
    let shear = deviator(stress) * (0.5 / moduli.shear);
    let first_volume = trace(stress) / (3 * moduli.bulk) + (open_volume(properties) - properties.volume);

    let unloaded = centre_of(cell, 0);
    let shearing = shear_of(unloaded.gradient) * step.dt;
    let packing = unloaded.mean.w * exp(min(properties.volume, 0) + properties.gap);
    let swollen = swelling(packing, shearing, step.refill_rate * step.dt);
    let limits = cell_limits(common_coefficients(), properties.strength, moduli);

    quadrature[quadrature_at(cell, OFFSETS)] = vec4f(on_diagonal(shear), first_volume);
    quadrature[quadrature_at(cell, OFFSETS + 1)] = vec4f(off_diagonal(shear), 0);
    quadrature[quadrature_at(cell, WEIGHTS)] = vec4f(stiffness * (volume * step.stress_scale / 4), swollen, first_volume);
    quadrature[quadrature_at(cell, LIMITS)] = vec4f(limits, open_volume(properties), corner_forces[force_at(cell, 0)].w);
    corner_forces[force_at(cell, 0)].w = 1;
}

fn dilation_of(deformation: Deformation, displacement: Centre) -> f32 {
    return deformation.dilation + select(displacement.mean.w, 0, HAS_SHAPE);
}

// The trial state after `shear` and `dilation` since Unload.
fn trial_cell(cell: u32, shear: mat3x3f, dilation: f32) -> Cell {
    let on = quadrature[quadrature_at(cell, OFFSETS)];
    let off = quadrature[quadrature_at(cell, OFFSETS + 1)];
    let weights = quadrature[quadrature_at(cell, WEIGHTS)];
    let limits = quadrature[quadrature_at(cell, LIMITS)].xy;
    return Cell(symmetric(on.xyz, off.xyz) + shear, on.w + dilation, off.w, limits, Moduli(weights.x, weights.y));
}

@compute @workgroup_size(CELLS)
fn strain_cells(thread: Thread) {
    if index_of(thread) == 0 {
        status.node_round = status.cell_round;
    }
    let cell = filled_cell(thread);
    if cell == ABSENT {
        return;
    }
    let centre = centre_of(cell, displacement_at(0));
    let now = round_of(status.cell_round);
    let deformation = deformation_of(centre.gradient);
    let shear = green_shear(deformation);
    let dilation = dilation_of(deformation, centre) - quadrature[quadrature_at(cell, WEIGHTS)].z * now.progress;
    let trial = trial_cell(cell, shear, dilation);
    let returned = cell_return_map(common_coefficients(), trial, now.flow);
    if YIELDS && HAS_SHAPE {
        let volume = select(returned.volume - dilation, quadrature[quadrature_at(cell, OFFSETS)].w, HAS_GAPS);
        quadrature[quadrature_at(cell, OFFSETS)] = vec4f(on_diagonal(returned.shear - shear), volume);
        quadrature[quadrature_at(cell, OFFSETS + 1)] = vec4f(off_diagonal(returned.shear - shear), returned.flow);
    }
    let p = piola(deformation, returned);
    let up = vec4f(p[2], select(returned.volume * returned.moduli.bulk * -0.5, 0, HAS_SHAPE));
    let sum = vec4f(p[1] + p[0], 0);
    let difference = vec4f(p[1] - p[0], 0);
    var forces = mat4x4f(up + sum, up + difference, up - difference, up - sum);
    if quadrature[quadrature_at(cell, LIMITS)].w != 0 {
        forces += mat4x4f(earlier_force(cell, 0), earlier_force(cell, 1), earlier_force(cell, 2), earlier_force(cell, 3));
    }
    corner_forces[force_at(cell, 0)] = forces[0];
    corner_forces[force_at(cell, 1)] = forces[1];
    corner_forces[force_at(cell, 2)] = forces[2];
    corner_forces[force_at(cell, 3)] = forces[3];
}

fn earlier_force(cell: u32, corner: u32) -> vec4f {
    return corner_forces[force_at(cell, corner)];
}

// It also finds the longest move of a cell, as a speed. No particle moves further.
@compute @workgroup_size(CELLS)
fn end_cells(thread: Thread) {
    let cell = filled_cell(thread);
    if cell == ABSENT {
        return;
    }
    let centre = centre_of(cell, displacement_at(0));
    report_speed(centre.mean.xyz / step.dt);
    let deformation = deformation_of(centre.gradient);
    let weights = quadrature[quadrature_at(cell, WEIGHTS)];
    let dilation = dilation_of(deformation, centre) - weights.z;
    let mean_volume = quadrature[quadrature_at(cell, LIMITS)].z;
    let ending = Ending(trial_cell(cell, green_shear(deformation), dilation), dilation, weights.w, mean_volume, step.sharing);
    quadrature[quadrature_at(cell, OUTCOME)] = vec4f(cell_outcome(ending), 0);
}
