//! Particles of one material on the device, as many as one binding holds.

use glam::{IVec3, IVec4};

use super::device::Device;
use super::ids::{Buffer, Kernel};
use super::layout::{CELLS, EDGE, PageUniform, VECTOR};
use super::planes::{Arrivals, Planes};
use super::queue::Queue;
use crate::Result;
use crate::material::{COEFFICIENTS, Kind};
use crate::solver::Setup;
use crate::solver::particle::Particle;

/// The disorder of a page that is all newcomers.
const NEWCOMERS_DISORDER: f32 = 4.0;

/// Which page a particle is in. Sums are taken page by page, so this must not depend on the past.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Key {
    pub material: u32,
    /// The id over the most particles in a page.
    pub ids: u32,
}

pub(super) struct Page {
    pub key: Key,
    pub number: usize,
    pub first_of_material: bool,
    pub kind: Kind,
    coefficients: [f32; COEFFICIENTS],
    tension: f32,
    strain_kept: [f32; 2],
    planes: Planes,
    pub count: u32,
    /// How far its particles are from their order in space. At 1 they are worth sorting.
    pub disorder: f32,
    capacity: u32,
    particles: wgpu::Buffer,
    uniform: wgpu::Buffer,
    /// Shared by the pages of a material.
    pub quadrature: wgpu::Buffer,
    /// The blocks that its particles can reach until the next regrid.
    pub block_list: Vec<u32>,
    block_list_buffer: wgpu::Buffer,
    sites: wgpu::Buffer,
}

/// The cell that positions in a block count from. A particle may be a step outside its block.
pub(super) fn origin(block: IVec4) -> IVec3 {
    block.truncate() * EDGE - 1
}

impl Page {
    pub fn new(device: &Device, key: Key, setup: &Setup) -> Result<Self> {
        let material = &setup.materials[key.material as usize];
        Ok(Self {
            key,
            number: 0,
            first_of_material: false,
            kind: material.kind,
            coefficients: material.coefficients,
            tension: setup.tension_of(material),
            strain_kept: [1.0; 2],
            planes: Planes::new(material),
            count: 0,
            disorder: 0.0,
            capacity: 0,
            particles: device.buffer(Buffer::Particles, 0)?,
            uniform: device.buffer(Buffer::Page, size_of::<PageUniform>() as u64)?,
            quadrature: device.buffer(Buffer::Quadrature, 0)?,
            block_list: Vec::new(),
            block_list_buffer: device.buffer(Buffer::BlockList, 0)?,
            sites: device.buffer(Buffer::Sites, 0)?,
        })
    }

    /// Follows a change of its material's parameters.
    pub fn retune(&mut self, queue: &mut Queue, setup: &Setup, strain_kept: [f32; 2]) {
        let material = &setup.materials[self.key.material as usize];
        (self.coefficients, self.tension) = (material.coefficients, setup.tension_of(material));
        self.strain_kept = strain_kept;
        self.describe(&queue.device);
        if strain_kept != [1.0; 2] {
            queue.run_on(self, Kernel::ScaleStrains, self.count);
        }
    }

    /// Where a plane starts, in bytes.
    fn start_of(&self, plane: usize) -> u64 {
        plane as u64 * u64::from(self.capacity) * VECTOR
    }

    /// Of all its planes, with their room.
    pub fn bytes(&self) -> u64 {
        self.particles.size()
    }

    /// It will never hold over `most`.
    pub fn append(&mut self, device: &Device, particles: &Arrivals, most: u32) -> Result<()> {
        let (used, count) = (u64::from(self.count) * VECTOR, self.count + particles.len() as u32);
        if count > self.capacity {
            let capacity = (self.capacity + self.capacity / 2).min(most).max(count);
            let length = u64::from(capacity) * VECTOR;
            let larger = device.buffer(Buffer::Particles, self.planes.len() as u64 * length)?;
            let mut commands = device.encoder();
            for plane in 0..self.planes.len() {
                let (from, to) = (self.start_of(plane), plane as u64 * length);
                commands.copy_buffer_to_buffer(&self.particles, from, &larger, to, used);
            }
            device.queue.submit([commands.finish()]);
            (self.particles, self.capacity) = (larger, capacity);
        }
        for (plane, vectors) in particles.vectors.iter().enumerate() {
            device.write(&self.particles, self.start_of(plane) + used, vectors);
        }
        self.disorder += NEWCOMERS_DISORDER * particles.len() as f32 / count as f32;
        self.count = count;
        Ok(())
    }

    /// Makes room for a grid of so many blocks.
    pub fn fit(&mut self, queue: &Queue, blocks: u64) -> Result<()> {
        let site_bytes = queue.bytes(Buffer::Sites, CELLS.into());
        if self.sites.size() < blocks * site_bytes {
            let room = blocks + blocks / 4;
            self.sites = queue.device.buffer(Buffer::Sites, room * site_bytes)?;
            self.block_list_buffer = queue.device.buffer(Buffer::BlockList, queue.bytes(Buffer::BlockList, room))?;
        }
        Ok(())
    }

    pub fn upload_block_list(&self, device: &Device, entries: &[u32]) {
        device.write(&self.block_list_buffer, 0, entries);
        self.describe(device);
    }

    /// How many sites the block list has.
    pub fn sites(&self) -> u32 {
        self.block_list.len() as u32 * CELLS
    }

    /// Tells the kernels of the page as it is now.
    pub fn describe(&self, device: &Device) {
        let uniform = PageUniform {
            coefficients: self.coefficients,
            count: self.count,
            capacity: self.capacity,
            planes: self.planes.len() as u32,
            optional_fields: self.planes.optional_fields,
            first: (self.number == 0).into(),
            first_of_material: self.first_of_material.into(),
            number: self.number as u32,
            blocks: self.block_list.len() as u32,
            tension: self.tension,
            padding: 0,
            strain_kept: self.strain_kept,
        };
        device.write(&self.uniform, 0, &[uniform]);
    }

    /// Its own `buffer`, unless that is one which all pages share.
    pub fn buffer(&self, buffer: Buffer) -> Option<&wgpu::Buffer> {
        match buffer {
            Buffer::Page => Some(&self.uniform),
            Buffer::Particles => Some(&self.particles),
            Buffer::Quadrature => Some(&self.quadrature),
            Buffer::BlockList => Some(&self.block_list_buffer),
            Buffer::Sites => Some(&self.sites),
            _ => None,
        }
    }

    /// Rearranges the particles as [`Buffer::Order`] says.
    pub fn reorder(&mut self, queue: &mut Queue) {
        queue.run_on(self, Kernel::ReorderParticles, self.count);
        queue.hand_over(Buffer::SparePage, &mut self.particles);
    }

    /// All that a checkpoint holds of each particle.
    pub fn read(&self, queue: &mut Queue, blocks: &[IVec4], visit: &mut dyn FnMut(&Particle)) -> Result<()> {
        queue.begin_fetch_of(&self.particles, self.start_of(self.planes.len()) as usize)?.finish(|bytes| {
            let vectors = bytes.as_chunks::<{ VECTOR as usize }>().0;
            for index in 0..self.count as usize {
                let vector = |plane| bytemuck::cast(vectors[plane * self.capacity as usize + index]);
                let (record, block) = self.planes.unpack(vector);
                visit(&Particle::from_record(record, origin(blocks[block as usize]), self.key.material));
            }
        })
    }
}
