// The twin of src/material/strain_gradient.rs, for the pages of solids.

// The strain's derivatives by x, y and z.
alias StrainGradient = array<mat3x3f, 3>;

fn read_strain_gradient(particle: u32) -> StrainGradient {
    let first = strain_gradient_plane();
    let a = read_particle(particle, first);
    let b = read_particle(particle, first + 1);
    let c = read_particle(particle, first + 2);
    let d = read_particle(particle, first + 3);
    let e = read_particle(particle, first + 4);
    return StrainGradient(symmetric(a.xyz, vec3f(a.w, b.xy)), symmetric(vec3f(b.zw, c.x), c.yzw), symmetric(d.xyz, vec3f(d.w, e.xy)));
}

fn write_strain_gradient(particle: u32, gradient: StrainGradient) {
    let first = strain_gradient_plane();
    write_particle(particle, first, vec4f(on_diagonal(gradient[0]), off_diagonal(gradient[0]).x));
    write_particle(particle, first + 1, vec4f(off_diagonal(gradient[0]).yz, on_diagonal(gradient[1]).xy));
    write_particle(particle, first + 2, vec4f(on_diagonal(gradient[1]).z, off_diagonal(gradient[1])));
    write_particle(particle, first + 3, vec4f(on_diagonal(gradient[2]), off_diagonal(gradient[2]).x));
    write_particle(particle, first + 4, vec4f(off_diagonal(gradient[2]).yz, 0, 0));
}

fn along(gradient: StrainGradient, way: vec3f) -> mat3x3f {
    return gradient[0] * way.x + gradient[1] * way.y + gradient[2] * way.z;
}

// What a particle's gradient adds to V τ at `offset` from it.
fn stress_beside(particle: u32, offset: vec3f) -> mat3x3f {
    var moduli = page.coefficients[0].xy;
    if has_coefficients() {
        moduli = read_particle(particle, coefficients_plane()).xy;
    }
    let strain = along(read_strain_gradient(particle), offset * read_volume(particle));
    return deviator(strain) * (2 * moduli.x) + spherical(trace(strain) * moduli.y);
}

// After the particle has gained `plastic_strain`, and kept a shear strain of norm `shear`.
fn yield_strain_gradient(particle: u32, shear: f32, plastic_strain: f32) {
    let kept = 1 - plastic_strain / max(shear * UNIAXIAL + plastic_strain, 1e-30);
    for (var plane = strain_gradient_plane(); plane < page.planes; plane++) {
        write_particle(particle, plane, read_particle(particle, plane) * kept);
    }
}
