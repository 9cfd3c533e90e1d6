//! Removes the functions that `main` cannot reach.
//!
//! ```text
//! fn main() { call used() }           fn main() { call used() }
//! fn used() { … }               =>    fn used() { … }
//! fn unused() { … }
//! ```

use derivant_ir::ssa::Module;
use derivant_ir::{Name, Set};

use super::analysis::callees;
use crate::{Context, Pass};

pub(crate) const PASS: Pass = super::optimisation("dead-functions", "Remove functions that are never called.", run);

fn run(module: &mut Module, _: &mut Context) {
    let main = Name::new("main");
    if !module.functions.contains_key(&main) {
        return;
    }
    let (mut reached, mut next) = (Set::from_iter([main]), 0);
    while let Some(name) = reached.get_index(next) {
        reached.extend(callees(&module.functions[name]));
        next += 1;
    }
    module.functions.retain(|name, _| reached.contains(name));
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use crate::optimise::testing::check;

    #[test]
    fn a_function_that_only_calls_itself_goes() {
        let code = "fn main() {\ncall used()\nreturn\n}\nfn used() {\nreturn\n}\nfn lone() {\ncall lone()\nreturn\n}";
        check(
            &[super::PASS],
            code,
            expect![[r#"
            fn main() {
                call used()
                return
            }

            fn used() {
                return
            }
        "#]],
        );
    }
}
