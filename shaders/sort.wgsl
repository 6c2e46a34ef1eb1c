// A counting sort of one page by site, and within a site by id. It makes the lists when the blocks are fitted.

fn site_of(particle: u32) -> u32 {
    return site_at(read_position(particle));
}

@compute @workgroup_size(CELLS)
fn count_particles(thread: Thread) {
    let particle = index_of(thread);
    if particle == 0 {
        atomicStore(&status.cursor, 0u);
    }
    if particle < page.count {
        order[particle] = atomicAdd(&counts[site_of(particle)], 1u);
    }
}

var<workgroup> running_counts: array<u32, CELLS>;
var<workgroup> block_start: u32;

// The sum of `count` over this thread and those before it.
fn running_count(lane: u32, count: u32) -> u32 {
    var total = count;
    for (var stride = 1u; stride < CELLS; stride *= 2) {
        running_counts[lane] = total;
        workgroupBarrier();
        if lane >= stride {
            total += running_counts[lane - stride];
        }
        workgroupBarrier();
    }
    return total;
}

// Blocks claim their ranges in any order, which spares a scan over the whole grid.
@compute @workgroup_size(CELLS)
fn claim_ranges(thread: Thread) {
    let cell = index_of(thread);
    let exists = group_of(thread) < step.blocks;
    var count = 0u;
    if exists {
        count = atomicExchange(&counts[cell], 0u);
    }
    let end = running_count(thread.lane, count);
    if thread.lane == CELLS - 1 {
        block_start = atomicAdd(&status.cursor, end);
    }
    workgroupBarrier();
    if exists {
        ranges[cell] = block_start + vec2u(end - count, end);
    }
}

@compute @workgroup_size(CELLS)
fn place_particles(thread: Thread) {
    let particle = index_of(thread);
    if particle < page.count {
        entries[ranges[site_of(particle)].x + order[particle]] = vec2u(particle, read_id(particle));
    }
}

// Makes the sites' lists, and leaves the particles where they are.
@compute @workgroup_size(CELLS)
fn link_particles(thread: Thread) {
    if index_of(thread) >= page.count {
        return;
    }
    let entry = entries[index_of(thread)];
    let site = site_of(entry.x);
    let range = ranges[site];
    var next = vec2u(NOBODY);
    var is_first = true;
    for (var slot = range.x; slot < range.y; slot++) {
        let other = entries[slot];
        next = select(next, other, entry.y < other.y && other.y < next.y);
        is_first = is_first && entry.y <= other.y;
    }
    set_successor(entry.x, next.x);
    if is_first {
        sites[site].first = entry.x;
    }
}

// The sites in one level of a block.
const LEVEL = u32(EDGE * EDGE);

// Where a site's particle of some rank goes, and the one after it. The sites of one level of a block take turns, as
// their threads do in Unload, so that those read neighbouring bytes.
fn slots_of(site: u32, rank: u32) -> vec2u {
    let first = site - site % LEVEL;
    var start = ranges[first].x;
    var slots = vec2u(start);
    for (var other = first; other < first + LEVEL; other++) {
        let end = ranges[other].y;
        slots += min(vec2u(end - start), rank + u32(other < site) + vec2u(0, 1));
        start = end;
    }
    return slots;
}

// Makes the sites' lists as they will be once the page is in order.
@compute @workgroup_size(CELLS)
fn rank_particles(thread: Thread) {
    if index_of(thread) >= page.count {
        return;
    }
    let entry = entries[index_of(thread)];
    let site = site_of(entry.x);
    let range = ranges[site];
    var rank = 0u;
    for (var other = range.x; other < range.y; other++) {
        rank += u32(entries[other].y < entry.y);
    }
    let slots = slots_of(site, rank);
    order[slots.x] = entry.x;
    set_successor(entry.x, select(slots.y, NOBODY, range.x + rank + 1 == range.y));
    if rank == 0 {
        sites[site].first = slots.x;
    }
}

// Puts the page itself in order, so that neighbours in space stay neighbours in memory.
// With an order from the host, it closes the gaps that removed particles leave.
@compute @workgroup_size(CELLS)
fn reorder_particles(thread: Thread) {
    let slot = index_of(thread);
    if slot >= page.count {
        return;
    }
    let particle = order[slot];
    for (var plane = 0u; plane < page.planes; plane++) {
        spare_page[particle_at(slot, plane)] = particles[particle_at(particle, plane)];
    }
}
