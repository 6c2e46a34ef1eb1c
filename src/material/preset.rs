//! Ready-made materials, and how they scale with the object that is made of them.

use super::presets::{EARLIER_VALUES, EDITION, PRESETS};
use super::{Kind, Parameter};

/// A ready-made material, which a scene names with `preset = "jelly"`.
///
/// ```
/// let jelly = mpm_lite::Preset::all().iter().find(|preset| preset.name == "jelly").unwrap();
/// assert!(jelly.values().any(|value| value == ("density", 1050.0, "kg/m³")));
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Preset {
    /// What a scene calls it.
    pub name: &'static str,
    /// How it behaves, in a few words.
    pub summary: &'static str,
    /// Its constitutive model.
    pub model: &'static str,
    pub(super) values: &'static [(&'static str, f64)],
}

impl Preset {
    /// The size of the object, in m, that [`Preset::values`] suit.
    pub const SIZE: f64 = 0.1;

    /// Every preset.
    pub fn all() -> &'static [Self] {
        PRESETS
    }

    /// The key, value and unit of each parameter that it sets. The unit of a pure number is empty.
    pub fn values(&self) -> impl Iterator<Item = (&'static str, f64, &'static str)> {
        let parameters = Kind::named(self.model).into_iter().flat_map(Kind::parameters);
        parameters.filter_map(|parameter| Some((parameter.name, self.value(parameter.name, EDITION)?, parameter.unit)))
    }

    pub(super) fn value(&self, key: &str, edition: u32) -> Option<f64> {
        let earlier = EARLIER_VALUES.iter().find(|row| row.0 >= edition && (row.1, row.2) == (self.name, key));
        earlier.map(|row| row.3).or_else(|| self.values.iter().find(|(name, _)| *name == key).map(|&(_, value)| value))
    }
}

/// What a preset's `value` becomes for an object `size` m across, so that it moves alike under the same gravity.
///
/// This is Froude similarity: weight makes stresses grow with the size, and times grow with its square root.
pub(super) fn scaled(parameter: &Parameter, value: f64, size: f64, flow_index: f64) -> f64 {
    let power = match parameter.unit {
        "Pa" => 1.0,
        "N/m" => 2.0,
        "Pa·s^h" => 1.0 + flow_index / 2.0,
        _ => return value,
    };
    parameter.range.clamp(value * (size / Preset::SIZE).powf(power))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_value_is_a_parameter_of_the_presets_model_and_in_its_range() {
        for preset in Preset::all() {
            let kind = Kind::named(preset.model).expect(preset.name);
            for &(key, value) in preset.values {
                let parameter = kind.parameters().find(|parameter| parameter.name == key).expect(key);
                assert!(parameter.range.contains(value), "{}: {key}", preset.name);
            }
        }
    }

    #[test]
    fn stresses_and_viscosities_scale_within_their_ranges() {
        let at_size = |key, size| {
            let mut parameters = Kind::named("herschel_bulkley").unwrap().parameters();
            scaled(parameters.find(|parameter| parameter.name == key).unwrap(), 10.0, size, 0.5)
        };
        assert_eq!(["density", "yield_stress", "viscosity"].map(|key| at_size(key, 1.6)), [10.0, 160.0, 320.0]);
        assert_eq!([1e-300, 1e300].map(|size| at_size("youngs_modulus", size)), [1e-3, 1e13]);
    }
}
