//! Particles come and go, and change velocity fields.

use std::sync::Arc;

use glam::DVec3;
use rayon::prelude::*;

use super::Cpu;
use super::bin::{Bin, Proximity};
use super::columns::{CLEARANCE, Columns, ID, SPRING, STRAIN, STRAIN_GRADIENT};
use super::simd::PACK;
use super::sleep::disturb;
use super::sort::{Destinations, REMOVED, Sort};
use crate::Result;
use crate::material::Material;
use crate::solver::Step;
use crate::solver::boundary::{Neighbour, Population, Region, Wanted};
use crate::solver::collision::pinch::{PINCHED, relaxed, release};
use crate::solver::collision::velocity_field::{Facings, field_for, wanted_field};
use crate::solver::particle::{Particle, fastest};
use crate::solver::sleep::Sleep;

/// The positions of a bin's particles, unless none can be in `region`.
fn candidates(bin: &Bin, region: &dyn Region) -> Option<impl Iterator<Item = DVec3>> {
    let (origin, (centre, radius)) = (bin.origin().as_dvec3(), bin.ball());
    let positions = (0..bin.particles.len()).map(move |index| origin + bin.particles.point(index).as_dvec3());
    region.may_meet(origin + centre.as_dvec3(), radius.into()).then_some(positions)
}

/// `flags` says of each particle whether it is removed.
fn removing(bin: &Bin, flags: impl Iterator<Item = bool>) -> Destinations {
    let destinations = Vec::from_iter(flags.map(|is_removed| if is_removed { REMOVED } else { bin.field() }));
    destinations.contains(&REMOVED).then_some(destinations)
}

/// A spring's stretch and a strain's gradient go with the shear.
fn scale_strains(particles: &mut Columns, [shear, volume]: [f32; 2]) {
    let others = [(SPRING, 3), (STRAIN_GRADIENT, 18)]
        .map(|(word, count)| particles.find(word).map_or(0..0, |first| first..first + count));
    for pack in 0..particles.packs() {
        let means: [f32; PACK] =
            std::array::from_fn(|lane| (0..3).map(|k| particles.at(STRAIN + k, pack).0[lane]).sum::<f32>() / 3.0);
        for column in (STRAIN..STRAIN + 6).chain(others.iter().cloned().flatten()) {
            let of_mean = if (STRAIN..STRAIN + 3).contains(&column) { volume - shear } else { 0.0 };
            for (value, mean) in particles.at_mut(column, pack).0.iter_mut().zip(means) {
                *value = *value * shear + mean * of_mean;
            }
        }
    }
}

impl Population for Cpu {
    fn within(&mut self, region: &dyn Region) -> Result<Vec<Neighbour>> {
        let inside = self.all_bins().flat_map_iter(|bin| {
            let near = candidates(bin, region).into_iter().flatten().enumerate();
            near.filter(|(_, position)| region.contains(*position)).map(|(index, position)| {
                Neighbour::new(position, std::array::from_fn(|entry| bin.particles.column(STRAIN + entry)[index]))
            })
        });
        Ok(inside.collect())
    }

    fn remove(&mut self, region: &dyn Region) -> Result<usize> {
        let destinations =
            self.removals(|bin| removing(bin, candidates(bin, region)?.map(|position| region.contains(position))));
        let count = destinations.iter().flatten().flatten().filter(|destination| **destination == REMOVED).count();
        if count > 0 {
            self.amend(destinations, Vec::new());
        }
        Ok(count)
    }

    fn add(&mut self, particles: Vec<Particle>) -> Result<()> {
        if !particles.is_empty() {
            self.speeds.flow = self.speeds.flow.max(fastest(&particles));
            disturb(&mut self.sleep, particles.iter().map(|particle| particle.cell));
            self.amend(Vec::new(), particles);
        }
        Ok(())
    }

    fn select(
        &mut self,
        region: &dyn Region,
        materials: &Wanted<'_, u32>,
        is_wanted: &Wanted<'_, Particle>,
    ) -> Result<Vec<Particle>> {
        let bins = self.all_bins().filter(|bin| materials(&bin.material) && candidates(bin, region).is_some());
        let all = bins.flat_map_iter(|bin| (0..bin.particles.len()).map(|index| bin.particle(index)));
        Ok(all.filter(is_wanted).collect())
    }

