//! The checks that a schema cannot express, because they compare one value with another.

use super::key::Key;
use super::key_rules::Owner;
use super::wording::suggest;
use super::{
    Bounds, Emitter, Entry, Force, ForceKind, Integrator, Material, Object, Scene, Shape, Source, Transition, number,
    rigid_rules,
};
use crate::InputError;

pub(super) fn check(scene: &Scene) -> Result<(), InputError> {
    if let Some(domain) = &scene.domain {
        check_bounds(scene, &Key::new(&["domain"]), domain)?;
    }
    for (name, material) in &scene.materials {
        check_material(scene, &Key::new(&["materials", name]), material)?;
        let owner = Owner { scene, key: Key::new(&["materials", name]), subject: format!("material {name:?}") };
        owner.check_moments(material.keys.iter().map(|key| key.moment))?;
    }
    if scene.sources.is_empty() && scene.emitters.is_empty() {
        let error = scene.error(&["sources"], "the scene has no sources, so there is nothing to simulate");
        return Err(error.help("add a [[sources]] or [[emitters]] table with a material and a shape"));
    }
    for (index, source) in scene.sources.iter().enumerate() {
        check_material_name(scene, &Key::new(&["sources"]).join(index).join("material"), &source.material)?;
        check_object(scene, "sources", index, &source.object)?;
        check_fracture(scene, &Key::new(&["sources"]).join(index), source)?;
    }
    let has_mesh = scene.sources.iter().any(|source| source.mesh_to_carry().is_some());
    scene
        .output
        .check_fit(scene.scene.particle_spacing(), has_mesh, |key, text| scene.error(&["output", key], text))?;
    if scene.domain.is_none() && !scene.walls.are_default() {
        return refuse(scene, &Key::new(&["walls"]), "are the sides of a domain, but there is none", "add a [domain]");
    }
    if scene.has_bodies() && matches!(scene.solver.integrator, Integrator::Newton | Integrator::Vbd) {
        let help = "use \"auto\", \"subcycled\" or \"explicit\", or make all material one body";
        return refuse(
            scene,
            &Key::new(&["solver", "integrator"]),
            "is implicit, which cannot keep bodies apart",
            help,
        );
    }
    let settings = Owner { scene, key: Key::new(&["scene"]), subject: "the scene".into() };
    settings.check_moments(scene.scene.keys.iter().map(|key| key.moment))?;
    scene.entries().try_for_each(|entry| check_entry(scene, entry))?;
    rigid_rules::check(scene)?;
    scene.emitters.iter().enumerate().try_for_each(|(index, emitter)| check_emitter(scene, index, emitter))?;
    scene.transitions.iter().enumerate().try_for_each(|(index, it)| check_transition(scene, index, it))?;
    scene.forces.iter().enumerate().try_for_each(|(index, force)| check_force(scene, index, force))
}

fn owner<'a>(scene: &'a Scene, list: &str, index: usize, name: Option<&str>) -> Owner<'a> {
    Owner { scene, key: Key::new(&[list]).join(index), subject: scene.label(list, index, name).subject }
}

fn check_entry(scene: &Scene, Entry { list, index, object, animation }: Entry<'_>) -> Result<(), InputError> {
    check_object(scene, list, index, object)?;
    let owner = owner(scene, list, index, object.name.as_deref());
    owner.check_period(animation.period)?;
    owner.check_keys(list, &animation.keys)?;
    animation.sequence.map_or(Ok(()), |sequence| owner.check_sequence(object, sequence))
}

fn check_emitter(scene: &Scene, index: usize, emitter: &Emitter) -> Result<(), InputError> {
    let key = Key::new(&["emitters"]).join(index);
    if emitter.fed && (!matches!(emitter.object.shape, Shape::Points(_)) || emitter.animation.sequence.is_some()) {
        return refuse(scene, &key.join("fed"), "is only for points that are not a sequence", "remove it");
    }
    check_material_name(scene, &key.join("material"), &emitter.material)
}

fn check_fracture(scene: &Scene, key: &Key, Source { fracture, object, .. }: &Source) -> Result<(), InputError> {
    if fracture.pieces && fracture.voronoi.is_some() {
        refuse(
            scene,
            &key.join("pieces"),
            "takes the pieces that it has, but voronoi cuts new ones",
            "remove one of them",
        )
    } else if fracture.pieces && !matches!(object.shape, Shape::Mesh(_) | Shape::Points(_)) {
        refuse(
            scene,
            &key.join("pieces"),
            "needs a mesh or points",
            "use voronoi = { count = 20 } to cut a simple shape",
        )
    } else if fracture.glue > 0.0 && !fracture.has_pieces() {
        refuse(scene, &key.join("glue"), "holds pieces together, but there are none", "add pieces = true, or voronoi")
    } else {
        Ok(())
    }
}

