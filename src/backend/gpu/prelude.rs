//! The WGSL that is generated from Rust: every struct and constant that the two share.

use std::mem::offset_of;

use super::layout::*;
use super::planes;
use crate::material::elasticity::{SplitNeoHookean, stiffened_hencky};
use crate::material::{
    cam_clay, cell, deformation, drucker_prager, extent, herschel_bulkley, model, snow, strain_gradient, swelling,
    tangent, water,
};
use crate::solver::boundary::{self, Form};
use crate::solver::collision::body::{self, Body};
use crate::solver::collision::bvh::{self, Branch};
use crate::solver::collision::glue::{self, Bond};
use crate::solver::collision::{
    advancement, bodies, closest_point, collider_set, contact, face, pinch, sample, spring, support, velocity_field,
};
use crate::solver::rigid::restraint::{self, Restraint};
use crate::solver::rigid::spatial::SpatialMatrix;
use crate::solver::rigid::{self, RigidBody};
use crate::solver::wgsl::Declaration;
use crate::solver::{self, blocks, particle, subcycle, tension, vbd};

/// A value as WGSL writes it. Floats and `i32` are abstract there, and take the type of what they are used with.
pub(super) trait Literal {
    fn literal(&self) -> String;
}

macro_rules! literals {
    ($($type:ty => $format:literal),*) => {
        $(impl Literal for $type {
            fn literal(&self) -> String {
                format!($format, self)
            }
        })*
    };
}

literals!(f32 => "{:?}", f64 => "{:?}", i32 => "{}", u32 => "{}u", usize => "{}u", bool => "{}");

/// WGSL for Rust's constants, each under its own name or under the one before `=`.
macro_rules! constants {
    (@one $name:ident = $value:expr) => {
        format!("const {} = {};\n", stringify!($name), $crate::backend::gpu::prelude::Literal::literal(&$value))
    };
    (@one $name:ident) => { constants!(@one $name = $name) };
    (@one $home:ident::$name:ident) => { constants!(@one $name = $home::$name) };
    ($($first:ident $(::$name:ident)? $(= $value:expr)?),* $(,)?) => {
        [$(constants!(@one $first $(::$name)? $(= $value)?)),*].concat()
    };
}

pub(super) use constants;

pub(super) fn declarations() -> [Declaration; 10] {
    [
        StepUniform::declaration(),
        Status::declaration(),
        PageUniform::declaration(),
        Block::declaration(),
        Body::declaration(),
        SpatialMatrix::declaration(),
        RigidBody::declaration(),
        Restraint::declaration(),
        Patch::declaration(),
        Bond::declaration(),
    ]
}

