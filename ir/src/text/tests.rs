use super::*;

/// The examples in the reference, which between them use every form.
fn documented() -> impl Iterator<Item = String> {
    let page = std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/ir.md")).unwrap();
    let examples = page.split("```dvir\n").skip(1).map(|rest| rest.split("```").next().unwrap().to_string());
    examples.collect::<Vec<_>>().into_iter()
}

fn reprint_with(text: &str, options: &Options) -> String {
    let once = |text: &str| match read_code(text, Policy::default()) {
        Ok(unit) => print_code(&unit.code, options),
        Err(error) => panic!("{error}\n{text}"),
    };
    let printed = once(text);
    assert_eq!(once(&printed), printed);
    printed
}

#[test]
fn the_reference_reads_back() {
    let all_spans = Options { all_spans: true, ..Options::default() };
    let printed: Vec<String> = documented().map(|example| reprint_with(&example, &all_spans)).collect();
    expect_test::expect_file!["reference.expected"].assert_eq(&printed.join("\n// ----\n\n"));
}
