//! What each material sheds when it is disturbed.

use crate::InputError;
use crate::material::{Kind, Recipe, presets};
use crate::output::smoothstep;
use crate::scene::Scene;

/// A preset's viscosity depends on its object's size, which is taken to be this many cells.
const USUAL_CELLS: f64 = 30.0;
/// A paste splashes as its weight over a cell goes from the first to the second multiple of the stress that resists it.
const SPLASHING: [f32; 2] = [2.0, 20.0];
const EARTH_GRAVITY: f64 = 9.81;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Shedding {
    /// What only bends or dents.
    Nothing,
    /// Spray, foam and bubbles, at this share of the rate of water.
    Liquid(f32),
    /// Dust and debris, of which this share is dust.
    Crumbs(f32),
}

impl Shedding {
    /// In the scene's order.
    pub fn of_materials(scene: &Scene) -> Result<Vec<Self>, InputError> {
        let of = |recipe: &Recipe| match recipe.kind {
            Kind::Water => Self::Liquid(1.0),
            Kind::HerschelBulkley => Self::Liquid(runniness(recipe, scene.scene.cell_size)),
            Kind::DruckerPrager | Kind::Snow => Self::Crumbs(0.8),
            Kind::CamClay => Self::Crumbs(0.65),
            Kind::Hencky | Kind::NeoHookean | Kind::VonMises => Self::Nothing,
        };
        Ok(Recipe::all_of(scene, presets::EDITION)?.iter().map(of).collect())
    }

    pub fn is_liquid(self) -> bool {
        matches!(self, Self::Liquid(_))
    }
}

/// 1 for a paste as thin as milk, and 0 for honey or mud.
fn runniness(recipe: &Recipe, cell_size: f64) -> f32 {
    let values = recipe.values(USUAL_CELLS * cell_size);
    let value = |key| values.0.iter().find(|(name, _)| *name == key).map_or(0.0, |&(_, value)| value);
    let shear_rate = (EARTH_GRAVITY / cell_size).sqrt();
    let resistance = value("yield_stress") + value("viscosity") * shear_rate.powf(value("flow_index"));
    smoothstep((value("density") * EARTH_GRAVITY * cell_size / resistance) as f32, SPLASHING)
}