pub(super) fn source() -> String {
    let grid = constants! {
        EDGE, CELLS, TILE_EDGE, TILE, IS_PINCHED, FRESH, OCCUPIED, IS_SQUEEZED, REACTION_GROUPS, FLUX_PLANES,
        QUADRATURE_PLANES, VECTOR_PLANES, RUNNING, NEEDS_REGRID, OUT_OF_CONTACTS, STEP_TOO_LONG,
        blocks::ABSENT, blocks::FIELD_BITS, particle::FRACTION_BITS, solver::LONGEST_MOVE, vbd::MOST_OVERSHOOT,
        subcycle::LEAD, boundary::SQUEEZED,
        tension::FULL_VOLUME, tension::FIRST_LEVEL, tension::LAST_LEVEL, tension::LEAST_OPEN, tension::NEGLIGIBLE_SHARE,
        tension::SHALLOW_SOLIDITY, tension::BURIED_FOR_SOLIDITY, tension::LEAST_AIR, tension::WETNESS_LAG,
        extent::MOST_EXTENT, deformation::MOST_SQUARED_NORM, deformation::WILD_SQUARED_NORM,
        FRACTIONS_PER_CELL = f64::from(particle::FRACTIONS_PER_CELL),
    };
    let collision = constants! {
        advancement::SKIN, advancement::REACH, advancement::STRIDE, advancement::MOST_STRIDES, advancement::BURIED,
        closest_point::QUERY_RADIUS, closest_point::FAR, closest_point::NEAR, closest_point::STALE,
        closest_point::NO_COLLIDER, collider_set::ON_SURFACE, contact::MOST_CONSTRAINTS,
        sample::KERNEL_RADIUS, sample::RESTING, sample::STICKY_REACH, sample::SAME_FACE, face::FACES,
        sample::MOST_LEAD, face::BEND, face::MOST_BEND, support::ALIGNED, support::DEEPEST_CENTRE,
        velocity_field::VELOCITY_FIELDS, bvh::MOST_DEPTH, body::MESH,
        advancement::LEAST_ROOM, advancement::LEAST_CLOSING, pinch::PINCHED,
        spring::SPRING_STIFFNESS, spring::STIFFEST_SPRINGS, spring::MOST_SQUEEZE, spring::TOUCHING, spring::SPRING_REACH,
        spring::SPRING_LEAD,
        bodies::GAP_BIAS, bodies::BODY_REACH, bodies::MOST_OVERLAP, glue::GLUE_SLIP, glue::LEAST_SLIP, glue::AREA_UNITS,
        glue::FUSED_SHARE,
        restraint::MOTOR, restraint::STOP, restraint::FRICTION, restraint::RESTRAINT_SWEEPS, SHELL_VECTORS,
        rigid::BEARING_SHARE,
        HALF_SPACE = Form::HalfSpace as u32, BOX = Form::Box as u32, SPHERE = Form::Sphere as u32,
        BRANCH_VECTORS = size_of::<Branch>() / VECTOR as usize,
        BRANCH_CONTENTS = offset_of!(Branch, second) / VECTOR as usize,
    };
    let materials = constants! {
        model::UNIAXIAL, model::LEAST_STRAIN, model::MOST_STRAIN, cell::MOST_LOG_VOLUME, tangent::TANGENT_ENTRIES,
        SplitNeoHookean::LEAST_EXCESS, drucker_prager::PARTED, snow::MOST_HARDENING, f32::EPSILON,
        cam_clay::LEAST_CRUSHING, swelling::SMOOTHED_SHEAR, swelling::SHEARED_REFILL, swelling::MOST_REFILL,
        swelling::SMOOTHED_LIQUID_SHEAR, swelling::SHEARED_PACKING,
        strain_gradient::STEEPEST_STRAIN, strain_gradient::GRADIENT_FADE, stiffened_hencky::KNEE, stiffened_hencky::STIFFENING,
        CROWDED_WATER = water::CROWDED, SURFACE_GRAINS = drucker_prager::SURFACE,
        LOOSE_WATER = water::LOOSE, SETTLING_WATER = water::SETTLING,
        LOOSE_GRAINS = drucker_prager::LOOSE, SETTLING_GRAINS = drucker_prager::SETTLING,
        CROWDED_GRAINS = drucker_prager::CROWDED, CROWDED_PASTE = herschel_bulkley::CROWDED,
    };
    [declarations().map(|declaration| declaration.source()).join("\n"), planes::wgsl(), grid, collision, materials]
        .join("\n")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::backend::gpu::{pipelines, shaders};
    use crate::material::Kind;
    use crate::solver::Scheme;
    use crate::solver::fixture::mixture;

    #[test]
    fn wgsl_lays_each_shared_struct_out_as_rust_does() {
        let (module, _) = pipelines::parse(&shaders::general(&mixture(Kind::Hencky, Scheme::Explicit, 0.0))).unwrap();
        for Declaration { name, members: ours, size } in declarations() {
            let (_, theirs) = module.types.iter().find(|(_, kind)| kind.name.as_deref() == Some(name)).unwrap();
            let naga::TypeInner::Struct { members, span } = &theirs.inner else { panic!("{name} is not a struct") };
            let offsets: Vec<_> = members.iter().map(|member| member.offset as usize).collect();
            assert_eq!((offsets, *span as usize), (ours.iter().map(|member| member.2).collect(), size), "{name}");
        }
    }
}
