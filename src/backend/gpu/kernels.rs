//! Compiling kernels, and recording their dispatches with the buffers that they name.

use rustc_hash::FxHashMap;

use super::device::Device;
use super::pages::Page;
use super::shaders;
use super::timer::{Timer, work_of};
use crate::material::Kind;
use crate::solver::Setup;
use crate::solver::stopwatch::{Timings, Work};
use crate::{Error, Result};

/// The threads of a workgroup, and the cells of a block.
pub(super) const GROUP: u32 = 64;

struct Kernel {
    pipeline: wgpu::ComputePipeline,
    /// The binding and the name of each variable in `bindings.wgsl` that it uses.
    variables: Vec<(u32, String)>,
}

struct Dispatch {
    pipeline: wgpu::ComputePipeline,
    bound: wgpu::BindGroup,
    groups: [u32; 2],
    /// What it is timed as, if it is.
    work: Option<Work>,
}

/// The kernels, the buffers that they share, and the commands that have not been submitted yet.
pub(super) struct Kernels {
    pub device: Device,
    /// By entry point, and by model for those that depend on it.
    compiled: FxHashMap<String, FxHashMap<Option<Kind>, Kernel>>,
    buffers: FxHashMap<&'static str, wgpu::Buffer>,
    /// By entry point and page.
    bound: FxHashMap<(&'static str, Option<usize>), wgpu::BindGroup>,
    queued: Vec<Dispatch>,
    timer: Option<Timer>,
}

pub(super) fn parse(source: &str) -> Result<(naga::Module, naga::valid::ModuleInfo)> {
    let module = naga::front::wgsl::parse_str(source).map_err(|error| Error::Device(error.emit_to_string(source)))?;
    let mut validator =
        naga::valid::Validator::new(naga::valid::ValidationFlags::all(), naga::valid::Capabilities::empty());
    let info = validator.validate(&module).map_err(|error| Error::Device(error.emit_to_string(source)))?;
    Ok((module, info))
}

impl Kernels {
    pub fn new(device: Device, setup: &Setup) -> Result<Self> {
        let (compiled, buffers, bound, queued) = Default::default();
        let mut kernels = Self { timer: Timer::new(&device), device, compiled, buffers, bound, queued };
        kernels.compile(&shaders::general(setup), None)?;
        for &kind in Kind::ALL.iter().filter(|kind| setup.materials.iter().any(|material| material.kind == **kind)) {
            kernels.compile(&shaders::for_model(setup, kind), Some(kind))?;
        }
        Ok(kernels)
    }

