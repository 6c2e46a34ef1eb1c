//! What a frame's files are called.

use crate::formats::written::Written;
use crate::scene::Format;

impl Format {
    pub(crate) const ALL: &[Self] =
        &[Self::Ply, Self::Vdb, Self::Bgeo, Self::Surface, Self::LevelSet, Self::Mesh, Self::Secondary, Self::Usd];

    /// What stands before and after the frame number. Blender finds a sequence only if the number ends the stem.
    fn affixes(self) -> (&'static str, &'static str) {
        match self {
            Self::Ply => ("particles.", ".ply"),
            Self::Vdb => ("density.", ".vdb"),
            Self::Bgeo => ("particles.", ".bgeo.sc"),
            Self::Surface => ("surface.", ".ply"),
            Self::LevelSet => ("level_set.", ".vdb"),
            Self::Mesh => ("mesh.", ".ply"),
            Self::Secondary => ("secondary.", ".ply"),
            Self::Usd => ("shot.", ".usdc"),
        }
    }

    /// Whether its files depend on the walls and the colliders.
    pub(crate) fn needs_surroundings(self) -> bool {
        matches!(self, Self::Surface | Self::LevelSet | Self::Secondary | Self::Usd)
    }

    /// How its files are laid out.
    pub(crate) fn written(self) -> Written {
        match self {
            Self::Ply | Self::Surface | Self::Mesh | Self::Secondary => Written::Ply,
            Self::Vdb | Self::LevelSet => Written::Vdb,
            Self::Bgeo => Written::BgeoSc,
            Self::Usd => Written::Usdc,
        }
    }

    /// The name of a frame's file, such as `particles.0007.ply`.
    pub fn file_name(self, frame: u32) -> String {
        let (prefix, suffix) = self.affixes();
        format!("{prefix}{frame:04}{suffix}")
    }

    /// The name of the files, with `*` for the frame number.
    pub fn file_pattern(self) -> String {
        let (prefix, suffix) = self.affixes();
        format!("{prefix}*{suffix}")
    }

    /// The format and the frame for which [`Self::file_name`] gives this name.
    pub(crate) fn of_file(name: &str) -> Option<(Self, u32)> {
        Self::ALL.iter().find_map(|&format| {
            let (prefix, suffix) = format.affixes();
            let frame = name.strip_prefix(prefix)?.strip_suffix(suffix)?.parse().ok()?;
            (format.file_name(frame) == name).then_some((format, frame))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_names_that_a_bake_gives_are_recognised() {
        assert_eq!(Format::of_file("particles.0007.ply"), Some((Format::Ply, 7)));
        assert_eq!(Format::of_file("density.12345.vdb"), Some((Format::Vdb, 12345)));
        for name in ["particles.7.ply", "particles.+007.ply", "particles.0007.vdb", "density.best.vdb", "density.vdb"] {
            assert_eq!(Format::of_file(name), None, "{name}");
        }
    }
}
