//! Eigenvalues, logarithms and exponentials of symmetric matrices.

use super::{Mat3, Real, Sym3, dot};

/// A symmetric matrix as `vectors · diag(values) · vectorsᵀ`.
#[derive(Clone, Copy)]
pub(crate) struct Eigen<R> {
    pub values: [R; 3],
    pub vectors: Mat3<R>,
}

impl<R: Real> Eigen<R> {
    /// Cyclic Jacobi rotations, until every lane is diagonal to round-off.
    #[inline(always)]
    pub fn of(matrix: &Sym3<R>) -> Self {
        let mut values = three!(i => matrix.0[i]);
        // Entry k couples the two axes other than k.
        let mut couplings = three!(k => matrix.0[5 - k]);
        let mut axes = Sym3::diagonal([values[0].constant(1.0); 3]).full().0;
        let negligible = matrix.norm_squared() * (R::EPSILON * R::EPSILON);
        for _ in 0..24 {
            if !R::any(negligible.less(dot(couplings, couplings))) {
                break;
            }
            let (gap, twice) = (values[1] - values[0], couplings[2] * 2.0);
            let tangent = twice / (gap.abs() + gap.mul_add(gap, twice * twice).sqrt()).at_least(1e-18);
            let tangent = R::select(gap.below(0.0), -tangent, tangent);
            let cosine = (tangent * tangent + 1.0).sqrt().recip();
            let (sine, shift) = (tangent * cosine, tangent * couplings[2]);
            // Rotate axes 0 and 1, and relabel the axes so that the next pair takes their place.
            values = [values[1] + shift, values[2], values[0] - shift];
            couplings = [
                couplings[1].mul_add(cosine, -sine * couplings[0]),
                gap.zero(),
                couplings[1].mul_add(sine, cosine * couplings[0]),
            ];
            axes = [
                three!(i => axes[0][i].mul_add(sine, cosine * axes[1][i])),
                axes[2],
                three!(i => axes[0][i].mul_add(cosine, -sine * axes[1][i])),
            ];
        }
        Self { values, vectors: Mat3(axes).transpose() }
    }

    /// The matrix with these eigenvectors and other eigenvalues.
    #[inline(always)]
    pub fn with_values(&self, values: [R; 3]) -> Sym3<R> {
        let u = &self.vectors.0;
        let scaled = three!(i => three!(k => u[i][k] * values[k]));
        symmetric!(i, j => dot(scaled[i], u[j]))
    }
}

impl<R: Real> Sym3<R> {
    /// `ln(I + self) / 2`: the Hencky strain, when `self` is `F Fᵀ - I`.
    ///
    /// It is `atanh Z` with `Z = self / (2 I + self)`. That series covers stretches from 1/2 to 2 with no
    /// eigenvectors, and so at a fraction of their cost.
    #[inline(always)]
    pub fn half_ln_1p(&self) -> Self {
        const ATANH: [f64; 12] = {
            let (mut terms, mut k) = ([0.0; 12], 0);
            while k < terms.len() {
                terms[k] = 1.0 / (2 * k + 1) as f64;
                k += 1;
            }
            terms
        };
        let z = self.times(&self.shifted(self.0[0].constant(2.0)).inverse());
        let square = z.times(&z);
        let size = square.trace();
        if R::any(size.above(0.36)) {
            let eigen = Eigen::of(self);
            return eigen.with_values(three!(i => eigen.values[i].ln_1p() * 0.5));
        }
        let terms = if R::any(size.above(0.025)) { &ATANH[..] } else { &ATANH[..4] };
        z.times(&square.polynomial(terms))
    }

    /// `exp(2 self) - I`, which undoes [`Self::half_ln_1p`]: a series on a fraction of the matrix, squared back up.
    #[inline(always)]
    pub fn exp_m1_twice(&self) -> Self {
        const EXP: [f64; 7] = [1.0, 1.0 / 2.0, 1.0 / 6.0, 1.0 / 24.0, 1.0 / 120.0, 1.0 / 720.0, 1.0 / 5040.0];
        let (size, mut halvings, mut scale) = (self.norm_squared(), 0, 2.0);
        while halvings < 8 && R::any((size * (scale * scale)).above(0.1)) {
            (halvings, scale) = (halvings + 1, scale / 2.0);
        }
        let small = self.scaled(size.constant(scale));
        let mut result = small.times(&small.polynomial(&EXP));
        for _ in 0..halvings {
            result = result.times(&result.shifted(size.constant(2.0)));
        }
        result
    }

