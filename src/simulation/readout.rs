//! Reads the particles out of a back end, in SI units and in order of id.

use std::f64::consts::PI;
use std::sync::Arc;

use glam::{DQuat, DVec4, Quat, Vec3};

use super::Simulation;
use super::carried::Carried;
use super::precision::Precision;
use crate::data::attribute::{Attributes, is_orient};
use crate::material::deformation;
use crate::scene::OutputAttribute;
use crate::solver::particle::Particle;
use crate::timeline::ParticleIds;
use crate::{Attribute, Error, Particles, Result};

/// A frame's particles, which may still be on their way from a device. Any thread can call for them.
pub(crate) type PendingParticles = Box<dyn FnOnce() -> Result<Particles> + Send>;

/// What it takes to make a frame's particles of the solver's, while the simulation moves on.
struct Readout {
    frame: u32,
    fps: f64,
    cell_size: f64,
    ids: ParticleIds,
    has_splitting: bool,
    reported: Vec<OutputAttribute>,
    carried: Arc<Carried>,
    precision: Arc<Precision>,
}

impl Simulation {
    /// The particles of the frame that was just finished. While the next is partway, this is an error.
    pub fn particles(&mut self) -> Result<Particles> {
        self.pending_particles()?()
    }

    /// As [`Self::particles`], but a GPU is not waited for.
    pub(crate) fn pending_particles(&mut self) -> Result<PendingParticles> {
        self.require_whole_frame("read it")?;
        let readout = Readout {
            frame: self.stats.frame,
            fps: self.fps,
            cell_size: self.setup.cell_size,
            ids: self.timeline.emission.ids.clone(),
            has_splitting: self.setup.has_splitting(),
            reported: self.reported.clone(),
            carried: Arc::clone(&self.carried),
            precision: Arc::clone(&self.precision),
        };
        let with_history = self.reported.iter().any(|attribute| *attribute != OutputAttribute::Age);
        // A download lacks what is held, the ancestors of what has been split, and the deformation.
        if !self.setup.has_splitting()
            && !self.setup.has_deformation()
            && self.timeline.held.is_empty()
            && let Some(download) = self.backend.begin_download(with_history)?
        {
            return Ok(Box::new(move || readout.gather(|visit| download.finish(visit))));
        }
        let particles = readout.gather(|visit| {
            self.timeline.held.particles().for_each(&mut *visit);
            self.backend.read_shown(visit)
        })?;
        Ok(Box::new(|| Ok(particles)))
    }
}

impl Readout {
    /// `read` shows its argument every particle.
    fn gather(&self, read: impl FnOnce(&mut dyn FnMut(&Particle)) -> Result<()>) -> Result<Particles> {
        let (ids, cell, frame) = (&self.ids, self.cell_size, self.frame);
        let count = ids.alive as usize;
        let mut all = Particles {
            positions: vec![[0.0; 3]; count],
            velocities: vec![[0.0; 3]; count],
            masses: vec![0.0; count],
            radii: vec![0.0; count],
            ids: vec![0; count],
            materials: vec![0; count],
            ..Particles::default()
        };
        let mut first_ids = vec![0; if self.has_splitting { count } else { 0 }];
        let mut history: Vec<_> = self.reported.iter().map(|it| vec![0.0; count * it.columns()]).collect();
        // Until a particle is removed, its id is its row, and nothing needs sorting.
        let (has_gaps, mut arrived) = (count < ids.next_id() as usize, 0);
        // Neighbours nearly always have the same volume, and a cube root is slow.
        let (mut volume, mut radius) = (0.0, 0.0);
        read(&mut |particle| {
            let record = &particle.record;
            let row = if has_gaps { arrived } else { record.id as usize };
            arrived += 1;
            if record.volume != volume {
                (volume, radius) = (record.volume, (cell * (f64::from(record.volume) * 0.75 / PI).cbrt()) as f32);
            }
            all.positions[row] = (particle.position() * cell).as_vec3().into();
            all.velocities[row] = (Vec3::from(record.velocity).as_dvec3() * cell).as_vec3().into();
            all.masses[row] = (f64::from(record.mass) * cell.powi(3)) as f32;
            all.radii[row] = radius;
            all.ids[row] = record.id.cast_signed();
            if let Some(first_id) = first_ids.get_mut(row) {
                *first_id = record.first_id().cast_signed();
            }
            all.materials[row] = particle.material as i32;
            for (attribute, values) in self.reported.iter().zip(&mut history) {
                match attribute {
                    OutputAttribute::PlasticStrain => values[row] = record.plastic_strain,
                    OutputAttribute::Jp => values[row] = record.log_jp.exp(),
                    OutputAttribute::Age => {
                        values[row] = (f64::from(frame) / self.fps - ids.birth(record.first_id()) / self.fps) as f32;
                    }
                    OutputAttribute::Orient => {
                        values.as_chunks_mut().0[row] = deformation::rotation(record.deformation).as_quat().to_array();
                    }
                    OutputAttribute::Deformation => {
                        values.as_chunks_mut::<9>().0[row] = bytemuck::cast(deformation::gradient(record.deformation));
                    }
                }
            }
        })?;
        if has_gaps {
            sort_by_id(&mut all, &mut first_ids, &mut history);
        }

        let numbers = [all.positions.as_flattened(), all.velocities.as_flattened(), &all.masses, &all.radii];
        if numbers.into_iter().chain(history.iter().map(Vec::as_slice)).flatten().any(|number| !number.is_finite()) {
            return Err(Error::Solver(format!("frame {frame} holds a number too large for a 32-bit float")));
        }
        self.precision.check_frame(frame, &all.positions);
        all.attributes = self.carried.gather(if self.has_splitting { &first_ids } else { &all.ids });
        let mut reported = Attributes::new();
        for (&attribute, mut values) in self.reported.iter().zip(history) {
            if let Some(first) = all.attributes.get(attribute.name()).filter(|it| is_orient(attribute.name(), it)) {
                turn_on_from(first, &mut values);
            }
            reported.insert(attribute.name().into(), Attribute::floats(attribute.columns(), values));
        }
        all.attributes.append(&mut reported);
        Ok(all)
    }
}

/// Applies each of `turns` to the orient that a point cloud gave its particle. Other particles have zeros in `first`.
fn turn_on_from(first: &Attribute, turns: &mut [f32]) {
    for (row, turn) in turns.as_chunks_mut().0.iter_mut().enumerate() {
        let start = DVec4::from_array(std::array::from_fn(|column| first.get(row, column))).normalize_or(DVec4::W);
        *turn = (Quat::from_array(*turn) * DQuat::from_vec4(start).as_quat()).to_array();
    }
}

fn sort_by_id(all: &mut Particles, first_ids: &mut Vec<i32>, history: &mut [Vec<f32>]) {
    fn arrange<T: Copy>(values: &mut Vec<T>, order: &[(i32, u32)]) {
        let (columns, mut sorted) = (values.len() / order.len().max(1), Vec::with_capacity(values.len()));
        order.iter().for_each(|&(_, row)| sorted.extend_from_slice(&values[row as usize * columns..][..columns]));
        *values = sorted;
    }
    let mut order: Vec<_> = all.ids.iter().copied().zip(0..).collect();
    order.sort_unstable();
    let Particles { positions, velocities, masses, radii, ids, materials, attributes: _ } = all;
    [positions, velocities].into_iter().for_each(|values| arrange(values, &order));
    [masses, radii].into_iter().chain(history).for_each(|values| arrange(values, &order));
    [ids, materials, first_ids].into_iter().for_each(|values| arrange(values, &order));
}
