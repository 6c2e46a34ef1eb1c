// A field of the nodes at a cell's centre.

struct Centre {
    mean: vec4f,
    gradient: mat3x3f,
}

// `first` is where the field starts in `velocities`.
fn centre_of(cell: u32, first: u32) -> Centre {
    let near = mat4x4f(corner_value(cell, 0, first), corner_value(cell, 1, first), corner_value(cell, 2, first), corner_value(cell, 3, first));
    let far = mat4x4f(corner_value(cell, 7, first), corner_value(cell, 6, first), corner_value(cell, 5, first), corner_value(cell, 4, first));
    // Along the four diagonals, which leaves no round-off from a uniform value.
    let d = far - near;
    let gradient = mat3x3f(((d[0] - d[1]) + (d[2] - d[3])).xyz, ((d[0] + d[1]) - (d[2] + d[3])).xyz, ((d[0] + d[1]) + (d[2] + d[3])).xyz);
    return Centre((near + far) * vec4f(0.125), gradient * 0.25);
}

fn corner_value(cell: u32, corner: u32, first: u32) -> vec4f {
    return velocities[first + neighbour(cell, corner_offset(corner))];
}
