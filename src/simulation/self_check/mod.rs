//! Compares a GPU with the CPU, because a driver can compile a kernel wrongly and say nothing.

mod comparison;
mod passes;
mod report;

use crate::backend::gpu::Device;
use crate::{Error, Result};
use comparison::{Case, TOLERANCE};
pub use report::{DeviceReport, test_device};

/// Refuses a device that gives a tiny scene another result than the CPU does. Each adapter and driver is tried once.
pub(super) fn require_sound(device: &Device) -> Result<()> {
    let identity = device.identity();
    if passes::has(&identity) {
        return Ok(());
    }
    log::info!("checking {identity} against the CPU");
    let apart = Case::QUICK.compare()?.apart;
    if apart > TOLERANCE {
        return Err(Error::Device(format!(
            "the GPU \"{}\" fails its self-check: its particles end {apart:.2} cells from the CPU's\n  \
             help: update its driver, and send us what `mpm-lite devices --test` prints",
            device.name
        )));
    }
    passes::set(&identity, true);
    Ok(())
}
