// Conservative advancement: keeps a particle from passing through a collider, whatever velocity the grid gives it.

// Moves the particles by what Load left in the spare page.
@compute @workgroup_size(CELLS)
fn move_among_shapes(thread: Thread) {
    let particle = paged_particle(thread);
    if particle != NOBODY {
        let shift = limit_move(particle);
        move_particle(particle, read_position(particle), shift);
    }
}

fn limit_move(particle: u32) -> vec3f {
    let start = start_of(read_position(particle));
    let shift = read_spare(particle, SHIFT).xyz;
    let sweep = step.collider_speed * step.dt;
    let clearance = read_clearance(particle);
    var closest_point = NO_CLOSEST_POINT;
    if clearance < FAR {
        closest_point = read_closest_point(particle);
    }
    let drift = closest_point.velocity * step.dt;
    let depth = min(SKIN, closest_point.distance) - closest_point.distance - dot(shift - drift, closest_point.normal);
    let slid = within_walls(start, shift + closest_point.normal * max(depth, 0));
    let travel = length(slid) + sweep;
    if travel < STRIDE * clearance && closest_point.distance >= SKIN / 2 {
        if is_found(closest_point) {
            closest_point.distance += dot(slid - drift, closest_point.normal);
            write_closest_point(particle, closest_point);
        }
        write_clearance(particle, clearance - travel);
        return slid;
    }
    write_clearance(particle, 0);
    write_walk(particle, Walk(vec3f(0), within_walls(start, shift), 0));
    return advance(particle);
}

// The stages of `advance`. The first three are `Advancement::carry` in src/solver/collision/advancement.rs.
const SEEKS_PUSHER = 0u;
const SEEKS_OPPOSITE = 1u;
const IS_CARRIED = 2u;
const WALKS = 3u;
const HAS_ARRIVED = 4u;

// A moving collider first carries the particle along, among the still ones. Then it walks among them all.
//
// The searches are turns of one loop, so that the search is compiled once. It needs most of the registers, so the walk
// waits in the spare page meanwhile.
fn advance(particle: u32) -> vec3f {
    // In one word with the stage, the particle's addresses are found anew in each turn, and not kept through the search.
    var turn = particle * 8 + select(WALKS, SEEKS_PUSHER, step.collider_speed > 0);
    while turn % 8 != HAS_ARRIVED {
        let position = read_position(turn / 8);
        let ball = searched_ball(turn / 8, turn % 8);
        let is_early = turn % 8 < IS_CARRIED;
        let among = select(select(AMONG_ALL, AMONG_STILL, turn % 8 == IS_CARRIED), AMONG_MOVING, is_early);
        let near = nearest(select(AFTER, BEFORE, is_early), origin_of(position), point_of(position) + ball.xyz, ball.w, among);
        turn = turn / 8 * 8 + walk_on(turn / 8, turn % 8, near);
    }
    return read_walk(turn / 8).gone;
}

// Its centre from the particle, and its radius.
fn searched_ball(particle: u32, stage: u32) -> vec4f {
    if stage == SEEKS_PUSHER {
        return vec4f(0, 0, 0, step.collider_speed * step.dt + SKIN);
    }
    if stage == SEEKS_OPPOSITE {
        let pusher = read_spare(particle, PUSHER);
        return vec4f(pusher.xyz * probe_length(), STRIDE * (pusher.w + probe_length()));
    }
    let walk = read_walk(particle);
    return vec4f(walk.gone, distance(walk.wanted, walk.gone) + SKIN);
}

fn probe_length() -> f32 {
    return 2 * step.collider_speed * step.dt + SKIN;
}

// Takes in what a search has found, and gives the next stage.
fn walk_on(particle: u32, stage: u32, near: ClosestPoint) -> u32 {
    if stage == SEEKS_PUSHER {
        write_spare(particle, PUSHER, vec4f(near.normal, near.distance));
        write_spare(particle, PUSHER + 1, vec4f(near.velocity * step.dt, 0));
        return select(WALKS, SEEKS_OPPOSITE, is_found(near));
    }
    let start = start_of(read_position(particle));
    var walk = read_walk(particle);
    if stage != SEEKS_OPPOSITE {
        walk = stride(start, walk, near);
        if stage == WALKS || walk.strides < MOST_STRIDES {
            write_walk(particle, walk);
            return select(stage, HAS_ARRIVED, walk.strides == MOST_STRIDES);
        }
    }
    let pusher = read_spare(particle, PUSHER);
    let drift = read_spare(particle, PUSHER + 1).xyz;
    let shortfall = dot(drift - walk.gone, pusher.xyz);
    let is_blocked = shortfall > LEAST_CLOSING && pusher.w - shortfall < LEAST_ROOM;
    if pusher.w > 0 && select(is_blocked, is_met(pusher, drift, near), stage == SEEKS_OPPOSITE) {
        write_clearance(particle, PINCHED);
        atomicStore(&status.pinched, 1u);
        write_walk(particle, Walk());
        return HAS_ARRIVED;
    }
    let wanted = select(read_spare(particle, SHIFT).xyz, drift, stage == SEEKS_OPPOSITE);
    write_walk(particle, Walk(walk.gone, within_walls(start, wanted), 0));
    return stage + 1;
}

// `pusher` is a normal and a distance, and moves by `drift`.
fn is_met(pusher: vec4f, drift: vec3f, other: ClosestPoint) -> bool {
    let alignment = dot(other.normal, pusher.xyz);
    let width = pusher.w + probe_length() - other.distance * alignment;
    let closing = dot(drift - other.velocity * step.dt, pusher.xyz);
    return abs(alignment) > SAME_FACE && width > pusher.w && closing > LEAST_CLOSING && width - closing < SKIN + LEAST_ROOM;
}

fn read_walk(particle: u32) -> Walk {
    let gone = read_spare(particle, WALK);
    return Walk(gone.xyz, read_spare(particle, WALK + 1).xyz, u32(gone.w));
}

fn write_walk(particle: u32, walk: Walk) {
    write_spare(particle, WALK, vec4f(walk.gone, f32(walk.strides)));
    write_spare(particle, WALK + 1, vec4f(walk.wanted, 0));
}

// Both are ways from the start. It has ended at MOST_STRIDES.
struct Walk {
    gone: vec3f,
    wanted: vec3f,
    strides: u32,
}

// `near` is the surface that is nearest to where it has gone.
fn stride(start: Start, walk: Walk, near: ClosestPoint) -> Walk {
    if !is_found(near) {
        return Walk(walk.wanted, walk.wanted, MOST_STRIDES);
    }
    let left = walk.wanted - walk.gone;
    let depth = least_distance(near.distance, max(length(left), SKIN / 2)) - near.distance - dot(left, near.normal);
    let wanted = within_walls(start, walk.wanted + near.normal * max(depth, 0));
    let room = STRIDE * select(near.distance, 10 * ON_SURFACE, near.distance < ON_SURFACE);
    if near.distance < 0 || distance(wanted, walk.gone) <= room {
        return Walk(wanted, wanted, MOST_STRIDES);
    }
    var towards = wanted;
    if near.distance < SKIN / 2 {
        towards = within_walls(start, walk.gone + near.normal * room);
    }
    let gone = walk.gone + (towards - walk.gone) * (room / max(distance(towards, walk.gone), room));
    return Walk(gone, wanted, walk.strides + 1);
}
