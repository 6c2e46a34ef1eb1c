//! The primitive forms as triangles.

use std::f64::consts::{SQRT_2, TAU};

use glam::{DVec2, DVec3};

use crate::geometry::Skin;
use crate::solver::boundary::Form;

/// Corners of a circle.
const AROUND: u32 = 48;
/// A half space is a disc of this radius.
const HORIZON: f64 = 1e4;

/// Each form is an outline that is turned about z, and a box is turned in four steps.
pub(super) fn tessellated(form: Form) -> Skin {
    let rims = |radius: f64| vec![(0.0, -1.0), (radius, -1.0), (radius, 1.0), (0.0, 1.0)];
    let meridian = (0..=AROUND / 2).map(|step| (TAU * f64::from(step) / f64::from(AROUND)).sin_cos());
    let (outline, steps) = match form {
        Form::Box => (rims(SQRT_2), 4),
        Form::Cylinder => (rims(1.0), AROUND),
        Form::Sphere => (meridian.map(|(sin, cos)| (sin, -cos)).collect(), AROUND),
        Form::HalfSpace => (vec![(HORIZON, 0.0), (0.0, 0.0)], 4),
    };
    let ring = |&(radius, z): &(f64, f64)| {
        (0..steps)
            .map(move |step| (DVec2::from_angle(TAU * (f64::from(step) + 0.5) / f64::from(steps)) * radius).extend(z))
    };
    let quad = |first: u32| {
        let next = first - first % steps + (first + 1) % steps;
        [[first, next, next + steps], [first, next + steps, first + steps]]
    };
    let vertices: Vec<DVec3> = outline.iter().flat_map(ring).collect();
    Skin { triangles: (0..vertices.len() as u32 - steps).flat_map(quad).collect(), vertices: vertices.into() }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_triangles_face_outwards_around_each_forms_volume() {
        for (form, volume) in [(Form::Box, 8.0), (Form::Cylinder, TAU), (Form::Sphere, TAU / 1.5)] {
            let Skin { vertices, triangles } = tessellated(form);
            let corners = triangles.iter().map(|corners| corners.map(|corner| vertices[corner as usize]));
            let found: f64 = corners.map(|[a, b, c]| a.dot(b.cross(c)) / 6.0).sum();
            assert!((found / volume - 1.0).abs() < 0.01, "{found} for {volume}");
        }
    }
}
