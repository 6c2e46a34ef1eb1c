// Load (G2P), from the nodes to one page's particles. A thread reads its column's nodes once, for all the particles
// there.
//
// Unless the step is sub-cycled, it leaves the material to the next Unload, so that no stress is stored between the two.

// What is needed to find a column's nodes: its place, and the eight blocks that they may be in.
struct Surround {
    place: vec3i,
    lower: vec4u,
    upper: vec4u,
    // Where the field starts in `velocities`.
    first: u32,
}

fn surround_of(column: Column, first: u32) -> Surround {
    let links = &blocks[column.foot / CELLS].links;
    return Surround(
        place_in_block(column.foot),
        vec4u(column.foot / CELLS, (*links)[14], (*links)[16], (*links)[17]),
        vec4u((*links)[22], (*links)[23], (*links)[25], (*links)[26]),
        first,
    );
}

fn read_node(surround: Surround, offset: vec3i) -> vec4f {
    let place = surround.place + offset;
    let four = select(surround.lower, surround.upper, place.z >= EDGE);
    let two = select(four.xy, four.zw, place.y >= EDGE);
    let node = select(two.x, two.y, place.x >= EDGE) * CELLS + in_block(place);
    return velocities[surround.first + node];
}

// The ends are taken relative to the middle, so that a uniform velocity leaves no round-off in the gradient.
fn read_line(surround: Surround, y: i32, z: i32) -> Line {
    let middle = read_node(surround, vec3i(1, y, z));
    return Line(read_node(surround, vec3i(0, y, z)) - middle, middle, read_node(surround, vec3i(2, y, z)) - middle);
}

// `firsts` are those of the sites that reach it. If they are all empty, its blocks may not exist.
fn read_sheet(surround: Surround, z: i32, firsts: vec3u) -> Sheet {
    if all(firsts == vec3u(NOBODY)) {
        return Sheet();
    }
    let middle = read_line(surround, 1, z);
    return Sheet(read_line(surround, 0, z) - middle, middle, read_line(surround, 2, z) - middle);
}

// The kernel's factors for a relative line.
fn relative_kernel(fraction: f32) -> Kernel {
    let kernel = kernel_of(fraction);
    return Kernel(vec3f(kernel.weights.x, 1, kernel.weights.z), vec3f(kernel.slopes.x, 0, kernel.slopes.z));
}

// The value, and its slopes along x and y.
fn within_sheet(sheet: Sheet, x: Kernel, y: Kernel) -> Line {
    let values = Line(sheet[0] * x.weights, sheet[1] * x.weights, sheet[2] * x.weights);
    let slopes = Line(sheet[0] * x.slopes, sheet[1] * x.slopes, sheet[2] * x.slopes);
    return Line(values * y.weights, slopes * y.weights, values * y.slopes);
}

// The value, and its three slopes.
fn interpolate(sheets: array<Sheet, 3>, fraction: vec3f) -> mat4x4f {
    let x = relative_kernel(fraction.x);
    let y = relative_kernel(fraction.y);
    let z = relative_kernel(fraction.z);
    let middle = within_sheet(sheets[1], x, y);
    let below = within_sheet(sheets[0], x, y) - middle;
    let above = within_sheet(sheets[2], x, y) - middle;
    let flat = middle + below * z.weights.x + above * z.weights.z;
    return mat4x4f(flat[0], flat[1], flat[2], below[0] * z.slopes.x + above[0] * z.slopes.z);
}

// Under FLIP, leaves a particle with the part of its velocity that the grid did not catch.
fn keep_loss(particle: u32, caught: vec3f) {
    let motion = read_motion(particle);
    write_motion(particle, Motion(motion.velocity - caught, motion.gradient));
}

// Gives the particle's move.
fn load_particle(particle: u32, here: mat4x4f) -> vec3f {
    var motion = Motion(here[0].xyz, mat3x3f(here[1].xyz, here[2].xyz, here[3].xyz));
    var shift = motion.velocity * step.dt;
    if SUBCYCLED {
        // See `Motion::follow` in src/backend/cpu/load.rs.
        let displacement = read_displacement(particle);
        let half_turn = (displacement.gradient - transpose(displacement.gradient)) * 0.25;
        let scale = 4 / (2 + contract(half_turn, half_turn));
        motion.gradient += motion.gradient * (half_turn * half_turn - half_turn) * scale;
        shift = displacement.velocity;
        if speed_bits(motion.velocity) > atomicLoad(&status.flow) {
            atomicMax(&status.flow, speed_bits(motion.velocity));
        }
    } else if NEEDS_PACKING {
        write_packing(particle, here[0].w);
    }
    if FLIP {
        motion.velocity += step.flip * read_motion(particle).velocity;
    }
    write_motion(particle, motion);
    return shift;
}

const LOSSES = 0u;
const AMONG_WALLS = 1u;
const AMONG_SHAPES = 2u;
const DISPLACEMENTS = 3u;

fn load_column(thread: Thread, job: u32) {
    let column = column_of(thread);
    var firsts = column.firsts;
    if all(firsts == vec4u(NOBODY)) {
        return;
    }
    let surround = surround_of(column, select(select(0, unloaded_at(0), job == LOSSES), displacement_at(0), job == DISPLACEMENTS));
    var sheets = array(Sheet(), read_sheet(surround, 0, firsts.xxx), read_sheet(surround, 1, firsts.xyy));
    var start = start_in(column.foot, EDGE);
    var level = 0;
    loop {
        sheets = array(sheets[1], sheets[2], read_sheet(surround, level + 2, firsts.xyz));
        for (var visit = Visit(column.foot + u32(level) * COLUMNS, NOBODY, firsts.x); visit.particle != NOBODY; ) {
            let stop = stop_of(visit);
            let here = interpolate(sheets, fraction_of(stop.position));
            if job == LOSSES {
                keep_loss(visit.particle, here[0].xyz);
                visit = stay_and_go_on(visit, stop);
            } else if job == DISPLACEMENTS {
                write_displacement(visit.particle, here);
                visit = stay_and_go_on(visit, stop);
            } else if job == AMONG_WALLS {
                let shift = load_particle(visit.particle, here);
                start.point = point_of(stop.position);
                visit = move_and_go_on(visit, stop, within_walls(start, shift));
            } else {
                write_spare(visit.particle, 0, vec4f(load_particle(visit.particle, here), 0));
                visit = stay_and_go_on(visit, stop);
            }
        }
        firsts = climb(firsts);
        if all(firsts == vec4u(NOBODY)) {
            break;
        }
        start.origin.z++;
        level++;
    }
}

@compute @workgroup_size(CELLS)
fn load_losses(thread: Thread) {
    load_column(thread, LOSSES);
}

@compute @workgroup_size(CELLS)
fn load_displacements(thread: Thread) {
    load_column(thread, DISPLACEMENTS);
}

@compute @workgroup_size(CELLS)
fn load_and_move(thread: Thread) {
    load_column(thread, AMONG_WALLS);
}

// It leaves the moves to conservative advancement, whose search of a mesh takes many registers.
@compute @workgroup_size(CELLS)
fn load_among_shapes(thread: Thread) {
    load_column(thread, AMONG_SHAPES);
}
