//! Strings, and reading input.

use std::fmt::Write;

use derivant_backend::Options;
use expect_test::expect;

use crate::{run, run_with};

#[test]
fn numbers_are_written_as_rust_writes_them() {
    let (mut main, mut expected) = (String::from("empty = string \"\"\n"), String::new());
    let near_powers = (0..19).flat_map(|power| [10i64.pow(power) - 1, 10i64.pow(power), -(10i64.pow(power))]);
    for (index, number) in near_powers.chain([i64::MIN, i64::MAX]).enumerate() {
        writeln!(main, "n{index}: i64 = const {number}\ns{index} = runtime append_signed(empty, n{index})").unwrap();
        writeln!(main, "u{index} = runtime append_unsigned(s{index}, n{index})\ncall say(u{index})").unwrap();
        writeln!(expected, "{number}{}", number as u64).unwrap();
    }
    for (index, number) in [-0.0, 0.1, 1e16, 1e-5, f64::MIN, -f64::MIN_POSITIVE, f64::NAN].into_iter().enumerate() {
        writeln!(main, "x{index}: f64 = const {number:?}\nf{index} = runtime append_float(empty, x{index})").unwrap();
        writeln!(main, "call say(f{index})").unwrap();
        writeln!(expected, "{number:?}").unwrap();
    }
    assert_eq!(run(&format!("fn main() {{\n{main}return\n}}")), expected);
}

#[test]
fn appending_leaves_a_shared_string_alone() {
    let code = r#"
        fn main() {
            room: i64 = const 100
            letter: i32 = const 0x1f600
            word = string "Ab\"\n\u{1}"
            empty = runtime reserve(room)
            first = runtime append(empty, word)
            retain first
            doubled = runtime append(first, first)
            longer = runtime append_char(doubled, letter)
            lowered = runtime lower(longer)
            quoted = runtime quote(lowered)
            original = runtime quote(first)
            call say(quoted)
            call say(original)
            release first
            release longer
            release lowered
            return
        }"#;
    expect![[r#"
        "ab\"\n\u0001ab\"\n\u0001😀"
        "Ab\"\n\u0001"
    "#]]
    .assert_eq(&run(code));
}

#[test]
fn words_and_characters_are_read_at_every_index() {
    let text = "aé€😀 and more";
    let (mut main, mut expected) = (format!("text = string {text:?}\n"), String::new());
    for index in 0..=text.len() {
        writeln!(main, "i{index}: i64 = const {index}\nw{index} = runtime word_at(text, i{index})").unwrap();
        writeln!(main, "call show(w{index})").unwrap();
        let bytes = std::array::from_fn(|at| text.as_bytes().get(index + at).copied().unwrap_or(0));
        writeln!(expected, "{}", i64::from_le_bytes(bytes)).unwrap();
    }
    for (index, character) in text.char_indices() {
        writeln!(main, "c{index} = runtime char_at(text, i{index})\nx{index}: i64 = zext c{index}").unwrap();
        writeln!(main, "call show(x{index})").unwrap();
        writeln!(expected, "{}", u32::from(character)).unwrap();
    }
    assert_eq!(run(&format!("fn main() {{\n{main}return\n}}")), expected);
}

#[test]
fn strings_compare_by_their_bytes_alone() {
    let long = "sixteen bytes...";
    let texts =
        ["", "\0", "a", "a\0", "ab", "é", "eight by", "eight byte", long, &format!("{long}a"), &format!("{long}b")];
    let (mut main, mut expected) = (String::new(), String::new());
    for (i, a) in texts.iter().enumerate() {
        writeln!(main, "t{i} = string \"{}\"", a.replace('\0', "\\u{0}")).unwrap();
        for (j, b) in texts[..=i].iter().enumerate() {
            writeln!(main, "call compare(t{i}, t{j})").unwrap();
            writeln!(expected, "{}\n{}", a.cmp(b) as i8, u8::from(a == b)).unwrap();
        }
    }
    assert_eq!(run(&format!("{COMPARE}\nfn main() {{\n{main}return\n}}")), expected);
}

/// Compares a copy of one string, whose spare bytes hold anything, with another.
pub(crate) const COMPARE: &str = "
    fn compare(a: ref, b: ref) {
        copy = runtime lower(a)
        sign = runtime order(copy, b)
        call show(sign)
        same = runtime equal(b, copy)
        wide: i64 = zext same
        call show(wide)
        release copy
        return
    }";

/// Prints each line of its input, quoted.
pub(crate) const ECHO: &str = "
    fn main() {
        jump test
    test:
        more = runtime has_line()
        branch more, line, done
    line:
        text = runtime next_line()
        quoted = runtime quote(text)
        release text
        call say(quoted)
        jump test
    done:
        return
    }";

#[test]
fn lines_lose_their_endings_and_their_bad_bytes() {
    expect![[r#"
        "one"
        ""
        "t�o\rx"
        "last\r"
    "#]]
    .assert_eq(&run_with(ECHO, &Options::default(), b"one\r\n\nt\xffo\rx\nlast\r"));
}
