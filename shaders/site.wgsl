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

// The one whose list a particle is in, while it is inside its block.
fn site_at(position: vec4u) -> u32 {
    return position.w * CELLS + in_block(place_of(position));
}

// The first cell of the block in an entry of the block list.
fn first_cell_of(entry: u32) -> u32 {
    return (entry & ~(FRESH | OCCUPIED)) * CELLS;
}

// This thread's particle in a dispatch over a page, or NOBODY if there is nothing to do.
fn paged_particle(thread: Thread) -> u32 {
    return select(index_of(thread), NOBODY, index_of(thread) >= page.count || halted());
}

// A particle that leaves its site stays in that site's list until `send_leavers`.
fn move_particle(particle: u32, position: vec4u, shift: vec3f) {
    let moved = vec4u(position.xyz + bitcast<vec3u>(vec3i(round(shift * FRACTIONS_PER_CELL))), successor_of(particle));
    particles[particle] = moved;
    if any(place_of(moved) != place_of(position)) {
        atomicStore(&sites[site_at(position)].has_leavers, 1u);
    }
}

// The linear kernel to two centres, followed by the centres' own to three nodes, along one axis.
//
// Loops over a site's nodes are written out, because wgpu bounds every loop, which keeps a driver from unrolling it and
// so from holding the values in registers.
struct Kernel {
    weights: vec3f,
    slopes: vec3f,
}

fn kernel_of(fraction: f32) -> Kernel {
    return Kernel(vec3f(1 - fraction, 1, fraction) / 2, vec3f(fraction - 1, 1 - 2 * fraction, fraction));
}
