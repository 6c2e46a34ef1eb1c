//! What a bake writes: the `[output]` table.

use std::sync::LazyLock;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::load::drop_null_keys;
use super::{number, schema};
use crate::InputError;

/// The range of `voxel_size`, in particle spacings. A finer grid would take more memory and show nothing more.
const VOXEL_SPACINGS: [f64; 2] = [0.25, 1000.0];

static SCHEMA: LazyLock<Value> = LazyLock::new(schema::of::<Output>);

/// What a bake writes: the `[output]` table.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct Output {
    /// The files written for each frame.
    pub formats: Vec<Format>,
    /// What each particle reports of its history, for shading and instancing.
    pub attributes: Vec<OutputAttribute>,
    /// The frames between checkpoints, or 0 for none. Without it, there is one every 10 frames and every minute.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(range(max = u32::MAX))]
    pub checkpoint_every: Option<u32>,
    /// Gives each material its own surface, level set and density grid.
    pub by_material: bool,
    /// The edge of a voxel in the density and velocity grids. By default it is the cell size.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(extend("unit" = "m", "exclusiveMinimum" = 0))]
    pub voxel_size: Option<f64>,
    /// Packs .vdb files with Blosc, which loses nothing.
    pub compress: bool,
    /// The surface's voxels from one particle to the next. Twice the detail gives four times the triangles.
    #[schemars(range(min = 0.5, max = 4))]
    pub surface_detail: f64,
    /// How far particles blend into the surface, in particle spacings. More closes holes in thin sheets, and rounds edges.
    #[schemars(range(min = 2, max = 4))]
    pub surface_radius: f64,
    /// How widely the surface's bumps are evened out. It acts most on the flat parts of a liquid.
    #[schemars(range(max = 100))]
    pub surface_smoothing: u32,
    /// Multiplies how much spray, foam, bubbles, dust and debris the material sheds.
    #[schemars(range(min = 0, max = 100))]
    pub secondary_amount: f64,
    /// How long those last on average.
    #[schemars(range(min = 0.01, max = 1000), extend("unit" = "s"))]
    pub secondary_life: f64,
    /// The most of them in one frame. Fewer are shed as their number nears it.
    #[schemars(range(min = 1, max = 100_000_000))]
    pub secondary_limit: u32,
}

impl Default for Output {
    fn default() -> Self {
        Self {
            formats: vec![Format::Ply, Format::Vdb],
            attributes: Vec::new(),
            checkpoint_every: None,
            by_material: false,
            voxel_size: None,
            compress: true,
            surface_detail: 1.5,
            surface_radius: 2.0,
            surface_smoothing: 10,
            secondary_amount: 1.0,
            secondary_life: 2.0,
            secondary_limit: 2_000_000,
        }
    }
}

impl Output {
    /// These settings, with the keys of a JSON object in place of theirs. A key that is `null` goes back to its default.
    pub fn with_json(&self, keys: &str) -> Result<Self, InputError> {
        let keys: Map<String, Value> = serde_json::from_str(keys)
            .map_err(|cause| InputError::new(format!("the output settings are not a JSON object: {cause}")))?;
        let mut tree = serde_json::json!(self);
        keys.into_iter().for_each(|(key, value)| tree[key] = value);
        drop_null_keys(&mut tree);
        schema::check_against(&SCHEMA, "output", &tree)?;
        serde_json::from_value(tree).map_err(|cause| InputError::new(cause.to_string()))
    }

    /// Whether particles must keep their whole deformation.
    pub(crate) fn needs_deformation(&self) -> bool {
        self.attributes.iter().any(|it| matches!(it, OutputAttribute::Orient | OutputAttribute::Deformation))
    }

    /// Checks settings that are apart from a scene. `spacing` is that of the particles, in m.
    pub(crate) fn validate(&self, spacing: f64, has_mesh: bool) -> Result<(), InputError> {
        schema::check_against(&SCHEMA, "output", &serde_json::json!(self))?;
        self.check_fit(spacing, has_mesh, |_, message| InputError::new(message))
    }

    /// The checks that depend on the rest of the scene. `error` places a message at a key.
    pub(super) fn check_fit(
        &self,
        spacing: f64,
        has_mesh: bool,
        error: impl Fn(&str, String) -> InputError,
    ) -> Result<(), InputError> {
        // Rounded as they are shown, so that a limit which is copied from the message is taken.
        let [least, most] = VOXEL_SPACINGS.map(|ratio| format!("{:.2e}", ratio * spacing).parse().unwrap_or(spacing));
        if let Some(size) = self.voxel_size.filter(|size| !(least..=most).contains(size)) {
            let [least, most, size] = [least, most, size].map(number);
            let message =
                format!("output.voxel_size must be from {least} to {most} with these particles, but it is {size}");
            return Err(
                error("voxel_size", message).help("leave it out to use cell_size, or lower that for finer detail")
            );
        }
        if self.formats.contains(&Format::Mesh) && !has_mesh {
            let message = "output.formats has \"mesh\", but there is no source mesh to carry along".into();
            return Err(error("formats", message).help("give a source a carried_mesh, or use \"surface\""));
        }
        Ok(())
    }
}

/// A kind of file that a bake can write.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Format {
    /// The particles, as binary PLY.
    Ply,
    /// Density and velocity, as OpenVDB grids.
    Vdb,
    /// The particles, as Houdini's compressed geometry.
    Bgeo,
    /// A closed mesh around the material, as PLY.
    Surface,
    /// The signed distance to that mesh, as an OpenVDB grid.
    LevelSet,
    /// The sources' own meshes with their uvs and colours, carried along by the particles, as PLY.
    Mesh,
    /// Spray, foam and bubbles from liquids, and dust and debris from what breaks, as PLY points.
    Secondary,
    /// A USD stage, shot.usda, with the particles, the rigid bodies and whatever the other formats hold.
    Usd,
}

/// Something that a particle can report of its history.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum OutputAttribute {
    /// How far it has been sheared for good.
    PlasticStrain,
    /// The part of its volume ratio that is not elastic: below 1 where it is packed, above 1 where it is torn.
    Jp,
    /// The time since it appeared, in s.
    Age,
    /// How it has turned since it appeared, as a quaternion (x, y, z, w). Secondary particles get one too.
    Orient,
    /// Its whole deformation gradient since it appeared, row by row.
    Deformation,
}

impl OutputAttribute {
    /// Its name in the scene and in the output.
    pub(crate) const fn name(self) -> &'static str {
        match self {
            Self::PlasticStrain => "plastic_strain",
            Self::Jp => "jp",
            Self::Age => "age",
            Self::Orient => "orient",
            Self::Deformation => "deformation",
        }
    }

    /// How many numbers each particle has of it.
    pub(crate) fn columns(self) -> usize {
        match self {
            Self::PlasticStrain | Self::Jp | Self::Age => 1,
            Self::Orient => 4,
            Self::Deformation => 9,
        }
    }
}
