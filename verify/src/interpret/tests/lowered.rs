//! The forms of the tree IR that only passes make.

use expect_test::expect;

use super::run_ir;

#[test]
fn become_takes_no_stack() {
    let code = r#"
        fn even(n: i64) -> bool { if n == 0 { true } else { become odd(n - 1) } }
        fn odd(n: i64) -> bool { if n == 0 { false } else { become even(n - 1) } }
        fn main() { print(str(even(300001))); }"#;
    assert_eq!(run_ir(code), "false\n");
}

#[test]
fn a_resized_buffer_keeps_its_elements_and_zeroes_the_rest() {
    let code = r#"
        fn main() {
            let old = new_buffer<buffer<(u8, string)>>(1);
            old[0] = (7u8, "x");
            let new = resize(old, 2);
            print("${str(new[0].0)} ${new[0].1} ${str(new[1].0)} ${str(is_null(new[1].1))}");
        }"#;
    assert_eq!(run_ir(code), "7 x 0 true\n");
}

#[test]
fn words_are_packed_first_operand_highest() {
    let code = r#"fn main() {
        print(str(pack(true, -1i16, 2u8)));
        print(str(word_at("abcdefghi", 8)));
        print(str(mul_high(rotate_left(1u64, 127u64), 6u64)));
    }"#;
    assert_eq!(run_ir(code), format!("{}\n105\n3\n", 0x01ff_ff02));
}

#[test]
fn a_broken_promise_of_a_pass_is_a_fault() {
    let faults = [
        "let a = [1, 2]; print(str(element(a, 2)));",
        "print(str(held(typed<i64?>(unset))));",
        "print(zeroed<string>());",
        "print(str(E.A.B.0));",
        "print(str(downcast<D>(upcast<object>(C { x: 1 })).x));",
        "print(str(char_at(\"é\", 1)));",
    ];
    let types = "enum E { A, B(i64) } class C { x: i64 } class D extends C {}";
    let said = faults.map(|body| run_ir(&format!("{types}\nfn main() @1:1 {{ {body} }}")) + "\n");
    expect![[r#"
        fault: the unchecked index 2 at 1:1 is outside 0..2
        fault: an unset value was taken to be set at 1:1
        fault: a null reference was used as a string
        fault: variant 0 was taken for variant 1 at 1:1
        fault: a `C` was taken for a `D` at 1:1
        fault: no character starts at byte 1 of a string
    "#]]
    .assert_eq(&said.concat());
}
