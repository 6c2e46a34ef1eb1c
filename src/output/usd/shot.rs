//! What a USD stage takes from the scene.

use glam::DVec3;

use crate::output::frame::plain_names;
use crate::scene::Scene;

/// It is the same in every frame.
#[derive(Clone, Debug)]
pub(crate) struct Shot {
    pub fps: f64,
    gravity: DVec3,
    /// The name of each source's prim.
    pub(super) sources: Vec<String>,
    /// Each rigid body's place among the colliders, and the name of its prim.
    pub(super) bodies: Vec<(usize, String)>,
}

impl Shot {
    pub fn new(scene: &Scene) -> Self {
        let name = |own: &Option<String>, kind: &str, index| own.clone().unwrap_or_else(|| format!("{kind}_{index}"));
        let sources = scene.sources.iter().enumerate().map(|(index, it)| name(&it.object.name, "source", index));
        let bodies = scene.colliders.iter().enumerate().filter(|(_, collider)| collider.dynamics.is_rigid());
        let (colliders, names): (Vec<_>, Vec<_>) =
            bodies.map(|(index, it)| (index, name(&it.object.name, "collider", index))).unzip();
        Self {
            fps: scene.scene.fps,
            gravity: scene.scene.gravity.into(),
            sources: plain_names(sources),
            bodies: colliders.into_iter().zip(plain_names(names)).collect(),
        }
    }

    /// USD has only Y and Z.
    pub fn up_axis(&self) -> char {
        if self.gravity.abs().max_position() == 2 { 'Z' } else { 'Y' }
    }

    /// The root prim's transform, if gravity is mostly along x, y or z, or against x.
    pub(super) fn uprighting(&self) -> Vec<String> {
        let (axis, degrees) = match self.gravity.abs().max_position() {
            0 if self.gravity.x != 0.0 => ('Z', -90.0 * self.gravity.x.signum()),
            strongest if self.gravity[strongest] > 0.0 => ('X', 180.0),
            _ => return Vec::new(),
        };
        let turn = format!("xformOp:rotate{axis}");
        vec![format!("float {turn} = {degrees}"), format!("uniform token[] xformOpOrder = [\"{turn}\"]")]
    }
}
