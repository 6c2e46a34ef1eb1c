//! wgpu's instance, and the compiler that it uses for Direct3D 12.

use std::path::{Path, PathBuf};

use wgpu::Dx12Compiler;

/// Where the Windows packages put DXC, from the folder of the library or the program. pip installs the program in
/// `Scripts`, away from the Python package: the second is for an environment, and the third for `pip install --user`.
const DXC_FOLDERS: [&str; 3] = [".", "../Lib/site-packages/mpm_lite", "../site-packages/mpm_lite"];

pub(super) fn instance() -> wgpu::Instance {
    let mut descriptor = wgpu::InstanceDescriptor::new_without_display_handle_from_env();
    descriptor.flags = wgpu::InstanceFlags::empty().with_env();
    if cfg!(windows) {
        descriptor.backend_options.dx12.shader_compiler = compiler_for(process_path::get_dylib_path()).with_env();
    }
    wgpu::Instance::new(descriptor)
}

/// The DXC that came with `binary`, the file that holds this code. Windows itself would look beside the host's
/// executable. Without one, wgpu takes any DXC that Windows finds, or else FXC, which is far slower.
fn compiler_for(binary: Option<PathBuf>) -> Dx12Compiler {
    let packaged = binary.as_deref().and_then(Path::parent).and_then(|folder| {
        let places = DXC_FOLDERS.map(|place| folder.join(place).join("dxcompiler.dll"));
        // Windows loads a library only by a path with backslashes, which `absolute` gives.
        std::path::absolute(places.into_iter().find(|path| path.is_file())?).ok()?.into_os_string().into_string().ok()
    });
    packaged.map_or(Dx12Compiler::Auto, |dxc_path| Dx12Compiler::DynamicDxc { dxc_path })
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;

    #[test]
    fn the_dxc_of_each_package_is_found() {
        for (binary, dxc) in [
            ("mpm_lite/mpm_lite.dll", "mpm_lite/dxcompiler.dll"),
            ("Scripts/mpm-lite.exe", "Lib/site-packages/mpm_lite/dxcompiler.dll"),
            ("Scripts/mpm-lite.exe", "site-packages/mpm_lite/dxcompiler.dll"),
        ] {
            let root = tempfile::tempdir().unwrap();
            let [binary, dxc] = [binary, dxc].map(|name| root.path().join(name));
            for path in [&binary, &dxc] {
                fs::create_dir_all(path.parent().unwrap()).unwrap();
            }
            assert_eq!(compiler_for(Some(binary.clone())), Dx12Compiler::Auto);
            fs::write(&dxc, "ours").unwrap();
            let Dx12Compiler::DynamicDxc { dxc_path } = compiler_for(Some(binary)) else { panic!("{dxc:?} is missed") };
            assert_eq!(fs::read_to_string(dxc_path).unwrap(), "ours");
        }
    }
}
