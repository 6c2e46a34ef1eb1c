//! One column's heading: its name, its unit, and whether it stands for something that the solver uses.

use super::units::Quantity;
use crate::formats::points::POSITION;
use crate::formats::{Unreadable, text};

/// What can stand beside an axis in the name of a position's column, in order of preference.
pub(super) const POSITION_STEMS: &[&str] = &[
    "",
    "p",
    "pos",
    "position",
    "point",
    "points",
    "coord",
    "coords",
    "coordinate",
    "coordinates",
    "location",
    "loc",
    "axis",
    "particle",
    "vertex",
    "node",
    "centre",
    "center",
    "centroid",
];
pub(super) const VELOCITY_STEMS: &[&str] = &["v", "vel", "velocity"];

/// The parameters that can vary by particle.
pub(super) const PARAMETERS: [(&str, Quantity); 7] = [
    ("density", Quantity::Density),
    ("youngs_modulus", Quantity::Stress),
    ("poisson_ratio", Quantity::Ratio),
    ("bulk_modulus", Quantity::Stress),
    ("yield_stress", Quantity::Stress),
    ("friction_angle", Quantity::Angle),
    ("cohesion", Quantity::Stress),
];

/// The words in the name of a column that counts the points, as in `Point No`.
const COUNTING_WORDS: [&str; 11] =
    ["id", "pid", "index", "no", "nr", "num", "number", "point", "pt", "particle", "node"];

pub(super) const OPENING: [char; 6] = ['(', '[', '{', '<', '（', '［'];
pub(super) const CLOSING: [char; 6] = [')', ']', '}', '>', '）', '］'];

/// What brackets can hold in place of a unit.
const REMARKS: [&str; 10] = ["", "-", "east", "north", "up", "height", "world", "local", "float", "double"];

pub(super) struct Heading {
    /// As the file has it.
    pub text: String,
    /// As an attribute would have it.
    pub name: String,
    /// The name without its unit, by which the column is recognised.
    pub label: String,
    pub unit: Option<String>,
    /// Whether the unit has no brackets, as in `x_mm`. It may then be just a part of the name.
    pub is_unit_bare: bool,
}

impl Heading {
    pub fn new(text: &str) -> Self {
        let bracketed = split_bracketed_unit(text);
        let (label, unit) = bracketed.or_else(|| split_bare_unit(text)).unwrap_or((text, ""));
        let mut heading = Self {
            text: text.into(),
            name: attribute_name(text),
            label: snake_case(label),
            unit: None,
            is_unit_bare: bracketed.is_none() && !unit.is_empty(),
        };
        heading.set_unit(unit);
        heading
    }

    /// Takes `unit`, with or without brackets, unless it has one.
    pub fn set_unit(&mut self, unit: &str) {
        let unit = unit.trim_start_matches(OPENING).trim_end_matches(CLOSING).trim();
        if self.unit.is_none() && !REMARKS.contains(&&*unit.to_lowercase()) {
            self.unit = Some(unit.strip_prefix("in ").unwrap_or(unit).into());
        }
    }

    /// Whether it is like `pos_x`, `posx`, `x_pos`, `pos_x_coord` or `pos_0`, for the stem `pos` and axis 0.
    pub fn is_axis(&self, stem: &str, axis: usize) -> bool {
        let (letter, digit) = (POSITION[axis], ["_0", "_1", "_2"][axis]);
        let ends: &[_] = if stem.is_empty() { &[""] } else { &["", "_coord", "_coordinate", "_component"] };
        let follows = |rest: &str| {
            rest == digit || rest.trim_start_matches('_').strip_prefix(letter).is_some_and(|end| ends.contains(&end))
        };
        let leads = |rest: &str| stem.len() > 1 && rest.trim_end_matches('_') == letter;
        self.label.strip_prefix(stem).is_some_and(follows) || self.label.strip_suffix(stem).is_some_and(leads)
    }

    /// The axis whose letter is a word of the name, whatever the other words are.
    pub fn named_axis(&self) -> Option<usize> {
        self.label.split('_').find_map(|word| POSITION.iter().position(|&letter| letter == word))
    }

    /// With or without a possessive, as in `Young's Modulus` and `Poisson's ratio`.
    pub fn is_parameter(&self, name: &str) -> bool {
        let letters = |name: &str| name.replace('_', "").replace("youngs", "young").replace("poissons", "poisson");
        letters(&self.label) == letters(name)
    }

    pub fn is_count(&self) -> bool {
        self.label.split('_').all(|word| COUNTING_WORDS.contains(&word))
    }

    /// Whether the whole of it is a name that means something here.
    pub fn is_known(&self) -> bool {
        let mut stems = POSITION_STEMS.iter().chain(VELOCITY_STEMS);
        stems.any(|stem| (0..3).any(|axis| self.is_axis(stem, axis)))
            || PARAMETERS.iter().any(|(name, _)| self.is_parameter(name))
            || self.is_count()
    }

    /// What turns its numbers into the scene's unit.
    pub fn scale(&self, quantity: Quantity) -> Result<f64, Unreadable> {
        let Some(unit) = &self.unit else { return Ok(1.0) };
        quantity.scale(unit).ok_or_else(|| {
            let [unit, column] = [unit, &self.text].map(|words| text::quoted(words));
            Unreadable::new(format!("{unit} is not a known unit for the column {column}"), quantity.help())
        })
    }
}

/// As in `x (mm)` and `P[0] [mm]`, where the first brackets hold an axis.
fn split_bracketed_unit(text: &str) -> Option<(&str, &str)> {
    text.match_indices(OPENING).find_map(|(at, bracket)| {
        let within = text[at + bracket.len()..].split(CLOSING).next()?;
        let is_axis = within.len() == 1 && within.starts_with(['0', '1', '2', 'x', 'y', 'z', 'X', 'Y', 'Z']);
        (!is_axis).then_some((&text[..at], within))
    })
}

/// As in `x_mm`, `x / mm`, `x in mm` and `density_kg_m3`.
fn split_bare_unit(text: &str) -> Option<(&str, &str)> {
    const MOST_GAPS: usize = 6;
    let gaps = text.match_indices([' ', '_', '/', ',', '-']).take(MOST_GAPS);
    let mut splits = gaps.map(|(at, _)| (&text[..at], &text[at + 1..]));
    let (label, unit) = splits.find(|(_, unit)| Quantity::MEASURED.iter().any(|kind| kind.scale(unit).is_some()))?;
    Some((label.strip_suffix(" in").or_else(|| label.strip_suffix("_in")).unwrap_or(label), unit))
}

/// Turns `Grain Size (mm)` into `grain_size`, and `N[0]` into `n_0`.
fn attribute_name(text: &str) -> String {
    let is_index = |rest: &str| rest.starts_with(|first: char| first.is_ascii_digit() || "xyzXYZ".contains(first));
    snake_case(text.split_once(['(', '[']).filter(|(_, rest)| !is_index(rest)).map_or(text, |(start, _)| start))
}

fn snake_case(text: &str) -> String {
    let text = text.to_lowercase();
    let words = text.split(|letter: char| !letter.is_alphanumeric()).filter(|word| !word.is_empty());
    words.collect::<Vec<_>>().join("_")
}
