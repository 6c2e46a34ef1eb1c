// A site is the space between eight cell centres, whose particles share 27 nodes. It goes by the lowest of those cells.
//
// Each site has a list of its particles in order of id, so that sums come out the same in every run. The lists last
// from step to step, and only a particle that changes its site costs anything.

fn successor_of(particle: u32) -> u32 {
    return particles[particle].w;
}

fn set_successor(particle: u32, successor: u32) {
    particles[particle].w = successor;
}

// Makes `particle` follow `previous` in a site's list, or head it if that is NOBODY.
fn put_after(site: u32, previous: u32, particle: u32) {
    if previous == NOBODY {
        sites[site].first = particle;
    } else {
        set_successor(previous, particle);
    }
}

// This thread's site in a dispatch over the block list, or ABSENT if there is nothing to do.
fn listed_site(thread: Thread) -> u32 {
    if group_of(thread) >= page.blocks || halted() {
        return ABSENT;
    }
    return (block_list[group_of(thread)] & ~FRESH) * CELLS + thread.lane;
}

// In the transfers a thread goes up a column of a block's sites, each of which shares 18 nodes with the one below.
const COLUMNS = 16u;

struct Column {
    // Its lowest site.
    foot: u32,
    // The first particle of each site.
    firsts: vec4u,
    // Whether it must overwrite its tile.
    fresh: bool,
}

fn column_of(thread: Thread) -> Column {
    let number = index_of(thread) / COLUMNS;
    if number >= page.blocks || halted() {
        return Column(0, vec4u(NOBODY), false);
    }
    let foot = (block_list[number] & ~FRESH) * CELLS + thread.lane % COLUMNS;
    let above = foot + vec3u(1, 2, 3) * COLUMNS;
    let firsts = vec4u(sites[foot].first, sites[above.x].first, sites[above.y].first, sites[above.z].first);
    return Column(foot, firsts, block_list[number] >= FRESH);
}

// The lists of the sites from the next one up.
fn climb(firsts: vec4u) -> vec4u {
    return vec4u(firsts.yzw, NOBODY);
}

// A place in a site's list, on a visit that moves its particles.
struct Visit {
    site: u32,
    previous: u32,
    particle: u32,
}

// What the visit finds there.
struct Stop {
    position: vec4u,
    successor: u32,
}

fn stop_of(visit: Visit) -> Stop {
    let entry = particles[visit.particle];
    return Stop(vec4u(entry.xyz, visit.site / CELLS), entry.w);
}

fn stay_and_go_on(visit: Visit, stop: Stop) -> Visit {
    return Visit(visit.site, visit.particle, stop.successor);
}

// Moves the visit's particle, and sends it to its new site if it has one.
fn move_and_go_on(visit: Visit, stop: Stop, shift: vec3f) -> Visit {
    var moved = stop.position + vec4u(bitcast<vec3u>(vec3i(round(shift * FRACTIONS_PER_CELL))), 0);
    if all(place_of(moved) == place_of(stop.position)) {
        particles[visit.particle] = vec4u(moved.xyz, stop.successor);
        return stay_and_go_on(visit, stop);
    }
    put_after(visit.site, visit.previous, stop.successor);
    let site = cell_in(moved.w, place_of(moved));
    var earlier = CLOSED;
    if site != ABSENT {
        moved = in_own_block(moved, site);
        earlier = atomicExchange(&sites[site].arrivals, visit.particle);
    }
    if earlier == CLOSED {
        atomicStore(&status.strayed, 1u);
    }
    write_position(visit.particle, moved, earlier);
    return Visit(visit.site, visit.previous, stop.successor);
}

// The linear kernel to two centres, followed by the centres' own to three nodes, along one axis.
struct Kernel {
    weights: vec3f,
    slopes: vec3f,
}

fn kernel_of(fraction: f32) -> Kernel {
    return Kernel(vec3f(1 - fraction, 1, fraction) / 2, vec3f(fraction - 1, 1 - 2 * fraction, fraction));
}

// Values at three nodes along x, and at three such lines along y. Loops over them are written out, because wgpu bounds
// every loop, which keeps a driver from unrolling it and so from holding the values in registers.
alias Line = mat3x4f;
alias Sheet = array<Line, 3>;
