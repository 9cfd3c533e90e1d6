//! Removes the bounds checks that a loop's own test, or a remainder, has already made.
//!
//! ```text
//! head(i: i64):                          head(i: i64):
//!     more = slt i, length                   more = slt i, length
//!     branch more, body, done      =>        branch more, body, done
//! body:                                  body:
//!     inside = ult i, length                 …
//!     check inside, "index out of bounds"
//! ```

use derivant_ir::Set;
use derivant_ir::ssa::{Compare, Function, Opcode};

use super::analysis::{Definition, Definitions, Ranges};
use super::edit::each_function;
use crate::Pass;

pub(crate) const PASS: Pass =
    super::optimisation("remove-checks", "Remove bounds checks that cannot fail.", |module, _| {
        each_function(module, remove)
    });

fn remove(function: &mut Function) {
    if !function.instructions().any(|instruction| matches!(instruction.opcode, Opcode::Check(_))) {
        return;
    }
    let definitions = Definitions::new(function);
    let ranges = Ranges::new(function, &definitions);
    let mut certain = Set::default();
    for (id, block) in &function.blocks {
        for check in block.instructions.iter().filter(|instruction| matches!(instruction.opcode, Opcode::Check(_))) {
            if let Definition::Compare(Compare::ULt, index, length) = definitions.of(check.args[0])
                && ranges.is_below(index, length, id)
            {
                certain.insert((id, check.args[0]));
            }
        }
    }
    for (id, block) in function.blocks.iter_mut() {
        block.instructions.retain(|it| !(matches!(it.opcode, Opcode::Check(_)) && certain.contains(&(id, it.args[0]))));
    }
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use crate::Options;
    use crate::optimise::testing::{check, run};

    #[test]
    fn a_neighbour_is_in_bounds_only_if_the_loop_leaves_room_for_it() {
        for (start, margin, step) in (0..27).map(|case| (case % 3, case / 3 % 3, case / 9 - 1)) {
            let code = format!(
                "fn f(length: i64) {{
                    start: i64 = const {start}
                    margin: i64 = const {margin}
                    step: i64 = const {step}
                    one: i64 = const 1
                    end = sub length, margin
                    jump head(start)
                head(i: i64):
                    more = slt i, end
                    branch more, body, done
                body:
                    index = add i, step
                    inside = ult index, length
                    check inside, \"index out of bounds\"
                    next = add i, one
                    jump head(next)
                done:
                    return
                }}"
            );
            let is_removed = !run(&[super::PASS], &code, &Options::default()).contains("check");
            assert_eq!(is_removed, start + step >= 0 && step <= margin, "{code}");
        }
    }

    #[test]
    fn only_a_counter_that_cannot_be_negative_is_in_bounds() {
        let code = "fn f(length: i64, start: i64) {
            zero: i64 = const 0
            one: i64 = const 1
            jump head(zero, start, zero)
        head(i: i64, from_anywhere: i64, leaping: i64):
            a = slt i, length
            branch a, second, done
        second:
            b = slt from_anywhere, length
            branch b, third, done
        third:
            c = slt leaping, length
            branch c, body, done
        body:
            x = ult i, length
            check x, \"index out of bounds\"
            y = ult from_anywhere, length
            check y, \"index out of bounds\"
            z = ult leaping, length
            check z, \"index out of bounds\"
            next = add i, one
            step = add from_anywhere, one
            leap = add leaping, length
            jump head(next, step, leap)
        done:
            return
        }";
        check(
            &[super::PASS],
            code,
            expect![[r#"
            fn f(v0: i64, v1: i64) {
                v2: i64 = const 0
                v3: i64 = const 1
                jump b1(v2, v1, v2)
            b1(v4: i64, v5: i64, v6: i64):
                v7 = slt v4, v0
                branch v7, b2, b5
            b2:
                v8 = slt v5, v0
                branch v8, b3, b5
            b3:
                v9 = slt v6, v0
                branch v9, b4, b5
            b4:
                v10 = ult v4, v0
                v11 = ult v5, v0
                check v11, "index out of bounds"
                v12 = ult v6, v0
                check v12, "index out of bounds"
                v13 = add v4, v3
                v14 = add v5, v3
                v15 = add v6, v0
                jump b1(v13, v14, v15)
            b5:
                return
            }
        "#]],
        );
    }
}
