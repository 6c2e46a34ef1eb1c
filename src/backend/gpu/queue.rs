//! Queues kernels on the device, and keeps the buffers that they share.

use bytemuck::Pod;
use rustc_hash::FxHashMap;

use super::device::Device;
use super::ids::{Buffer, Kernel};
use super::layout::{CELLS, RUNNING, Status, StepUniform};
use super::page::Page;
use super::pipelines::Pipelines;
use super::timer::Timer;
use crate::Result;
use crate::solver::Setup;
use crate::solver::stopwatch::{Timings, Work};

struct Dispatch {
    pipeline: wgpu::ComputePipeline,
    bound: wgpu::BindGroup,
    groups: [u32; 2],
    /// What it is timed as, if it is.
    work: Option<Work>,
}

pub(super) struct Queue {
    pub device: Device,
    /// The device sees a change at the next [`Self::send_uniform`] or [`Self::resume`].
    pub uniform: StepUniform,
    /// As it was last read.
    pub status: Status,
    pipelines: Pipelines,
    buffers: FxHashMap<Buffer, wgpu::Buffer>,
    /// By kernel and page.
    bound: FxHashMap<(Kernel, Option<usize>), wgpu::BindGroup>,
    /// Not yet submitted.
    queued: Vec<Dispatch>,
    timer: Option<Timer>,
}

impl Queue {
    pub fn new(device: Device, setup: &Setup) -> Result<Self> {
        let (pipelines, timer) = (Pipelines::new(&device, setup)?, Timer::new(&device));
        let (uniform, status, buffers, bound, queued) = Default::default();
        Ok(Self { device, uniform, status, pipelines, buffers, bound, queued, timer })
    }

    /// The bytes of so many of a buffer's elements.
    pub fn bytes(&self, buffer: Buffer, elements: u64) -> u64 {
        elements * self.pipelines.element_bytes(buffer)
    }

    /// Sees that a shared buffer holds so many elements, and not far more. Its contents may be lost.
    pub fn reserve(&mut self, buffer: Buffer, elements: u64) -> Result<()> {
        self.reserve_bytes(buffer, self.bytes(buffer, elements))
    }

    fn reserve_bytes(&mut self, buffer: Buffer, bytes: u64) -> Result<()> {
        if self.buffers.get(&buffer).is_some_and(|held| (bytes..=(3 * bytes).max(1 << 16)).contains(&held.size())) {
            return Ok(());
        }
        self.unbind();
        self.buffers.remove(&buffer);
        let roomy = (bytes + bytes / 4).min(self.device.limits.max_storage_buffer_binding_size) / 256 * 256;
        self.buffers.insert(buffer, self.device.buffer(buffer, bytes.max(roomy))?);
        Ok(())
    }

    /// Lets go of the buffers that kernels were bound to. Call it when a page's are replaced.
    pub fn unbind(&mut self) {
        self.bound.clear();
    }

    /// Fills a shared buffer, after the dispatches so far and before the next.
    pub fn upload<T: Pod>(&mut self, buffer: Buffer, values: &[T]) -> Result<()> {
        self.reserve_bytes(buffer, size_of_val(values) as u64)?;
        self.write(buffer, 0, values);
        Ok(())
    }

    /// The same for a part of it, which starts `offset` bytes in.
    pub fn write<T: Pod>(&mut self, buffer: Buffer, offset: u64, values: &[T]) {
        self.submit();
        self.device.write(&self.buffers[&buffer], offset, values);
    }

    pub fn send_uniform(&mut self) -> Result<()> {
        self.upload(Buffer::Step, &[self.uniform])
    }

    /// Lifts a halt, and sends the uniform and the status.
    pub fn resume(&mut self) -> Result<()> {
        self.send_uniform()?;
        self.upload(Buffer::Status, &[Status { halt: RUNNING, ..self.status }])
    }

    /// Queues a kernel with at least `threads` threads.
    pub fn run(&mut self, kernel: Kernel, threads: u32) {
        self.dispatch(kernel, None, threads);
    }

    /// The same with a page's own buffers, and compiled for its model.
    pub fn run_on(&mut self, page: &Page, kernel: Kernel, threads: u32) {
        self.dispatch(kernel, Some(page), threads);
    }

