//! What a program can be seen to do, and when two such sights contradict each other.

use std::io::{self, Write};

use derivant_ir::host::Host;
use derivant_ir::run::{Environment, Halt};

/// What one run printed, and how it ended.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Behaviour {
    /// What it printed.
    pub output: Vec<u8>,
    /// Why it stopped before the end of `main`, if it did.
    pub halt: Option<Halt>,
}

impl Behaviour {
    /// Watches `engine` run a program with these arguments, this input and this host.
    pub fn observe(
        args: &[String],
        mut input: &[u8],
        host: Option<&dyn Host>,
        engine: impl FnOnce(&mut Environment) -> Option<Halt>,
    ) -> Behaviour {
        let mut output = Capture(Vec::new());
        let mut environment = Environment::new(&mut input, &mut output);
        (environment.args, environment.host) = (args, host);
        let halt = engine(&mut environment);
        Behaviour { output: output.0, halt }
    }

    /// Whether the run ran out of fuel, stack, memory or room for its output. Engines may differ on where that happens.
    pub fn is_cut_short(&self) -> bool {
        match &self.halt {
            Some(Halt::Trap(trap, _)) => trap.is_exhaustion(),
            halt => matches!(halt, Some(Halt::OutOfFuel | Halt::Output(_))),
        }
    }

    /// Whether the two cannot be runs of one program. A run that was cut short need only be a beginning of the other.
    pub fn conflicts_with(&self, other: &Behaviour) -> bool {
        self.output_conflicts_with(other) || !(self.is_cut_short() || other.is_cut_short() || self.ends_like(other))
    }

    pub(super) fn output_conflicts_with(&self, other: &Behaviour) -> bool {
        let begins = |a: &Behaviour, b: &Behaviour| a.is_cut_short() && b.output.starts_with(&a.output);
        self.output != other.output && !begins(self, other) && !begins(other, self)
    }

    fn ends_like(&self, other: &Behaviour) -> bool {
        match (&self.halt, &other.halt) {
            // A trap names where its expression starts, and not how long that is.
            (Some(Halt::Trap(a, here)), Some(Halt::Trap(b, there))) => {
                (a, here.line, here.column) == (b, there.line, there.column)
            }
            (a, b) => a == b,
        }
    }

    /// How the run ended, in words.
    pub fn ending(&self) -> String {
        self.halt.as_ref().map_or("the end of `main`".to_owned(), Halt::to_string)
    }

    /// Says where `self` first departs from `expected`.
    pub fn contrast(&self, expected: &Behaviour) -> String {
        let (wanted, found) = (String::from_utf8_lossy(&expected.output), String::from_utf8_lossy(&self.output));
        let shared = wanted.lines().zip(found.lines()).take_while(|(a, b)| a == b).count();
        let event = |run: &Behaviour, output: &str| match output.lines().nth(shared) {
            Some(line) => format!("{:?}", line.chars().take(200).collect::<String>()),
            None => run.ending(),
        };
        format!(
            "at line {} of the output, expected {} but got {}",
            shared + 1,
            event(expected, &wanted),
            event(self, &found)
        )
    }
}

/// Keeps output, up to a limit that stops a program which prints for ever.
struct Capture(Vec<u8>);

impl Write for Capture {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        const MOST_BYTES: usize = 256 << 20;
        if self.0.len() > MOST_BYTES {
            return Err(io::ErrorKind::StorageFull.into());
        }
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use derivant_ir::Span;
    use derivant_ir::run::Trap;

    use super::*;

    fn run(output: &str, trap: Option<Trap>) -> Behaviour {
        Behaviour { output: output.into(), halt: trap.map(|trap| Halt::Trap(trap, Span::NONE)) }
    }

    #[test]
    fn a_run_that_was_cut_short_must_still_be_a_beginning() {
        let whole = run("a\nb\n", None);
        let overflow = |output| run(output, Some(Trap::StackOverflow));
        assert!(!overflow("a\n").conflicts_with(&whole) && !whole.conflicts_with(&overflow("a\n")));
        assert!(overflow("c\n").conflicts_with(&whole));
        assert!(overflow("a\nb\nc\n").conflicts_with(&whole));
    }

    #[test]
    fn any_other_trap_is_part_of_the_behaviour() {
        let (whole, trapped) = (run("a\n", None), run("a\n", Some(Trap::MissingKey)));
        assert!(trapped.conflicts_with(&whole));
        assert_eq!(
            whole.contrast(&trapped),
            "at line 2 of the output, expected trap: missing key at 0:0 but got the end of `main`"
        );
    }
}
