//! The record of a run: what is needed to repeat it, and to judge its times.

use std::time::{SystemTime, UNIX_EPOCH};

use serde_json::{Value, json};

use super::spec::Spec;

/// The record of a run that is about to start.
pub(super) fn begin(spec: &Spec) -> Value {
    json!({
        "version": 1,
        "derivant": env!("CARGO_PKG_VERSION"),
        "build": if cfg!(debug_assertions) { "debug" } else { "release" },
        "cranelift": derivant_backend::CRANELIFT_VERSION,
        "started": SystemTime::now().duration_since(UNIX_EPOCH).map_or(0, |since| since.as_secs()),
        "machine": {
            "system": std::env::consts::OS,
            "architecture": std::env::consts::ARCH,
            "kernel": system_fact("/proc/sys/kernel/osrelease", ""),
            "processor": system_fact("/proc/cpuinfo", "model name"),
            "cores": std::thread::available_parallelism().map_or(1, usize::from),
            "memory": system_fact("/proc/meminfo", "MemTotal"),
            "load": system_fact("/proc/loadavg", "").and_then(|load| load.split(' ').next()?.parse::<f64>().ok()),
        },
        "spec": spec.text,
        "seed": spec.seed,
        "repeats": spec.repeats,
        "programs": spec.programs.iter().map(|program| &program.name).collect::<Vec<_>>(),
    })
}

/// What follows `key` on the first line of a file that starts with it, where the system has that file.
fn system_fact(path: &str, key: &str) -> Option<String> {
    let text = std::fs::read_to_string(path).ok()?;
    let value = text.lines().find_map(|line| line.strip_prefix(key))?;
    Some(value.trim_start_matches([' ', '\t', ':']).to_owned())
}
