//! How much memory the process may use.

use std::{fs::read_to_string, path::Path};

/// For a system that does not tell.
const ASSUMED_BYTES: u64 = 8 << 30;

/// The least of the machine's memory, and the limits of the process and its control groups.
pub fn available() -> u64 {
    let limits = of_control_groups().into_iter().chain(of_process());
    limits.fold(of_machine().unwrap_or(ASSUMED_BYTES), u64::min)
}

fn of_machine() -> Option<u64> {
    let all = read_to_string("/proc/meminfo").ok()?;
    let line = all.lines().find_map(|line| line.strip_prefix("MemTotal:"))?;
    Some(line.split_whitespace().next()?.parse::<u64>().ok()? << 10)
}

/// Those of a container or a systemd unit. Where there is none, the file says `max`.
fn of_control_groups() -> Vec<u64> {
    let groups = read_to_string("/proc/self/cgroup").unwrap_or_default();
    let own = groups.lines().find_map(|line| line.strip_prefix("0::/")).unwrap_or_default();
    let limit = |group: &Path| {
        let file = Path::new("/sys/fs/cgroup").join(group).join("memory.max");
        read_to_string(file).ok()?.trim().parse().ok()
    };
    Path::new(own).ancestors().filter_map(limit).collect()
}

#[cfg(unix)]
fn of_process() -> Vec<u64> {
    use rlimit::Resource;
    [Resource::DATA, Resource::AS].into_iter().flat_map(Resource::get_soft).collect()
}

#[cfg(not(unix))]
fn of_process() -> Vec<u64> {
    Vec::new()
}
