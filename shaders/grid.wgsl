// Finding things: threads, cells, and the planes of the grid's buffers.
//
// A block is 4³ cells. Most kernels give it a workgroup, with a thread a cell.
// A node goes by the cell whose lowest corner it is.

// Dispatches are folded into two dimensions, because one holds too few workgroups.
struct Thread {
    @builtin(workgroup_id) group: vec3u,
    @builtin(local_invocation_index) lane: u32,
}

// Not by `num_workgroups`, which naga's HLSL gets wrong in a struct that is passed on.
fn group_of(thread: Thread) -> u32 {
    return thread.group.x + thread.group.y * step.row_groups;
}

fn index_of(thread: Thread) -> u32 {
    return group_of(thread) * CELLS + thread.lane;
}

fn halted() -> bool {
    return atomicLoad(&status.halt) != RUNNING;
}

fn corner_offset(corner: u32) -> vec3i {
    return vec3i((vec3u(corner) >> vec3u(0, 1, 2)) & vec3u(1));
}

// Which way a corner lies from its cell's centre, as ±1.
fn corner_side(corner: u32) -> vec3f {
    return vec3f(corner_offset(corner) * 2 - 1);
}

fn link_to(offset: vec3i) -> u32 {
    return u32(dot(offset, vec3i(1, 3, 9)) + 13);
}

fn link_offset(link: u32) -> vec3i {
    return vec3i(vec3u(link) / vec3u(1, 3, 9) % 3) - 1;
}

// The cell at a place that is counted from a block's first cell and is at most a block outside it, or ABSENT.
fn cell_in(block: u32, place: vec3i) -> u32 {
    let owner = blocks[block].links[link_to(place >> vec3u(2))];
    return select(owner * CELLS + in_block(place), ABSENT, owner == ABSENT);
}

fn in_block(place: vec3i) -> u32 {
    return u32(dot(place & vec3i(EDGE - 1), vec3i(1, 4, 16)));
}

fn tile_of(block: u32, channel: u32) -> u32 {
    return (block * CHANNELS + channel) * TILE;
}

fn in_tile(place: vec3i) -> u32 {
    return dot(vec3u(place), vec3u(1, TILE_EDGE, TILE_EDGE * TILE_EDGE));
}

// This thread's cell in a dispatch over the narrow band, or ABSENT if there is nothing to do.
fn band_cell(thread: Thread) -> u32 {
    if group_of(thread) >= step.band_blocks || halted() {
        return ABSENT;
    }
    return blocks[group_of(thread)].band * CELLS + thread.lane;
}

fn place_in_block(cell: u32) -> vec3i {
    return vec3i((vec3u(cell) >> vec3u(0, 2, 4)) & vec3u(3));
}

fn neighbour(cell: u32, offset: vec3i) -> u32 {
    return cell_in(cell / CELLS, place_in_block(cell) + offset);
}

// In the world.
fn node_place(node: u32) -> vec3i {
    return blocks[node / CELLS].place.xyz * EDGE + place_in_block(node);
}

// The copy of a node that the lowest of `copies` stands for.
fn copy_of(node: u32, copies: u32) -> u32 {
    return node + (firstTrailingBit(copies) - firstTrailingBit(ALONE)) * CELLS;
}

fn contact_of(node: u32) -> u32 {
    return atomicLoad(&nodes[node].contact);
}

fn in_planes(cell: u32, plane: u32, planes: u32) -> u32 {
    return (cell / CELLS * planes + plane) * CELLS + cell % CELLS;
}

fn flux_at(cell: u32, plane: u32) -> u32 {
    return in_planes(cell, plane, FLUX_PLANES);
}

fn quadrature_at(cell: u32, plane: u32) -> u32 {
    return in_planes(cell, plane, QUADRATURE_PLANES);
}

fn unloaded_at(node: u32) -> u32 {
    return step.blocks * CELLS + node;
}

// It has the node's volume, that times its tension, and its wetting, until its acceleration takes their place.
fn tension_at(node: u32) -> u32 {
    return (1 + u32(FLIP) + u32(SUBCYCLED)) * step.blocks * CELLS + node;
}

fn displacement_at(node: u32) -> u32 {
    return (1 + u32(FLIP)) * step.blocks * CELLS + node;
}

// The largest component. As bits, magnitudes keep their order and a NaN wins.
fn speed_bits(velocity: vec3f) -> u32 {
    let bits = bitcast<vec3u>(velocity) & vec3u(0x7fffffffu);
    return max(bits.x, max(bits.y, bits.z));
}

fn report_speed(velocity: vec3f) {
    if speed_bits(velocity) > atomicLoad(&status.fastest) {
        atomicMax(&status.fastest, speed_bits(velocity));
    }
}
