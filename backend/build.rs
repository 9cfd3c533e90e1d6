//! Compiles the runtime into the one object file that the library carries and links into every executable.

use std::env;
use std::ffi::OsString;
use std::path::PathBuf;
use std::process::Command;

fn main() {
    println!("cargo::rerun-if-changed=standalone");
    println!("cargo::rerun-if-changed=src/runtime");
    println!("cargo::rustc-check-cfg=cfg(standalone, supported)");
    let folder = PathBuf::from(variable("OUT_DIR"));
    if variable("CARGO_CFG_TARGET_ARCH") != "x86_64" || variable("CARGO_CFG_TARGET_OS") != "linux" {
        return std::fs::write(folder.join("runtime.o"), []).expect("the output folder can be written");
    }
    println!("cargo::rustc-cfg=supported");

    // Link-time optimisation of a static library is what folds the used parts of `core` into a single object.
    run(Command::new(variable("RUSTC"))
        .args(["standalone/lib.rs", "--crate-name=derivant_runtime", "--crate-type=staticlib", "--edition=2024"])
        .args(["--cfg=standalone", "--emit=obj,link", "-Copt-level=3", "-Clto", "-Ccodegen-units=1", "-Cpanic=abort"])
        .args(["--cfg=supported", "-Cforce-unwind-tables", "-Crelocation-model=pie", "--target"])
        .arg(variable("TARGET"))
        .arg("--out-dir")
        .arg(&folder));

    // `core` brings its debug info along, which would slow every link and lead a debugger's `step` into the runtime.
    run(Command::new(env::var_os("RUSTC_LINKER").unwrap_or_else(|| "cc".into()))
        .args(["-r", "-nostdlib", "-Wl,--strip-debug", "-o"])
        .args([folder.join("runtime.o"), folder.join("derivant_runtime.o")]));
}

fn variable(name: &str) -> OsString {
    env::var_os(name).unwrap_or_else(|| panic!("cargo sets {name}"))
}

fn run(command: &mut Command) {
    assert!(command.status().is_ok_and(|status| status.success()), "cannot build the runtime: {command:?} failed");
}
