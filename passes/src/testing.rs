//! IR in, IR out. `UPDATE_EXPECT=1 cargo test` refreshes every expectation.

use std::fmt::Write;

use derivant_ir::policy::Policy;
use derivant_ir::{Code, check, text};
use expect_test::Expect;

use crate::{Context, Options, Pass};

/// Runs `pass` on `before` and compares its diagnostics and output with `after`.
pub(crate) fn check(pass: &Pass, before: &str, after: Expect) {
    check_with("", pass, before, after);
}

/// As [`check`], under the standard policy changed by `settings`, such as `"hash=poly31 lowering=fields"`.
pub(crate) fn check_with(settings: &str, pass: &Pass, before: &str, after: Expect) {
    after.assert_eq(&run(settings, &[*pass], before));
}

/// The diagnostics of `passes` on `before` and, unless one is an error, their checked output.
pub(crate) fn run(settings: &str, passes: &[Pass], before: &str) -> String {
    let mut policy = Policy::default();
    settings.split_whitespace().for_each(|setting| policy.set(setting).unwrap());
    let mut unit = text::read_code(before, policy).unwrap_or_else(|error| panic!("the input does not read: {error}"));
    let (options, mut report) = (Options::default(), String::new());
    let print = |code: &Code| {
        let mut options = text::Options::default();
        options.library = false;
        text::print_code(code, &options)
    };
    for pass in passes {
        let mut context = Context::new(&unit.policy, &options);
        pass.apply(&mut unit.code, &mut context);
        context.diagnostics.iter().for_each(|diagnostic| writeln!(report, "{diagnostic}").unwrap());
        if context.diagnostics.iter().any(|diagnostic| diagnostic.is_error()) {
            return report;
        }
        let left = check::forms(&unit).forms().find(|&form| pass.removes.contains(form));
        assert_eq!(left, None, "`{}` left a form behind:\n{}", pass.name, print(&unit.code));
        if let Err(violation) = check::types(&unit) {
            panic!("`{}` broke the types: {violation}\n{}", pass.name, print(&unit.code));
        }
    }
    report + &print(&unit.code)
}
