//! Keeps Mesa quiet on a machine with no desktop.
//!
//! Its Vulkan layer looks for Wayland, whose library prints an error if `XDG_RUNTIME_DIR` is not set. A process cannot safely
//! change its own environment, so the program starts again with one in which the search fails without a word.

use std::env;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::Command;

const VARIABLE: &str = "XDG_RUNTIME_DIR";

/// It returns if there is no need, or no way.
pub fn restart_if_needed() {
    let mut arguments = env::args_os();
    let (Ok(program), Some(name)) = (env::current_exe(), arguments.next()) else { return };
    // Under a loader such as ld.so, the executable is not this program.
    let is_own = program.file_name() == Path::new(&name).file_name();
    if is_own && env::var_os(VARIABLE).is_none_or(|folder| !Path::new(&folder).is_absolute()) {
        _ = Command::new(program).arg0(name).args(arguments).env(VARIABLE, "/dev/null").exec();
    }
}
