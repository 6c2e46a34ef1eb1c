//! Which files of `shaders/` make up each module. WGSL has no imports, so they are joined here.

use super::prelude::{self, constants};
use crate::material::model::IMPLICIT_UNCROWDING;
use crate::material::{Kind, Model, with_model};
use crate::solver::Setup;

macro_rules! files {
    ($($name:literal),*) => { [$(include_str!(concat!("../../../shaders/", $name, ".wgsl"))),*] };
}

/// Whether any material responds to how densely its particles are packed.
pub(super) fn needs_packing(setup: &Setup) -> bool {
    setup.materials.iter().any(|material| with_model!(material.kind, M => M::UNCROWDING > 0.0 || M::SETTLING > 0.0))
}

fn with_common(setup: &Setup, parts: &[&[&str]]) -> String {
    let constants =
        constants!(IMPLICIT = setup.implicit, FLIP = setup.flip > 0.0, NEEDS_PACKING = needs_packing(setup));
    let basics =
        files!("bindings", "grid", "particle", "math", "sums", "site", "tile", "collision/body", "collision/walls");
    [&[&*prelude::source(), &constants][..], &basics, &parts.concat()].concat().join("\n")
}

/// The kernels that are the same for every material.
pub(super) fn general(setup: &Setup) -> String {
    let solve = files!(
        "unload_stress",
        "implicit/stencil",
        "implicit/begin",
        "implicit/balance",
        "implicit/hessian",
        "implicit/pcg",
        "implicit/multigrid",
        "implicit/sweep"
    );
    let stages = files!("step", "sort", "regrid", "lists", "integrate", "load");
    let particles = files!(
        "collision/bvh",
        "collision/collider_set",
        "collision/closest_point",
        "collision/advancement",
        "collision/velocity_field"
    );
    let nodes = files!("collision/sample", "collision/contact", "collision/reaction");
    with_common(setup, &[&stages, &particles, &nodes, if setup.implicit { &solve } else { &[] }])
}

/// The kernels that are compiled for each model.
pub(super) fn for_model(setup: &Setup, kind: Kind) -> String {
    let solve = files!("material/tangent", "implicit/stencil", "implicit/quadrature");
    let (uncrowding, settling) = with_model!(kind, M => (M::UNCROWDING, M::SETTLING));
    let uncrowding = uncrowding * if setup.implicit { IMPLICIT_UNCROWDING } else { 1.0 };
    let varies = setup.materials.iter().any(|material| material.kind == kind && material.varies);
    let constants = constants!(UNCROWDING = uncrowding, SETTLING = settling, VARIES = varies);
    let unload = files!("material/model", "material/particle", "unload");
    with_common(setup, &[&[&constants], &kind.shaders(), &unload, if setup.implicit { &solve } else { &[] }])
}
