// Unload (P2G), from one page's particles to the nodes (paper, "Unload Particle States").
//
// A thread runs the material of its sites' particles, and adds up what they give to three sheets of nodes. As it
// climbs, it leaves a sheet behind for the block's tile.

// For three nodes along an axis: the particle's weights, and its momentum and mass that go with that axis.
struct Spread {
    weights: vec3f,
    shares: Line,
}

fn spread(fraction: f32, momentum: vec4f, affine: vec3f, impulse: vec3f) -> Spread {
    let kernel = kernel_of(fraction);
    let offsets = vec3f(-0.5, 0.5, 1.5) - fraction;
    let terms = Line(momentum, vec4f(affine, 0), vec4f(impulse, 0));
    let factors = transpose(mat3x3f(kernel.weights, kernel.weights * offsets, -kernel.slopes));
    return Spread(kernel.weights, terms * factors);
}

// Two axes at once, for the nodes along the first.
fn crossed(x: Spread, weight: f32, share: vec4f) -> Spread {
    let shares = x.shares * weight + Line(share * x.weights.x, share * x.weights.y, share * x.weights.z);
    return Spread(x.weights * weight, shares);
}

fn add_sheet(sum: SheetSums, rows: array<Spread, 3>, volume: f32, weight: f32, share: vec4f) -> SheetSums {
    let momenta = Sheet(
        sum.momenta[0] + crossed(rows[0], weight, share).shares,
        sum.momenta[1] + crossed(rows[1], weight, share).shares,
        sum.momenta[2] + crossed(rows[2], weight, share).shares,
    );
    let weights = mat3x3f(rows[0].weights, rows[1].weights, rows[2].weights);
    return SheetSums(momenta, sum.volumes + weights * (volume * weight));
}

alias Sums = array<SheetSums, 3>;

// An explicit step's stress goes along, as the momentum that it gives.
fn add_particle(sums: Sums, fraction: vec3f, motion: Motion, payload: Payload) -> Sums {
    let affine = motion.gradient * select(payload.mass, 0, FLIP);
    let impulse = payload.stress * select(0, step.dt * step.stress_scale, EXPLICIT);
    let x = spread(fraction.x, vec4f(motion.velocity, 1) * payload.mass, affine[0], impulse[0]);
    let y = spread(fraction.y, vec4f(0), affine[1], impulse[1]);
    let z = spread(fraction.z, vec4f(0), affine[2], impulse[2]);
    let rows = array(
        crossed(x, y.weights.x, y.shares[0]),
        crossed(x, y.weights.y, y.shares[1]),
        crossed(x, y.weights.z, y.shares[2]),
    );
    return Sums(
        add_sheet(sums[0], rows, payload.volume, z.weights.x, z.shares[0]),
        add_sheet(sums[1], rows, payload.volume, z.weights.y, z.shares[1]),
        add_sheet(sums[2], rows, payload.volume, z.weights.z, z.shares[2]),
    );
}

// For `unload_stress`, in the layout of the quadrature's planes.
fn set_stress_aside(particle: u32, payload: Payload) {
    var history = vec2f(payload.state.plastic_strain, payload.state.log_jp);
    var moduli = vec2f(0);
    var own = read_coefficients(particle).own;
    if SUBCYCLED {
        let properties = properties_of(read_coefficients(particle), payload.state, payload.stress * (1 / payload.volume));
        history = vec2f(properties.volume, properties.gap);
        moduli = vec2f(properties.moduli.shear, properties.moduli.bulk);
        own = vec4f(properties.strength, 0, 0);
    }
    write_spare(particle, 0, vec4f(on_diagonal(payload.stress), history.x * payload.volume));
    write_spare(particle, 1, vec4f(off_diagonal(payload.stress), history.y * payload.volume));
    write_spare(particle, 2, vec4f(1, moduli, 0) * payload.volume);
    if SUBCYCLED || has_coefficients() {
        write_spare(particle, 3, own * payload.volume);
    }
}

const WITHOUT_STRESS = 0u;
const CAUGHT_UP = 1u;
const DEFORMING = 2u;

fn unload_column(thread: Thread, job: u32, with_volume: bool) {
    let filler = Filler(column_of(thread), thread.lane, with_volume);
    let reached = survey_sheets(filler);
    if reached == 0 {
        clear_tile(filler);
        return;
    }
    let owed = status.owed;
    var firsts = filler.column.firsts;
    var sums = Sums();
    var stiffest = 0u;
    var level = 0u;
    loop {
        for (var particle = firsts.x; particle != NOBODY; ) {
            let entry = particles[particle];
            let motion = read_motion(particle);
            var payload = Payload(read_mass(particle), 0, State(), mat3x3f(), 0);
            if job == CAUGHT_UP {
                payload = stored_payload(particle);
            } else if job == DEFORMING {
                payload = deform_particle(particle, motion.gradient, owed);
            }
            if !EXPLICIT && job != WITHOUT_STRESS {
                set_stress_aside(particle, payload);
            }
            stiffest = max(stiffest, payload.stiffness);
            sums = add_particle(sums, fraction_of(entry), motion, payload);
            particle = entry.w;
        }
        merge_sheet(filler, level, sums[0], (reached & sheet_bit(filler, level)) != 0);
        level++;
        if level == TILE_EDGE {
            break;
        }
        firsts = climb(firsts);
        sums = Sums(sums[1], sums[2], SheetSums());
    }
    report_stiffness(stiffest);
}

@compute @workgroup_size(CELLS)
fn unload(thread: Thread) {
    unload_column(thread, DEFORMING, false);
}

@compute @workgroup_size(CELLS)
fn unload_with_volume(thread: Thread) {
    unload_column(thread, DEFORMING, true);
}

// For a frame's first step, and for one that is tried again.
@compute @workgroup_size(CELLS)
fn unload_caught_up(thread: Thread) {
    unload_column(thread, CAUGHT_UP, true);
}

// FLIP needs the velocities from before the stress has acted, too.
@compute @workgroup_size(CELLS)
fn unload_without_stress(thread: Thread) {
    unload_column(thread, WITHOUT_STRESS, false);
}
