//! What a simulation can run on.

use serde::Serialize;

use crate::backend::{cpu, gpu};

/// The processor, or an adapter that wgpu finds.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct DeviceInfo {
    /// `"cpu"` or `"gpu"`.
    pub backend: &'static str,
    /// The adapter's name, or the processor's instruction set.
    pub name: String,
    /// The adapter's kind and API, or the processor's threads.
    pub detail: String,
    /// Whether [`Backend::Auto`](crate::Backend::Auto) tries this one first.
    pub is_default: bool,
}

/// The processor, then each adapter.
pub fn devices() -> Vec<DeviceInfo> {
    let chosen = gpu::best_adapter(false).map(|adapter| adapter.get_info());
    let threads = std::thread::available_parallelism().map_or(1, usize::from);
    let processor = DeviceInfo {
        backend: "cpu",
        name: cpu::chosen_level().map_or_else(|error| error.message, |(name, _)| name.into()),
        detail: format!("{threads} thread{}", if threads == 1 { "" } else { "s" }),
        is_default: chosen.is_none(),
    };
    let describe = |adapter: wgpu::Adapter| {
        let info = adapter.get_info();
        let kind = match info.device_type {
            wgpu::DeviceType::DiscreteGpu => "discrete",
            wgpu::DeviceType::IntegratedGpu => "integrated",
            wgpu::DeviceType::VirtualGpu => "virtual",
            wgpu::DeviceType::Cpu => "software",
            wgpu::DeviceType::Other => "of unknown kind",
        };
        let (is_default, detail) = (chosen.as_ref() == Some(&info), format!("{kind}, through {}", info.backend));
        DeviceInfo { backend: "gpu", name: info.name, detail, is_default }
    };
    [processor].into_iter().chain(gpu::adapters().into_iter().map(describe)).collect()
}
