//! `mpm-lite devices`: what a bake can run on.

use clap::Args;
use mpm_lite::{Error, Result};

use crate::terminal::{report, say};

#[derive(Args)]
pub struct Arguments {
    /// Compare the GPU with the CPU under every integrator, time both, and print a report
    #[arg(long)]
    test: bool,
    /// Run only the self-check that `--backend auto` does
    #[arg(long, requires = "test")]
    quick: bool,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    if arguments.test {
        return test(arguments.quick);
    }
    for device in mpm_lite::devices() {
        let mark = if device.is_default { "  (the default)" } else { "" };
        report(format_args!("{}  {}: {}{mark}", device.backend, device.name, device.detail));
    }
    Ok(())
}

fn test(quick: bool) -> Result<()> {
    say(format_args!("Testing the GPU. Compiling its kernels can take a minute."));
    let found = mpm_lite::test_device(quick);
    report(format_args!("{}", found.text.trim_end()));
    let failure = "the GPU has not passed\n  help: use --backend cpu, update the driver, and send us this report";
    if found.passed { Ok(()) } else { Err(Error::Device(failure.into())) }
}
