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

// A moving collider first carries the particle along, among the still ones. Then it walks among them all.
//
// The searches are turns of one loop, so that the search is compiled once. It needs most of the registers, so the walk
// waits in the spare page meanwhile.
fn advance(particle: u32) -> vec3f {
    var among = select(AMONG_ALL, AMONG_MOVING, step.collider_speed > 0);
    while among != AMONG_NONE {
        let walk = read_walk(particle);
        let position = read_position(particle);
        let seeks_pusher = among == AMONG_MOVING;
        let reach = select(distance(walk.wanted, walk.gone), step.collider_speed * step.dt, seeks_pusher) + SKIN;
        let near = nearest(select(AFTER, BEFORE, seeks_pusher), origin_of(position), point_of(position) + walk.gone, reach, among);
        among = walk_on(particle, among, near);
    }
    return read_walk(particle).gone;
}

// Takes in what a search has found, and says what the next is among.
fn walk_on(particle: u32, among: u32, near: ClosestPoint) -> u32 {
    let start = start_of(read_position(particle));
    var walk = read_walk(particle);
    var next = among;
    if among != AMONG_MOVING {
        walk = stride(start, walk, near);
    }
    if among == AMONG_MOVING || walk.strides == MOST_STRIDES {
        next = select(AMONG_ALL, AMONG_STILL, among == AMONG_MOVING && is_found(near));
        let wanted = select(read_spare(particle, SHIFT).xyz, near.velocity * step.dt, next == AMONG_STILL);
        walk = Walk(walk.gone, within_walls(start, wanted), 0);
        next = select(next, AMONG_NONE, among == AMONG_ALL);
    }
    write_walk(particle, walk);
    return next;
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
