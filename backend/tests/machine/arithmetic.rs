//! Each operation at each width on awkward values, against arithmetic on `i128`.

use std::fmt::Write;

use derivant_ir::IntTy;
use expect_test::expect;

use crate::run;

const WIDTHS: [(IntTy, IntTy); 4] =
    [(IntTy::I8, IntTy::U8), (IntTy::I16, IntTy::U16), (IntTy::I32, IntTy::U32), (IntTy::I64, IntTy::U64)];

/// Statements that print the value `r`, of type `ty`, as a signed number.
fn show(ty: IntTy) -> &'static str {
    if ty.bits() == 64 { "call show(r)\nreturn" } else { "wide: i64 = sext r\ncall show(wide)\nreturn" }
}

fn model(op: &str, (signed, unsigned): (IntTy, IntTy), a: i128, b: i128) -> Option<i128> {
    let (ua, ub, bits) = (unsigned.wrap(a), unsigned.wrap(b), signed.bits());
    let places = (ub % i128::from(bits)) as u32;
    Some(signed.wrap(match op {
        "sdiv" => a.checked_div(b)?,
        "srem" => a.checked_rem(b)?,
        "udiv" => ua.checked_div(ub)?,
        "urem" => ua.checked_rem(ub)?,
        "umulhi" => ((ua as u128 * ub as u128) >> bits) as i128,
        "shl" => a << places,
        "sshr" => a >> places,
        "ushr" => ua >> places,
        _ => ua << places | ua >> (bits - places),
    }))
}

#[test]
fn integer_operations_wrap_whether_or_not_an_operand_is_constant() {
    for width @ (ty, _) in WIDTHS {
        let (name, values) =
            (ty.name(), [ty.min_value(), -7, -2, -1, 0, 1, 3, 4, 7, 10, 15, 65, ty.max_value() - 1, ty.max_value()]);
        let (mut code, mut main, mut expected) = (String::new(), String::new(), String::new());
        for (index, value) in values.iter().enumerate() {
            writeln!(main, "c{index}: {name} = const {value}").unwrap();
        }
        for op in ["sdiv", "srem", "udiv", "urem", "umulhi", "shl", "sshr", "ushr", "rotl"] {
            writeln!(code, "fn any_{op}(a: {name}, b: {name}) {{\nr = {op} a, b\n{}\n}}", show(ty)).unwrap();
            for (j, &b) in values.iter().enumerate() {
                writeln!(code, "fn {op}{j}(a: {name}) {{\nb: {name} = const {b}\nr = {op} a, b\n{}\n}}", show(ty))
                    .unwrap();
                for (i, result) in values.iter().enumerate().filter_map(|(i, &a)| Some((i, model(op, width, a, b)?))) {
                    writeln!(main, "call any_{op}(c{i}, c{j})\ncall {op}{j}(c{i})").unwrap();
                    writeln!(expected, "{result}\n{result}").unwrap();
                }
            }
        }
        assert_eq!(run(&format!("{code}fn main() {{\n{main}return\n}}")), expected, "{name}");
    }
}

#[test]
fn division_by_zero_traps_at_its_place() {
    for (op, ty) in [("sdiv", "i64"), ("srem", "i8"), ("udiv", "i16"), ("urem", "i32")] {
        let code = format!("fn main() {{\nzero: {ty} = const 0\nunused = {op} zero, zero @7:9\nreturn\n}}");
        assert_eq!(run(&code), "trap: division by zero at 7:9\n");
    }
}

#[test]
fn conversions_from_floats_saturate() {
    let floats = [f64::NAN, f64::NEG_INFINITY, -1e19, -129.5, -0.9, 0.9, 200.5, 70000.0, 3e9, 1e19, f64::INFINITY];
    for (signed, unsigned) in WIDTHS {
        for (op, target) in [("ftos", signed), ("ftou", unsigned)] {
            let (mut main, mut expected) = (String::new(), String::new());
            for (index, float) in floats.into_iter().enumerate() {
                writeln!(main, "x{index}: f64 = const {float:?}\ncall convert(x{index})").unwrap();
                writeln!(expected, "{}", signed.wrap((float as i128).clamp(target.min_value(), target.max_value())))
                    .unwrap();
            }
            let convert = format!("fn convert(x: f64) {{\nr: {} = {op} x\n{}\n}}", signed.name(), show(signed));
            assert_eq!(run(&format!("{convert}\nfn main() {{\n{main}return\n}}")), expected, "{}", target.name());
        }
    }
}

#[test]
fn every_nan_has_the_same_bits() {
    let code = "
        fn main() {
            odd: i64 = const -1
            nan: f64 = bitcast odd
            bits: i64 = bitcast nan
            call show(bits)
            return
        }";
    assert_eq!(run(code), format!("{}\n", f64::NAN.to_bits()));
}

#[test]
fn switches_pass_arguments_and_calls_give_many_results() {
    let code = "
        fn many(a: i64) -> i64, i64, i64, i64, i64, i64, i64, i64, i64, i64 {
            b = add a, a
            return a, a, a, a, a, a, a, a, a, b
        }
        fn pick(key: i8) {
            wide: i64 = zext key
            a, b, c, d, e, f, g, h, i, double = call many(wide)
            switch key, 0: other, 1: done(double), 2: other, 3: other, 255: done(double), _: done(i)
        other:
            switch key, 2: done(double), _: stop
        stop:
            trap \"missing key\" @3:4
        done(result: i64):
            call show(result)
            return
        }
        fn main() {
            a: i8 = const 255
            b: i8 = const 9
            c: i8 = const 2
            d: i8 = const 3
            call pick(a)
            call pick(b)
            call pick(c)
            call pick(d)
            return
        }";
    expect![[r#"
        510
        9
        4
        trap: missing key at 3:4
    "#]]
    .assert_eq(&run(code));
}