    fn replace(&mut self, ids: &[u32], others: Vec<Particle>) -> Result<()> {
        let is_replaced = |id: &f32| ids.binary_search(&id.to_bits()).is_ok();
        disturb(&mut self.sleep, others.iter().map(|particle| particle.cell));
        let destinations = self.removals(|bin| removing(bin, bin.particles.column(ID).iter().map(is_replaced)));
        self.amend(destinations, others);
        Ok(())
    }

    /// What is unloaded already stays as it is, with its speed of sound, so the change shows a step later.
    fn retune(&mut self, number: usize, other: &Material) -> Result<()> {
        self.sleep.iter_mut().for_each(Sleep::wake_all);
        self.admit_woken();
        let kept = self.setup.materials[number].strain_kept(other);
        Arc::make_mut(&mut self.setup).retune(number, other);
        if kept != [1.0; 2] {
            let bins = self.bins.par_iter_mut().filter(|bin| bin.material as usize == number);
            bins.for_each(|bin| scale_strains(&mut bin.particles, kept));
        }
        Ok(())
    }
}

impl Cpu {
    fn all_bins(&self) -> impl IndexedParallelIterator<Item = &Bin> {
        self.bins.par_iter().chain(&self.sleeping)
    }

    /// The `destinations` of each bin that is awake, once all around the particles that they remove has woken.
    fn removals(&mut self, destinations: impl Fn(&Bin) -> Destinations + Sync) -> Vec<Destinations> {
        let mut all: Vec<_> = self.all_bins().map(&destinations).collect();
        let cells = self.bins.iter().chain(&self.sleeping).zip(&all).flat_map(|(bin, destinations)| {
            let removed = destinations.iter().flatten().enumerate().filter(|(_, destination)| **destination == REMOVED);
            removed.map(|(index, _)| bin.origin() + bin.particles.cell(index))
        });
        disturb(&mut self.sleep, cells);
        if self.admit_woken() {
            return self.bins.par_iter().map(&destinations).collect();
        }
        all.truncate(self.bins.len());
        all
    }

    /// Takes the particles that `step` has pinched to where there is room, and sorts.
    pub(super) fn release_pinched(&mut self, step: Step) {
        let mut destinations = self.new_fields(step.time + step.dt).unwrap_or_else(|| vec![None; self.bins.len()]);
        let mut pinched = Vec::new();
        for (bin, destinations) in
            self.bins.iter().zip(&mut destinations).filter(|(bin, _)| bin.proximity == Proximity::Near)
        {
            let clearances = bin.particles.column(CLEARANCE);
            for index in (0..clearances.len()).filter(|&index| clearances[index] == PINCHED) {
                destinations.get_or_insert_with(|| vec![bin.field(); clearances.len()])[index] = REMOVED;
                pinched.push(bin.particle(index));
            }
        }
        let places =
            release(&self.collider_set, (step.time, step.dt), &Vec::from_iter(pinched.iter().map(Particle::position)));
        let released =
            |(particle, place): (Particle, _)| Particle::at(place, particle.material, relaxed(particle.record));
        self.regroup(Sort { destinations, ..Sort::default() }, pinched.into_iter().zip(places).map(released));
    }

    /// The velocity fields that the particles' closest points call for at `time`, unless all are in them already.
    pub(super) fn new_fields(&self, time: f32) -> Option<Vec<Destinations>> {
        let facings = |bin: &Bin| {
            let near = 0..if bin.closest_points.is_empty() { 0 } else { bin.particles.len() };
            near.fold(0, |all, index| all | 1 << wanted_field(&bin.closest_points.get(index), &self.collider_set))
        };
        let mut all = Facings::default();
        for (bin, facings) in self.bins.iter().zip(self.bins.par_iter().map(facings).collect::<Vec<_>>()) {
            all.add(bin.block, facings);
        }
        let moment = self.collider_set.at(time);
        let destinations = |bin: &Bin| {
            let opposed = if bin.closest_points.is_empty() { 0 } else { all.opposed(bin.block) };
            let fields: Vec<_> = if opposed != 0 {
                let field =
                    |k| field_for(&bin.closest_points.get(k), opposed, &moment, bin.origin(), bin.particles.point(k));
                (0..bin.particles.len()).map(field).collect()
            } else {
                vec![0; if bin.field() == 0 { 0 } else { bin.particles.len() }]
            };
            fields.iter().any(|field| *field != bin.field()).then_some(fields)
        };
        let destinations: Vec<Destinations> = self.bins.par_iter().map(destinations).collect();
        destinations.iter().any(Option::is_some).then_some(destinations)
    }
}
