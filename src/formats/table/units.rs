//! The units in which a table may give its numbers.

/// What a column measures.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Quantity {
    Length,
    Speed,
    Density,
    Stress,
    Angle,
    Ratio,
}

/// The spellings of each unit, with spaces between them, and its size in the scene's unit.
type Units = &'static [(&'static str, f64)];

const INCH: f64 = 0.0254;
const FOOT: f64 = 12.0 * INCH;
const MILE: f64 = 5280.0 * FOOT;
const POUND: f64 = 0.453_592_37;
const PSI: f64 = POUND * 9.806_65 / (INCH * INCH);
const HOUR: f64 = 3600.0;

const LENGTHS: Units = &[
    ("m metre metres meter meters", 1.0),
    ("km kilometre kilometres kilometer kilometers", 1e3),
    ("dm", 0.1),
    ("cm centimetre centimetres centimeter centimeters", 1e-2),
    ("mm millimetre millimetres millimeter millimeters", 1e-3),
    ("µm μm um micron microns micrometre micrometres micrometer micrometers", 1e-6),
    ("nm", 1e-9),
    ("in inch inches", INCH),
    ("ft foot feet", FOOT),
    ("yd yard yards", 3.0 * FOOT),
    ("mi mile miles", MILE),
];
const TIMES: Units = &[("s sec second", 1.0), ("ms", 1e-3), ("min minute", 60.0), ("h hr hour", HOUR)];
const SPEEDS: Units =
    &[("mps ms-1", 1.0), ("kph kmh", 1e3 / HOUR), ("mph", MILE / HOUR), ("knot knots", 1852.0 / HOUR)];
const MASSES: Units = &[("kg", 1.0), ("g", 1e-3), ("mg", 1e-6), ("t tonne Mg", 1e3), ("lb lbs lbm", POUND)];
const VOLUMES: Units = &[("l litre liter", 1e-3), ("ml cc", 1e-6)];
const DENSITIES: Units = &[("kgm-3", 1.0), ("gcm-3", 1e3)];
const FORCES: Units = &[("N", 1.0), ("kN", 1e3), ("MN", 1e6), ("mN", 1e-3)];
const STRESSES: Units = &[
    ("Pa pascal", 1.0),
    ("hPa", 1e2),
    ("kPa", 1e3),
    ("MPa", 1e6),
    ("GPa", 1e9),
    ("mPa", 1e-3),
    ("bar", 1e5),
    ("psi", PSI),
    ("ksi", 1e3 * PSI),
];
const ANGLES: Units = &[("° º deg degree degrees", 1.0), ("rad radian radians", 180.0 / std::f64::consts::PI)];
const RATIOS: Units = &[("1", 1.0), ("% percent", 1e-2)];

impl Quantity {
    /// Those that have a dimension.
    pub const MEASURED: [Self; 5] = [Self::Length, Self::Speed, Self::Density, Self::Stress, Self::Angle];

    /// What turns a number in `unit` into one in the scene's unit. `None` if that is no known unit of this quantity.
    pub fn scale(self, unit: &str) -> Option<f64> {
        let plain =
            unit.replace(['^', '*'], "").replace('⁻', "-").replace('¹', "1").replace('²', "2").replace('³', "3");
        let terms = plain.split(['/', '_', '·', '⋅', '.', ' ']).filter(|term| !["", "per"].contains(term));
        match (self, &terms.collect::<Vec<_>>()[..]) {
            (Self::Length, [unit]) => size(LENGTHS, unit),
            (Self::Speed, [unit]) => size(SPEEDS, unit),
            (Self::Speed, [length, time]) => Some(size(LENGTHS, length)? / size(TIMES, time.trim_end_matches("-1"))?),
            (Self::Density, [unit]) => size(DENSITIES, unit),
            (Self::Density, [mass, volume]) => {
                Some(size(MASSES, mass)? / size(VOLUMES, volume).or_else(|| power_of_length(volume, 3))?)
            }
            (Self::Stress, [unit]) => size(STRESSES, unit),
            (Self::Stress, [force, area]) => Some(size(FORCES, force)? / power_of_length(area, 2)?),
            (Self::Angle, [unit]) => size(ANGLES, unit),
            (Self::Ratio, [unit]) => size(RATIOS, unit),
            _ => None,
        }
    }

    /// What to do about a unit that is not known.
    pub fn help(self) -> &'static str {
        match self {
            Self::Length => "give lengths in m, cm, mm, km, in or ft, or leave the unit out and use `scale`",
            Self::Speed => "give velocities in a length over a time, such as m/s or km/h",
            Self::Density => "give densities in a mass over a volume, such as kg/m3 or g/cm3",
            Self::Stress => "give it in Pa, kPa, MPa, GPa, bar or psi",
            Self::Angle => "give angles in deg or rad",
            Self::Ratio => "give it with no unit, or in %",
        }
    }
}

/// Case counts only where it tells two units apart, as with mPa and MPa.
fn size(units: Units, unit: &str) -> Option<f64> {
    let find = |is_same: fn(&str, &str) -> bool| {
        units.iter().find(|(spellings, _)| spellings.split(' ').any(|spelling| is_same(spelling, unit)))
    };
    find(str::eq).or_else(|| find(str::eq_ignore_ascii_case)).map(|&(_, size)| size)
}

/// As in the `cm3` of `g/cm3`, and the `cm-3` of `g cm-3`.
fn power_of_length(term: &str, power: u8) -> Option<f64> {
    let length = term.strip_suffix(char::from(b'0' + power))?.trim_end_matches('-');
    Some(size(LENGTHS, length)?.powi(power.into()))
}
