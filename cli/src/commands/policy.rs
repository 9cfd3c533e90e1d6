//! `passes policy`: a policy in full, as a file to edit.

use clap::Args;
use derivant_ir::policy::Policy;

use crate::error::{Error, Result};
use crate::output;
use crate::session::Session;

#[derive(Args)]
#[command(after_help = "\
Examples:
  passes policy cforall > mine.toml         start a policy of your own
  passes policy mine.toml                   check it, and show it with every key filled in
  passes policy ek9 --set hash=fx           a preset with one key changed")]
pub(crate) struct Arguments {
    /// `standard` (the default), `cforall`, `machina`, `klang`, `ek9` or a TOML file
    #[arg(value_name = "NAME|FILE")]
    name: Option<String>,
}

pub(super) fn run(arguments: Arguments, session: &Session) -> Result {
    let named = match arguments.name {
        Some(_) if session.flags.policy.is_some() => {
            return Err(Error::Usage("name the policy once, with or without `--policy`".to_owned()));
        }
        Some(name) => session.named_policy(&name)?,
        None => Policy::default(),
    };
    output::print(session.policy(named)?.to_toml())
}
