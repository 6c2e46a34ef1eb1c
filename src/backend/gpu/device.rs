//! The adapter, and its buffers.

use std::process;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

use bytemuck::Pod;
use wgpu::{Buffer, BufferUsages, CommandEncoder};

use super::fault::Faults;
use super::ids;
use super::instance::instance;
use crate::{Error, Result};

/// Clones are the same device.
#[derive(Clone)]
pub(crate) struct Device {
    pub name: String,
    pub(super) device: wgpu::Device,
    pub(super) queue: wgpu::Queue,
    pub(super) limits: wgpu::Limits,
    pub(super) faults: Arc<Faults>,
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
        Self { allow_software, most_binding_bytes: u32::MAX.into(), most_groups: u32::MAX, timestamps: false }
    }
}

pub(crate) fn adapters() -> Vec<wgpu::Adapter> {
    pollster::block_on(instance().enumerate_adapters(wgpu::Backends::all()))
}

/// The first whose name holds the variable `WGPU_ADAPTER_NAME`, if that is set, or else the one that wgpu prefers.
pub(crate) fn best_adapter(allow_software: bool) -> Option<wgpu::Adapter> {
    if let Some(name) = std::env::var("WGPU_ADAPTER_NAME").ok().filter(|name| !name.is_empty()) {
        return adapters()
            .into_iter()
            .find(|adapter| adapter.get_info().name.to_lowercase().contains(&name.to_lowercase()));
    }
    let power_preference = wgpu::PowerPreference::from_env().unwrap_or(wgpu::PowerPreference::HighPerformance);
    let wish = wgpu::RequestAdapterOptions { power_preference, ..Default::default() };
    let adapter = pollster::block_on(instance().request_adapter(&wish)).ok();
    adapter.filter(|adapter| allow_software || adapter.get_info().device_type != wgpu::DeviceType::Cpu)
}

impl Device {
    pub fn open(request: Request) -> Result<Self> {
        let help = "install a Vulkan, Metal or DirectX 12 driver, or use the cpu back end";
        Self::open_if_any(request)?.ok_or_else(|| Error::Device(format!("no GPU was found\n  help: {help}")))
    }

    /// `None` if there is no such adapter.
    pub fn open_if_any(request: Request) -> Result<Option<Self>> {
        /// The process that has opened a device. A driver's threads and locks do not survive a fork.
        static OPENED_IN: AtomicU32 = AtomicU32::new(0);
        if ![0, process::id()].contains(&OPENED_IN.load(Ordering::Relaxed)) {
            let help = "use the cpu back end, or start the child afresh in place of a fork";
            return Err(Error::Device(format!(
                "the GPU was opened before a fork, so a child cannot use it\n  help: {help}"
            )));
        }
        let Some(adapter) = best_adapter(request.allow_software) else { return Ok(None) };

        OPENED_IN.store(process::id(), Ordering::Relaxed);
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
        let (device, queue) = pollster::block_on(adapter.request_device(&descriptor)).map_err(|error| {
            let help = "close other programs that use it, update its driver, or use the cpu back end";
            Error::Device(format!("cannot open the GPU \"{name}\": {error}\n  help: {help}"))
        })?;

        Ok(Some(Self { faults: Faults::watch(&device, &name), name, device, queue, limits }))
    }

    /// Tells this adapter and its driver from any other.
    pub fn identity(&self) -> String {
        let wgpu::AdapterInfo { name, vendor, device, device_type, driver, driver_info, backend, .. } =
            self.device.adapter_info();
        format!(
            "{name} ({device_type:?} {vendor:04x}:{device:04x}), through {backend} with the driver {driver} {driver_info}"
        )
    }

    /// The largest buffer that a kernel can use, in bytes.
    pub fn most_binding_bytes(&self) -> u64 {
        self.limits.max_storage_buffer_binding_size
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
        let most = self.most_binding_bytes();
        if bytes > most {
            return Err(Error::Device(format!(
                "the scene needs {} MiB in one buffer ({name}), and the GPU \"{}\" binds {} MiB at most\n  \
                 help: raise cell_size, or use the cpu back end",
                bytes.div_ceil(1 << 20),
                self.name,
                most >> 20
            )));
        }
        let usage = BufferUsages::STORAGE | BufferUsages::UNIFORM | BufferUsages::COPY_SRC | BufferUsages::COPY_DST;
        // An array cannot be bound without room for one element.
        self.allocate(Some(&name), bytes.max(256), usage)
    }

    /// One that the host can read.
    pub(super) fn staging_buffer(&self, bytes: u64) -> Result<Buffer> {
        self.allocate(None, bytes, BufferUsages::MAP_READ | BufferUsages::COPY_DST)
    }

    pub(super) fn allocate(&self, label: Option<&str>, size: u64, usage: BufferUsages) -> Result<Buffer> {
        self.faults.will_request(size);
        let buffer =
            self.device.create_buffer(&wgpu::BufferDescriptor { label, size, usage, mapped_at_creation: false });
        self.faults.check().map(|()| buffer)
    }

    /// The write takes effect before the next commands that are submitted.
    pub(super) fn write<T: Pod>(&self, buffer: &Buffer, offset: u64, values: &[T]) {
        self.faults.will_request(size_of_val(values) as u64);
        self.queue.write_buffer(buffer, offset, bytemuck::cast_slice(values));
    }

    pub(super) fn encoder(&self) -> CommandEncoder {
        self.device.create_command_encoder(&Default::default())
    }
}
