// Conservative advancement: keeps a particle from passing through a collider, whatever velocity the grid gives it.

// Moves the particles by what Load left in the spare page.
@compute @workgroup_size(CELLS)
fn move_among_shapes(thread: Thread) {
    let site = listed_site(thread);
    if site == ABSENT || sites[site].first == NOBODY {
        return;
    }
    var start = start_in(site, 1);
    for (var visit = Visit(site, NOBODY, sites[site].first); visit.particle != NOBODY; ) {
        let stop = stop_of(visit);
        start.point = point_of(stop.position);
        let shift = read_spare(visit.particle, 0).xyz;
        visit = move_and_go_on(visit, stop, limit_move(visit.particle, start, shift));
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
    var carried = vec3f(0);
    if sweep > 0 {
        let pusher = nearest(BEFORE, start.origin, start.point, sweep + SKIN, AMONG_MOVING);
        if is_found(pusher) {
            carried = walk(start, carried, pusher.velocity * step.dt, AMONG_STILL);
        }
    }
    return walk(start, carried, shift, AMONG_ALL);
}

fn walk(start: Start, head_start: vec3f, shift: vec3f, among: u32) -> vec3f {
    var gone = head_start;
    var wanted = within_walls(start, shift);
    for (var stride = 0u; stride < MOST_STRIDES; stride++) {
        let left = wanted - gone;
        let near = nearest(AFTER, start.origin, start.point + gone, length(left) + SKIN, among);
        if !is_found(near) {
            return wanted;
        }
        let depth = least_distance(near.distance, max(length(left), SKIN / 2)) - near.distance - dot(left, near.normal);
        wanted = within_walls(start, wanted + near.normal * max(depth, 0));
        let room = STRIDE * select(near.distance, 10 * ON_SURFACE, near.distance < ON_SURFACE);
        if near.distance < 0 || distance(wanted, gone) <= room {
            return wanted;
        }
        var towards = wanted;
        if near.distance < SKIN / 2 {
            towards = within_walls(start, gone + near.normal * room);
        }
        gone += (towards - gone) * (room / max(distance(towards, gone), room));
    }
    return gone;
}
