// The twin of src/math. Symmetric matrices are held whole, as arithmetic is cheap here.

fn diagonal(values: vec3f) -> mat3x3f {
    return mat3x3f(values.x, 0, 0, 0, values.y, 0, 0, 0, values.z);
}

fn spherical(value: f32) -> mat3x3f {
    return diagonal(vec3f(value));
}

// From xx, yy, zz and xy, xz, yz.
fn symmetric(on: vec3f, off: vec3f) -> mat3x3f {
    return mat3x3f(on.x, off.x, off.y, off.x, on.y, off.z, off.y, off.z, on.z);
}

// From xy, xz and yz.
fn skew(off: vec3f) -> mat3x3f {
    return mat3x3f(0, -off.x, -off.y, off.x, 0, -off.z, off.y, off.z, 0);
}

fn on_diagonal(m: mat3x3f) -> vec3f {
    return vec3f(m[0].x, m[1].y, m[2].z);
}

fn off_diagonal(m: mat3x3f) -> vec3f {
    return vec3f(m[1].x, m[2].x, m[2].y);
}

fn outer(a: vec3f, b: vec3f) -> mat3x3f {
    return mat3x3f(a * b.x, a * b.y, a * b.z);
}

fn sum(v: vec3f) -> f32 {
    return v.x + v.y + v.z;
}

fn unit_or(v: vec3f, fallback: vec3f) -> vec3f {
    return select(fallback, normalize(v), dot(v, v) > 1e-36);
}

// The first, if several are equal.
fn largest_axis(v: vec3f) -> u32 {
    return select(select(2u, 1u, v.y >= v.z), 0u, v.x >= max(v.y, v.z));
}

fn trace(m: mat3x3f) -> f32 {
    return sum(on_diagonal(m));
}

fn deviator(m: mat3x3f) -> mat3x3f {
    return m - spherical(trace(m) / 3);
}

fn contract(a: mat3x3f, b: mat3x3f) -> f32 {
    return dot(a[0], b[0]) + dot(a[1], b[1]) + dot(a[2], b[2]);
}

fn norm(m: mat3x3f) -> f32 {
    return sqrt(contract(m, m));
}

fn magnitude(m: mat3x3f) -> f32 {
    return sum(abs(m[0]) + abs(m[1]) + abs(m[2]));
}

fn cofactors(m: mat3x3f) -> mat3x3f {
    return mat3x3f(cross(m[1], m[2]), cross(m[2], m[0]), cross(m[0], m[1]));
}

fn symmetric_inverse(m: mat3x3f) -> mat3x3f {
    return cofactors(m) * (1 / determinant(m));
}

// det(I + m) - 1
fn determinant_excess(m: mat3x3f) -> f32 {
    return trace(m) + (trace(cofactors(m)) + determinant(m));
}

fn is_positive_definite(m: mat3x3f) -> bool {
    return m[0].x > 0 && cofactors(m)[2].z > 0 && determinant(m) > 0;
}

// Fast math assumes that every float is finite, and may fold any test of that which it recognises, even on the bits.
// So the bound comes from the host.
fn is_finite(value: f32) -> bool {
    return (bitcast<u32>(value) & 0x7fffffffu) < step.infinity;
}

// WGSL's log and exp lose their relative precision just where strains are small.
fn ln_1p(x: f32) -> f32 {
    let z = x / (x + 2);
    let y = z * z;
    let series = 1 + y * (1.0 / 3 + y * (1.0 / 5 + y * (1.0 / 7 + y * (1.0 / 9 + y / 11))));
    return select(log(1 + x), 2 * z * series, y < 0.06);
}

fn exp_m1(x: f32) -> f32 {
    let tail = 1.0 / 24 + x * (1.0 / 120 + x * (1.0 / 720 + x / 5040));
    return select(exp(clamp(x, -80, 80)) - 1, x * (1 + x * (0.5 + x * (1.0 / 6 + x * tail))), abs(x) < 0.35);
}

struct Eigen {
    values: vec3f,
    vectors: mat3x3f,
}

