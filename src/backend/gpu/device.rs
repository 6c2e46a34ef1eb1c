//! The adapter, its buffers, and every way in which it can fail.

use std::sync::{Arc, OnceLock, mpsc};

use bytemuck::Pod;
use wgpu::{Buffer, BufferUsages, CommandEncoder};

use super::ids;
use super::instance::instance;
use crate::{Error, Result};

pub(crate) struct Device {
    pub name: String,
    pub(super) device: wgpu::Device,
    pub(super) queue: wgpu::Queue,
    pub(super) limits: wgpu::Limits,
    /// The first thing that went wrong. wgpu reports faults late and by callback, so they are collected here.
    fault: Arc<OnceLock<String>>,
}

/// What is asked of a device.
#[derive(Clone, Copy)]
pub(crate) struct Request {
    pub allow_software: bool,
    /// Limits below the adapter's own, with which a small scene meets the limits that a large one would.
    pub most_binding_bytes: u64,
    pub most_groups: u32,
    /// Whether kernels are timed, if the adapter can do it.
    pub timestamps: bool,
}

impl Request {
    pub fn new(allow_software: bool) -> Self {
        // Shaders index in 32 bits.
        Self { allow_software, most_binding_bytes: u32::MAX.into(), most_groups: u32::MAX, timestamps: true }
    }
}

pub(crate) fn adapters() -> Vec<wgpu::Adapter> {
    pollster::block_on(instance().enumerate_adapters(wgpu::Backends::all()))
}

pub(crate) fn best_adapter(allow_software: bool) -> Option<wgpu::Adapter> {
    let power_preference = wgpu::PowerPreference::from_env().unwrap_or(wgpu::PowerPreference::HighPerformance);
    let wish = wgpu::RequestAdapterOptions { power_preference, ..Default::default() };
    let adapter = pollster::block_on(instance().request_adapter(&wish)).ok();
    adapter.filter(|adapter| allow_software || adapter.get_info().device_type != wgpu::DeviceType::Cpu)
}

impl Device {
    pub fn open(request: Request) -> Result<Self> {
        let Some(adapter) = best_adapter(request.allow_software) else {
            return Err(Error::Device(
                "no GPU was found\n  help: install a Vulkan, Metal or DirectX 12 driver, or use the cpu back end"
                    .into(),
            ));
        };

        let (name, offered) = (adapter.get_info().name, adapter.limits());
        let limits = wgpu::Limits {
            max_buffer_size: offered.max_buffer_size,
            max_storage_buffer_binding_size: offered
                .max_storage_buffer_binding_size
                .min(offered.max_buffer_size)
                .min(request.most_binding_bytes),
            max_compute_workgroups_per_dimension: offered.max_compute_workgroups_per_dimension.min(request.most_groups),
            max_storage_buffers_per_shader_stage: 8,
            ..wgpu::Limits::downlevel_defaults()
        };
        let wanted = if request.timestamps { wgpu::Features::TIMESTAMP_QUERY } else { wgpu::Features::empty() };
        let required_features = adapter.features() & wanted;
        let descriptor =
            wgpu::DeviceDescriptor { required_features, required_limits: limits.clone(), ..Default::default() };
        let (device, queue) = pollster::block_on(adapter.request_device(&descriptor))
            .map_err(|error| Error::Device(format!("cannot open the GPU \"{name}\": {error}")))?;

        let fault = Arc::new(OnceLock::new());
        let (on_error, on_loss) = (fault.clone(), fault.clone());
        device.on_uncaptured_error(Arc::new(move |error| _ = on_error.set(error.to_string())));
        device.set_device_lost_callback(move |_, reason| _ = on_loss.set(format!("the device was lost. {reason}")));
        Ok(Self { name, device, queue, limits, fault })
    }

    /// Calling the result loses the device, as a reset of its driver would.
    #[cfg(test)]
    pub fn plug(&self) -> impl FnOnce() + use<> {
        let device = self.device.clone();
        move || device.destroy()
    }

    /// A zeroed buffer that kernels can bind.
    pub(super) fn buffer(&self, id: ids::Buffer, bytes: u64) -> Result<Buffer> {
        let name = format!("{id:?}");
        let most = self.limits.max_storage_buffer_binding_size;
        if bytes > most {
            return Err(Error::Device(format!(
                "the scene needs {} MiB in one buffer ({name}), and the GPU \"{}\" binds {} MiB at most\n  \
                 help: raise cell_size, or use the cpu back end",
                bytes.div_ceil(1 << 20),
                self.name,
                most >> 20
            )));
        }
        // An array cannot be bound without room for one element.
        let size = bytes.max(256);
        let usage = BufferUsages::STORAGE | BufferUsages::UNIFORM | BufferUsages::COPY_SRC | BufferUsages::COPY_DST;
        Ok(self.device.create_buffer(&wgpu::BufferDescriptor {
            label: Some(&name),
            size,
            usage,
            mapped_at_creation: false,
        }))
    }

    /// The write takes effect before the next commands that are submitted.
    pub(super) fn write<T: Pod>(&self, buffer: &Buffer, offset: u64, values: &[T]) {
        self.queue.write_buffer(buffer, offset, bytemuck::cast_slice(values));
    }

    pub(super) fn encoder(&self) -> CommandEncoder {
        self.device.create_command_encoder(&Default::default())
    }

    /// The first `count` values of `buffer`, after the commands that have been submitted.
    pub(super) fn read<T: Pod>(&self, buffer: &Buffer, count: usize) -> Result<Vec<T>> {
        self.fetch(self.encoder(), &[(buffer, count * size_of::<T>())], bytemuck::pod_collect_to_vec)
    }

    /// Runs `commands`, waits for them, and shows `take` so many bytes from the start of each buffer, end to end.
    pub(super) fn fetch<R>(
        &self,
        mut commands: CommandEncoder,
        parts: &[(&Buffer, usize)],
        take: impl FnOnce(&[u8]) -> R,
    ) -> Result<R> {
        let total: usize = parts.iter().map(|(_, bytes)| bytes).sum();
        // Nothing empty can be mapped.
        let (size, usage) = (total.max(8) as u64, BufferUsages::MAP_READ | BufferUsages::COPY_DST);
        let staging =
            self.device.create_buffer(&wgpu::BufferDescriptor { label: None, size, usage, mapped_at_creation: false });
        let mut offset = 0;
        for &(buffer, bytes) in parts.iter().filter(|(_, bytes)| *bytes > 0) {
            commands.copy_buffer_to_buffer(buffer, 0, &staging, offset, bytes as u64);
            offset += bytes as u64;
        }
        self.queue.submit([commands.finish()]);
        let (sender, mapped) = mpsc::channel();
        staging.map_async(wgpu::MapMode::Read, .., move |result| _ = sender.send(result));
        let waited = self.device.poll(wgpu::PollType::wait_indefinitely());
        let failed =
            |cause: &dyn std::fmt::Display| Error::Device(format!("the GPU \"{}\" failed: {cause}", self.name));
        if let Some(fault) = self.fault.get() {
            return Err(failed(fault));
        }
        waited.map_err(|error| failed(&error))?;
        mapped.try_recv().map_err(|error| failed(&error))?.map_err(|error| failed(&error))?;
        let bytes = staging.get_mapped_range(..).map_err(|error| failed(&error))?;
        Ok(take(&bytes[..total]))
    }
}
