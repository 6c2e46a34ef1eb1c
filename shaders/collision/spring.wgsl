// The twin of src/solver/collision/spring.rs: which surface a solid's particle has its spring on.

fn takes_springs(surface: ClosestPoint) -> bool {
    return colliders[surface.collider].body.holds_solids == 0 && surface.distance >= 0;
}

fn on_wall(collider: u32, position: vec4u) -> ClosestPoint {
    let wall = wall_at(collider, BEFORE, origin_of(position), point_of(position));
    return ClosestPoint(wall.xyz, wall.w, vec3f(0), collider);
}

fn better_sprung(best: ClosestPoint, surface: ClosestPoint) -> ClosestPoint {
    let margin = select(-TOUCHING, TOUCHING, surface.collider < best.collider);
    if surface.collider != NO_COLLIDER && surface.distance < min(best.distance + margin, NEAR) && takes_springs(surface) {
        return surface;
    }
    return best;
}

// A plane's velocity is left out.
fn sprung_surface(particle: u32) -> ClosestPoint {
    let position = read_position(particle);
    let near = blocks[position.w].colliders;
    var best = NO_CLOSEST_POINT;
    for (var collider = next_of(near, 0); collider < step.colliders; collider = next_of(near, collider + 1)) {
        best = better_sprung(best, on_wall(collider, position));
    }
    if step.has_shapes != 0 && read_clearance(particle) < FAR {
        best = better_sprung(best, read_closest_point(particle));
    }
    return best;
}

// Whether a particle's nodes are to be held by `surface`.
fn needs_nodes(particle: u32, surface: ClosestPoint) -> bool {
    if !HAS_SPRINGS || !has_spring() {
        return true;
    }
    return !takes_springs(surface) || dot(read_particle(particle, spring_plane()).xyz, surface.normal) > MOST_SQUEEZE;
}
