// The faces of colliders around a node, and how much of its kernel they fill.

struct Face {
    normal: vec3f,
    weight: f32,
    velocity: vec3f,
    height: f32,
    offset: vec3f,
    rise: f32,
    distance: f32,
    collider: u32,
}

struct Cover {
    open: f32,
    bearing: f32,
}

// As much of a face as the covers of the others need.
struct FaceOutline {
    normal: vec3f,
    open: f32,
    offset: vec3f,
    collider: u32,
}

const NO_FACE = FaceOutline(vec3f(0), 1, vec3f(0), NO_COLLIDER);

fn cover_alone(face: Face) -> Cover {
    let covariance = (face.rise - dot(face.normal, face.offset) / face.weight) / face.weight;
    return Cover(share_in_front(face.height / face.weight - clamp(BEND * covariance, -MOST_BEND, MOST_BEND)), 1);
}

fn outline_of(face: Face) -> FaceOutline {
    if face.weight == 0 {
        return NO_FACE;
    }
    return FaceOutline(face.normal / face.weight, cover_alone(face).open, face.offset / face.weight, face.collider);
}

fn make_edge(a: FaceOutline, b: FaceOutline) -> bool {
    return a.collider == b.collider && dot(a.normal - b.normal, a.offset - b.offset) < 0;
}

// Its columns are the open shares of the three, and their bearings.
fn covers_of(a: FaceOutline, b: FaceOutline, c: FaceOutline) -> mat2x3f {
    let own = vec3f(a.open, b.open, c.open);
    // Each face with the next.
    let edges = vec3(make_edge(a, b), make_edge(b, c), make_edge(c, a));
    let extent = select(vec3f(1), 1 - own.yzx, edges) * select(vec3f(1), 1 - own.zxy, edges.zxy);
    let open = 1 - (1 - own) * extent;
    let is_alone = !(edges | edges.zxy);
    let is_first = vec3(true, !edges.x, is_alone.z);
    let bearing = select(extent * own / max(open, vec3f(1e-6)), vec3f(1), is_alone);
    return mat2x3f(select(select(vec3f(1), open, is_first), own, is_alone), bearing);
}
