//! Compiles the shaders, and learns from them which buffers each kernel uses and how large their elements are.

use std::sync::OnceLock;

use rustc_hash::FxHashMap;

use super::device::Device;
use super::ids::{Buffer, Kernel};
use super::shaders;
use crate::material::Kind;
use crate::solver::Setup;
use crate::{Error, Result};

pub(super) struct Pipeline {
    module: wgpu::ShaderModule,
    entry_point: String,
    compiled: OnceLock<wgpu::ComputePipeline>,
    /// Those that it uses, after their bindings.
    pub buffers: Vec<(u32, Buffer)>,
}

impl Pipeline {
    /// It is compiled when it is first wanted, since a scene runs only some of its kernels, and compilers can be slow.
    pub fn compiled(&self, device: &wgpu::Device) -> &wgpu::ComputePipeline {
        self.compiled.get_or_init(|| {
            device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
                label: Some(&self.entry_point),
                layout: None,
                module: &self.module,
                entry_point: Some(&self.entry_point),
                // Every kernel writes its workgroup memory before it reads it.
                compilation_options: wgpu::PipelineCompilationOptions {
                    zero_initialize_workgroup_memory: false,
                    ..Default::default()
                },
                cache: None,
            })
        })
    }
}

#[derive(Default)]
pub(super) struct Pipelines {
    /// A kernel that depends on the model has one for each that the scene uses.
    all: FxHashMap<(Kernel, Option<Kind>), Pipeline>,
    element_bytes: FxHashMap<Buffer, u64>,
}

pub(super) fn parse(source: &str) -> Result<(naga::Module, naga::valid::ModuleInfo)> {
    let module = naga::front::wgsl::parse_str(source).map_err(|error| Error::Device(error.emit_to_string(source)))?;
    let mut validator =
        naga::valid::Validator::new(naga::valid::ValidationFlags::all(), naga::valid::Capabilities::empty());
    let info = validator.validate(&module).map_err(|error| Error::Device(error.emit_to_string(source)))?;
    Ok((module, info))
}

fn no_id(name: &str) -> Error {
    Error::Device(format!("the shaders have {name:?}, which has no id"))
}

impl Pipelines {
    pub fn new(device: &Device, setup: &Setup) -> Result<Self> {
        let mut pipelines = Self::default();
        pipelines.add(&device.device, &shaders::general(setup), None)?;
        for &kind in Kind::ALL.iter().filter(|kind| setup.materials.iter().any(|material| material.kind == **kind)) {
            pipelines.add(&device.device, &shaders::for_model(setup, kind), Some(kind))?;
        }
        Ok(pipelines)
    }

    pub fn get(&self, kernel: Kernel, kind: Option<Kind>) -> &Pipeline {
        self.all.get(&(kernel, None)).unwrap_or_else(|| &self.all[&(kernel, kind)])
    }

    /// Of one element of an array, or of all of a struct.
    pub fn element_bytes(&self, buffer: Buffer) -> u64 {
        self.element_bytes[&buffer]
    }

    fn add(&mut self, device: &wgpu::Device, source: &str, kind: Option<Kind>) -> Result<()> {
        let (parsed, info) = parse(source)?;
        let mut bound = Vec::new();
        for (handle, variable) in parsed.global_variables.iter() {
            let (Some(binding), Some(name)) = (&variable.binding, &variable.name) else { continue };
            let buffer = Buffer::named(name).ok_or_else(|| no_id(name))?;
            // An array of unknown length counts as one element.
            self.element_bytes.insert(buffer, parsed.types[variable.ty].inner.size(parsed.to_ctx()).into());
            bound.push((handle, (binding.binding, buffer)));
        }
        let source = wgpu::ShaderSource::Wgsl(source.into());
        let module = device.create_shader_module(wgpu::ShaderModuleDescriptor { label: None, source });
        for (index, entry) in parsed.entry_points.iter().enumerate() {
            let used = bound.iter().filter(|(handle, _)| !info.get_entry_point(index)[*handle].is_empty());
            let kernel = Kernel::named(&entry.name).ok_or_else(|| no_id(&entry.name))?;
            let (module, entry_point, buffers) =
                (module.clone(), entry.name.clone(), used.map(|(_, used)| *used).collect());
            self.all.insert((kernel, kind), Pipeline { module, entry_point, compiled: OnceLock::new(), buffers });
        }
        Ok(())
    }
}
