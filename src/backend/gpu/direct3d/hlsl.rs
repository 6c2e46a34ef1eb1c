//! Translates a kernel with the options that wgpu's Direct3D 12 back end gives naga.

use naga::back::hlsl::{BindTarget, BindingMap, Options, PipelineOptions, ShaderModel, Writer};
use naga::{AddressSpace, ShaderStage, StorageAccess};
use rustc_hash::FxHashMap;
use twox_hash::XxHash3_128;

use super::Kernel;

/// The name of its entry point in HLSL, and the text.
pub(super) fn translate(kernel: &Kernel, shader_model: ShaderModel) -> (String, String) {
    let (binding_map, special_constants) = registers(kernel);
    let options = Options {
        shader_model,
        binding_map,
        fake_missing_bindings: false,
        special_constants_binding: Some(special_constants),
        // As `pipelines.rs` asks.
        zero_initialize_workgroup_memory: false,
        restrict_indexing: true,
        force_loop_bounding: true,
        ..Options::default()
    };
    let entry_point = Some((ShaderStage::Compute, kernel.name().into()));
    let pipeline = PipelineOptions { entry_point, ..PipelineOptions::default() };
    let mut text = String::new();
    let written = Writer::new(&mut text, &options, &pipeline).write(&kernel.module, &kernel.info, None);
    (written.unwrap().entry_point_names.remove(0).unwrap(), text)
}

/// The same for two texts that differ only in constants that they never use, all of which naga writes out.
pub(super) fn digest(text: &str) -> u128 {
    let mut counts = FxHashMap::<&str, u32>::default();
    for word in text.split(|it: char| !it.is_ascii_alphanumeric() && it != '_') {
        *counts.entry(word).or_default() += 1;
    }
    let is_unused = |line: &str| {
        let name = line.strip_prefix("static const ").and_then(|rest| rest.split([' ', '[']).nth(1));
        name.is_some_and(|name| counts.get(name) == Some(&1))
    };
    XxHash3_128::oneshot(text.lines().filter(|line| !is_unused(line)).collect::<String>().as_bytes())
}

/// Each class of register is counted up in the order of the bindings. wgpu's own constants come after the uniforms.
fn registers(kernel: &Kernel) -> (BindingMap, BindTarget) {
    let variables = kernel.module.global_variables.iter();
    let mut bound: Vec<_> = variables.filter_map(|(_, it)| Some((it.binding?, it.space))).collect();
    bound.sort_by_key(|(binding, _)| *binding);
    let [mut uniform, mut read_only, mut writable] = [BindTarget::default(); 3];
    let mut map = BindingMap::default();
    for (binding, space) in bound {
        let next = match space {
            AddressSpace::Storage { access } if access.contains(StorageAccess::STORE) => &mut writable,
            AddressSpace::Storage { .. } => &mut read_only,
            _ => &mut uniform,
        };
        map.insert(binding, *next);
        next.register += 1;
    }
    (map, uniform)
}
