//! The checks on rigid bodies and their joints that need no geometry.

use rustc_hash::FxHashMap;

use super::rules::refuse;
use super::{Collider, Dynamics, Integrator, Key, Scene, Shape, suggest};
use crate::InputError;

pub(super) fn check(scene: &Scene) -> Result<(), InputError> {
    if scene.has_rigid_bodies() && matches!(scene.solver.integrator, Integrator::Newton | Integrator::Vbd) {
        let name = if scene.solver.integrator == Integrator::Newton { "newton" } else { "vbd" };
        let problem = format!("is {name:?}, which cannot move rigid bodies");
        let help = "use \"auto\", \"subcycled\" or \"explicit\", or remove the colliders' density and mass";
        return refuse(scene, &Key::new(&["solver", "integrator"]), &problem, help);
    }
    let mut counts = FxHashMap::default();
    for name in scene.colliders.iter().filter_map(|collider| collider.object.name.as_deref()) {
        *counts.entry(name).or_default() += 1;
    }
    for (index, collider) in scene.colliders.iter().enumerate() {
        let key = Key::new(&["colliders"]).join(index);
        if collider.dynamics.is_rigid() {
            check_body(scene, &key, collider)?;
            check_joint(scene, &key, collider, &counts)?;
        } else if let Some(name) = first_key_of(&collider.dynamics) {
            let problem = "is only for a rigid body, but the collider has no mass";
            return refuse(scene, &key.join(name), problem, "give it a density or a mass");
        }
    }
    Ok(())
}

fn first_key_of(
    Dynamics { center_of_mass, restitution, release, hinge, slider, .. }: &Dynamics,
) -> Option<&'static str> {
    let keys = [
        center_of_mass.map(|_| "center_of_mass"),
        restitution.map(|_| "restitution"),
        release.map(|_| "release"),
        hinge.as_ref().map(|_| "hinge"),
        slider.as_ref().map(|_| "slider"),
    ];
    keys.into_iter().flatten().next()
}

fn check_body(
    scene: &Scene,
    key: &Key,
    Collider { object, dynamics, animation, .. }: &Collider,
) -> Result<(), InputError> {
    let (problem, help) = if dynamics.density.is_some() && dynamics.mass.is_some() {
        ("has both a density and a mass", "give it one of them")
    } else if matches!(object.shape, Shape::Plane { .. }) {
        ("is a plane, which has no volume to make a rigid body of", "use a box, or remove its density and mass")
    } else if animation.sequence.is_some() {
        ("is a rigid body, so its mesh cannot be a sequence", "use one file, and move it with keys")
    } else if dynamics.hinge.is_some() && dynamics.slider.is_some() {
        ("has both a hinge and a slider", "keep one, and put the other on a second body between this and the world")
    } else {
        return Ok(());
    };
    refuse(scene, key, problem, help)
}

/// `counts` says how many colliders have each name.
fn check_joint(
    scene: &Scene,
    key: &Key,
    collider: &Collider,
    counts: &FxHashMap<&str, usize>,
) -> Result<(), InputError> {
    let (key, axis, speed, (strength, bound)) = match &collider.dynamics {
        Dynamics { hinge: Some(it), .. } => (key.join("hinge"), it.axis, it.speed, ("torque", it.torque)),
        Dynamics { slider: Some(it), .. } => (key.join("slider"), it.axis, it.speed, ("force", it.force)),
        _ => return Ok(()),
    };
    if axis == [0.0; 3] {
        return refuse(scene, &key.join("axis"), "is zero, so it has no direction", "use [0, 1, 0] for the y axis");
    }
    if bound.is_some() && speed.is_none() {
        return refuse(
            scene,
            &key.join(strength),
            "is that of a motor, which has no speed",
            "add one, or 0 for a brake",
        );
    }
    let Some(name) = collider.dynamics.jointed_to() else { return Ok(()) };
    let (problem, help) = match counts.get(name) {
        _ if collider.object.name.as_deref() == Some(name) => ("which is the body itself", "name another".into()),
        Some(1) => return Ok(()),
        Some(_) => ("but several colliders have that name", "rename the others".into()),
        None => {
            let names = Vec::from_iter(scene.colliders.iter().filter_map(|other| other.object.name.as_deref()));
            let help = if names.is_empty() { "give that collider a name".into() } else { suggest(name, &names) };
            ("but no collider has that name", help)
        }
    };
    refuse(scene, &key.join("to"), &format!("is {name:?}, {problem}"), &help)
}