// Cyclic Jacobi rotations. Each turns axes 0 and 1, and relabels the axes so that the next pair takes their place.
fn eigen_of(m: mat3x3f) -> Eigen {
    var values = on_diagonal(m);
    var couplings = off_diagonal(m).zyx;
    var axes = spherical(1);
    let negligible = contract(m, m) * (EPSILON * EPSILON);
    for (var rotation = 0; rotation < 24 && dot(couplings, couplings) > negligible; rotation++) {
        let gap = values.y - values.x;
        let twice = 2 * couplings.z;
        let tangent = select(twice, -twice, gap < 0) / max(abs(gap) + sqrt(gap * gap + twice * twice), 1e-18);
        let c = 1 / sqrt(tangent * tangent + 1);
        let s = tangent * c;
        values = vec3f(values.y + tangent * couplings.z, values.z, values.x - tangent * couplings.z);
        couplings = vec3f(c * couplings.y - s * couplings.x, 0, s * couplings.y + c * couplings.x);
        axes = mat3x3f(s * axes[0] + c * axes[1], axes[2], c * axes[0] - s * axes[1]);
    }
    return Eigen(values, axes);
}

fn with_values(eigen: Eigen, values: vec3f) -> mat3x3f {
    let u = eigen.vectors;
    return mat3x3f(u[0] * values.x, u[1] * values.y, u[2] * values.z) * transpose(u);
}

// What the eigenvalues of a deviator have beyond `least` and `most`, as a matrix with its eigenvectors.
fn excess_over(m: mat3x3f, least: f32, most: f32) -> mat3x3f {
    let radius = sqrt(max(contract(m, m) / 6, 1e-20));
    let skew = clamp(determinant(m) / (4 * radius * radius * radius), -0.5, 0.5);
    let t = sqrt(vec2f(0.5 + skew, 0.5 - skew));
    let roots = ((((0.0083856 * t - 0.0386088) * t + 0.0955946) * t - 0.2198883) * t + 1.1545163) * t + 1.0000024;
    let values = vec3f(roots.x, roots.y - roots.x, -roots.y) * radius;
    let excess = values - clamp(values, vec3f(least), vec3f(most));
    let gaps = max(values.xy - values.yz, vec2f(1e-18));
    let slopes = saturate((excess.xy - excess.yz) / gaps);
    let factor = (m - spherical(values.y)) * ((slopes.x - slopes.y) / (gaps.x + gaps.y)) + spherical(slopes.x);
    return (m - spherical(values.x)) * factor + spherical(excess.x);
}

// Three steps of Horner's rule on the coefficients of I, m and m². Cayley-Hamilton gives m³ as `cube` of those.
fn add_terms(coefficients: vec3f, cube: vec3f, terms: vec3f) -> vec3f {
    let a = vec3f(terms.x, coefficients.xy) + coefficients.z * cube;
    let b = vec3f(terms.y, a.xy) + a.z * cube;
    return vec3f(terms.z, b.xy) + b.z * cube;
}

// ln(I + m) / 2, as the series for atanh(m / (2 I + m)) where that converges quickly.
fn half_ln_1p(m: mat3x3f) -> mat3x3f {
    let z = m * symmetric_inverse(m + spherical(2));
    let square = z * z;
    let size = trace(square);
    if size > 0.36 {
        let eigen = eigen_of(m);
        return with_values(eigen, vec3f(ln_1p(eigen.values.x), ln_1p(eigen.values.y), ln_1p(eigen.values.z)) / 2);
    }
    let cube = vec3f(determinant(square), -trace(cofactors(square)), size);
    var c = vec3f(1.0 / 19, 1.0 / 21, 1.0 / 23);
    c = add_terms(c, cube, 1 / vec3f(17, 15, 13));
    c = add_terms(c, cube, 1 / vec3f(11, 9, 7));
    c = add_terms(c, cube, 1 / vec3f(5, 3, 1));
    return z * (spherical(c.x) + square * (spherical(c.y) + square * c.z));
}

// exp(2 m) - I: a series on a fraction of the matrix, squared back up.
fn exp_m1_twice(m: mat3x3f) -> mat3x3f {
    var small = m * 2;
    var halvings = 0;
    for (; halvings < 8 && contract(small, small) > 0.1; halvings++) {
        small *= 0.5;
    }
    var result = small * (1.0 / 7);
    for (var term = 6; term > 0; term--) {
        result = (small + small * result) * (1 / f32(term));
    }
    for (; halvings > 0; halvings--) {
        result *= result + spherical(2);
    }
    return result;
}
