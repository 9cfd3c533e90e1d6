//! `passes reduce`: shrinks a program and its list of passes while a failure stays.

mod judge;

use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::Args;
use derivant_fuzz::reduce;
use derivant_ir::{Language, text};
use derivant_passes::Pipeline;

use self::judge::Judge;
use crate::arguments::ProgramFile;
use crate::error::{Error, Result};
use crate::output;
use crate::session::{Session, read_text};

const EXAMPLES: &str = "\
Examples:
  passes reduce big.dv -o small.dv          keep what `passes diff` finds, or a crash or hang of the compiler
  passes reduce big.dv --test ./check.sh    keep whatever makes `./check.sh FILE` succeed
  passes reduce big.dv --test 'passes \"$1\" 2>&1 | grep -q \"missing key\"'";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Arguments {
    #[command(flatten)]
    program: ProgramFile,
    /// Write the result here, and keep it up to date on the way [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// A shell command that succeeds while the failure is there. `$1` is the program and `$2` the list of passes
    #[arg(long, value_name = "COMMAND")]
    test: Option<String>,
    /// How long one test may take. A compiler that takes longer has hung
    #[arg(long, value_name = "SECONDS", default_value_t = 60, value_parser = clap::value_parser!(u32).range(1..))]
    timeout: u32,
    /// The program's own arguments
    #[arg(last = true)]
    args: Vec<String>,
}

pub(super) fn run(arguments: Arguments, session: &Session) -> Result {
    let mut pipeline = session.pipeline()?;
    let (name, original) = read_text(arguments.program.path()?)?;
    let timeout = Duration::from_secs(arguments.timeout.into());
    let mut judge = Judge::new(session, &name, &original, arguments.test, arguments.args, timeout)?;
    if let Some(last) = judge.learn(&original, &pipeline)? {
        pipeline = pipeline.through(&last).unwrap_or(pipeline);
    }
    // A device, a pipe or a link is written through once, at the end. Anything else is replaced at each success.
    let is_replaceable = |path: &&Path| path.symlink_metadata().ok().is_none_or(|found| found.is_file());
    let progress = arguments.output.as_deref().filter(is_replaceable);
    let save = |text: &str| progress.map_or(Ok(()), |path| output::write_file(path, text));
    // A place that cannot be written should not come to light only at the end.
    save(&original)?;

    let is_overridden = session.flags.policy.is_some() || !session.flags.settings.is_empty();
    let policy = is_overridden.then(|| session.policy(Default::default())).transpose()?;
    let shrink = |text: &str, pipeline: &Pipeline, judge: &mut Judge| {
        reduce::source_under(text, policy.as_ref(), &mut |text| judge.still_fails(text, pipeline) && save(text).is_ok())
    };
    let mut reduced = shrink(&original, &pipeline, &mut judge);
    // A dump says which passes it has had, by their places in the list.
    let shrinks_passes = judge.heeds_passes() && !text::is_ir(&original);
    if shrinks_passes {
        pipeline = reduce::passes(&pipeline, Language::source(), &mut |fewer| judge.still_fails(&reduced, fewer));
        reduced = shrink(&reduced, &pipeline, &mut judge);
    }

    match &arguments.output {
        None => output::print(&reduced)?,
        Some(_) if progress.is_some() => save(&reduced)?,
        Some(path) => std::fs::write(path, &reduced).map_err(|error| Error::file("write", path, error))?,
    }
    let [before, after] = [&original, &reduced].map(|text| text.lines().count());
    output::tell(format_args!("reduced {before} lines to {after} in {} tests", judge.tests));
    if shrinks_passes {
        output::tell(format_args!("it still fails with --passes {}", judge::names(&pipeline)));
    }
    Ok(())
}
