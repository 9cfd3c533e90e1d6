//! `passes explain`: each operator's rule, why the better ones lost, and where rings were cut.

use clap::{Args, ValueEnum};
use derivant_passes::Failure;
use derivant_passes::derive::plan::Explanation;

use crate::arguments::ProgramFile;
use crate::error::{Error, Result};
use crate::output;
use crate::session::Session;

#[derive(Args)]
#[command(after_help = "\
Examples:
  passes explain money.dv Money
  passes explain money.dv --policy cforall
  passes explain money.dv --format dot | dot -Tsvg > money.svg")]
pub(crate) struct Arguments {
    #[command(flatten)]
    program: ProgramFile,
    /// Explain only this type, or the instances of this generic type
    #[arg(value_name = "TYPE")]
    only: Option<String>,
    /// How to write it
    #[arg(long, default_value = "text")]
    format: Format,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Text,
    Json,
    Dot,
}

pub(super) fn run(arguments: Arguments, session: &Session) -> Result {
    let input = session.load(&arguments.program)?;
    let Some(program) = input.unit.tree().filter(|_| input.unit.history.is_empty()) else {
        return Err(Error::Input(format!("`{}` is already planned; explain its source instead", input.name)));
    };
    let mut explanation = Explanation::of(program, &input.unit.policy, &session.options())
        .map_err(|diagnostics| input.failed(Failure::Rejected(diagnostics)))?;
    if let Some(name) = &arguments.only {
        explanation = explanation.only(program, name).map_err(|error| {
            Error::Usage([error.message].into_iter().chain(error.help).collect::<Vec<_>>().join("; "))
        })?;
    }
    match arguments.format {
        Format::Text => output::print(explanation),
        Format::Json => output::print(explanation.to_json()),
        Format::Dot => output::print(explanation.to_dot()),
    }
}