    /// What the eigenvalues of a deviator have beyond `least` and `most`, as a matrix with its eigenvectors.
    ///
    /// That is the quadratic in `self` which takes the right value at each eigenvalue, so no eigenvector is needed.
    #[inline(always)]
    pub fn excess_over(&self, least: R, most: R) -> Self {
        /// `2 cos(2/3 acos t)` from 0 to 1, to 3e-6, with the highest power first.
        const ROOT: [f64; 6] = [0.008_385_6, -0.038_608_8, 0.095_594_6, -0.219_888_3, 1.154_516_3, 1.000_002_4];
        let radius = (self.norm_squared() * (1.0 / 6.0)).at_least(1e-20).sqrt();
        let skew = (self.determinant() / (radius * radius * radius * 4.0)).at_least(-0.5).at_most(0.5);
        let (above, below) = ((skew + 0.5).sqrt(), (-skew + 0.5).sqrt());
        let (mut high, mut low) = (radius.constant(ROOT[0]), radius.constant(ROOT[0]));
        for &term in &ROOT[1..] {
            (high, low) = (high.mul_add(above, radius.constant(term)), low.mul_add(below, radius.constant(term)));
        }
        let values = [high * radius, (low - high) * radius, -low * radius];
        let excess = three!(i => values[i] - values[i].max(least).min(most));
        // Newton's divided differences. The excess has a slope from 0 to 1, which bounds them where eigenvalues meet.
        let (upper, lower) = ((values[0] - values[1]).at_least(1e-18), (values[1] - values[2]).at_least(1e-18));
        let first = ((excess[0] - excess[1]) / upper).at_least(0.0).at_most(1.0);
        let second = (first - ((excess[1] - excess[2]) / lower).at_least(0.0).at_most(1.0)) / (upper + lower);
        let factor = self.shifted(-values[1]).scaled(second).shifted(first);
        self.shifted(-values[0]).times(&factor).shifted(excess[0])
    }

    /// `Σ terms[k] selfᵏ`. Cayley–Hamilton folds each cube back, so a term costs three multiplications.
    #[inline(always)]
    fn polynomial(&self, terms: &[f64]) -> Self {
        let adjugate = self.adjugate();
        let (trace, minors, determinant) = (self.trace(), adjugate.trace(), self.determinant());
        let (rest, highest) = terms.split_at(terms.len() - 3);
        let mut c = three!(k => trace.constant(highest[k]));
        for &term in rest.iter().rev() {
            c = [
                c[2].mul_add(determinant, trace.constant(term)),
                c[2].mul_add(-minors, c[0]),
                c[2].mul_add(trace, c[1]),
            ];
        }
        // self² = adjugate + trace self - minors I
        let linear = c[2].mul_add(trace, c[1]);
        symmetric!(i, j => adjugate.at(i, j).mul_add(c[2], self.at(i, j) * linear)).shifted(c[2].mul_add(-minors, c[0]))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::testing::Random;

    #[test]
    fn eigenvectors_rebuild_the_matrix() {
        let mut random = Random::new(1);
        for repeated in [false, true].repeat(100) {
            let values = [random.signed(), random.signed(), random.signed()];
            let matrix = random.with_eigenvalues(if repeated { [values[0], values[0], values[2]] } else { values });
            let eigen = Eigen::of(&matrix);
            assert!((eigen.with_values(eigen.values) - matrix).norm() < 1e-13);
            assert!((eigen.with_values([1.0; 3]).shifted(-1.0)).norm() < 1e-13);
        }
    }

    #[test]
    fn the_excess_over_bounds_is_that_of_each_eigenvalue() {
        let mut random = Random::new(3);
        for repeated in [false, true].repeat(200) {
            let (a, b) = (random.signed(), random.signed());
            let values = if repeated { [a, a, -2.0 * a] } else { [a, b, -a - b] };
            let (eigen, least) = (Eigen { values, vectors: random.rotation() }, random.signed() - 0.3);
            let expected = eigen.with_values(values.map(|value| value - value.clamp(least, least + 0.6)));
            assert!((eigen.with_values(values).excess_over(least, least + 0.6) - expected).norm() < 1e-4, "{values:?}");
        }
    }

    #[test]
    fn the_logarithm_and_the_exponential_hold_at_every_size() {
        let mut random = Random::new(2);
        for size in [1e-9, 1e-3, 0.08, 0.15, 0.4, 0.7, 3.0].repeat(50) {
            let logs = three!(_i => size * random.signed());
            let eigen = Eigen { values: logs, vectors: random.rotation() };
            let (log, excess) = (eigen.with_values(logs), eigen.with_values(logs.map(|e| (2.0 * e).exp_m1())));
            assert!((excess.half_ln_1p() - log).norm() < 3e-7 * log.norm(), "{logs:?}");
            assert!((log.exp_m1_twice() - excess).norm() < 3e-7 * excess.norm(), "{logs:?}");
        }
    }
}
