//! The space that a shape takes up at one moment.

use std::sync::{Arc, OnceLock};

use glam::{DAffine3, DVec3};

use super::pose::greatest_stretch;
use crate::geometry::{Aabb, AabbTree, Body};
use crate::solver::boundary::Region;

/// The body stays in its own space, so moving it costs nothing. The world is in cells.
#[derive(Clone)]
pub(super) struct Solid {
    pub body: Arc<Body>,
    pub to_world: DAffine3,
    to_own: DAffine3,
    /// A cell is at most this long in its own space.
    cell: f64,
}

impl Solid {
    pub fn new(body: Arc<Body>, to_world: DAffine3) -> Self {
        let to_own = to_world.inverse();
        Self { body, to_world, to_own, cell: greatest_stretch(to_own.matrix3.transpose()) }
    }

    /// Where `point` is in its own space.
    pub fn own(&self, point: DVec3) -> DVec3 {
        self.to_own.transform_point3(point)
    }

    /// A box around it in the world, which is endless for a plane.
    pub fn bounds(&self) -> Aabb {
        let own = self.body.bounds();
        if own.size().is_finite() {
            own.mapped(self.to_world)
        } else {
            Aabb { min: DVec3::NEG_INFINITY, max: DVec3::INFINITY }
        }
    }

    /// Roughly the width across its thinnest direction.
    pub fn thickness(&self) -> f64 {
        self.body.thickness() / self.cell
    }

    /// Whether the surface may pass through the ball.
    pub fn may_skirt(&self, centre: DVec3, radius: f64) -> bool {
        let reach = radius * self.cell;
        self.body.nearest(self.own(centre), reach).is_some_and(|surface| surface.distance >= -reach)
    }

    /// Whether `point` is inside, or within `slack` of the surface.
    pub fn is_within(&self, point: DVec3, slack: f64) -> bool {
        self.is_near_surface(point, slack) || self.contains(point)
    }

    /// The same, but a mesh has no inside.
    pub fn is_near_surface(&self, point: DVec3, slack: f64) -> bool {
        let surface = self.body.nearest(self.own(point), slack * self.cell);
        let gap = surface.map(|surface| (self.to_world.matrix3 * surface.normal).length() * surface.distance);
        gap.is_some_and(|gap| gap <= slack)
    }
}

/// Several solids, such as all the pins. Asking about a place costs little more for many than for one.
pub(super) struct Solids {
    pub all: Vec<Solid>,
    /// Most spans ask nothing of pins that are as they were.
    boxes: OnceLock<AabbTree>,
}

impl Solids {
    pub fn new(all: Vec<Solid>) -> Self {
        Self { all, boxes: OnceLock::new() }
    }

    /// The places in the list of those that may be within `reach` of `point`, in no order.
    pub fn near(&self, point: DVec3, reach: f64) -> impl Iterator<Item = usize> {
        self.boxes.get_or_init(|| AabbTree::new(self.all.iter().map(|solid| Some(solid.bounds())))).near(point, reach)
    }
}

impl Region for Solids {
    fn may_meet(&self, centre: DVec3, radius: f64) -> bool {
        self.near(centre, radius).any(|index| self.all[index].may_meet(centre, radius))
    }

    fn contains(&self, point: DVec3) -> bool {
        match &self.all[..] {
            [only] => only.contains(point),
            all => self.near(point, 0.0).any(|index| all[index].contains(point)),
        }
    }
}

impl PartialEq for Solids {
    fn eq(&self, other: &Self) -> bool {
        self.all == other.all
    }
}

impl Region for Solid {
    fn may_meet(&self, centre: DVec3, radius: f64) -> bool {
        // The inside of an open mesh can end far from any triangle, but not outside its bounds.
        let (centre, reach) = (self.own(centre), radius * self.cell);
        if self.body.is_closed() {
            self.body.contains(centre, reach)
        } else {
            self.body.bounds().distance_squared(centre) <= reach * reach
        }
    }

    fn contains(&self, point: DVec3) -> bool {
        self.body.encloses(self.own(point))
    }
}

impl PartialEq for Solid {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.body, &other.body) && self.to_world == other.to_world
    }
}
