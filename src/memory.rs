//! How much memory the process may take, and how much it has.

use std::fmt;
use std::fs::read_to_string;
use std::path::{Path, PathBuf};

/// A bound on the whole process.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Limit {
    pub bytes: u64,
    source: Source,
}

#[derive(Clone, Debug, PartialEq)]
enum Source {
    Machine,
    /// The folder of a control group.
    Container(PathBuf),
    AddressSpace,
    Data,
    User,
}

/// How many particles there is memory for.
#[derive(Clone, Debug)]
pub(crate) struct Capacity {
    pub particles: u64,
    /// What sets that, if the system says.
    pub limit: Option<Limit>,
}

/// What the process holds, in bytes. What the system does not say is 0.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Usage {
    pub resident: u64,
    /// The most that has ever been resident.
    pub peak: u64,
    mapped: u64,
    data: u64,
    /// What is mapped, but is neither data nor code.
    reserved: u64,
}

impl Limit {
    /// Those that the system sets, and the user's. Some sandboxes report none at all.
    pub fn all(user: Option<u64>) -> Vec<Self> {
        let mut system = sysinfo::System::new();
        system.refresh_memory();
        let (rlimits, groups) = (text_of("/proc/self/limits"), text_of("/proc/self/cgroup"));
        let known = [
            (Some(system.total_memory()).filter(|&bytes| bytes > 0), Source::Machine),
            (number_after(&rlimits, "Max address space"), Source::AddressSpace),
            (number_after(&rlimits, "Max data size"), Source::Data),
            (user, Source::User),
        ];
        let known = known.into_iter().filter_map(|(bytes, source)| Some(Self { bytes: bytes?, source }));
        // A control group that has no limit may state a vast one.
        let binds = |limit: &Self| limit.bytes < system.total_memory() || system.total_memory() == 0;
        known.chain(of_control_groups(Path::new("/sys/fs/cgroup"), &groups).into_iter().filter(binds)).collect()
    }

    /// Whether the process fails at it. Past the machine's own memory, it may only swap.
    pub fn is_hard(&self) -> bool {
        self.source != Source::Machine
    }

    /// How much of it is taken.
    pub fn used(&self, usage: Usage) -> u64 {
        match &self.source {
            Source::Machine | Source::User => usage.resident,
            // glibc reserves 64 MiB for each thread's heap. The solver's threads can fill a part of that at no cost.
            Source::AddressSpace => usage.mapped - (usage.reserved / 4).saturating_sub(usage.data / 2),
            Source::Data => usage.data,
            // By all of its processes. Cached files do not count, because the system drops them first.
            Source::Container(folder) => {
                let stat = text_of(folder.join("memory.stat"));
                let held = number_after(&stat, "anon ").or_else(|| number_after(&stat, "total_rss "));
                held.unwrap_or(usage.resident)
            }
        }
    }
}

impl fmt::Display for Limit {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let whose = match self.source {
            Source::Machine => "that this machine has",
            Source::Container(_) => "that the container allows",
            Source::AddressSpace => "that `ulimit -v` allows",
            Source::Data => "that `ulimit -d` allows",
            Source::User => "that the memory limit allows",
        };
        write!(out, "the {:.0} MB of memory {whose}", self.bytes as f64 / 1e6)
    }
}

impl fmt::Display for Capacity {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "at most {} fit", self.particles)?;
        self.limit.as_ref().map_or(Ok(()), |limit| write!(out, " in {limit}"))
    }
}

impl Usage {
    pub fn now() -> Self {
        let status = text_of("/proc/self/status");
        let keys = ["VmRSS:", "VmHWM:", "VmSize:", "VmData:", "VmLib:", "VmExe:"];
        let [resident, peak, mapped, data, libraries, program] =
            keys.map(|key| number_after(&status, key).unwrap_or(0) << 10);
        let resident = if resident > 0 { resident } else { resident_elsewhere().unwrap_or(0) };
        Self { resident, peak, mapped, data, reserved: mapped.saturating_sub(data + libraries + program) }
    }
}

/// On a system without `/proc`.
fn resident_elsewhere() -> Option<u64> {
    let (mut system, process) = (sysinfo::System::new(), sysinfo::get_current_pid().ok()?);
    let only_memory = sysinfo::ProcessRefreshKind::nothing().with_memory();
    system.refresh_processes_specifics(sysinfo::ProcessesToUpdate::Some(&[process]), false, only_memory);
    Some(system.process(process)?.memory())
}

/// The limits of the groups that `membership` lists, and of those above them, where a scheduler often sets its own.
fn of_control_groups(root: &Path, membership: &str) -> Vec<Limit> {
    let mut limits = Vec::new();
    for line in membership.lines() {
        let (mount, file, group) = match Vec::from_iter(line.splitn(3, ':'))[..] {
            [_, "", group] => (root.to_owned(), "memory.max", group),
            [_, controllers, group] if controllers.contains("memory") => {
                (root.join("memory"), "memory.limit_in_bytes", group)
            }
            _ => continue,
        };
        for folder in Path::new(group.trim_start_matches('/')).ancestors().map(|group| mount.join(group)) {
            let bytes = number_after(&text_of(folder.join(file)), "");
            limits.extend(bytes.map(|bytes| Limit { bytes, source: Source::Container(folder) }));
        }
    }
    limits
}

fn text_of(path: impl AsRef<Path>) -> String {
    read_to_string(path).unwrap_or_default()
}

/// The number that follows `key` at the start of a line. A word such as "unlimited" gives `None`.
fn number_after(text: &str, key: &str) -> Option<u64> {
    text.lines().find_map(|line| line.strip_prefix(key))?.split_whitespace().next()?.parse().ok()
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;

    #[test]
    fn a_control_group_of_either_version_is_limited_by_those_above_it() {
        let root = tempfile::tempdir().unwrap();
        for (path, text) in [
            ("farm/job/memory.max", "max\n"),
            ("farm/memory.max", "8000000\n"),
            ("farm/memory.stat", "file 7000000\nanon_thp 1\nanon 500\n"),
            ("memory/memory.limit_in_bytes", "3000000\n"),
            ("memory/memory.stat", "rss 1\ntotal_rss 700\n"),
        ] {
            fs::create_dir_all(root.path().join(path).parent().unwrap()).unwrap();
            fs::write(root.path().join(path), text).unwrap();
        }
        let found = |membership| {
            let limits = of_control_groups(root.path(), membership);
            Vec::from_iter(limits.iter().map(|limit| (limit.bytes, limit.used(Usage::default()))))
        };
        assert_eq!(found("0::/farm/job\n"), [(8_000_000, 500)]);
        assert_eq!(found("5:cpu:/farm\n4:memory:/docker/abc\n"), [(3_000_000, 700)]);
    }

    #[test]
    fn both_ways_to_measure_the_process_see_what_it_fills() {
        let filled = std::hint::black_box(vec![1_u8; 1 << 25]);
        for resident in [Usage::now().resident, resident_elsewhere().unwrap()] {
            assert!(resident >= filled.len() as u64, "{resident}");
        }
    }
}
