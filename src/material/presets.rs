//! The table of presets, for an object of [`Preset::SIZE`].
//!
//! Densities are real. Stiff materials are only as stiff as it takes to look rigid, since a true modulus would cost
//! many times the substeps for the same picture. A paste has no surface tension, since its yield stress is far stronger.

use super::Preset;

/// Rises when a value changes. A checkpoint records it, so that a bake goes on with the values that it began with.
pub(crate) const EDITION: u32 = 3;

/// The last edition that had another value, with the preset, the key and that value. The earliest come first.
pub(super) const EARLIER_VALUES: &[(u32, &str, &str, f64)] = &[
    (1, "water", "bulk_modulus", 2e5),
    (1, "clay", "youngs_modulus", 4e5),
    (1, "metal", "youngs_modulus", 4e7),
    (2, "water", "surface_tension", 0.0),
    (2, "honey", "surface_tension", 0.0),
];

/// Those that are poured in threads, and so want `split`.
pub(super) const DRAWN_OUT: &[&str] = &["honey", "cream", "toothpaste"];

pub(super) const PRESETS: &[Preset] = &[
    Preset {
        name: "jelly",
        summary: "wobbles, and springs back",
        model: "neo_hookean",
        values: &[("density", 1050.0), ("youngs_modulus", 1.5e4), ("poisson_ratio", 0.4)],
    },
    Preset {
        name: "rubber",
        summary: "bounces, and hardly sags",
        model: "neo_hookean",
        values: &[("density", 1100.0), ("youngs_modulus", 5e5), ("poisson_ratio", 0.45)],
    },
    Preset {
        name: "foam",
        summary: "a light sponge that squashes without bulging",
        model: "hencky",
        values: &[("density", 60.0), ("youngs_modulus", 3e3), ("poisson_ratio", 0.1)],
    },
    Preset {
        name: "sand",
        summary: "pours, and piles up",
        model: "drucker_prager",
        values: &[
            ("density", 1600.0),
            ("youngs_modulus", 3e5),
            ("poisson_ratio", 0.3),
            ("friction_angle", 34.0),
            ("cohesion", 0.0),
        ],
    },
    Preset {
        name: "wet_sand",
        summary: "stands in walls, and breaks into clumps",
        model: "drucker_prager",
        values: &[
            ("density", 1900.0),
            ("youngs_modulus", 3e5),
            ("poisson_ratio", 0.3),
            ("friction_angle", 38.0),
            ("cohesion", 1200.0),
        ],
    },
    Preset {
        name: "soil",
        summary: "crumbles into a lumpy heap",
        model: "drucker_prager",
        values: &[
            ("density", 1400.0),
            ("youngs_modulus", 1.5e5),
            ("poisson_ratio", 0.3),
            ("friction_angle", 32.0),
            ("cohesion", 300.0),
        ],
    },
    Preset {
        name: "mud",
        summary: "splats, and slumps to a thick puddle",
        model: "herschel_bulkley",
        values: &[
            ("density", 1700.0),
            ("youngs_modulus", 5e4),
            ("poisson_ratio", 0.45),
            ("yield_stress", 400.0),
            ("viscosity", 30.0),
            ("flow_index", 0.8),
        ],
    },
    Preset {
        name: "clay",
        summary: "dents, and keeps the dent",
        model: "von_mises",
        values: &[("density", 1800.0), ("youngs_modulus", 2e6), ("poisson_ratio", 0.4), ("yield_stress", 5e3)],
    },
    Preset {
        name: "dough",
        summary: "gives softly, stretches and sags",
        model: "herschel_bulkley",
        values: &[
            ("density", 1150.0),
            ("youngs_modulus", 3e4),
            ("poisson_ratio", 0.42),
            ("yield_stress", 600.0),
            ("viscosity", 400.0),
            ("flow_index", 0.6),
        ],
    },
    Preset {
        name: "snow",
        summary: "packs, and breaks into chunks",
        model: "snow",
        values: &[
            ("density", 400.0),
            ("youngs_modulus", 4e4),
            ("poisson_ratio", 0.2),
            ("critical_compression", 0.025),
            ("critical_stretch", 0.009),
            ("hardening", 10.0),
        ],
    },
    Preset {
        name: "powder_snow",
        summary: "light, and falls apart at a touch",
        model: "snow",
        values: &[
            ("density", 150.0),
            ("youngs_modulus", 8e3),
            ("poisson_ratio", 0.2),
            ("critical_compression", 0.015),
            ("critical_stretch", 0.001),
            ("hardening", 5.0),
        ],
    },
    Preset {
        name: "water",
        summary: "splashes, and finds its level",
        model: "water",
        values: &[("density", 1000.0), ("bulk_modulus", 2e6), ("surface_tension", 0.072)],
    },
    Preset {
        name: "honey",
        summary: "creeps and folds until it is flat",
        model: "herschel_bulkley",
        values: &[
            ("density", 1420.0),
            ("youngs_modulus", 5e4),
            ("poisson_ratio", 0.45),
            ("yield_stress", 0.0),
            ("viscosity", 60.0),
            ("flow_index", 1.0),
            ("surface_tension", 0.06),
        ],
    },
    Preset {
        name: "cream",
        summary: "whipped, and holds soft peaks",
        model: "herschel_bulkley",
        values: &[
            ("density", 500.0),
            ("youngs_modulus", 1.5e4),
            ("poisson_ratio", 0.4),
            ("yield_stress", 300.0),
            ("viscosity", 30.0),
            ("flow_index", 0.5),
        ],
    },
    Preset {
        name: "toothpaste",
        summary: "flows when pushed, and then stays put",
        model: "herschel_bulkley",
        values: &[
            ("density", 1300.0),
            ("youngs_modulus", 6e4),
            ("poisson_ratio", 0.45),
            ("yield_stress", 900.0),
            ("viscosity", 100.0),
            ("flow_index", 0.5),
        ],
    },
    Preset {
        name: "metal",
        summary: "stiff, and bends for good under a hard blow",
        model: "von_mises",
        values: &[
            ("density", 7800.0),
            ("youngs_modulus", 6e8),
            ("poisson_ratio", 0.3),
            ("yield_stress", 3e5),
            ("hardening", 4e5),
        ],
    },
    Preset {
        name: "concrete",
        summary: "stiff, and cracks into rubble",
        model: "cam_clay",
        values: &[
            ("density", 2400.0),
            ("youngs_modulus", 8e6),
            ("poisson_ratio", 0.2),
            ("hardening", 1.0),
            ("friction_slope", 1.85),
            ("tensile_ratio", 0.5),
            ("initial_compaction", 0.99),
        ],
    },
    Preset {
        name: "candy",
        summary: "brittle, and snaps into pieces",
        model: "cam_clay",
        values: &[
            ("density", 1500.0),
            ("youngs_modulus", 2e6),
            ("poisson_ratio", 0.3),
            ("hardening", 1.0),
            ("friction_slope", 2.36),
            ("tensile_ratio", 0.5),
            ("initial_compaction", 0.992),
        ],
    },
];
