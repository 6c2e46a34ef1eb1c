// A field of the nodes at a particle, with its gradient.

// What is needed to find a site's nodes: its place, and the eight blocks that they may be in.
struct Surround {
    place: vec3i,
    lower: vec4u,
    upper: vec4u,
    // Where the field starts in `velocities`.
    first: u32,
}

// Values at three nodes along x.
alias Line = mat3x4f;

fn read_node(surround: Surround, offset: vec3i) -> vec4f {
    let place = surround.place + offset;
    let four = select(surround.lower, surround.upper, place.z >= EDGE);
    let two = select(four.xy, four.zw, place.y >= EDGE);
    let node = select(two.x, two.y, place.x >= EDGE) * CELLS + in_block(place);
    return velocities[surround.first + node];
}

// The value between three along an axis, and its slope. The ends are taken relative to the middle, so that a uniform
// velocity leaves no round-off in the gradient.
fn between(low: vec4f, middle: vec4f, high: vec4f, kernel: Kernel) -> mat2x4f {
    let ends = mat2x4f(low - middle, high - middle);
    return mat2x4f(middle + ends * kernel.weights.xz, ends * kernel.slopes.xz);
}

fn within_line(surround: Surround, y: i32, z: i32, x: Kernel) -> mat2x4f {
    let low = read_node(surround, vec3i(0, y, z));
    return between(low, read_node(surround, vec3i(1, y, z)), read_node(surround, vec3i(2, y, z)), x);
}

// The value, and its slopes along x and y.
fn within_sheet(surround: Surround, z: i32, x: Kernel, y: Kernel) -> Line {
    let low = within_line(surround, 0, z, x);
    let middle = within_line(surround, 1, z, x);
    let high = within_line(surround, 2, z, x);
    let value = between(low[0], middle[0], high[0], y);
    return Line(value[0], between(low[1], middle[1], high[1], y)[0], value[1]);
}

// The value, and its three slopes, of the field that starts at `first`.
fn interpolate(position: vec4u, first: u32) -> mat4x4f {
    let links = &blocks[position.w].links;
    let lower = vec4u(position.w, (*links)[14], (*links)[16], (*links)[17]);
    let upper = vec4u((*links)[22], (*links)[23], (*links)[25], (*links)[26]);
    let surround = Surround(place_of(position), lower, upper, first);
    let fraction = fraction_of(position);
    let x = kernel_of(fraction.x);
    let y = kernel_of(fraction.y);
    let z = kernel_of(fraction.z);
    let middle = within_sheet(surround, 1, x, y);
    let below = within_sheet(surround, 0, x, y) - middle;
    let above = within_sheet(surround, 2, x, y) - middle;
    let flat = middle + below * z.weights.x + above * z.weights.z;
    return mat4x4f(flat[0], flat[1], flat[2], below[0] * z.slopes.x + above[0] * z.slopes.z);
}

fn motion_of(here: mat4x4f) -> Motion {
    return Motion(here[0].xyz, mat3x3f(here[1].xyz, here[2].xyz, here[3].xyz));
}