    fn compile(&mut self, source: &str, kind: Option<Kind>) -> Result<()> {
        let (parsed, info) = parse(source)?;
        let device = &self.device.device;
        let module = device.create_shader_module(wgpu::ShaderModuleDescriptor {
            label: None,
            source: wgpu::ShaderSource::Wgsl(source.into()),
        });
        for (index, entry) in parsed.entry_points.iter().enumerate() {
            let used =
                parsed.global_variables.iter().filter(|(handle, _)| !info.get_entry_point(index)[*handle].is_empty());
            let variables = used
                .filter_map(|(_, variable)| Some((variable.binding.as_ref()?.binding, variable.name.clone()?)))
                .collect();
            let pipeline = device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
                label: Some(&entry.name),
                layout: None,
                module: &module,
                entry_point: Some(&entry.name),
                // Every kernel writes its workgroup memory before it reads it.
                compilation_options: wgpu::PipelineCompilationOptions {
                    zero_initialize_workgroup_memory: false,
                    ..Default::default()
                },
                cache: None,
            });
            self.compiled.entry(entry.name.clone()).or_default().insert(kind, Kernel { pipeline, variables });
        }
        Ok(())
    }

    /// Sees that the shared buffer `name` holds `bytes`, and not far more. Its contents may be lost.
    pub fn reserve(&mut self, name: &'static str, bytes: u64) -> Result<()> {
        if self.buffers.get(name).is_some_and(|buffer| (bytes..=(3 * bytes).max(1 << 16)).contains(&buffer.size())) {
            return Ok(());
        }
        self.unbind();
        self.buffers.remove(name);
        let roomy = (bytes + bytes / 4).min(self.device.limits.max_storage_buffer_binding_size) / 256 * 256;
        self.buffers.insert(name, self.device.buffer(name, bytes.max(roomy))?);
        Ok(())
    }

    /// Lets go of the buffers that kernels were bound to. Call it when a page's are replaced.
    pub fn unbind(&mut self) {
        self.bound.clear();
    }

    /// Fills the shared buffer `name`, after the dispatches so far and before the next.
    pub fn upload<T: bytemuck::Pod>(&mut self, name: &'static str, values: &[T]) -> Result<()> {
        self.reserve(name, size_of_val(values) as u64)?;
        self.write(name, 0, values);
        Ok(())
    }

    /// The same for a part of it, which starts `offset` bytes in.
    pub fn write<T: bytemuck::Pod>(&mut self, name: &'static str, offset: u64, values: &[T]) {
        self.submit();
        self.device.write(&self.buffers[name], offset, values);
    }

    /// Queues a kernel with at least `threads` threads.
    pub fn run(&mut self, entry: &'static str, page: Option<&Page>, threads: u32) {
        let versions = &self.compiled[entry];
        let kernel = versions.get(&None).unwrap_or_else(|| &versions[&page.map(|page| page.kind)]);
        let bound = self.bound.entry((entry, page.map(|page| page.number))).or_insert_with(|| {
            let entries = kernel.variables.iter().map(|(binding, name)| {
                let buffer = page.and_then(|page| page.buffer(name)).unwrap_or_else(|| &self.buffers[name.as_str()]);
                wgpu::BindGroupEntry { binding: *binding, resource: buffer.as_entire_binding() }
            });
            let (layout, entries) = (kernel.pipeline.get_bind_group_layout(0), entries.collect::<Vec<_>>());
            self.device.device.create_bind_group(&wgpu::BindGroupDescriptor {
                label: Some(entry),
                layout: &layout,
                entries: &entries,
            })
        });
        let groups = threads.div_ceil(GROUP);
        if groups > 0 {
            let rows = groups.div_ceil(self.device.limits.max_compute_workgroups_per_dimension);
            let (groups, work) = ([groups.div_ceil(rows), rows], self.timer.as_ref().and_then(|_| work_of(entry)));
            self.queued.push(Dispatch { pipeline: kernel.pipeline.clone(), bound: bound.clone(), groups, work });
        }
    }

    /// The dispatches so far, as commands to which copies can be added.
    pub fn record(&mut self) -> wgpu::CommandEncoder {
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

    fn submit(&mut self) {
        if !self.queued.is_empty() {
            let commands = self.record();
            self.device.queue.submit([commands.finish()]);
        }
    }

    /// Rearranges a page as the shared buffer `order` says.
    pub fn reorder(&mut self, page: &Page) {
        self.run("reorder_particles", Some(page), page.count);
        let mut commands = self.record();
        commands.copy_buffer_to_buffer(&self.buffers["spare_page"], 0, &page.particles, 0, page.particles.size());
        self.device.queue.submit([commands.finish()]);
    }

    /// Waits for the dispatches so far, and fetches the start of the shared buffer `name`.
    pub fn download<T: bytemuck::Pod>(&mut self, name: &str, count: usize) -> Result<Vec<T>> {
        Ok(bytemuck::pod_collect_to_vec(&self.fetch(&[(name, count * size_of::<T>())])?))
    }

    /// The same for so many bytes of each of several buffers, end to end.
    pub fn fetch(&mut self, parts: &[(&str, usize)]) -> Result<Vec<u8>> {
        let mut commands = self.record();
        let wanted = parts.iter().map(|(_, bytes)| bytes).sum();
        let stamps = self.timer.as_ref().map(|timer| timer.resolve(&mut commands));
        let parts: Vec<_> = parts.iter().map(|&(name, bytes)| (&self.buffers[name], bytes)).chain(stamps).collect();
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