fn check_transition(scene: &Scene, index: usize, transition: &Transition) -> Result<(), InputError> {
    let (key, Transition { from, to, speed, stress, .. }) = (Key::new(&["transitions"]).join(index), transition);
    for (name, material) in [("from", from), ("to", to)] {
        material.as_ref().map_or(Ok(()), |material| check_material_name(scene, &key.join(name), material))?;
    }
    match [("speed", speed), ("stress", stress)].into_iter().find(|(_, trigger)| trigger.is_some()) {
        Some((name, _)) if to.is_none() => {
            let help = "start with a stiff material that is not held, and give the transition a material to turn it to";
            refuse(scene, &key.join(name), "would never release anything, since held material has none", help)
        }
        _ => Ok(()),
    }
}

fn check_force(scene: &Scene, index: usize, force: &Force) -> Result<(), InputError> {
    let owner = owner(scene, "forces", index, force.name.as_deref());
    if matches!(force.kind, ForceKind::Vortex { axis, .. } if axis == [0.0; 3]) {
        let key = owner.key.join("vortex").join("axis");
        return refuse(scene, &key, "is zero, so it has no direction", "use [0, 1, 0] for an upright one when y is up");
    }
    owner.check_period(force.period)?;
    owner.check_keys("forces", &force.keys)
}

fn check_material(scene: &Scene, key: &Key, material: &Material) -> Result<(), InputError> {
    match material {
        Material { preset: None, model: None, .. } => {
            refuse(scene, key, "has neither a model nor a preset", "add one, such as preset = \"jelly\"")
        }
        Material { preset: None, size: Some(_), .. } => {
            refuse(scene, &key.join("size"), "scales a preset, but there is none", "remove it, or add a preset")
        }
        _ => Ok(()),
    }
}

fn check_material_name(scene: &Scene, key: &Key, name: &str) -> Result<(), InputError> {
    if scene.materials.contains_key(name) {
        return Ok(());
    }
    let known: Vec<_> = scene.materials.keys().map(String::as_str).collect();
    let help = if known.is_empty() { format!("add a [materials.{name}] table") } else { suggest(name, &known) };
    refuse(scene, key, &format!("is {name:?}, but there is no such material"), &help)
}

fn check_object(scene: &Scene, list: &str, index: usize, object: &Object) -> Result<(), InputError> {
    let key = Key::new(&[list]).join(index);
    if object.scale.contains(&0.0) {
        return refuse(scene, &key.join("scale"), "is 0 along an axis", "use 1 to keep the size along an axis");
    }
    match &object.shape {
        Shape::Box(bounds) => check_bounds(scene, &key.join("box"), bounds),
        Shape::Cylinder { start, end, .. } if start == end => {
            refuse(scene, &key.join("cylinder"), "has no length", "move its end away from its start")
        }
        Shape::Points(_) if !matches!(list, "sources" | "emitters") => refuse(
            scene,
            &key.join("points"),
            "is allowed only in a source or an emitter",
            "use a mesh, box, sphere or cylinder",
        ),
        Shape::Plane { .. } if !matches!(list, "colliders" | "sinks" | "transitions") => {
            refuse(scene, &key.join("plane"), "is allowed only in a collider, a sink or a transition", "use a box")
        }
        Shape::Plane { normal, .. } if *normal == [0.0; 3] => {
            let help = "point it to the free side, as [0, 1, 0] does for a floor when y is up";
            refuse(scene, &key.join("plane").join("normal"), "is zero, so it has no direction", help)
        }
        _ => Ok(()),
    }
}

fn check_bounds(scene: &Scene, key: &Key, Bounds { min, max }: &Bounds) -> Result<(), InputError> {
    let Some(axis) = (0..3).find(|&axis| min[axis] >= max[axis]) else { return Ok(()) };
    let (name, min, max) = (["x", "y", "z"][axis], number(min[axis]), number(max[axis]));
    let predicate = format!("is empty: along {name}, min is {min} and max is {max}");
    refuse(scene, key, &predicate, "make min less than max along every axis")
}

pub(super) fn refuse(scene: &Scene, key: &Key, predicate: &str, help: &str) -> Result<(), InputError> {
    Err(scene.origin.error(key, format!("{key} {predicate}")).help(help))
}
