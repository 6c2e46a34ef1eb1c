//! Makes a particle of one material into one of another.

use crate::material::elasticity::{Elasticity, Moduli};
use crate::material::{COEFFICIENTS, Material, Model, VARYING, with_model};
use crate::math::{Eigen, Sym3};
use crate::solver::particle::{Particle, Record};
use crate::timeline::prototype::{Own, ParticlePrototype};

/// The norm of the strain that a softer material is given at most, unless it had more.
const MOST_STRAIN: f64 = 0.05;

fn moduli(record: &Record, material: &Material) -> Moduli<f64> {
    let coefficients: [f64; COEFFICIENTS] = std::array::from_fn(|k| {
        if material.varies && k < VARYING { record.coefficients[k] } else { material.coefficients[k] }.into()
    });
    with_model!(material.kind, M => M::moduli(&coefficients, record.log_jp.into()))
}

/// The largest magnitude among its principal stresses, in Pa.
pub(super) fn greatest_stress(record: &Record, material: &Material) -> f64 {
    let (moduli, strain) = (moduli(record, material), Sym3(record.strain.map(f64::from)));
    let stress = with_model!(material.kind, M => <M as Model>::Elasticity::stress(moduli, &strain));
    Eigen::of(&stress).values.into_iter().map(f64::abs).fold(0.0, f64::max)
}

/// It keeps its stress, as far as the new material can bear that. With its strain, a stiffer one would burst; with none, it
/// would drop what it carries.
pub(super) fn converted(particle: &Particle, from: &Material, to: &ParticlePrototype) -> Particle {
    let Record { id, position, velocity, gradient, mass, volume, body, ancestor, deformation, strain, .. } =
        particle.record;
    let (coefficients, log_jp) = (Own::of(&to.material).coefficients, to.material.initial_log_jp);
    let fresh = Record {
        id,
        position,
        velocity,
        gradient,
        mass,
        volume,
        body,
        ancestor,
        deformation,
        coefficients,
        log_jp,
        ..Record::default()
    };

    let (strain, old, new) =
        (Sym3(strain.map(f64::from)), moduli(&particle.record, from), moduli(&fresh, &to.material));
    let shear_ratio = if new.shear > 0.0 { old.shear / new.shear } else { 0.0 };
    let wanted = strain.deviator().scaled(shear_ratio).shifted(strain.trace() / 3.0 * old.bulk / new.bulk);
    let kept = (strain.norm().max(MOST_STRAIN) / wanted.norm()).min(1.0);
    let strain = wanted.scaled(kept).0.map(|entry| entry as f32);
    Particle { material: to.index as u32, record: Record { strain, ..fresh }, ..*particle }
}
