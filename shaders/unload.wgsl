// Unload (P2G), from one page's particles to their blocks' tiles (paper, "Unload Particle States").
//
// A workgroup takes one channel of one block: a component of momentum, the mass or the volume. Each thread adds up what
// its site's particles give to their 27 nodes, and the sums are merged in a fixed order, with no floating-point atomics.
// One channel at a time keeps the registers few, and makes enough workgroups of a small scene to fill a large card.

// Values at a site's nodes: a sheet for each z, with a column for each y.
alias Stencil = array<mat3x3f, 3>;

// What a particle has of one channel.
struct Charge {
    amount: f32,
    // How that changes along each axis.
    affine: vec3f,
    // An explicit step's stress goes along, as the momentum that it gives.
    impulse: vec3f,
}

fn charge_of(particle: u32, channel: u32, with_stress: bool) -> Charge {
    if channel == VOLUME_CHANNEL {
        return Charge(read_volume(particle), vec3f(0), vec3f(0));
    }
    if HAS_TENSION && channel == TENSION_CHANNEL {
        return Charge(read_volume(particle) * page.tension, vec3f(0), vec3f(0));
    }
    if HAS_BODIES && channel >= MOMENT_CHANNEL {
        return Charge(0, vec3f(vec3u(channel - MOMENT_CHANNEL) == vec3u(0, 1, 2)) * -read_volume(particle), vec3f(0));
    }
    var charge = Charge(read_mass(particle), vec3f(0), vec3f(0));
    if channel != MASS_CHANNEL {
        let momentum = read_particle(particle, MOTION + channel) * charge.amount;
        charge.amount = momentum.w;
        charge.affine = select(momentum.xyz, vec3f(0), FLIP);
        if with_stress {
            charge.impulse = read_spare(particle, channel).xyz * (step.dt * step.stress_scale);
        }
    }
    return charge;
}

// For three nodes along an axis: the particle's weights, and its shares that go with that axis.
fn spread(fraction: f32, amount: f32, affine: f32, impulse: f32) -> mat2x3f {
    let kernel = kernel_of(fraction);
    let offsets = vec3f(-0.5, 0.5, 1.5) - fraction;
    return mat2x3f(kernel.weights, kernel.weights * (amount + affine * offsets) - kernel.slopes * impulse);
}

fn add_particle(sums: Stencil, fraction: vec3f, charge: Charge) -> Stencil {
    let x = spread(fraction.x, charge.amount, charge.affine.x, charge.impulse.x);
    let y = spread(fraction.y, 0, charge.affine.y, charge.impulse.y);
    let z = spread(fraction.z, 0, charge.affine.z, charge.impulse.z);
    let weights = outer(x[0], y[0]);
    let shares = outer(x[1], y[0]) + outer(x[0], y[1]);
    return Stencil(
        sums[0] + shares * z[0].x + weights * z[1].x,
        sums[1] + shares * z[0].y + weights * z[1].y,
        sums[2] + shares * z[0].z + weights * z[1].z,
    );
}

// Every thread offers its 27 sums, and takes one from each of the threads up to two places behind it along each axis.
// Those places wrap around the block, and what wraps belongs to the tile's rim. So all threads do the same work.
var<workgroup> offered: array<array<f32, CELLS>, 27>;

fn offer_line(lane: u32, first: u32, line: vec3f) {
    offered[first][lane] = line.x;
    offered[first + 1][lane] = line.y;
    offered[first + 2][lane] = line.z;
}

fn offer_sheet(lane: u32, z: u32, sheet: mat3x3f) {
    offer_line(lane, 9 * z, sheet[0]);
    offer_line(lane, 9 * z + 3, sheet[1]);
    offer_line(lane, 9 * z + 6, sheet[2]);
}

fn take_line(place: vec3i, y: i32, z: i32) -> vec3f {
    let first = 9 * z + 3 * y;
    return vec3f(
        offered[first][in_block(place - vec3i(0, y, z))],
        offered[first + 1][in_block(place - vec3i(1, y, z))],
        offered[first + 2][in_block(place - vec3i(2, y, z))],
    );
}

// Of three values taken along an axis, those for the thread's own node, and those for the node a block further.
fn own_and_rim(place: i32) -> mat2x3f {
    let own = vec3f(vec3i(0, 1, 2) <= vec3i(place));
    return mat2x3f(own, 1 - own);
}

fn take_sheet(place: vec3i, z: i32) -> vec4f {
    let sheet = mat3x3f(take_line(place, 0, z), take_line(place, 1, z), take_line(place, 2, z));
    let sums = transpose(own_and_rim(place.x)) * sheet * own_and_rim(place.y);
    return vec4f(sums[0], sums[1]);
}

// A fresh tile is overwritten, and a later page adds to it.
fn add_to_tile(tile: u32, is_fresh: bool, place: vec3i, amount: f32) {
    if all(place < vec3i(i32(TILE_EDGE))) {
        var earlier = 0.0;
        if !is_fresh {
            earlier = tiles[tile + in_tile(place)];
        }
        tiles[tile + in_tile(place)] = earlier + amount;
    }
}

fn add_sheet_to_tile(tile: u32, is_fresh: bool, place: vec3i, sums: vec4f) {
    add_to_tile(tile, is_fresh, place, sums.x);
    add_to_tile(tile, is_fresh, place + vec3i(EDGE, 0, 0), sums.y);
    add_to_tile(tile, is_fresh, place + vec3i(0, EDGE, 0), sums.z);
    add_to_tile(tile, is_fresh, place + vec3i(EDGE, EDGE, 0), sums.w);
}

fn unload_channel(thread: Thread, with_stress: bool) {
    let number = group_of(thread) / step.channels;
    let channel = group_of(thread) % step.channels;
    var entry = 0u;
    if number < page.blocks && !halted() {
        entry = atomicLoad(&block_list[number]);
    }
    let is_occupied = (entry & OCCUPIED) != 0;
    if is_occupied {
        var sums = Stencil();
        for (var particle = sites[first_cell_of(entry) + thread.lane].first; particle != NOBODY; ) {
            let position = particles[particle];
            sums = add_particle(sums, fraction_of(position), charge_of(particle, channel, with_stress));
            particle = position.w;
        }
        offer_sheet(thread.lane, 0, sums[0]);
        offer_sheet(thread.lane, 1, sums[1]);
        offer_sheet(thread.lane, 2, sums[2]);
    }
    workgroupBarrier();

    let tile = tile_of(first_cell_of(entry) / CELLS, channel);
    let is_fresh = (entry & FRESH) != 0;
    if is_occupied {
        let place = place_in_block(thread.lane);
        let sums = mat3x4f(take_sheet(place, 0), take_sheet(place, 1), take_sheet(place, 2)) * own_and_rim(place.z);
        add_sheet_to_tile(tile, is_fresh, place, sums[0]);
        add_sheet_to_tile(tile, is_fresh, place + vec3i(0, 0, EDGE), sums[1]);
    } else if is_fresh {
        for (var node = thread.lane; node < TILE; node += CELLS) {
            tiles[tile + node] = 0;
        }
    }
}

// An explicit step's stress, which `find_stress` has left in the spare page, acts on the way.
@compute @workgroup_size(CELLS)
fn unload_with_stress(thread: Thread) {
    unload_channel(thread, true);
}

@compute @workgroup_size(CELLS)
fn unload(thread: Thread) {
    unload_channel(thread, false);
}
