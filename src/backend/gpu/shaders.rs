//! Which files of `shaders/` make up each module. WGSL has no imports, so they are joined here.

use super::layout::{channels, force_planes};
use super::prelude::{self, constants};
use crate::material::elasticity::Elasticity;
use crate::material::{Kind, Model, with_model};
use crate::solver::{Scheme, Setup};

macro_rules! files {
    ($($name:literal),*) => { [$(include_str!(concat!("../../../shaders/", $name, ".wgsl"))),*] };
}

/// Whether any material responds to how densely its particles are packed.
pub(super) fn needs_packing(setup: &Setup) -> bool {
    setup.materials.iter().any(|material| with_model!(material.kind, M => M::SWELLS))
}

fn with_common(setup: &Setup, parts: &[&[&str]]) -> String {
    let constants = constants!(
        EXPLICIT = setup.scheme == Scheme::Explicit,
        SUBCYCLED = setup.is_subcycled(),
        FLIP = setup.flip > 0.0,
        HELD = setup.held(),
        HAS_SUPPORTS = setup.has_supports(),
        HAS_BODIES = setup.has_bodies(),
        HAS_RIGID_BODIES = setup.has_rigid_bodies,
        HAS_TENSION = setup.has_tension(),
        HAS_SPLITTING = setup.has_splitting(),
        HAS_DEFORMATION = setup.has_deformation(),
        HAS_SPRINGS = setup.has_springs(),
        HAS_GRADIENTS = setup.materials.iter().any(|material| material.has_strain_gradient),
        CHANNELS = channels(setup),
        FORCE_PLANES = force_planes(setup),
        NEEDS_PACKING = needs_packing(setup)
    );
    let basics = files!(
        "bindings",
        "grid",
        "particle",
        "math",
        "sums",
        "site",
        "interpolate",
        "centre",
        "strain_gradient",
        "collision/body",
        "collision/walls"
    );
    [&[&*prelude::source(), &constants][..], &basics, &parts.concat()].concat().join("\n")
}

/// The kernels that are the same for every material.
pub(super) fn general(setup: &Setup) -> String {
    let integrator: &[&str] = match setup.scheme {
        Scheme::Explicit => &[],
        Scheme::Subcycled => &files!(
            "unload_stress",
            "subcycle/round",
            "subcycle/nodes",
            "subcycle/springs",
            "subcycle/bodies",
            "subcycle/fused"
        ),
        Scheme::Implicit => &files!(
            "unload_stress",
            "implicit/stencil",
            "implicit/begin",
            "implicit/balance",
            "implicit/hessian",
            "implicit/pcg",
            "implicit/multigrid",
            "implicit/sweep"
        ),
    };
    let phases =
        files!("step", "sort", "regrid", "lists", "unload", "integrate", "load", "load_strain_gradient", "pack");
    let particles = files!(
        "collision/bvh",
        "collision/collider_set",
        "collision/closest_point",
        "collision/advancement",
        "collision/velocity_field"
    );
    let nodes =
        files!("collision/spring", "collision/face", "collision/sample", "collision/contact", "collision/reaction");
    let rigid = files!("rigid/spatial", "rigid/sums", "rigid/restraint", "rigid/body", "subcycle/rigid_contacts");
    let (rigid, tension) = (&rigid[..], &files!("tension")[..]);
    let options = [(setup.has_rigid_bodies, rigid), (setup.has_tension(), tension)];
    let [rigid, tension] = options.map(|(is_on, files)| if is_on { files } else { &[] });
    with_common(setup, &[&phases, &particles, &nodes, integrator, rigid, tension])
}

/// The kernels that are compiled for each model.
pub(super) fn for_model(setup: &Setup, kind: Kind) -> String {
    let integrator: &[&str] = match setup.scheme {
        Scheme::Explicit => &[],
        Scheme::Subcycled => &files!("subcycle/round", "subcycle/cells", "subcycle/particles"),
        Scheme::Implicit => &files!("material/tangent", "implicit/stencil", "implicit/quadrature"),
    };
    let constants = with_model!(kind, M => constants! {
        YIELDS = M::YIELDS, HAS_GAPS = M::HAS_GAPS, SWELLS = M::SWELLS, HARDENS_IN_CELLS = M::HARDENS_IN_CELLS,
        HAS_SHAPE = <M as Model>::Elasticity::HAS_SHAPE,
        VARIES = setup.materials.iter().any(|material| material.kind == kind && material.varies),
    });
    let [elasticity, model] = kind.shaders();
    let material = files!("material/model", "material/swelling", "material/cell", "material/particle", "stress");
    with_common(setup, &[&[&constants, elasticity, model], &defaults_for([elasticity, model]), &material, integrator])
}

/// The functions that a model's files leave to their defaults.
fn defaults_for(own: [&str; 2]) -> Vec<&'static str> {
    let [defaults] = files!("material/defaults");
    let is_own = |heading: &str| own.iter().any(|file| file.contains(heading));
    let is_lacking = |function: &&str| function.find('(').is_some_and(|name_end| !is_own(&function[..=name_end]));
    defaults.split("\n\n").filter(is_lacking).collect()
}
