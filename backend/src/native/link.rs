//! Joins a program's object to the runtime's, with the system's C compiler.
//!
//! The linker works in a folder of its own on files with fixed names, so nothing of the user's is on its command line
//! and nothing but the program decides its output.

use std::ffi::{OsStr, OsString};
use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};

use crate::Error;

/// The runtime, as `build.rs` compiled it.
const RUNTIME: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/runtime.o"));

/// What the linker makes.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Product {
    Executable,
    Object,
}

impl Product {
    /// The symbol at which the C library starts the runtime. In an executable it is not `main`, so that in a debugger
    /// that name means only the program's own function.
    pub fn entry_symbol(self) -> &'static str {
        match self {
            Product::Executable => "__wrap_main",
            Product::Object => "main",
        }
    }

    fn arguments(self) -> &'static [&'static str] {
        match self {
            Product::Executable => &["-Wl,--wrap=main,--gc-sections,--as-needed", "-lm"],
            Product::Object => &["-r", "-nostdlib"],
        }
    }
}

/// The bytes of `object` linked with the runtime.
pub(super) fn link(object: &[u8], product: Product) -> Result<Vec<u8>, Error> {
    let folder = tempfile::tempdir().map_err(|error| Error::Write(std::env::temp_dir(), error))?;
    let [program, runtime, linked] = ["program.o", "runtime.o", "linked"].map(|name| folder.path().join(name));
    for (path, bytes) in [(&program, object), (&runtime, RUNTIME)] {
        fs::write(path, bytes).map_err(|error| Error::Write(path.clone(), error))?;
    }
    let linker = std::env::var_os("CC").filter(|linker| !linker.is_empty()).unwrap_or_else(|| "cc".into());
    let name = || linker.to_string_lossy().into_owned();
    let mut command = command(&linker);
    command.args([&program, &runtime]).arg("-o").arg(&linked).args(product.arguments()).stdin(Stdio::null());
    let output = command.output().map_err(|error| Error::NoLinker(name(), error))?;
    if !output.status.success() {
        let said = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
        return Err(Error::Linker(name(), format!("{}\n{said}", output.status).trim_end().into()));
    }
    let bytes = fs::read(&linked).ok().filter(|bytes| !bytes.is_empty());
    bytes.ok_or_else(|| Error::Linker(name(), "it reported success, but wrote nothing".into()))
}

/// `CC` is the path of a program, or by custom a program and some arguments, as in `ccache gcc`.
fn command(linker: &OsStr) -> Command {
    let words: Vec<OsString> = match linker.to_str() {
        Some(text) if !Path::new(text).is_file() => text.split_whitespace().map(Into::into).collect(),
        _ => Vec::new(),
    };
    let mut command = Command::new(words.first().map_or(linker, OsString::as_os_str));
    command.args(words.iter().skip(1));
    command
}
