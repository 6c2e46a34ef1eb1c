// Load of the strain gradient, from a solid's cells to one page's particles.

// The planes of the quadrature that hold a cell's motion, once Integrate is done with them: the change of strain on and
// off the diagonal, and then the skew part of the displacement's gradient with its trace.
const CHANGE = 1u;
const SPIN = 3u;

@compute @workgroup_size(CELLS)
fn find_strain_changes(thread: Thread) {
    let cell = index_of(thread);
    if group_of(thread) >= step.blocks || halted() {
        return;
    }
    var h = mat3x3f();
    if nodes[cell].mass > 0 && neighbour(cell, vec3i(1)) != ABSENT {
        h = centre_of(cell, select(0, displacement_at(0), SUBCYCLED)).gradient * select(step.dt, 1, SUBCYCLED);
    }
    let change = deviator(h + transpose(h) + transpose(h) * h) * 0.5 + spherical(determinant_excess(h) / 3);
    quadrature[quadrature_at(cell, CHANGE)] = vec4f(on_diagonal(change), 0);
    quadrature[quadrature_at(cell, CHANGE + 1)] = vec4f(off_diagonal(change), 0);
    quadrature[quadrature_at(cell, SPIN)] = vec4f(off_diagonal(h - transpose(h)), trace(h));
}

// By Cayley's formula, from a blend of SPIN.
fn rotation_in(spin: vec4f) -> mat3x3f {
    let half_turn = skew(spin.xyz / max(spin.w + 4, 1));
    return spherical(1) + (half_turn + half_turn * half_turn) * (4 / (2 + contract(half_turn, half_turn)));
}

// Before the particles move.
@compute @workgroup_size(CELLS)
fn load_strain_gradients(thread: Thread) {
    let particle = paged_particle(thread);
    if particle == NOBODY {
        return;
    }
    let position = read_position(particle);
    let fraction = fraction_of(position);
    let shares = min(fraction * (1 - fraction) * GRADIENT_FADE, vec3f(1));
    var gradient = read_strain_gradient(particle);
    var spin = vec4f(0);
    for (var corner = 0u; corner < 8; corner++) {
        let cell = neighbour(site_at(position), corner_offset(corner));
        let weights = select(1 - fraction, fraction, corner_offset(corner) == vec3i(1));
        let slopes = corner_side(corner) * weights.yzx * weights.zxy * shares;
        let change = symmetric(quadrature[quadrature_at(cell, CHANGE)].xyz, quadrature[quadrature_at(cell, CHANGE + 1)].xyz);
        gradient = StrainGradient(gradient[0] + change * slopes.x, gradient[1] + change * slopes.y, gradient[2] + change * slopes.z);
        spin += quadrature[quadrature_at(cell, SPIN)] * weight_of(corner, fraction);
    }
    let turn = rotation_in(spin);
    let size = length(vec3f(norm(gradient[0]), norm(gradient[1]), norm(gradient[2])));
    let back = transpose(turn);
    let ways = back * (STEEPEST_STRAIN / max(size, STEEPEST_STRAIN));
    gradient = StrainGradient(along(gradient, ways[0]), along(gradient, ways[1]), along(gradient, ways[2]));
    write_strain_gradient(particle, StrainGradient(turn * gradient[0] * back, turn * gradient[1] * back, turn * gradient[2] * back));
}
