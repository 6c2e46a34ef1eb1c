//! Chooses the integrator and the longest step, and refuses a scene whose frames would never end.

use glam::DVec3;

use super::materials::Materials;
use crate::InputError;
use crate::geometry::Seeds;
use crate::scene::{Integrator, Scene};
use crate::simulation::checkpoint::State;
use crate::solver::integrator::Method;
use crate::solver::stepper::MOST_STEPS;
use crate::solver::{CflSpeeds, Scheme};

/// Without a `time_step`, the fewest implicit steps in 1 / `fps` seconds. With fewer, backward Euler damps visibly.
const IMPLICIT_STEPS_PER_FRAME: f64 = 20.0;
/// About how many explicit steps cost as much as a sub-cycled one with few substeps.
const SUBCYCLED_COST: f64 = 2.0;
/// About how many substeps cost as much as an implicit step, in a stiff material that neither yields nor collides.
const IMPLICIT_COST: f64 = 750.0;

pub(super) struct Stepping {
    pub method: Method,
    /// The bound on a step, in s.
    pub longest_step: f64,
    /// The largest component of any particle's velocity at the start, in cells a second.
    pub flow: f32,
}

impl Stepping {
    pub fn new(scene: &Scene, sources: &[Seeds], materials: &Materials) -> Result<Self, InputError> {
        let in_cells = |vector: DVec3| vector.abs().max_element() / scene.scene.cell_size;
        let refuse_speed = |key: [&str; 2], cause: &str, flow: f64| {
            let cause = format!("the {cause} of {}[{}]", key[0], key[1]);
            refuse_endless(scene, &key, &cause, CflSpeeds { flow: flow as f32, sound: 0.0 }.flow_limit(0.0))
                .map(|()| flow)
        };
        let gravity = in_cells(scene.scene.gravity.into());
        refuse_endless(scene, &["scene", "gravity"], "gravity", CflSpeeds::default().flow_limit(gravity))?;
        let (mut flow, mut outflow) = (0.0, 0.0);
        for (index, seeds) in sources.iter().enumerate() {
            let fastest = (0..seeds.positions.len()).map(|k| in_cells(seeds.velocity(k))).fold(0.0, f64::max);
            flow = refuse_speed(["sources", &index.to_string()], "velocity or angular_velocity", fastest)?.max(flow);
        }
        for (index, emitter) in scene.emitters.iter().enumerate() {
            let speed = in_cells(emitter.velocity.into());
            outflow = refuse_speed(["emitters", &index.to_string()], "velocity", speed)?.max(outflow);
        }

        let sound = (materials.fastest_sound() / scene.scene.cell_size) as f32;
        let speeds = CflSpeeds { flow: f64::max(flow, outflow) as f32, sound };
        let scheme = scheme(scene, speeds, gravity, materials);
        let longest_step = longest_step(scene, scheme);
        refuse_endless(scene, &["solver", "time_step"], "time_step", longest_step)?;
        Ok(Self { method: method(scene, scheme, materials), longest_step, flow: flow as f32 })
    }

    /// A bake keeps its integrator, even if a later release would choose another.
    pub fn resumed(scene: &Scene, state: &State, materials: &Materials) -> Self {
        let scheme = match state {
            State { subcycled: true, .. } => Scheme::Subcycled,
            State { implicit: true, .. } => Scheme::Implicit,
            _ => Scheme::Explicit,
        };
        Self { method: method(scene, scheme, materials), longest_step: longest_step(scene, scheme), flow: state.flow }
    }
}

fn method(scene: &Scene, scheme: Scheme, materials: &Materials) -> Method {
    match (scheme, scene.solver.integrator) {
        (Scheme::Subcycled, Integrator::Explicit) => Method::SingleSubstep,
        (Scheme::Subcycled, _) => Method::Subcycled,
        (Scheme::Explicit, _) => Method::Explicit,
        (Scheme::Implicit, Integrator::Vbd) => Method::Vbd { yields: materials.yields() },
        (Scheme::Implicit, _) => Method::Newton(scene.solver.preconditioner),
    }
}

