//! Our derived comparisons against those of a compiler that we did not write.

use std::fmt::Write;

use crate::random_types::RandomTypes;
use crate::support::{ENGINES, Folder, run};

const TYPES: usize = 40;
const VALUES: usize = 6;

#[test]
fn random_types_compare_as_under_rustc() {
    let mut types = RandomTypes::new(1, TYPES, &[]);
    let (mut ours, mut rust, mut calls) = (String::new(), String::new(), String::new());
    for index in 0..TYPES {
        let declaration = types.declaration_text(index);
        let (our_values, rust_values): (Vec<_>, Vec<_>) =
            types.values(index, VALUES).into_iter().map(|it| (it.ours, it.rust)).unzip();
        writeln!(
            ours,
            "{} default T{index}(==, !=, <=>, <, >=);
             fn show{index}() {{
                 let all: list<T{index}> = list[{}];
                 for a in all {{ for b in all {{ print(({index}, a == b, a != b, a <=> b, a < b, a >= b)); }} }}
             }}",
            declaration.ours,
            our_values.join(", ")
        )
        .unwrap();
        writeln!(
            rust,
            "#[derive(PartialEq, Eq, PartialOrd, Ord)] {}
             fn show{index}() {{
                 let all = [{}];
                 for a in &all {{ for b in &all {{ show(({index}, a == b, a != b, a.cmp(b) as i8, a < b, a >= b)); }} }}
             }}",
            declaration.rust,
            rust_values.join(", ")
        )
        .unwrap();
        write!(calls, "show{index}(); ").unwrap();
    }
    let folder = Folder::with(&format!("{ours} fn main() {{ {calls} }}"));
    let show = r#"fn show(row: impl std::fmt::Debug) { println!("{row:?}"); }"#;
    folder.write("twin.rs", format!("{rust} {show} fn main() {{ {calls} }}"));
    run(folder.command("rustc").args(["--edition=2021", "-Awarnings", "twin.rs"]), "").output();
    let expected = run(&mut folder.command(folder.path("twin")), "").output();

    for order in [" -1,", " 0,", " 1,"] {
        assert!(expected.matches(order).count() > TYPES * VALUES, "too few pairs give{order} to judge by");
    }
    let by_shape: [&[&str]; 2] = [&["--set", "cycles=simple", "-O0"], &["--set", "lowering=fields", "-O0"]];
    for flags in ENGINES.into_iter().chain(by_shape) {
        let printed = folder.passes(&[&["main.dv"], flags].concat()).output();
        let difference = printed.lines().zip(expected.lines()).find(|(ours, theirs)| ours != theirs);
        assert_eq!((difference, printed.len()), (None, expected.len()), "with {flags:?}");
    }
}
