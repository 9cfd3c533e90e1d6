//! Drops the functions that `main` cannot reach, such as laws and operators that were requested but never used.
//!
//! ```text
//! fn main() { greet(); }          fn main() { greet(); }
//! fn greet() { … }          =>    fn greet() { … }
//! law commutes(…) { … }
//! ```

use derivant_ir::tree::{Callee, ExprKind, Origin, Program};
use derivant_ir::{Form, Set};

use crate::{Context, Pass};

pub const PASS: Pass = Pass::tree("unused-functions", "Drop laws, and whatever else `main` cannot reach.", run)
    .needs_gone(&[Form::Request, Form::Plan, Form::Trait, Form::Operator])
    .removes(&[Form::Law]);

fn run(program: &mut Program, _: &mut Context) {
    let mut reached = Set::from_iter([Program::main()]);
    let mut visited = 0;
    while let Some(&name) = reached.get_index(visited) {
        visited += 1;
        let function = &mut program.functions[&name];
        // The verifier's native harness calls laws as it would any function.
        if matches!(function.origin, Origin::Law | Origin::Invariant) {
            function.origin = Origin::Written;
        }
        function.body.walk(&mut |expr| {
            if let ExprKind::Function(callee, _) | ExprKind::Call(Callee::Function(callee, _), _) = expr.kind {
                reached.insert(callee);
            }
        });
    }
    program.functions.retain(|name, _| reached.contains(name));
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use super::PASS;
    use crate::testing::check;

    #[test]
    fn what_main_reaches_stays() {
        let before = r#"
            fn main() { let greeter = greet; }
            fn greet() { print("hello"); }
            fn unused() { greet(); }
            law positive(n: i64) -> bool { n > 0 }
        "#;
        check(
            &PASS,
            before,
            expect![[r#"
            fn main() { let greeter = greet; }

            fn greet() { print("hello"); }
        "#]],
        );
    }
}
