//! How a source is divided into pieces.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// What makes a source several bodies, and what holds those together.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Fracture {
    /// Each island of its mesh, or each value of its points' attribute "piece", is a body of its own.
    #[serde(default)]
    pub pieces: bool,
    /// Cuts it into pieces around random points, each a body of its own.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub voronoi: Option<Voronoi>,
    /// Pieces that touch at the start hold together until the stress between them passes this, and then part for good.
    #[serde(default)]
    #[schemars(range(min = 0), extend("unit" = "Pa"))]
    pub glue: f64,
}

/// Pieces around random points.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Voronoi {
    /// How many pieces there are.
    #[schemars(range(min = 1, max = 100_000))]
    pub count: u32,
    /// Another number gives other pieces.
    #[serde(default)]
    #[schemars(range(max = u32::MAX))]
    pub seed: u32,
    /// The pieces are finer near this point of the world, such as where a blow lands.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(extend("unit" = "m"))]
    pub focus: Option<[f64; 3]>,
}

impl Fracture {
    pub(crate) fn has_pieces(&self) -> bool {
        self.pieces || self.voronoi.is_some()
    }
}
