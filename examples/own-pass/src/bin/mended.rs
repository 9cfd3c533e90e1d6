//! Turns unsigned division by a power of two into a shift: `n / 8` becomes `n >> 3`.

use derivant::ir::operators::Op;
use derivant::ir::tree::{ExprKind, Program};
use derivant::{Context, Pass, Workbench};

const SHIFTS: Pass = Pass::tree("shifts", "Divide by a power of two with a shift.", run).optimisation();

fn run(program: &mut Program, _: &mut Context) {
    program.rewrite(|build, expr| {
        expr.operator().filter(|operator| operator.is_builtin())?;
        // Division rounds toward zero and a shift rounds down, so they differ on negative numbers.
        expr.ty.as_int().filter(|int| !int.is_signed())?;
        let ExprKind::Op(Op::Div, operands) = &mut expr.kind else { return None };
        let divisor = operands[1].as_int().filter(|&n| n > 0 && n.count_ones() == 1)?;
        Some(build.binary(operands[0].take(), Op::Shr, build.int(expr.ty, divisor.ilog2())))
    });
}

fn main() -> std::process::ExitCode {
    Workbench::new().pass_after("synth", SHIFTS).main()
}
