//! Builds and starts an application's components with plain statements, and stops them as `using` drops a value.
//!
//! ```text
//! with {                                     let clock = Clock { now: 5 };
//!     let clock = Clock { now: 5 }     =>    Clock.start(clock);
//!     start { Clock.start(clock); }          using running = clock { body }
//!     stop { Clock.stop(clock); }            finally { Clock.stop(clock); }
//! } { body }
//! ```

use derivant_ir::Form;
use derivant_ir::tree::{ExprKind, Program};

use crate::{Context, Pass};

pub const PASS: Pass = Pass::tree("components", "Build, start and stop an application's components in order.", run)
    .needs_gone(&[Form::Request])
    .lowers(&[Form::Component])
    .adds(&[Form::Using]);

fn run(program: &mut Program, _: &mut Context) {
    program.rewrite(|build, expr| {
        let ExprKind::With(components, body) = &mut expr.kind else { return None };
        let mut statements: Vec<_> = components.iter_mut().map(|it| build.let_(it.local, it.value.take())).collect();
        statements.extend(components.iter_mut().map(|it| it.start.take()).filter(|start| !start.is_empty_block()));
        let mut body = body.take();
        for component in components.iter_mut().rev().filter(|it| !it.stop.is_empty_block()) {
            let value = build.local(component.local);
            let running = build.temporary("running", value.ty);
            let using = ExprKind::Using(running, value.into(), body.into(), component.stop.take().into());
            body = build.expr(using, expr.ty);
        }
        Some(build.then(statements, body))
    });
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use super::PASS;
    use crate::testing::check;

    #[test]
    fn components_start_in_order_and_stop_in_reverse() {
        let before = r#"
            class Clock { now: i64 }
            class Service { clock: Clock }
            fn main() {
                with {
                    let clock = Clock { now: 5 } start { print("clock up"); } stop { print("clock down"); },
                    let service = Service { clock: clock } start { print("service up"); } stop { print("service down"); }
                } { print(str(service.clock.now)); }
            }
        "#;
        check(
            &PASS,
            before,
            expect![[r#"
            class Clock { now: i64 }
            class Service { clock: Clock }

            fn main() {
                let clock = Clock { now: 5 };
                let service = Service { clock: clock };
                print("clock up");
                print("service up");
                using running = clock {
                    using running_2 = service { print(str(service.clock.now)); } finally {
                        print("service down");
                    }
                } finally { print("clock down"); }
            }
        "#]],
        );
    }
}
