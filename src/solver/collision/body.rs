//! One collider during a span, in `f32` about an origin of its own, and the distance to a simple form.

use glam::{DAffine3, DMat4, DVec3, IVec3, Mat3A, Mat4, Vec3, Vec3A, Vec4Swizzles};

use crate::solver::boundary::{Collider, Form};
use crate::solver::wgsl::shared_struct;

/// Nothing slides at this friction, and a larger one could overflow.
pub(crate) const STICKING_FRICTION: f64 = 1e6;
/// The same for stickiness, in Pa.
const TIGHTEST_STICKINESS: f64 = 1e12;

/// The [`Body::form`] of a mesh. The others are those of [`Form`].
pub(crate) const MESH: u32 = 4;
/// An inradius in cells: the radius of a kernel, and some more for particles that have been pushed in.
const THICK: f64 = 1.9;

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
        /// Whether it is too thick for the material on its two sides to share a node, and so needs no
        /// [velocity fields](super::velocity_field).
        is_thick: u32,
        /// No point of a simple form is further from its centre.
        radius: f32,
        wetting: f32,
        padding: u32,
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
            wetting: collider.wetting,
            holds_solids: (collider.bounds_slice || collider.stickiness > 0.0 || collider.is_rigid).into(),
            is_rigid: collider.is_rigid.into(),
            is_thick: (collider.inradius >= THICK).into(),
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
        let reach = |map: DMat4| corners.map(|corner| (map.as_mat4() * corner.extend(0.0)).length()).into_iter();
        let radius = reach(start).chain(reach(end)).fold(0.0, f32::max);
        Self { start: start.as_mat4(), rate, radius, form: form as u32, ..Self::mesh(collider, origin, speed) }
    }

    /// Of the box around a simple form that is not a plane, at `time`.
    pub(super) fn corners(&self, time: f32) -> [Vec3A; 2] {
        let Mat4 { x_axis, y_axis, z_axis, w_axis } = self.start + self.rate * time;
        let half_size = x_axis.abs() + y_axis.abs() + z_axis.abs();
        [w_axis - half_size, w_axis + half_size].map(Vec3A::from_vec4)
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
    pub centre: Vec3A,
    half_size: Vec3A,
    to_local: Mat3A,
}

impl Pose {
    pub fn new(body: &Body, time: f32) -> Self {
        if body.form == MESH {
            return Self::default();
        }
        let map = body.start + body.rate * time;
        let half_size = Vec3A::new(map.x_axis.length(), map.y_axis.length(), map.z_axis.length());
        let axes = Mat3A::from_mat4(map) * Mat3A::from_diagonal(half_size.recip().into());
        Self { centre: Vec3A::from_vec4(map.w_axis), half_size, to_local: axes.inverse() }
    }

    /// The distance from the surface, negative inside, and the way out. Under shear or an uneven scale the distance is
    /// that of a tangent plane, which is never too large.
    #[inline(always)]
    pub fn surface(&self, form: u32, point: Vec3) -> (f32, Vec3) {
        const HALF_SPACE: u32 = Form::HalfSpace as u32;
        const BOX: u32 = Form::Box as u32;
        const SPHERE: u32 = Form::Sphere as u32;
        let (at, half) = (self.to_local * (Vec3A::from(point) - self.centre), self.half_size);
        let (distance, normal) = match form {
            HALF_SPACE => (at.z, Vec3A::Z),
            BOX => between_faces(at.abs() - half, Mat3A::from_diagonal(at.signum().into())),
            SPHERE => round(at, half),
            _ => {
                let (side, outward) = round(at.with_z(0.0), half);
                let faces = Mat3A::from_cols(outward, Vec3A::ZERO, Vec3A::Z * at.z.signum());
                between_faces(Vec3A::new(side, -1e30, at.z.abs() - half.z), faces)
            }
        };
        let gradient = self.to_local.mul_transpose_vec3a(normal);
        let scale = gradient.length_recip();
        (distance * scale, (gradient * scale).into())
    }

    /// Of the body's own point that is at `point`.
    pub fn velocity(&self, body: &Body, point: Vec3) -> Vec3 {
        (body.rate * (self.to_local * (Vec3A::from(point) - self.centre) / self.half_size).extend(1.0)).xyz()
    }
}

/// For an ellipsoid.
#[inline(always)]
fn round(at: Vec3A, radii: Vec3A) -> (f32, Vec3A) {
    let unit = at / radii;
    let slope = unit.normalize_or(Vec3A::X) / radii;
    let scale = slope.length_recip();
    ((unit.length() - 1.0) * scale, slope * scale)
}

/// For the space behind three square faces, with these distances and normals.
#[inline(always)]
fn between_faces(distances: Vec3A, normals: Mat3A) -> (f32, Vec3A) {
    let outside = distances.max(Vec3A::ZERO);
    if outside.length_squared() > 1e-12 {
        return (outside.length(), normals * outside.normalize());
    }
    (distances.max_element(), normals.col(distances.max_position()))
}
