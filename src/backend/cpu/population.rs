//! Particles come and go, and change layers.

use glam::DVec3;
use rayon::prelude::*;

use super::Cpu;
use super::bin::Bin;
use super::sort::{Fates, REMOVED, Sort};
use crate::Result;
use crate::solver::collision::layer::{Facings, facing, layer_for};
use crate::solver::particle::{Particle, fastest};
use crate::solver::stage::{Population, Region};

/// The positions of a bin's particles, unless none can be in `region`.
fn candidates(bin: &Bin, region: &dyn Region) -> Option<impl Iterator<Item = DVec3>> {
    let (origin, (centre, radius)) = (bin.origin().as_dvec3(), bin.ball());
    let positions = (0..bin.particles.len()).map(move |index| origin + bin.particles.point(index).as_dvec3());
    region.may_meet(origin + centre.as_dvec3(), radius.into()).then_some(positions)
}

impl Population for Cpu {
    fn within(&mut self, region: &dyn Region) -> Result<Vec<DVec3>> {
        let near = self.bins.par_iter().flat_map_iter(|bin| candidates(bin, region).into_iter().flatten());
        Ok(near.filter(|position| region.contains(*position)).collect())
    }

    fn remove(&mut self, region: &dyn Region) -> Result<usize> {
        let fates = |bin: &Bin| {
            let fate = |position| if region.contains(position) { REMOVED } else { bin.layer() };
            candidates(bin, region).map(|positions| positions.map(fate).collect())
        };
        let fates: Vec<Fates> = self.bins.par_iter().map(fates).collect();
        let count = fates.iter().flatten().flatten().filter(|fate| **fate == REMOVED).count();
        if count > 0 {
            self.regroup(Sort { fates, ..Sort::default() }, std::iter::empty());
        }
        Ok(count)
    }

    fn add(&mut self, particles: Vec<Particle>) -> Result<()> {
        if !particles.is_empty() {
            self.pace.flow = self.pace.flow.max(fastest(&particles));
            self.regroup(Sort::default(), particles.into_iter());
        }
        Ok(())
    }
}

impl Cpu {
    /// The layers that the particles' bearings call for at `time`, unless all are in them already.
    pub(super) fn new_layers(&self, time: f32) -> Option<Vec<Fates>> {
        let facings = |bin: &Bin| {
            let sighted = 0..if bin.bearings.is_empty() { 0 } else { bin.particles.len() };
            sighted.fold(0, |all, index| all | 1 << facing(bin.bearings.get(index).normal))
        };
        let mut all = Facings::default();
        for (bin, facings) in self.bins.iter().zip(self.bins.par_iter().map(facings).collect::<Vec<_>>()) {
            all.add(bin.block.truncate(), facings);
        }
        let moment = self.scenery.at(time);
        let fates = |bin: &Bin| {
            let opposed = if bin.bearings.is_empty() { 0 } else { all.opposed(bin.block.truncate()) };
            let layers: Vec<_> = if opposed != 0 {
                let layer = |k| layer_for(&bin.bearings.get(k), opposed, &moment, bin.origin(), bin.particles.point(k));
                (0..bin.particles.len()).map(layer).collect()
            } else {
                vec![0; if bin.layer() == 0 { 0 } else { bin.particles.len() }]
            };
            layers.iter().any(|layer| *layer != bin.layer()).then_some(layers)
        };
        let fates: Vec<Fates> = self.bins.par_iter().map(fates).collect();
        fates.iter().any(Option::is_some).then_some(fates)
    }
}
