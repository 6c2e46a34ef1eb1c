//! Queues kernels on the device, and keeps the buffers that they share.

use bytemuck::Pod;
use rustc_hash::FxHashMap;

use super::device::Device;
use super::ids::{Buffer, Kernel};
use super::layout::{CELLS, RUNNING, Status, StepUniform};
use super::page::Page;
use super::pipelines::Pipelines;
use super::readback::Readback;
use super::timer::Timer;
use crate::Result;
use crate::solver::Setup;
use crate::solver::stopwatch::{Timings, Work};

/// A submission has about this many threads at most, which even a slow GPU finishes well within a second. Windows resets
/// a driver that is busy with one for two.
const MOST_QUEUED_THREADS: u64 = 1 << 25;
/// Some adapters allow far longer rows. A dispatch is rounded up to whole ones, and its threads count in 32 bits.
const MOST_ROW_GROUPS: u32 = u16::MAX as u32;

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
    queued_threads: u64,
    /// The device counts them too.
    submissions: u32,
    timer: Option<Timer>,
}

impl Queue {
    pub fn new(device: Device, setup: &Setup) -> Result<Self> {
        let (pipelines, timer) = (Pipelines::new(&device, setup)?, Timer::new(&device)?);
        let (uniform, status, buffers, bound, queued, queued_threads, submissions) = Default::default();
        let mut queue =
            Self { device, uniform, status, pipelines, buffers, bound, queued, queued_threads, submissions, timer };
        queue.uniform.row_groups = queue.device.limits.max_compute_workgroups_per_dimension.min(MOST_ROW_GROUPS);
        queue.reserve(Buffer::Submissions, 1)?;
        Ok(queue)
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

    /// The same with no room to spare, so that it can [take the place](Self::hand_over) of another of that size.
    pub fn reserve_exactly(&mut self, buffer: Buffer, bytes: u64) -> Result<()> {
        if self.buffers.get(&buffer).is_none_or(|held| held.size() != bytes) {
            self.unbind();
            self.buffers.remove(&buffer);
            self.buffers.insert(buffer, self.device.buffer(buffer, bytes)?);
        }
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
        self.submit_if_full();
    }

    /// The same with a page's own buffers, and compiled for its model.
    pub fn run_on(&mut self, page: &Page, kernel: Kernel, threads: u32) {
        self.dispatch(kernel, Some(page), threads);
        self.submit_if_full();
    }

    fn submit_if_full(&mut self) {
        if self.queued_threads >= MOST_QUEUED_THREADS {
            self.submit();
        }
    }

    fn dispatch(&mut self, kernel: Kernel, page: Option<&Page>, threads: u32) {
        if threads == 0 {
            return;
        }
        let pipeline = self.pipelines.get(kernel, page.map(|page| page.kind));
        let compiled = pipeline.compiled(&self.device.device);
        let bound = self.bound.entry((kernel, page.map(|page| page.number))).or_insert_with(|| {
            let entries = pipeline.buffers.iter().map(|&(binding, buffer)| {
                let buffer = page.and_then(|page| page.buffer(buffer)).unwrap_or_else(|| &self.buffers[&buffer]);
                wgpu::BindGroupEntry { binding, resource: buffer.as_entire_binding() }
            });
            let (layout, entries) = (&compiled.get_bind_group_layout(0), &entries.collect::<Vec<_>>());
            let label = Some(&*format!("{kernel:?}"));
            self.device.device.create_bind_group(&wgpu::BindGroupDescriptor { label, layout, entries })
        });
        let groups = threads.div_ceil(CELLS);
        let groups = [groups.min(self.uniform.row_groups), groups.div_ceil(self.uniform.row_groups)];
        let work = self.timer.as_ref().and_then(|_| kernel.work());
        self.queued.push(Dispatch { pipeline: compiled.clone(), bound: bound.clone(), groups, work });
        self.queued_threads += u64::from(threads);
    }

    /// The dispatches so far, as commands to which copies can be added.
    fn record(&mut self) -> wgpu::CommandEncoder {
        self.dispatch(Kernel::CountSubmission, None, 1);
        (self.submissions, self.queued_threads) = (self.submissions.wrapping_add(1), 0);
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

    /// Gives `target` what a shared buffer holds after the dispatches so far. If they are of one size they change places.
    pub fn hand_over(&mut self, source: Buffer, target: &mut wgpu::Buffer) {
        if let Some(source) = self.buffers.get_mut(&source).filter(|source| source.size() == target.size()) {
            std::mem::swap(source, target);
            return self.unbind();
        }
        let mut commands = self.record();
        commands.copy_buffer_to_buffer(&self.buffers[&source], 0, target, 0, target.size());
        self.device.queue.submit([commands.finish()]);
    }

    /// Sends for so many bytes of each of several shared buffers, as they are after the dispatches so far.
    pub fn begin_fetch(&mut self, parts: &[(Buffer, usize)]) -> Result<Readback> {
        let commands = self.record();
        self.read_back(commands, &Vec::from_iter(parts.iter().map(|(buffer, bytes)| (&self.buffers[buffer], *bytes))))
    }

    /// The same for a page's own buffer.
    pub fn begin_fetch_of(&mut self, buffer: &wgpu::Buffer, bytes: usize) -> Result<Readback> {
        let commands = self.record();
        self.read_back(commands, &[(buffer, bytes)])
    }

    fn read_back(&self, commands: wgpu::CommandEncoder, parts: &[(&wgpu::Buffer, usize)]) -> Result<Readback> {
        Readback::begin(&self.device, commands, parts, (&self.buffers[&Buffer::Submissions], self.submissions))
    }

    /// Waits for the dispatches so far, and fetches the status and so many bytes of each of several shared buffers.
    pub fn wait<const N: usize>(&mut self, parts: [(Buffer, usize); N]) -> Result<[Vec<u8>; N]> {
        let mut commands = self.record();
        let stamps = self.timer.as_ref().map(|timer| timer.resolve(&mut commands));
        let all = [(Buffer::Status, size_of::<Status>())].into_iter().chain(parts);
        let all: Vec<_> = all.map(|(buffer, bytes)| (&self.buffers[&buffer], bytes)).chain(stamps).collect();
        self.read_back(commands, &all)?.finish(|mut rest| {
            let mut take = |bytes| rest.split_off(..bytes).expect("each part was copied");
            self.status = bytemuck::pod_read_unaligned(take(size_of::<Status>()));
            let parts = parts.map(|(_, bytes)| take(bytes).to_vec());
            self.timer.iter_mut().for_each(|timer| timer.add(rest));
            parts
        })
    }

    /// What the kernels that have been waited for took, since the last call.
    pub fn take_timings(&mut self) -> Timings {
        self.timer.as_mut().map(Timer::take).unwrap_or_default()
    }
}