    fn dispatch(&mut self, kernel: Kernel, page: Option<&Page>, threads: u32) {
        let pipeline = self.pipelines.get(kernel, page.map(|page| page.kind));
        let bound = self.bound.entry((kernel, page.map(|page| page.number))).or_insert_with(|| {
            let entries = pipeline.buffers.iter().map(|&(binding, buffer)| {
                let buffer = page.and_then(|page| page.buffer(buffer)).unwrap_or_else(|| &self.buffers[&buffer]);
                wgpu::BindGroupEntry { binding, resource: buffer.as_entire_binding() }
            });
            let (layout, entries) = (&pipeline.compiled.get_bind_group_layout(0), &entries.collect::<Vec<_>>());
            let label = Some(&*format!("{kernel:?}"));
            self.device.device.create_bind_group(&wgpu::BindGroupDescriptor { label, layout, entries })
        });
        let groups = threads.div_ceil(CELLS);
        if groups > 0 {
            let groups = [groups.min(self.uniform.row_groups), groups.div_ceil(self.uniform.row_groups)];
            let work = self.timer.as_ref().and_then(|_| kernel.work());
            self.queued.push(Dispatch { pipeline: pipeline.compiled.clone(), bound: bound.clone(), groups, work });
        }
    }

    /// The dispatches so far, as commands to which copies can be added.
    fn record(&mut self) -> wgpu::CommandEncoder {
        let mut commands = self.device.encoder();
        for alike in std::mem::take(&mut self.queued).chunk_by(|a, b| a.work == b.work) {
            let timestamp_writes =
                self.timer.as_mut().zip(alike[0].work).and_then(|(timer, work)| timer.stamps_for(work));
            let mut pass = commands.begin_compute_pass(&wgpu::ComputePassDescriptor { label: None, timestamp_writes });
            for Dispatch { pipeline, bound, groups: [x, y], .. } in alike {
                pass.set_pipeline(pipeline);
                pass.set_bind_group(0, bound, &[]);
                pass.dispatch_workgroups(*x, *y, 1);
            }
        }
        commands
    }

    /// Sends the dispatches so far to the device, without waiting for them.
    pub fn submit(&mut self) {
        if !self.queued.is_empty() {
            let commands = self.record();
            self.device.queue.submit([commands.finish()]);
        }
    }

    /// Fills `target` from a shared buffer, after the dispatches so far.
    pub fn copy(&mut self, source: Buffer, target: &wgpu::Buffer) {
        let mut commands = self.record();
        commands.copy_buffer_to_buffer(&self.buffers[&source], 0, target, 0, target.size());
        self.device.queue.submit([commands.finish()]);
    }

    /// Waits for the dispatches so far, and fetches the start of a shared buffer.
    pub fn download<T: Pod>(&mut self, buffer: Buffer, count: usize) -> Result<Vec<T>> {
        Ok(bytemuck::pod_collect_to_vec(&self.fetch(&[(buffer, count * size_of::<T>())])?))
    }

    /// The same, and the status comes along.
    pub fn download_with_status<T: Pod>(&mut self, buffer: Buffer, count: usize) -> Result<Vec<T>> {
        let bytes = self.fetch(&[(Buffer::Status, size_of::<Status>()), (buffer, count * size_of::<T>())])?;
        let (status, rest) = bytes.split_at(size_of::<Status>());
        self.status = bytemuck::pod_read_unaligned(status);
        Ok(bytemuck::pod_collect_to_vec(rest))
    }

    /// So many bytes of each of several buffers, end to end.
    fn fetch(&mut self, parts: &[(Buffer, usize)]) -> Result<Vec<u8>> {
        let mut commands = self.record();
        let wanted = parts.iter().map(|(_, bytes)| bytes).sum();
        let stamps = self.timer.as_ref().map(|timer| timer.resolve(&mut commands));
        let parts: Vec<_> = parts.iter().map(|(buffer, bytes)| (&self.buffers[buffer], *bytes)).chain(stamps).collect();
        let mut bytes = self.device.fetch(commands, &parts, <[u8]>::to_vec)?;
        if let Some(timer) = &mut self.timer {
            timer.add(&bytes[wanted..]);
        }
        bytes.truncate(wanted);
        Ok(bytes)
    }

    /// What the kernels that have been waited for took, since the last call.
    pub fn take_timings(&mut self) -> Timings {
        self.timer.as_mut().map(Timer::take).unwrap_or_default()
    }
}
