//! Refuses work that the memory cannot hold. A failed allocation would end the process.
//!
//! Callers estimate their largest buffers, so work that very nearly fits may still fail later.

use std::fs::read_to_string;
use std::path::Path;

use crate::{Result, require};

/// Below this, asking would cost small calls more than it is worth.
const WORTH_ASKING: usize = 1 << 24;

/// Fails unless the system would grant this many bytes now. Nothing is kept or touched.
pub fn ensure_memory(bytes: usize, purpose: &str) -> Result<()> {
    if bytes >= WORTH_ASKING {
        let mut trial = Vec::<u8>::new();
        let granted = trial.try_reserve_exact(bytes).is_ok();
        // The compiler may drop an allocation that nothing uses, and take it to have succeeded.
        std::hint::black_box(trial);
        require!(
            granted && group_limit(Path::new("/")).is_none_or(|limit| bytes <= limit),
            "there is not enough memory for {purpose}: it needs about {} MB more",
            bytes / 1_000_000
        );
    }
    Ok(())
}

/// The least limit on this process's control group and those above it. That is how Linux bounds a
/// container or a batch job, and it refuses no allocation: it kills the process later.
fn group_limit(root: &Path) -> Option<usize> {
    let groups = read_to_string(root.join("proc/self/cgroup")).ok()?;
    let limit = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(":/")?;
        let (mount, file) = match controllers {
            "" => ("sys/fs/cgroup", "memory.max"),
            "memory" => ("sys/fs/cgroup/memory", "memory.limit_in_bytes"),
            _ => return None,
        };
        let read = |group| read_to_string(root.join(mount).join(group).join(file)).ok();
        Path::new(group).ancestors().filter_map(|group| read(group)?.trim().parse().ok()).min()
    };
    groups.lines().filter_map(limit).min()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tightest_control_group_sets_the_limit() {
        let root = std::env::temp_dir().join(format!("tannery-groups-{}", std::process::id()));
        let limit_with = |name: &str, content: &str| {
            std::fs::create_dir_all(root.join(name).parent().unwrap()).unwrap();
            std::fs::write(root.join(name), content).unwrap();
            group_limit(&root)
        };
        assert_eq!(limit_with("proc/self/cgroup", "5:cpu:/\n4:memory:/old\n0::/job/step\n"), None);
        assert_eq!(limit_with("sys/fs/cgroup/job/step/memory.max", "max\n"), None);
        assert_eq!(limit_with("sys/fs/cgroup/job/memory.max", "900\n"), Some(900));
        assert_eq!(limit_with("sys/fs/cgroup/other/memory.max", "100\n"), Some(900));
        assert_eq!(
            limit_with("sys/fs/cgroup/memory/old/memory.limit_in_bytes", "500\n"),
            Some(500)
        );
        std::fs::remove_dir_all(root).unwrap();
    }
}
