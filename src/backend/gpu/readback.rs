//! Bytes on their way from the device to the host.

use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use super::device::Device;
use crate::Result;

/// Another thread's wait may be the one that maps the buffer, a moment after ours has ended.
const MAPPING_DELAY: Duration = Duration::from_secs(10);

/// The device can go on with other work meanwhile, and any thread can wait for it.
pub(super) struct Readback {
    device: Device,
    staging: wgpu::Buffer,
    bytes: usize,
    submission: wgpu::SubmissionIndex,
    /// What the device's count of submissions, which follows the bytes, must be.
    submissions: u32,
    mapped: Receiver<Result<(), wgpu::BufferAsyncError>>,
}

impl Readback {
    /// Submits `commands`, and then copies so many bytes from the start of each buffer, end to end. `count` is the
    /// buffer that counts submissions, and what it should hold after this one.
    pub fn begin(
        device: &Device,
        mut commands: wgpu::CommandEncoder,
        parts: &[(&wgpu::Buffer, usize)],
        (count, submissions): (&wgpu::Buffer, u32),
    ) -> Result<Self> {
        let bytes: usize = parts.iter().map(|(_, bytes)| bytes).sum();
        let (staging, mut offset) = (device.staging_buffer((bytes + size_of::<u32>()) as u64)?, 0);
        for &(buffer, bytes) in parts.iter().chain([&(count, size_of::<u32>())]).filter(|(_, bytes)| *bytes > 0) {
            commands.copy_buffer_to_buffer(buffer, 0, &staging, offset, bytes as u64);
            offset += bytes as u64;
        }
        let submission =
            device.queue.submit([commands.finish()]).ok_or_else(|| device.faults.error("the device was lost"))?;
        let (sender, mapped) = mpsc::channel();
        staging.map_async(wgpu::MapMode::Read, .., move |result| _ = sender.send(result));
        Ok(Self { device: device.clone(), staging, bytes, submission, submissions, mapped })
    }

    /// Waits, unless a later wait has ended already, and shows `take` the bytes.
    pub fn finish<T>(self, take: impl FnOnce(&[u8]) -> T) -> Result<T> {
        let faults = &self.device.faults;
        faults.check()?;
        let mapped = match self.mapped.try_recv() {
            Ok(mapped) => mapped,
            Err(_) => {
                faults.wait(&self.device.device, self.submission)?;
                self.mapped.recv_timeout(MAPPING_DELAY).map_err(|cause| faults.error(cause))?
            }
        };
        mapped.map_err(|cause| faults.error(cause))?;
        let view = self.staging.get_mapped_range(..).map_err(|cause| faults.error(cause))?;
        let (bytes, count) = view.split_at(self.bytes);
        if count != self.submissions.to_le_bytes() {
            return Err(faults.error("it dropped some of its work"));
        }
        Ok(take(bytes))
    }
}
