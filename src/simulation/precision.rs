//! Warns when particles are so far from the origin that the output's 32-bit floats cannot tell them apart.

use std::sync::atomic::{AtomicBool, Ordering};

use glam::{DVec3, Vec3};

use crate::geometry::Aabb;
use crate::scene::{Scene, number};

/// Positions may be rounded to this share of the particles' spacing.
const COARSEST: f64 = 0.1;

/// It warns once.
pub(super) struct Precision {
    spacing: f64,
    has_warned: AtomicBool,
}

impl Precision {
    pub fn new(scene: &Scene) -> Self {
        Self { spacing: scene.scene.particle_spacing(), has_warned: false.into() }
    }

    /// `sources` and `emitters` are boxes around the scene's, in m.
    pub fn check_start(
        &self,
        scene: &Scene,
        sources: impl Iterator<Item = Aabb>,
        emitters: impl Iterator<Item = Aabb>,
    ) {
        let sources = scene.sources.iter().map(|it| &it.object).zip(sources).enumerate().map(|it| ("sources", it));
        let emitters = scene.emitters.iter().map(|it| &it.object).zip(emitters).enumerate().map(|it| ("emitters", it));
        let mut all = sources.chain(emitters);
        let Some((list, (index, (object, bounds)))) = all.find(|(_, (_, (_, bounds)))| self.is_coarse(*bounds)) else {
            return;
        };
        let subject = scene.label(list, index, object.name.as_deref()).subject;
        self.warn(&subject, bounds, |shift| {
            let translate = vector(DVec3::from(object.translate) + shift);
            format!("give it translate = {translate}, and move every other object, and the domain, as far")
        });
    }

    /// `positions` are a frame's, in m. They may have come from a host, or have travelled.
    pub fn check_frame(&self, frame: u32, positions: &[[f32; 3]]) {
        if self.has_warned.load(Ordering::Relaxed) || positions.is_empty() {
            return;
        }
        let extremes = (Vec3::INFINITY, Vec3::NEG_INFINITY);
        let (min, max) = positions.iter().fold(extremes, |(min, max), &at| (min.min(at.into()), max.max(at.into())));
        let bounds = Aabb { min: min.as_dvec3(), max: max.as_dvec3() };
        if self.is_coarse(bounds) {
            let cure = |shift| format!("add {} to the translate of every object, and to the domain", vector(shift));
            self.warn(&format!("material in frame {frame}"), bounds, cure);
        }
    }

    fn is_coarse(&self, bounds: Aabb) -> bool {
        float_gap(reach(bounds).max_element()) > COARSEST * self.spacing
    }

    /// `cure` words the advice, given how far to move the shot.
    fn warn(&self, subject: &str, bounds: Aabb, cure: impl Fn(DVec3) -> String) {
        // A round number of metres, and only along the axes that need it, so that a floor can stay where it is.
        let unit = 10_f64.powf((COARSEST * self.spacing / f64::from(f32::EPSILON) / 100.0).log10().floor().max(0.0));
        let is_far = reach(bounds).map(float_gap).cmpgt(DVec3::splat(COARSEST * self.spacing / 100.0));
        let shift = DVec3::select(is_far, -(bounds.centre() / unit).round() * unit, DVec3::ZERO);
        let help = if self.is_coarse(Aabb { min: bounds.min + shift, max: bounds.max + shift }) {
            "it is too wide for any translate to cure, so remove what strays with a sink, or raise cell_size".into()
        } else {
            cure(shift)
        };
        let distance = reach(bounds).max_element();
        log::warn!(
            "{subject} reaches {distance:.0} m from the origin, where the output's 32-bit floats round positions to {:.2e} m, \
             and particles are {:.2e} m apart\n  help: {help}",
            float_gap(distance),
            self.spacing
        );
        self.has_warned.store(true, Ordering::Relaxed);
    }
}

/// How far the box goes from the origin along each axis.
fn reach(bounds: Aabb) -> DVec3 {
    bounds.min.abs().max(bounds.max.abs())
}

/// From one 32-bit float to the next, around `value`.
fn float_gap(value: f64) -> f64 {
    f64::from((value as f32).next_up() - value as f32)
}

fn vector(value: DVec3) -> String {
    // Adding zero turns -0 into 0.
    format!("[{}]", (value + 0.0).to_array().map(number).join(", "))
}
