//! Tests of the kernels as Direct3D 12 gets them. `scripts/direct3d` gives the HLSL from here to the real compilers.

mod fxc;
mod hlsl;

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::LazyLock;
use std::{env, fs};

use naga::back::hlsl::ShaderModel;
use naga::back::pipeline_constants::process_overrides;
use naga::valid::ModuleInfo;
use naga::{Binding, BuiltIn, Module, ShaderStage, TypeInner};
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::{pipelines, shaders};
use crate::material::{Kind, Material};
use crate::solver::Scheme;
use crate::solver::Setup;
use crate::solver::fixture::{SCHEMES, undamped};

/// A module that holds one kernel and only what it uses.
struct Kernel {
    /// The scheme, the model and the options of the first setup that gave it.
    variant: String,
    module: Module,
    info: ModuleInfo,
}

impl Kernel {
    fn name(&self) -> &str {
        &self.module.entry_points[0].name
    }
}

/// The WGSL of each scheme and model, with every option on and then with every option off.
fn sources() -> Vec<(String, String)> {
    let mut sources = Vec::new();
    for (options, is_on) in [("full", true), ("plain", false)] {
        for (scheme, &kind) in SCHEMES.into_iter().flat_map(|scheme| Kind::ALL.iter().map(move |kind| (scheme, kind))) {
            let mut materials = vec![Material { varies: is_on, has_deformation: is_on, ..Material::sample(kind, &[]) }];
            // A liquid turns on packing and supports, and a solid springs and strain gradients.
            materials.extend(
                [Kind::Water, Kind::Hencky].into_iter().filter(|_| is_on).map(|kind| Material::sample(kind, &[])),
            );
            (materials[0].surface_tension, materials[0].splits) = (is_on.into(), is_on);
            let frictions = vec![0.5; if is_on && scheme == Scheme::Subcycled { 2 } else { 0 }];
            let (flip, has_rigid_bodies) = (if is_on { 0.9 } else { 0.0 }, !frictions.is_empty());
            let setup = Setup { flip, frictions, has_rigid_bodies, ..undamped(materials, scheme) }.equip();
            let variant = format!("{scheme:?}-{}-{options}", kind.name()).to_lowercase();
            sources
                .extend([shaders::general(&setup), shaders::for_model(&setup, kind)].map(|it| (variant.clone(), it)));
        }
    }
    let mut seen = FxHashSet::default();
    sources.retain(|(_, source)| seen.insert(source.clone()));
    sources
}

fn kernels_of(variant: &str, source: &str) -> Vec<Kernel> {
    let (module, info) = pipelines::parse(source).unwrap();
    let kernel = |entry: &naga::EntryPoint| {
        let only = Some((ShaderStage::Compute, entry.name.as_str()));
        let (module, info) = process_overrides(&module, &info, only, &Default::default()).unwrap();
        Kernel { variant: variant.into(), module: module.into_owned(), info: info.into_owned() }
    };
    module.entry_points.iter().map(kernel).collect()
}

/// The tests share them, as they take seconds to make.
static KERNELS: LazyLock<Vec<Kernel>> =
    LazyLock::new(|| sources().par_iter().flat_map_iter(|(variant, source)| kernels_of(variant, source)).collect());

/// With `MPM_LITE_HLSL` set, that folder is given each distinct translation, as `PROFILE/ENTRY.VARIANT.hlsl`.
#[test]
fn every_kernel_translates_to_hlsl() {
    let scratch = tempfile::tempdir().unwrap();
    let out = env::var_os("MPM_LITE_HLSL").map_or_else(|| scratch.path().into(), PathBuf::from);
    // FXC's, and the highest of the DXC that the packages carry.
    for model in [ShaderModel::V5_1, ShaderModel::V6_8] {
        let (folder, mut seen) = (out.join(format!("cs_{}", model.to_str())), FxHashSet::default());
        fs::create_dir_all(&folder).unwrap();
        let translations: Vec<_> = KERNELS.par_iter().map(|kernel| hlsl::translate(kernel, model)).collect();
        for (kernel, (entry, text)) in KERNELS.iter().zip(translations) {
            assert!(text.contains(&format!("void {entry}(")), "{} has no entry point", kernel.name());
            if seen.insert(hlsl::digest(&text)) {
                fs::write(folder.join(format!("{entry}.{}.hlsl", kernel.variant)), text).unwrap();
            }
        }
    }
}

/// It compiles, but once the struct is passed to a function the member holds the workgroup's id.
#[test]
fn no_struct_holds_the_number_of_workgroups() {
    for (_, kind) in KERNELS.iter().flat_map(|kernel| kernel.module.types.iter()) {
        let TypeInner::Struct { members, .. } = &kind.inner else { continue };
        let number = Some(Binding::BuiltIn(BuiltIn::NumWorkGroups));
        assert!(members.iter().all(|member| member.binding != number), "{:?} does: use step.row_groups", kind.name);
    }
}

#[test]
fn no_kernel_has_a_write_that_fxc_cannot_address() {
    let writers: BTreeSet<_> = KERNELS.iter().flat_map(fxc::unaddressable_writers).collect();
    assert!(writers.is_empty(), "{writers:?} write at a run-time index: use select, or an array that is in no struct");
}

/// Each verdict is that of d3dcompiler_47.dll on the same write.
#[test]
fn the_writes_that_fxc_refuses_are_told_from_those_that_it_takes() {
    let is_refused = |write: &str| {
        let source = format!(
            "struct Row {{ cells: array<f32, 3> }}
            var<workgroup> shared_vector: vec3f;
            @compute @workgroup_size(1) fn kernel(@builtin(local_invocation_index) i: u32) {{
                var vector: vec3f;
                var matrix: mat3x3f;
                var vectors: array<vec3f, 3>;
                var row: Row;
                var rows: array<Row, 3>;
                loop {{ if i > 0 {{ {write}; }} break; }}
            }}"
        );
        !fxc::unaddressable_writers(&kernels_of("", &source)[0]).is_empty()
    };
    for write in ["vector[i] = 1", "matrix[i].x = 1", "matrix[0][i] = 1", "vectors[i][i] = 1", "row.cells[i] = 1"] {
        assert!(is_refused(write), "{write}");
    }
    for write in ["vector.x = matrix[i][i]", "vectors[i].x = 1", "rows[i].cells[i] = 1", "shared_vector[i] = 1"] {
        assert!(!is_refused(write), "{write}");
    }
}
