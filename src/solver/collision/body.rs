//! One collider during a span, in `f32` about an origin of its own, and the distance to a simple form.

use glam::{DAffine3, DMat4, DVec3, IVec3, Mat3, Mat4, Vec3, Vec4Swizzles};

use crate::solver::boundary::{Collider, Form};
use crate::solver::wgsl::shared_struct;

/// Nothing slides at this friction, and a larger one could overflow.
pub(crate) const STICKING_FRICTION: f64 = 1e6;
/// The same for stickiness, in Pa.
const TIGHTEST_STICKINESS: f64 = 1e12;

/// The [`Body::form`] of a mesh. The others are those of [`Form`].
pub(crate) const MESH: u32 = 4;

shared_struct! {
    pub(crate) struct Body {
        /// Takes a simple form into the world at the start of the span.
        start: Mat4,
        /// The rate at which that changes.
        rate: Mat4,
        /// The node that its positions count from.
        origin: IVec3,
        form: u32,
        surface_velocity: Vec3,
        friction: f32,
        /// Where a mesh's branches, triangles and vertices start in the device's buffers.
        firsts: [u32; 3] as "vec3u",
        stickiness: f32,
        /// Of its fastest point. A half space has none.
        speed: f32,
        /// Whether it has moved in this span or the last, so that the velocities of cached closest points are stale.
        has_moved: u32,
        /// Whether it holds the nodes of solids, which otherwise meet it with [springs](super::spring).
        holds_solids: u32,
        /// Whether it is a free [rigid body](crate::solver::rigid). Its constraints leave out its velocity, which the
        /// substeps find.
        is_rigid: u32,
    }
}

impl Body {
    pub fn mesh(collider: &Collider, origin: IVec3, speed: f32) -> Self {
        Self {
            origin,
            form: MESH,
            speed,
            surface_velocity: collider.surface_velocity,
            friction: collider.friction.min(STICKING_FRICTION) as f32,
            stickiness: collider.stickiness.min(TIGHTEST_STICKINESS) as f32,
            holds_solids: (collider.bounds_slice || collider.stickiness > 0.0 || collider.is_rigid).into(),
            is_rigid: collider.is_rigid.into(),
            ..Self::default()
        }
    }

    /// `anchor` is a place near the material, where a half space must be precise.
    pub fn solid(collider: &Collider, form: Form, mut maps: [DAffine3; 2], duration: f64, anchor: DVec3) -> Self {
        if form == Form::HalfSpace {
            let under_anchor = maps[0].inverse().transform_point3(anchor).with_z(0.0);
            maps = maps.map(|map| map * DAffine3::from_translation(under_anchor));
        }
        let origin = origin_near(maps[0].translation);
        let [start, end] = maps.map(|map| DMat4::from(DAffine3::from_translation(-origin.as_dvec3()) * map));
        let rate = ((end - start) * duration.recip()).as_mat4();
        let corners = [Vec3::ONE, Vec3::new(-1.0, 1.0, 1.0), Vec3::new(1.0, -1.0, 1.0), Vec3::new(1.0, 1.0, -1.0)];
        let turning = corners.map(|corner| (rate * corner.extend(0.0)).length()).into_iter().fold(0.0, f32::max);
        let speed = if form == Form::HalfSpace { 0.0 } else { turning + rate.w_axis.length() };
        Self { start: start.as_mat4(), rate, form: form as u32, ..Self::mesh(collider, origin, speed) }
    }

    pub fn is_plane(&self) -> bool {
        self.form == Form::HalfSpace as u32
    }
}

/// The nearest node that differences of nodes can be taken from without overflow.
pub(crate) fn origin_near(point: DVec3) -> IVec3 {
    const FURTHEST: DVec3 = DVec3::splat((1 << 30) as f64 - 1.0);
    point.round().clamp(-FURTHEST, FURTHEST).as_ivec3()
}

/// A simple form at one moment. Its own axes have the world's unit of length.
#[derive(Clone, Copy, Default)]
pub(super) struct Pose {
    centre: Vec3,
    half_size: Vec3,
    to_local: Mat3,
}

impl Pose {
    pub fn new(body: &Body, time: f32) -> Self {
        if body.form == MESH {
            return Self::default();
        }
        let map = body.start + body.rate * time;
        let half_size = Vec3::new(map.x_axis.length(), map.y_axis.length(), map.z_axis.length());
        let axes = Mat3::from_mat4(map) * Mat3::from_diagonal(half_size.recip());
        Self { centre: map.w_axis.xyz(), half_size, to_local: axes.inverse() }
    }

    /// The distance from the surface, negative inside, and the way out. Under shear or an uneven scale the distance is
    /// that of a tangent plane, which is never too large.
    pub fn surface(&self, form: u32, point: Vec3) -> (f32, Vec3) {
        const HALF_SPACE: u32 = Form::HalfSpace as u32;
        const BOX: u32 = Form::Box as u32;
        const SPHERE: u32 = Form::Sphere as u32;
        let (at, half) = (self.to_local * (point - self.centre), self.half_size);
        let (distance, normal) = match form {
            HALF_SPACE => (at.z, Vec3::Z),
            BOX => between_faces(at.abs() - half, Mat3::from_diagonal(at.signum())),
            SPHERE => round(at, half),
            _ => {
                let (side, outward) = round(at.with_z(0.0), half);
                let faces = Mat3::from_cols(outward, Vec3::ZERO, Vec3::Z * at.z.signum());
                between_faces(Vec3::new(side, -1e30, at.z.abs() - half.z), faces)
            }
        };
        let gradient = self.to_local.transpose() * normal;
        (distance * gradient.length_recip(), gradient.normalize())
    }

    /// Of the body's own point that is at `point`.
    pub fn velocity(&self, body: &Body, point: Vec3) -> Vec3 {
        (body.rate * (self.to_local * (point - self.centre) / self.half_size).extend(1.0)).xyz()
    }
}

/// For an ellipsoid.
fn round(at: Vec3, radii: Vec3) -> (f32, Vec3) {
    let unit = at / radii;
    let slope = unit.normalize_or(Vec3::X) / radii;
    ((unit.length() - 1.0) * slope.length_recip(), slope.normalize())
}

/// For the space behind three square faces, with these distances and normals.
fn between_faces(distances: Vec3, normals: Mat3) -> (f32, Vec3) {
    let outside = distances.max(Vec3::ZERO);
    if outside.length_squared() > 1e-12 {
        return (outside.length(), normals * outside.normalize());
    }
    (distances.max_element(), normals.col(distances.max_position()))
}
