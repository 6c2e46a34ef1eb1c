//! Particles on the device, in pages of one material that each fit a binding.

use bytemuck::{Pod, Zeroable};
use glam::{DVec3, IVec3, IVec4};
use wgpu::Buffer;

use super::device::Device;
use super::grid::{EDGE, VECTOR};
use super::kernels::{GROUP, Kernels};
use crate::Result;
use crate::material::{COEFFICIENTS, Kind, Material};
use crate::solver::collision::closest_point::ClosestPoint;
use crate::solver::particle::{Particle, Record};

/// A larger page would gain nothing, and cost as much again for the spare that it is sorted through.
const MOST_PARTICLES: u64 = 1 << 21;
/// The planes that `bindings.wgsl` describes. The last is left out unless the material varies.
const PLANES: usize = 11;
pub(super) type Planes = [[u32; 4]; PLANES];

/// `Page` in `bindings.wgsl`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct PageUniform {
    coefficients: [f32; COEFFICIENTS],
    count: u32,
    capacity: u32,
    varies: u32,
    first: u32,
    first_of_material: u32,
    number: u32,
    blocks: u32,
    padding: u32,
}

/// Which page a particle is in. Sums are taken page by page, so this must not depend on the past.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Key {
    pub material: u32,
    /// The id over [`Page::most_particles`].
    pub ids: u32,
}

pub(super) struct Page {
    pub key: Key,
    pub number: usize,
    pub first_of_material: bool,
    pub kind: Kind,
    coefficients: [f32; COEFFICIENTS],
    planes: usize,
    pub count: u32,
    capacity: u32,
    pub particles: Buffer,
    uniform: Buffer,
    /// Shared by the pages of a material.
    pub quadrature: Buffer,
    /// The blocks that its particles can reach until the next regrid.
    pub block_list: Vec<u32>,
    block_list_buffer: Buffer,
    sites: Buffer,
}

/// The cell that positions in a block count from. A particle may be a step outside its block.
fn origin(block: IVec4) -> IVec3 {
    block.truncate() * EDGE - 1
}

impl Page {
    pub fn most_particles(device: &Device) -> u32 {
        (device.limits.max_storage_buffer_binding_size / size_of::<Planes>() as u64).min(MOST_PARTICLES) as u32
    }

    pub fn new(device: &Device, key: Key, materials: &[Material]) -> Result<Self> {
        let Material { kind, coefficients, varies, .. } = materials[key.material as usize];
        Ok(Self {
            key,
            number: 0,
            first_of_material: false,
            kind,
            coefficients,
            planes: PLANES - usize::from(!varies),
            count: 0,
            capacity: 0,
            particles: device.buffer("particles", 0)?,
            uniform: device.buffer("page", size_of::<PageUniform>() as u64)?,
            quadrature: device.buffer("quadrature", 0)?,
            block_list: Vec::new(),
            block_list_buffer: device.buffer("block_list", 0)?,
            sites: device.buffer("sites", 0)?,
        })
    }

    /// Where a plane starts, in bytes.
    fn start_of(&self, plane: usize) -> u64 {
        plane as u64 * u64::from(self.capacity) * VECTOR
    }

    pub fn append(&mut self, device: &Device, particles: &[Planes]) -> Result<()> {
        let (used, count) = (u64::from(self.count) * VECTOR, self.count + particles.len() as u32);
        if count > self.capacity {
            let capacity = (self.capacity + self.capacity / 2).min(Self::most_particles(device)).max(count);
            let length = u64::from(capacity) * VECTOR;
            let (larger, mut commands) = (device.buffer("particles", self.planes as u64 * length)?, device.encoder());
            for plane in 0..self.planes {
                commands.copy_buffer_to_buffer(
                    &self.particles,
                    self.start_of(plane),
                    &larger,
                    plane as u64 * length,
                    used,
                );
            }
            device.queue.submit([commands.finish()]);
            (self.particles, self.capacity) = (larger, capacity);
        }
        for plane in 0..self.planes {
            let values: Vec<_> = particles.iter().map(|particle| particle[plane]).collect();
            device.write(&self.particles, self.start_of(plane) + used, &values);
        }
        self.count = count;
        Ok(())
    }

    /// Makes room for a grid of so many blocks.
    pub fn fit(&mut self, device: &Device, blocks: u64) -> Result<()> {
        let site_bytes = 8 * u64::from(GROUP);
        if self.sites.size() < blocks * site_bytes {
            let room = blocks + blocks / 4;
            (self.sites, self.block_list_buffer) =
                (device.buffer("sites", room * site_bytes)?, device.buffer("block_list", 4 * room)?);
        }
        Ok(())
    }

