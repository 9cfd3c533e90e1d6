//! Compiles a program to a file: an executable, an object, or a listing to read.

mod elf;
mod link;
mod listing;
mod output;
mod unwind;

use std::path::Path;

use derivant_ir::Unit;
use derivant_ir::ssa::{Function, Opcode};

pub use self::output::replace_file;
use crate::compile::{Job, Purpose};
use crate::image::Image;
use crate::{Error, Options};
pub(crate) use elf::{DwarfSection, code_address};
use link::Product;

/// What to make of a program.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Emit {
    /// An executable, which needs only the C library.
    Executable,
    /// An object file with the runtime in it, which `cc FILE -lm` turns into an executable.
    Object,
    /// A listing of the machine instructions, as Cranelift writes them.
    Assembly,
    /// The Cranelift IR that the program is translated to.
    Clif,
}

/// Compiles a unit that is in the [machine's language](derivant_ir::Language::machine) to the file at `path`.
///
/// The same input gives the same bytes. If anything fails, a file that was already there is left as it was.
pub fn build(unit: &Unit, options: &Options, emit: Emit, path: &Path) -> Result<(), Error> {
    let product = match emit {
        Emit::Executable => Product::Executable,
        Emit::Object => Product::Object,
        Emit::Assembly | Emit::Clif => return output::replace(path, listing(unit, options, emit)?.as_bytes(), false),
    };
    let job = Job::new(unit, options, Purpose::File)?;
    for instruction in job.module.functions.values().flat_map(Function::instructions) {
        if let Opcode::Host(name) = instruction.opcode {
            return Err(Error::NeedsHost(name));
        }
    }
    let object = elf::write(&job, &Image::new(&job)?, product.entry_symbol())?;
    output::replace(path, &link::link(&object, product)?, product == Product::Executable)
}

/// A unit as text: its Cranelift IR for [`Emit::Clif`], and otherwise its machine instructions.
pub fn listing(unit: &Unit, options: &Options, emit: Emit) -> Result<String, Error> {
    let job = Job::new(unit, options, Purpose::File)?;
    let write = if emit == Emit::Clif { listing::clif } else { listing::assembly };
    Ok(job.for_each_function(|workspace, index| write(&job, workspace, index))?.join("\n"))
}
