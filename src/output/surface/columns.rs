//! Tells which voxels are inside a shell, from where each column of voxels crosses it.

use glam::{DVec2, IVec2, IVec3, Vec3};
use rustc_hash::FxHashMap;

use super::shell::Shell;

/// Columns are moved aside by this much, because vertices lie on the grid's lines.
const NUDGE: DVec2 = DVec2::new(1.234_567_891e-5, 0.765_432_198e-5);

/// For each column along z, the height of each crossing, with 1 where it leaves the shell and -1 where it enters.
pub(super) struct Columns(FxHashMap<IVec2, Vec<(f32, i32)>>);

impl Columns {
    pub fn new(shell: &Shell) -> Self {
        let mut columns = FxHashMap::<_, Vec<_>>::default();
        for &triangle in &shell.triangles {
            let corners @ [a, b, c] = shell.corners(triangle);
            let (low, high) = (a.min(b).min(c).floor().as_ivec3(), a.max(b).max(c).floor().as_ivec3());
            for column in (low.x..=high.x).flat_map(|x| (low.y..=high.y).map(move |y| IVec2::new(x, y))) {
                if let Some(crossing) = crossing(corners, column.as_dvec2() + NUDGE) {
                    columns.entry(column).or_default().push(crossing);
                }
            }
        }
        Self(columns)
    }

    pub fn encloses(&self, voxel: IVec3) -> bool {
        let crossings = self.0.get(&voxel.truncate()).into_iter().flatten();
        crossings.filter(|&&(height, _)| height > voxel.z as f32).map(|&(_, way)| way).sum::<i32>() > 0
    }
}

/// Two triangles compute the same number for the edge between them, so no column slips through or counts twice.
fn crossing(corners: [Vec3; 3], column: DVec2) -> Option<(f32, i32)> {
    let [a, b, c] = corners.map(|corner| corner.truncate().as_dvec2() - column);
    let weights = glam::dvec3(b.perp_dot(c), c.perp_dot(a), a.perp_dot(b));
    let way = i32::from(weights.min_element() > 0.0) - i32::from(weights.max_element() < 0.0);
    let heights = Vec3::from(corners.map(|corner| corner.z)).as_dvec3();
    (way != 0).then(|| ((weights.dot(heights) / weights.element_sum()) as f32, way))
}
