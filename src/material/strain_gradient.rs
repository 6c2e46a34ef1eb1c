//! The gradient of a solid particle's elastic strain, which is to strain what APIC's matrix is to velocity.
//!
//! Where a beam's surface cuts the grid aslant, its outer cells strain in patterns that the particles would average
//! away at every step. It would sag too far, and stay bent. So Load adds the gradient of the cells' change of strain to
//! each particle's own, and Unload gives each cell the strain that this leads to at its centre.

use super::cell::Deformation;
use super::elasticity::Moduli;
use super::model::UNIAXIAL;
use crate::math::{Mat3, Real, Sym3, dot, symmetric, three};

/// The largest norm, for each cell of distance. The gradient follows linear elasticity, which is no guide beyond that.
pub(crate) const STEEPEST_STRAIN: f64 = 0.5;
/// Within one over this many cells of a centre, a particle takes less of the gradient. The cells beyond may be empty.
pub(crate) const GRADIENT_FADE: f64 = 64.0;

/// The strain's derivatives by x, y and z.
#[derive(Clone, Copy)]
pub(crate) struct StrainGradient<R>(pub [Sym3<R>; 3]);

/// A cell's strain from a displacement with this gradient, along the axes that the step began with.
#[inline(always)]
pub(crate) fn strain_change<R: Real>(gradient: Mat3<R>) -> Sym3<R> {
    let deformation = Deformation::new(gradient);
    deformation.shear().shifted(deformation.dilation * (1.0 / 3.0))
}

/// The rotation in a displacement with this gradient, by Cayley's formula. It is exact if nothing stretches.
#[inline(always)]
fn rotation_in<R: Real>(Mat3(h): &Mat3<R>) -> Mat3<R> {
    let scale = (h[0][0] + h[1][1] + h[2][2] + 4.0).at_least(1.0).recip();
    let axis = three!(i => (h[(i + 2) % 3][(i + 1) % 3] - h[(i + 1) % 3][(i + 2) % 3]) * scale);
    let twice = (dot(axis, axis) + 1.0).recip() * 2.0;
    Mat3(three!(i => three!(j => match (j + 3 - i) % 3 {
        0 => axis[i].mul_add(axis[j], twice.constant(1.0)) * twice - 1.0,
        1 => axis[i].mul_add(axis[j], -axis[(i + 2) % 3]) * twice,
        _ => axis[i].mul_add(axis[j], axis[(i + 1) % 3]) * twice,
    })))
}

impl<R: Real> StrainGradient<R> {
    /// Adds `change`, for a particle at `fraction` of the way between its cells, and turns with the `displacement`.
    #[inline(always)]
    pub fn after(&self, change: &Self, fraction: [R; 3], displacement: &Mat3<R>) -> Self {
        let turn = rotation_in(displacement);
        let turned = three!(axis => {
            let share = (fraction[axis] * (-fraction[axis] + 1.0) * GRADIENT_FADE).at_most(1.0);
            let half = turn * (self.0[axis] + change.0[axis].scaled(share)).full();
            symmetric!(i, j => dot(half.0[i], turn.0[j]))
        });
        let squared = turned[0].norm_squared() + turned[1].norm_squared() + turned[2].norm_squared();
        let turn = turn.scaled(squared.sqrt().at_least(STEEPEST_STRAIN).recip() * STEEPEST_STRAIN);
        Self(three!(axis => symmetric!(i, j => dot(turn.0[axis], three!(old => turned[old].at(i, j))))))
    }

    /// What is left once the particle has gained `plastic_strain`, and kept a shear strain of norm `shear`.
    #[inline(always)]
    pub fn after_yield(&self, shear: R, plastic_strain: R) -> Self {
        let lost = plastic_strain / shear.mul_add(shear.constant(UNIAXIAL), plastic_strain).at_least(1e-30);
        Self(three!(axis => self.0[axis].scaled(-lost + 1.0)))
    }

    /// The stress's derivatives.
    #[inline(always)]
    pub fn stresses(&self, moduli: Moduli<R>) -> [Sym3<R>; 3] {
        three!(axis => self.0[axis].deviator().scaled(moduli.shear * 2.0).shifted(self.0[axis].trace() * moduli.bulk))
    }
}

#[cfg(test)]
mod tests {
    use glam::{DMat3, DVec3};

    use super::*;

    #[test]
    fn a_rigid_turn_strains_nothing_and_takes_the_gradient_along() {
        let turn = DMat3::from_axis_angle(DVec3::new(1.0, -2.0, 0.5).normalize(), 0.4);
        let displacement = Mat3((turn - DMat3::IDENTITY).transpose().to_cols_array_2d());
        assert!(strain_change(displacement).norm() < 1e-15);

        // A beam along x that is bent about z.
        let zero = Sym3([0.0; 6]);
        let bent = StrainGradient([zero, Sym3::diagonal([0.1, 0.0, 0.0]), zero]);
        let turned = bent.after(&StrainGradient([zero; 3]), [0.5; 3], &displacement);
        for (axis, i, j) in (0..27).map(|at| (at / 9, at / 3 % 3, at % 3)) {
            let expected = 0.1 * turn.y_axis[axis] * turn.x_axis[i] * turn.x_axis[j];
            assert!((turned.0[axis].at(i, j) - expected).abs() < 1e-15);
        }
    }
}
