//! Turns flags into the narrowest unsigned integer that has a bit for each option.
//!
//! ```text
//! Access.Write    =>    2u8
//! bits(access)    =>    access as u64
//! ```

use derivant_ir::tree::{Expr, ExprKind, Prim, Program, TypeBody, Types};
use derivant_ir::{Form, IntTy, Ty};

use crate::support::lower_types;
use crate::{Context, Pass};

pub const PASS: Pass = Pass::tree("flags", "Turn flags into unsigned integers.", run)
    .needs_gone(&[Form::Request, Form::Plan, Form::Operator, Form::Trait, Form::EnumHelper])
    .lowers(&[Form::Flags]);

fn run(program: &mut Program, _: &mut Context) {
    program.rewrite(|build, expr| {
        let ExprKind::Prim(prim, operands) = &mut expr.kind else { return None };
        let value = match *prim {
            Prim::Flag(option) => build.int(integer(build.types, expr.ty)?, 1u64 << option),
            Prim::FromBits => {
                let integer = integer(build.types, expr.ty)?;
                build.cast(operands[0].take(), integer)
            }
            Prim::Bits => {
                let integer = integer(build.types, operands[0].ty)?;
                build.cast(Expr { ty: integer, ..operands[0].take() }, expr.ty)
            }
            _ => return None,
        };
        // The expression around this one still needs to see that it is flags.
        Some(Expr { ty: expr.ty, ..value })
    });
    lower_types(program, |types, ty, _| integer(types, ty));
    program.types.retain(|_, decl| !matches!(decl.body, TypeBody::Flags(_)));
}

fn integer(types: &Types, flags: Ty) -> Option<Ty> {
    let TypeBody::Flags(options) = types.body(flags)? else { return None };
    Some(unsigned(options.len() as u32))
}

/// The narrowest unsigned type with at least this many bits.
pub(super) fn unsigned(bits: u32) -> Ty {
    Ty::int([IntTy::U8, IntTy::U16, IntTy::U32].into_iter().find(|int| int.bits() >= bits).unwrap_or(IntTy::U64))
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use super::PASS;
    use crate::testing::check;

    #[test]
    fn options_are_bits() {
        let before = "
            flags Access { Read, Write }
            fn add_write(access: Access) -> Access { from_bits<Access>(bits(access) | bits(Access.Write)) }
        ";
        check(
            &PASS,
            before,
            expect![[r#"
                fn add_write(access: u8) -> u8 { ((access as u64) | (2u8 as u64)) as u8 }
            "#]],
        );
    }
}