    pub fn upload_block_list(&self, device: &Device, entries: &[u32]) {
        device.write(&self.block_list_buffer, 0, entries);
        self.describe(device);
    }

    /// How many sites the block list has.
    pub fn sites(&self) -> u32 {
        self.block_list.len() as u32 * GROUP
    }

    pub fn columns(&self) -> u32 {
        self.sites() / EDGE as u32
    }

    /// Tells the kernels of the page as it is now.
    pub fn describe(&self, device: &Device) {
        let uniform = PageUniform {
            coefficients: self.coefficients,
            count: self.count,
            capacity: self.capacity,
            varies: (self.planes == PLANES).into(),
            first: (self.number == 0).into(),
            first_of_material: self.first_of_material.into(),
            number: self.number as u32,
            blocks: self.block_list.len() as u32,
            padding: 0,
        };
        device.write(&self.uniform, 0, &[uniform]);
    }

    /// The page's own buffer for a variable in `bindings.wgsl`.
    pub fn buffer(&self, name: &str) -> Option<&Buffer> {
        match name {
            "page" => Some(&self.uniform),
            "particles" => Some(&self.particles),
            "quadrature" => Some(&self.quadrature),
            "block_list" => Some(&self.block_list_buffer),
            "sites" => Some(&self.sites),
            _ => None,
        }
    }

    pub fn positions(&self, kernels: &mut Kernels, blocks: &[IVec4]) -> Result<Vec<DVec3>> {
        let position = |[x, y, z, block]: [u32; 4]| {
            let record = Record { position: [x, y, z], ..Record::default() };
            Particle::from_record(record, origin(blocks[block as usize]), 0).position()
        };
        kernels.run("locate_particles", Some(self), self.count);
        Ok(kernels.download("spare_page", self.count as usize)?.into_iter().map(position).collect())
    }

    pub fn read(&self, device: &Device, blocks: &[IVec4], visit: &mut dyn FnMut(&Particle)) -> Result<()> {
        let length = self.capacity as usize;
        let values: Vec<[u32; 4]> = device.read(&self.particles, self.planes * length)?;
        for index in 0..self.count as usize {
            let planes = std::array::from_fn(|plane| values.get(plane * length + index).copied().unwrap_or_default());
            let (record, block) = unpack(planes);
            visit(&Particle::from_record(record, origin(blocks[block as usize]), self.key.material));
        }
        Ok(())
    }
}

/// `number` is that of `block`, which the particle is in.
pub(super) fn pack(particle: &Particle, block: IVec4, number: u32) -> Planes {
    let record = particle.record_from(origin(block));
    let plane = |[x, y, z]: [f32; 3], w: f32| [x, y, z, w].map(f32::to_bits);
    let ([x, y, z], [xx, yy, zz, xy, xz, yz]) = (record.position, record.strain);
    [
        [x, y, z, 0],
        plane(record.gradient[0], record.velocity[0]),
        plane(record.gradient[1], record.velocity[1]),
        plane(record.gradient[2], record.velocity[2]),
        plane([record.mass, record.volume, 0.0], 0.0),
        plane([xx, yy, zz], record.plastic_strain),
        plane([xy, xz, yz], record.log_jp),
        [record.id, 0, 0, number],
        plane([0.0; 3], ClosestPoint::NONE.distance),
        [0, 0, 0, ClosestPoint::NONE.collider],
        record.coefficients.map(f32::to_bits),
    ]
}

fn unpack(planes: Planes) -> (Record, u32) {
    let ([x, y, z, _], [id, .., block]) = (planes[0], planes[7]);
    let [_, by_x, by_y, by_z, [mass, volume, ..], on, off, .., coefficients] =
        planes.map(|plane| plane.map(f32::from_bits));
    let vector = |[x, y, z, _]: [f32; 4]| [x, y, z];
    let record = Record {
        position: [x, y, z],
        strain: [on[0], on[1], on[2], off[0], off[1], off[2]],
        plastic_strain: on[3],
        log_jp: off[3],
        mass,
        volume,
        id,
        clearance: 0.0,
        velocity: [by_x[3], by_y[3], by_z[3]],
        gradient: [by_x, by_y, by_z].map(vector),
        coefficients,
    };
    (record, block)
}
