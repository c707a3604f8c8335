//! How much memory this machine has, and how much the process has taken.

use std::path::Path;

use crate::network::Network;

/// The first number after `label` in one of the kernel's files.
fn kernel_number(path: impl AsRef<Path>, label: &str) -> Option<f64> {
    std::fs::read_to_string(path).ok()?.split_once(label)?.1.split_whitespace().next()?.parse().ok()
}

/// The bytes that this machine has free, or that this process's control group allows.
fn free_memory() -> f64 {
    let groups = std::fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    let limits =
        groups.lines().filter_map(|line| match line.splitn(3, ':').collect::<Vec<_>>()[1..] {
            ["", group] => Some((format!("/sys/fs/cgroup{group}"), "memory.max")),
            ["memory", group] => {
                Some((format!("/sys/fs/cgroup/memory{group}"), "memory.limit_in_bytes"))
            }
            _ => None,
        });
    let limits = limits.flat_map(|(group, name)| {
        Path::new(&group)
            .ancestors()
            .filter_map(|folder| kernel_number(folder.join(name), ""))
            .collect::<Vec<_>>()
    });
    let available =
        kernel_number("/proc/meminfo", "MemAvailable:").map(|kibibytes| 1024.0 * kibibytes);
    limits.chain(available).fold(f64::INFINITY, f64::min)
}

/// Has each freed plane go back to the system. Left to itself, glibc keeps up to 32 MiB at a time.
pub fn return_freed_memory() {
    #[cfg(target_env = "gnu")]
    // SAFETY: the call has no conditions.
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, 1 << 20);
        libc::mallopt(libc::M_TRIM_THRESHOLD, 2 << 20);
    }
}

/// The greatest resident set of this process so far.
pub fn peak_memory() -> u64 {
    1024 * kernel_number("/proc/self/status", "VmHWM:").unwrap_or(0.0) as u64
}

/// The same, less the pages that it shares with other processes.
pub fn peak_private_memory() -> u64 {
    let shared = ["RssFile:", "RssShmem:"].map(|label| kernel_number("/proc/self/status", label));
    peak_memory().saturating_sub(1024 * shared.into_iter().flatten().sum::<f64>() as u64)
}

/// The memory that every rank can count on.
pub fn allowance(world: &dyn Network) -> f64 {
    let address_space =
        kernel_number("/proc/self/limits", "Max address space").unwrap_or(f64::INFINITY);
    let mut least = [!((free_memory() / world.ranks_on_node() as f64).min(address_space) as u64)];
    world.max(&mut least);
    !least[0] as f64
}
