use derivant_ir::limits::with_deep_stack;
use derivant_ir::operators::Op;
use derivant_ir::ssa::{Binary, Opcode};
use derivant_ir::tree::{ExprKind, Prim};
use derivant_ir::{Name, Ty};
use derivant_passes::{Level, Pass, Pipeline};
use expect_test::{Expect, expect};

use super::{Check, Report, Verdict};

const PROGRAM: &str = "fn main() { let n = args().len(); print(n + 7); print(n - 2); assert(n > 0); }";

/// Checks `source` at -O0, with `extra` after the pass named `earlier`.
fn report(source: &str, earlier: &str, extra: Pass) -> Report {
    let mut pipeline = Pipeline::standard(Level::O0);
    pipeline.passes.insert(pipeline.position(earlier).unwrap() + 1, extra);
    with_deep_stack(|| {
        let mut check = Check::new(&pipeline);
        check.limits.fuel = Some(1_000);
        check.run(&derivant_syntax::compile("test.dv", source, None).unwrap()).unwrap()
    })
}

fn check(earlier: &str, extra: Pass, expected: Expect) {
    expected.assert_eq(&report(PROGRAM, earlier, extra).finding.unwrap().to_string());
}

const NOTHING: Pass = Pass::tree("nothing", "", |_, _| {});

#[test]
fn the_standard_passes_agree_down_to_native_code() {
    let report = report(PROGRAM, "synth", NOTHING);
    assert_eq!((&report.finding, &report.reference.output[..]), (&None, &b"7\n-2\n"[..]));
    let last = report.stages.last().unwrap();
    assert_eq!((last.label.as_str(), &last.verdict), ("native", &Verdict::Same));
}

#[test]
fn an_endless_program_is_inconclusive() {
    let report = report("fn main() { while true { print(1); } }", "synth", NOTHING);
    assert_eq!(report.finding, None);
    assert!(matches!(report.stages.last().unwrap().verdict, Verdict::Inconclusive(_)));
}

#[test]
fn a_changed_result_is_blamed() {
    let swap = Pass::tree("swap", "", |program, _| {
        program.rewrite(|_, expr| {
            if let ExprKind::Op(Op::Sub, operands) = &mut expr.kind {
                operands.reverse();
            }
            None
        })
    });
    check(
        "synth",
        swap,
        expect![[r#"the pass `swap` changes the output: at line 2 of the output, expected "-2" but got "2""#]],
    );
}

#[test]
fn a_dropped_trap_is_blamed() {
    let trusting = Pass::tree("trusting", "", |program, _| {
        program.rewrite(|build, expr| expr.is_prim(Prim::Assert).then(|| build.unit()))
    });
    check(
        "synth",
        trusting,
        expect![
            "the pass `trusting` changes how the program ends: at line 3 of the output, expected trap: assertion failed at 1:63 but got the end of `main`"
        ],
    );
}

#[test]
fn a_panic_and_a_broken_type_are_blamed() {
    check(
        "synth",
        Pass::tree("brittle", "", |_, _| panic!("no such case")),
        expect!["the pass `brittle` fails: it panicked: no such case"],
    );
    let careless = Pass::tree("careless", "", |program, _| program.functions[0].result = Ty::bool());
    check(
        "synth",
        careless,
        expect!["the pass `careless` leaves ill-formed code: `main` must take nothing and give `()`, in `main` at 1:4"],
    );
}

#[test]
fn the_wrong_rule_is_blamed() {
    let rewrite = Pass::ssa("rewrite", "", |module, context| {
        let instructions =
            module.functions.values_mut().flat_map(|it| it.blocks.values_mut()).flat_map(|it| &mut it.instructions);
        for instruction in instructions {
            let rule = Name::new(match instruction.opcode {
                Opcode::Binary(Binary::Add) => "commute-add",
                Opcode::Binary(Binary::Sub) => "commute-sub",
                _ => continue,
            });
            if !context.options.disabled_rules.contains(&rule) {
                *context.counts.entry(rule).or_default() += 1;
                instruction.args.reverse();
            }
        }
    });
    check(
        "to-ssa",
        rewrite,
        expect![[
            r#"the rule `commute-sub` of the pass `rewrite` changes the output: at line 2 of the output, expected "-2" but got "2""#
        ]],
    );
}
