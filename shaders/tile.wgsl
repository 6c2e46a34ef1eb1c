// Merges the sheets of a block's threads into its tile, in a fixed order and so with no floating-point atomics.
//
// Every thread offers its nine nodes, and takes one from each of the threads up to two places behind it along x and y.
// Those places wrap around the block, and what wraps belongs to the tile's rim. So all threads do the same work.

// What a tile holds for a node.
struct NodeSum {
    // Then mass.
    momentum: vec4f,
    volume: f32,
}

// The same for a sheet.
struct SheetSums {
    momenta: Sheet,
    volumes: mat3x3f,
}

// A thread's part in filling a tile.
struct Filler {
    column: Column,
    lane: u32,
    with_volume: bool,
}

var<workgroup> offered_momenta: array<array<vec4f, CELLS>, 9>;
var<workgroup> offered_volumes: array<array<f32, CELLS>, 9>;
var<workgroup> reached_sheets: atomic<u32>;

fn read_tile(at: u32, with_volume: bool) -> NodeSum {
    var node_sum = NodeSum(tiles[at], 0);
    if with_volume {
        node_sum.volume = volume_tiles[at];
    }
    return node_sum;
}

fn add_to_tile(filler: Filler, node: u32, node_sum: NodeSum) {
    let at = filler.column.foot / CELLS * TILE + node;
    var earlier = NodeSum();
    if !filler.column.fresh {
        earlier = read_tile(at, filler.with_volume);
    }
    tiles[at] = earlier.momentum + node_sum.momentum;
    if filler.with_volume {
        volume_tiles[at] = earlier.volume + node_sum.volume;
    }
}

fn clear_tile(filler: Filler) {
    for (var node = filler.lane % COLUMNS; node < TILE && filler.column.fresh; node += COLUMNS) {
        add_to_tile(filler, node, NodeSum());
    }
}

// Stands for one sheet of one of the workgroup's tiles.
fn sheet_bit(filler: Filler, level: u32) -> u32 {
    return 1u << (filler.lane / COLUMNS * TILE_EDGE + level);
}

// The bits of the sheets that any particle reaches.
fn survey_sheets(filler: Filler) -> u32 {
    if filler.lane == 0 {
        atomicStore(&reached_sheets, 0u);
    }
    workgroupBarrier();
    let levels = dot(vec4u(filler.column.firsts != vec4u(NOBODY)), vec4u(1, 2, 4, 8)) * sheet_bit(filler, 0);
    if levels != 0 {
        atomicOr(&reached_sheets, levels | (levels << 1) | (levels << 2));
    }
    return workgroupUniformLoad(&reached_sheets);
}

fn offer_line(filler: Filler, y: u32, momenta: Line, volumes: vec3f) {
    offered_momenta[3 * y][filler.lane] = momenta[0];
    offered_momenta[3 * y + 1][filler.lane] = momenta[1];
    offered_momenta[3 * y + 2][filler.lane] = momenta[2];
    if filler.with_volume {
        offered_volumes[3 * y][filler.lane] = volumes.x;
        offered_volumes[3 * y + 1][filler.lane] = volumes.y;
        offered_volumes[3 * y + 2][filler.lane] = volumes.z;
    }
}

// The threads that are `y` rows back, and none, one and two places.
fn lanes_behind(lane: u32, y: u32) -> vec3u {
    return lane / COLUMNS * COLUMNS + (lane / EDGE - y) % EDGE * EDGE + (lane - vec3u(0, 1, 2)) % EDGE;
}

fn take_momenta(lane: u32, y: u32) -> Line {
    let lanes = lanes_behind(lane, y);
    return Line(
        offered_momenta[3 * y][lanes.x],
        offered_momenta[3 * y + 1][lanes.y],
        offered_momenta[3 * y + 2][lanes.z],
    );
}

fn take_volumes(lane: u32, y: u32) -> vec3f {
    let lanes = lanes_behind(lane, y);
    return vec3f(
        offered_volumes[3 * y][lanes.x],
        offered_volumes[3 * y + 1][lanes.y],
        offered_volumes[3 * y + 2][lanes.z],
    );
}

// Stores a node of the tile, which is the thread's own or lies a block further along x or y.
fn store_node(filler: Filler, own: vec3i, further: vec2i, taken: SheetSums) {
    let place = own + EDGE * vec3i(further, 0);
    if all(place < vec3i(i32(TILE_EDGE))) {
        let x = vec3f(vec3i(vec3i(own.x) < vec3i(0, 1, 2)) == vec3i(further.x));
        let y = vec3f(vec3i(vec3i(own.y) < vec3i(0, 1, 2)) == vec3i(further.y));
        let momentum = Line(taken.momenta[0] * x, taken.momenta[1] * x, taken.momenta[2] * x) * y;
        add_to_tile(filler, in_tile(place), NodeSum(momentum, dot(x, taken.volumes * y)));
    }
}

fn merge_sheet(filler: Filler, level: u32, own: SheetSums, is_reached: bool) {
    workgroupBarrier();
    if is_reached {
        offer_line(filler, 0, own.momenta[0], own.volumes[0]);
        offer_line(filler, 1, own.momenta[1], own.volumes[1]);
        offer_line(filler, 2, own.momenta[2], own.volumes[2]);
    }
    workgroupBarrier();
    var taken = SheetSums();
    if is_reached {
        let lane = filler.lane;
        taken.momenta = Sheet(take_momenta(lane, 0), take_momenta(lane, 1), take_momenta(lane, 2));
        taken.momenta[0][0] = own.momenta[0][0];
        if filler.with_volume {
            taken.volumes = mat3x3f(take_volumes(lane, 0), take_volumes(lane, 1), take_volumes(lane, 2));
        }
    }
    if is_reached || filler.column.fresh {
        let place = vec3i(place_in_block(filler.column.foot).xy, i32(level));
        store_node(filler, place, vec2i(0, 0), taken);
        store_node(filler, place, vec2i(1, 0), taken);
        store_node(filler, place, vec2i(0, 1), taken);
        store_node(filler, place, vec2i(1, 1), taken);
    }
}
