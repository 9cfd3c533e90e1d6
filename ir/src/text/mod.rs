//! The text form of both IRs, in which dumps, `.ir` files, tests and library code are written.
//!
//! What is printed reads back to a program that prints and behaves the same. `docs/ir.md` shows every form.
//!
//! ```
//! use derivant_ir::{policy::Policy, text};
//!
//! let unit = text::read_code("fn mean(a: u8, b: u8) -> u8 { ((a) + b) / 2u8 }", Policy::default()).unwrap();
//! let printed = text::print_code(&unit.code, &text::Options::default());
//! assert_eq!(printed, "fn mean(a: u8, b: u8) -> u8 { (a + b) / 2 }\n");
//! ```

mod header;
mod layout;
mod print;
mod read;
#[cfg(test)]
mod tests;
mod words;

use self::read::{Places, Scanner};
use crate::policy::Policy;
use crate::tree::Program;
use crate::{Code, Diagnostic, Span, Unit, check};

/// What to print.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// If there are any, only these functions are printed. One that is no function's whole name picks every function
    /// whose name starts with it.
    pub only: Vec<String>,
    /// Whether to print library functions. They come last, and a program that calls one does not read back without it.
    pub library: bool,
    /// Whether to print every place in the source, and not just those at which a trap can be reported.
    pub all_spans: bool,
    /// Whether [`print`] opens with the header, which [`read`] needs and [`read_code`] refuses.
    pub header: bool,
}

impl Default for Options {
    /// All that is needed to resume the compilation.
    fn default() -> Options {
        Options { only: Vec::new(), library: true, all_spans: false, header: true }
    }
}

/// The text of `unit`. It need not be well typed.
pub fn print(unit: &Unit, options: &Options) -> String {
    let header = if options.header { header::print(unit) } else { String::new() };
    header + &print::code(&unit.code, &unit.policy, options)
}

/// The text of `code`, with no header. Types are written where the standard policy would imply others.
pub fn print_code(code: &Code, options: &Options) -> String {
    print::code(code, &Policy::default(), options)
}

/// Whether `text` opens as an `.ir` file does, of any version.
pub fn is_ir(text: &str) -> bool {
    Scanner::new(text).is_at(header::SIGNATURE)
}

/// Reads an `.ir` file, and checks its types.
pub fn read(text: &str) -> Result<Unit, Diagnostic> {
    let mut scanner = Scanner::new(text);
    let unit = header::read(&mut scanner).and_then(|empty| checked(scanner, empty)).map_err(|error| *error)?;
    let has_main = match &unit.code {
        Code::Tree(program) => program.functions.contains_key(&Program::main()),
        Code::Ssa(module) => module.functions.contains_key(&Program::main()),
    };
    if has_main { Ok(unit) } else { Err(*scanner.error(scanner.at, "this program has no function `main`")) }
}

/// Reads code that has no header and needs no `main`, and checks its types.
pub fn read_code(text: &str, policy: Policy) -> Result<Unit, Diagnostic> {
    let empty = Unit::new("input".into(), policy, Code::Tree(Program::default()));
    checked(Scanner::new(text), empty).map_err(|error| *error)
}

/// Reads the code of `unit`.
fn checked(text: Scanner, mut unit: Unit) -> read::Result<Unit> {
    unit.code = read::code(text, &unit.policy, Places::Source)?;
    let Err(violation) = check::types(&unit) else { return Ok(unit) };
    // The violation names a place in the source. A second reading finds the place in the text.
    unit.code = read::code(text, &unit.policy, Places::Text)?;
    let span = check::types(&unit).err().map_or(Span::NONE, |again| again.span);
    let at = if span.is_none() { text.at } else { span.column as usize };
    Err(text.error(at, check::Violation { span: Span::NONE, ..violation }.to_string()))
}
