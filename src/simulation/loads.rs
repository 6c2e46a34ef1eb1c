//! What a frame has done to the colliders, in SI units.

use glam::DVec3;

use super::{ColliderLoad, RigidBodyState};
use crate::solver::boundary::Impulse;
use crate::timeline::{BodyReport, SceneTimeline};

/// The mean loads on the scene's colliders over the timeline's frame. `impulses` are the back end's.
pub(super) fn loads(timeline: &SceneTimeline, impulses: &[Impulse], cell_size: f64) -> Vec<ColliderLoad> {
    let (newtons, mut bodies) = (cell_size.powi(4) / timeline.frame_length(), timeline.rigid_bodies().peekable());
    let load = |(index, (name, pivot)): (usize, (Option<&str>, DVec3))| {
        let body = bodies.next_if(|body| body.collider == index);
        let Impulse { linear, angular } = impulses.get(index).copied().unwrap_or_default();
        let (Impulse { linear, angular }, pivot) = match body {
            Some(BodyReport { impulse: Some(impulse), centre, .. }) => (impulse, centre),
            _ => (Impulse { linear, angular: angular - pivot.cross(linear) }, pivot),
        };
        ColliderLoad {
            name: name.map(Into::into),
            force: (linear * newtons).into(),
            torque: (angular * newtons * cell_size).into(),
            pivot: (pivot * cell_size).into(),
            body: body.map(|body| state(&body, cell_size)),
        }
    };
    timeline.pivots().enumerate().map(load).collect()
}

fn state(&BodyReport { mass, centre, twist, map, .. }: &BodyReport, cell_size: f64) -> RigidBodyState {
    let columns = map.to_cols_array_2d();
    RigidBodyState {
        center: (centre * cell_size).into(),
        velocity: (twist.linear * cell_size).into(),
        angular_velocity: twist.angular.into(),
        matrix: [0, 1, 2].map(|row| columns.map(|column| column[row] * cell_size)),
        mass: mass * cell_size.powi(3),
    }
}
