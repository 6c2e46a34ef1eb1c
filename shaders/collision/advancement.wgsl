// Conservative advancement: keeps a particle from passing through a collider, whatever velocity the grid gives it.

// Moves the particles by what Load left in the spare page.
@compute @workgroup_size(CELLS)
fn move_among_shapes(thread: Thread) {
    let particle = paged_particle(thread);
    if particle != NOBODY {
        let position = read_position(particle);
        move_particle(particle, position, limit_move(particle, start_of(position), read_spare(particle, SHIFT).xyz));
    }
}

fn limit_move(particle: u32, start: Start, shift: vec3f) -> vec3f {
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
    return advance(start, shift, sweep);
}

// A moving collider first carries the particle along, among the still ones. Then it walks among them all.
//
// The three searches are turns of one loop, so that the search is compiled once and its registers are shared.
fn advance(start: Start, shift: vec3f, sweep: f32) -> vec3f {
    var among = select(AMONG_ALL, AMONG_MOVING, sweep > 0);
    var walk = Walk(vec3f(0), within_walls(start, shift), 0);
    loop {
        let seeks_pusher = among == AMONG_MOVING;
        let reach = select(distance(walk.wanted, walk.gone), sweep, seeks_pusher) + SKIN;
        let near = nearest(select(AFTER, BEFORE, seeks_pusher), start.origin, start.point + walk.gone, reach, among);
        if !seeks_pusher {
            walk = stride(start, walk, near);
            if walk.strides < MOST_STRIDES {
                continue;
            }
        }
        if among == AMONG_ALL {
            break;
        }
        among = select(AMONG_ALL, AMONG_STILL, seeks_pusher && is_found(near));
        walk = Walk(walk.gone, within_walls(start, select(shift, near.velocity * step.dt, among == AMONG_STILL)), 0);
    }
    return walk.gone;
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
