//! The shape of the command line. Each command's own arguments are in its file.

use std::path::PathBuf;

use clap::{Args, Parser, ValueEnum};

use crate::commands::{Command, run};

const EXAMPLES: &str = "\
Examples:
  passes money.dv                           compile in memory and run
  passes --dump-after=synth money.dv        show the derived operators as code
  passes explain money.dv                   say why each rule was chosen
  passes verify money.dv                    check the laws of equality, order and hashing
  passes build money.dv -o money            make an executable
  passes fuzz --time 60                     test the compiler on generated programs

Exit status: 0 fine, 1 wrong input or a fault found, 2 bad command line, 3 the program trapped, 4 a compiler bug.";

/// A nanopass compiler that derives, verifies and optimises default operators.
#[derive(Parser)]
#[command(name = "passes", version, after_help = EXAMPLES, max_term_width = 110)]
pub(crate) struct Arguments {
    #[command(subcommand)]
    pub(crate) command: Option<Command>,
    #[command(flatten)]
    pub(crate) run: run::Arguments,
    #[command(flatten)]
    pub(crate) shared: Shared,
}

/// The flags that every command takes.
#[derive(Args, Clone)]
#[command(next_help_heading = "Compiler")]
pub(crate) struct Shared {
    /// Optimisation level
    #[arg(short = 'O', global = true, value_name = "LEVEL", default_value = "2", overrides_with = "level")]
    pub(crate) level: OptimisationLevel,
    /// A preset or a TOML file, in place of the program's own policy
    #[arg(long, global = true, value_name = "NAME|FILE")]
    pub(crate) policy: Option<String>,
    /// Change one key of the policy
    #[arg(long = "set", global = true, value_name = "KEY=VALUE")]
    pub(crate) settings: Vec<String>,
    /// Run exactly these passes, in this order
    #[arg(long, global = true, value_name = "PASS,…", value_delimiter = ',')]
    pub(crate) passes: Option<Vec<String>>,
    /// Leave out a pass
    #[arg(long, global = true, value_name = "PASS", value_delimiter = ',')]
    pub(crate) skip: Vec<String>,
    /// Add a file of rewrite rules to the `egraph` pass
    #[arg(long, global = true, value_name = "FILE")]
    pub(crate) rules: Vec<PathBuf>,
    /// Leave out a rewrite rule
    #[arg(long, global = true, value_name = "RULE", value_delimiter = ',')]
    pub(crate) skip_rule: Vec<String>,
    /// Check the language and the types after every pass
    #[arg(long, global = true)]
    pub(crate) verify_each: bool,
    /// Report the time that each pass took, on standard error
    #[arg(long, global = true)]
    pub(crate) time_passes: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum OptimisationLevel {
    #[value(name = "0")]
    None,
    #[value(name = "2")]
    Full,
}

/// The program that a command works on.
#[derive(Args, Clone)]
pub(crate) struct ProgramFile {
    /// A `.dv` program or an `.ir` dump. With `-` or a pipe, it comes from standard input
    pub(crate) file: Option<PathBuf>,
}

/// How a report is written.
#[derive(Clone, Copy, Default, PartialEq, Eq, ValueEnum)]
pub(crate) enum Format {
    #[default]
    Text,
    Json,
}