fn longest_step(scene: &Scene, scheme: Scheme) -> f64 {
    let fewest_steps = if scheme == Scheme::Implicit { IMPLICIT_STEPS_PER_FRAME } else { 1.0 };
    scene.solver.time_step.unwrap_or(1.0 / scene.scene.fps / fewest_steps)
}

fn scheme(scene: &Scene, speeds: CflSpeeds, gravity: f64, materials: &Materials) -> Scheme {
    match scene.solver.integrator {
        _ if scene.has_bodies() || scene.has_rigid_bodies() => Scheme::Subcycled,
        Integrator::Subcycled => Scheme::Subcycled,
        Integrator::Explicit => Scheme::Explicit,
        Integrator::Newton | Integrator::Vbd => Scheme::Implicit,
        // The material of the start says little of what is to come.
        Integrator::Auto if scene.changes_materials() => Scheme::Subcycled,
        Integrator::Auto => quickest_scheme(scene, speeds, gravity, materials),
    }
}

/// Sub-cycling, unless no step can be long enough to pay for it, or a solve is cheaper than the substeps. Solids
/// bend rightly only with quadrature points, and roll only in substeps.
fn quickest_scheme(scene: &Scene, speeds: CflSpeeds, gravity: f64, materials: &Materials) -> Scheme {
    let in_explicit_steps = |scheme, speeds: CflSpeeds| {
        longest_step(scene, scheme).min(frame_length(scene)).min(speeds.flow_limit(gravity)) / speeds.sound_limit()
    };
    let is_free = !materials.yields() && scene.colliders.is_empty() && scene.walls.friction == 0.0;
    if !materials.has_solid()
        && in_explicit_steps(Scheme::Subcycled, CflSpeeds { flow: 0.0, ..speeds }) < SUBCYCLED_COST
    {
        Scheme::Explicit
    } else if is_free && in_explicit_steps(Scheme::Implicit, speeds) > IMPLICIT_COST {
        Scheme::Implicit
    } else {
        Scheme::Subcycled
    }
}

/// Refuses a scene in which `cause` holds steps to `longest` seconds, if a frame of those would never end.
fn refuse_endless(scene: &Scene, key: &[&str], cause: &str, longest: f64) -> Result<(), InputError> {
    if longest * MOST_STEPS >= frame_length(scene) {
        return Ok(());
    }
    let error = scene.error(key, format!("{cause} would make a frame take more than {MOST_STEPS:e} steps"));
    Err(error.help("check its value and unit, or raise fps or cell_size"))
}

/// In simulated seconds, unless the time scale is animated.
fn frame_length(scene: &Scene) -> f64 {
    scene.scene.time_scale / scene.scene.fps
}

#[cfg(test)]
mod tests {
    use crate::scene::Scene;
    use crate::{Assets, Options, Simulation};

    #[test]
    fn what_is_too_fast_is_refused_at_its_own_line() {
        for (list, subject) in [("sources", "sources[1]"), ("emitters", "emitters[0]")] {
            let scene = format!(
                "scene = {{ frames = 1, fps = 24, cell_size = 0.1 }}
                materials.it.preset = 'jelly'
                [[sources]]
                material = 'it'
                sphere = {{ center = [0, 0, 0], radius = 0.2 }}
                [[{list}]]
                material = 'it'
                sphere = {{ center = [1, 0, 0], radius = 0.2 }}
                velocity = [1e12, 0, 0]"
            );
            let simulation =
                Simulation::new(&Scene::from_toml(&scene).unwrap(), &Assets::default(), &Options::default());
            let error = simulation.err().expect("it is too fast").to_string();
            assert!(error.starts_with("line 6") && error.contains(subject), "{error}");
        }
    }
}
