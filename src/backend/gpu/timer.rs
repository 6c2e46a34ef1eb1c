//! On request, times the kernels by the device's own clock, on an adapter that has one.

use super::device::Device;
use crate::Result;
use crate::solver::stopwatch::{Timings, Work};

/// The start and the end of a pass, in ticks.
type Stamps = [u64; 2];
const MOST_PASSES: usize = wgpu::QUERY_SET_MAX_QUERIES as usize / 2;

/// The stamps come back with whatever the host reads next, so they cost no wait of their own.
pub(super) struct Timer {
    queries: wgpu::QuerySet,
    resolved: wgpu::Buffer,
    tick_seconds: f64,
    /// Those whose stamps are still on the device.
    passes: Vec<Work>,
    /// `None` once a pass has gone without stamps, because a part of the time would mislead.
    timings: Option<Timings>,
}

impl Timer {
    /// `None` unless the device was asked for timestamps, and has them.
    pub fn new(owner @ Device { device, queue, .. }: &Device) -> Result<Option<Self>> {
        if !device.features().contains(wgpu::Features::TIMESTAMP_QUERY) {
            return Ok(None);
        }
        let usage = wgpu::BufferUsages::QUERY_RESOLVE | wgpu::BufferUsages::COPY_SRC;
        Ok(Some(Self {
            queries: device.create_query_set(&wgpu::QuerySetDescriptor {
                label: None,
                ty: wgpu::QueryType::Timestamp,
                count: 2 * MOST_PASSES as u32,
            }),
            resolved: owner.allocate(None, size_of::<[Stamps; MOST_PASSES]>() as u64, usage)?,
            tick_seconds: f64::from(queue.get_timestamp_period()) * 1e-9,
            passes: Vec::new(),
            timings: Some(Timings::default()),
        }))
    }

    /// Where the next pass, which does `work`, puts its stamps.
    pub fn stamps_for(&mut self, work: Work) -> Option<wgpu::ComputePassTimestampWrites<'_>> {
        if self.passes.len() == MOST_PASSES {
            self.timings = None;
            return None;
        }
        let first = 2 * self.passes.len() as u32;
        self.passes.push(work);
        Some(wgpu::ComputePassTimestampWrites {
            query_set: &self.queries,
            beginning_of_pass_write_index: Some(first),
            end_of_pass_write_index: Some(first + 1),
        })
    }

    /// The buffer in which `commands` will leave the stamps so far, and their bytes.
    pub fn resolve(&self, commands: &mut wgpu::CommandEncoder) -> (&wgpu::Buffer, usize) {
        if !self.passes.is_empty() {
            commands.resolve_query_set(&self.queries, 0..2 * self.passes.len() as u32, &self.resolved, 0);
        }
        (&self.resolved, self.passes.len() * size_of::<Stamps>())
    }

    /// Adds up what [`Self::resolve`] left.
    pub fn add(&mut self, bytes: &[u8]) {
        for (work, stamps) in self.passes.drain(..).zip(bytes.chunks_exact(size_of::<Stamps>())) {
            let [start, end]: Stamps = bytemuck::pod_read_unaligned(stamps);
            // Some drivers for Metal give only zeros.
            self.timings.take_if(|_| end == 0);
            if let Some(timings) = &mut self.timings {
                timings.add(work, end.saturating_sub(start) as f64 * self.tick_seconds);
            }
        }
    }

    pub fn take(&mut self) -> Timings {
        self.timings.replace(Timings::default()).unwrap_or_default()
    }
}
