//! The front end from the outside: source text in, and the typed tree or the errors out.

mod declarations;
mod habits;
mod inference;
mod limits;
mod operators;
mod patterns;
mod syntax;
mod traits;

use derivant_ir::limits::with_deep_stack;
use derivant_ir::{Language, check, text};
use expect_test::Expect;

/// The functions of the typed tree, which must pass the IR's own checks, or else the errors.
fn outcome(source: &str) -> Result<String, String> {
    let main = if source.contains("fn main") { "" } else { "\nfn main() {}" };
    with_deep_stack(|| {
        let errors = |errors: Vec<_>| errors.iter().map(|error| format!("{error}\n")).collect::<String>();
        let unit = derivant_syntax::compile("test.dv", &format!("{source}{main}"), None).map_err(errors)?;
        check::types(&unit).and(check::language(&unit, Language::source())).expect("the tree is well formed");
        let mut options = text::Options::default();
        options.header = false;
        options.only = unit.tree().unwrap().functions.keys().map(|name| name.to_string()).collect();
        options.only.retain(|name| name.starts_with("shown") || source.contains(" with ") && name == "main");
        Ok(if options.only.is_empty() { "accepted\n".to_owned() } else { text::print(&unit, &options) })
    })
}

/// Compares with the errors, or else with the functions named `shown…` and any `main` that has an application.
fn check(source: &str, expected: Expect) {
    expected.assert_eq(&outcome(source).unwrap_or_else(|errors| errors));
}
