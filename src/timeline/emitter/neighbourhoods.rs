//! The particles near each emitter. The back end is asked once for them all, since each question costs a pass over it.

use glam::DVec3;

use crate::Result;
use crate::geometry::{Aabb, AabbTree};
use crate::solver::boundary::{Neighbour, Population, Region};

pub(in crate::timeline) struct Neighbourhoods {
    boxes: AabbTree,
    /// For each box. It is `None` once they have been taken.
    particles: Vec<Option<Vec<Neighbour>>>,
}

impl Neighbourhoods {
    /// Those of `population` in each of the `boxes`.
    pub fn new(boxes: &[Option<Aabb>], population: &mut dyn Population) -> Result<Self> {
        let mut all =
            Self { boxes: AabbTree::new(boxes.iter().copied()), particles: vec![Some(Vec::new()); boxes.len()] };
        match boxes {
            [Some(only)] => all.particles[0] = Some(population.within(only)?),
            _ if boxes.iter().any(Option::is_some) => {
                population.within(&all.boxes)?.into_iter().for_each(|it| all.add(it))
            }
            _ => {}
        }
        Ok(all)
    }

    /// Tells the emitters that are yet to take their turn of one more particle.
    pub fn add(&mut self, particle: Neighbour) {
        for index in self.boxes.near(particle.position, 0.0) {
            self.particles[index].iter_mut().for_each(|list| list.push(particle));
        }
    }

    pub fn take(&mut self, index: usize) -> Vec<Neighbour> {
        self.particles[index].take().unwrap_or_default()
    }
}

impl Region for AabbTree {
    fn may_meet(&self, centre: DVec3, radius: f64) -> bool {
        self.near(centre, radius).next().is_some()
    }

    fn contains(&self, point: DVec3) -> bool {
        self.may_meet(point, 0.0)
    }
}

impl Region for Aabb {
    fn may_meet(&self, centre: DVec3, radius: f64) -> bool {
        self.distance_squared(centre) <= radius * radius
    }

    fn contains(&self, point: DVec3) -> bool {
        Aabb::contains(*self, point)
    }
}
