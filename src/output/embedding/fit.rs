//! Moves a point with the particles around it, by weighted least squares.

use glam::{DMat3, DVec3};

/// How much the fit leans towards a pure rotation, against the particles' spread. It decides only the directions in
/// which they have no spread, such as across a sheet that is one particle thick.
const RIGIDITY: f64 = 2e-3;

/// A particle that a point follows.
pub(super) struct Anchor {
    pub weight: f64,
    pub rest: DVec3,
    pub position: DVec3,
    pub velocity: DVec3,
}

/// The position and the velocity of the point that started at `point`. `None` without anchors.
pub(super) fn follow(anchors: &[Anchor], point: DVec3) -> Option<[DVec3; 2]> {
    anchors.first()?;
    let total: f64 = anchors.iter().map(|anchor| anchor.weight).sum();
    let mean =
        |of: fn(&Anchor) -> DVec3| anchors.iter().map(|anchor| anchor.weight * of(anchor)).sum::<DVec3>() / total;
    let (rest, position, velocity) = (mean(|it| it.rest), mean(|it| it.position), mean(|it| it.velocity));
    let moment = |of: &dyn Fn(&Anchor) -> DVec3| -> DMat3 {
        anchors.iter().map(|anchor| outer(anchor.weight * of(anchor), anchor.rest - rest)).sum()
    };
    let spread = moment(&|anchor| anchor.rest - rest);
    let lean = RIGIDITY * (spread.x_axis.x + spread.y_axis.y + spread.z_axis.z);
    let Some(inverse) = (spread + DMat3::IDENTITY * lean).try_inverse().filter(|_| anchors.len() > 1) else {
        return Some([position + point - rest, velocity]);
    };
    let moved = moment(&|anchor| anchor.position - position);
    let gradient = (moved + rotation(moved * inverse) * lean) * inverse;
    let rate = moment(&|anchor| anchor.velocity - velocity) * inverse;
    Some([position + gradient * (point - rest), velocity + rate * (point - rest)])
}

fn outer(a: DVec3, b: DVec3) -> DMat3 {
    DMat3::from_cols(a * b.x, a * b.y, a * b.z)
}

/// The rotation in a deformation, even a flat one. It is the identity if there is too little to tell.
fn rotation(deformation: DMat3) -> DMat3 {
    const ITERATIONS: usize = 12;
    // The cofactors have the same rotation, and supply the axis that a flat deformation lacks.
    let DMat3 { x_axis: x, y_axis: y, z_axis: z } = deformation;
    let mut turn = deformation + DMat3::from_cols(y.cross(z), z.cross(x), x.cross(y));
    if turn.determinant() < 1e-6 {
        return DMat3::IDENTITY;
    }
    // Newton's iteration for the polar decomposition (Higham 1986).
    for _ in 0..ITERATIONS {
        turn *= turn.determinant().cbrt().recip();
        turn = (turn + turn.inverse().transpose()) * 0.5;
    }
    turn
}
