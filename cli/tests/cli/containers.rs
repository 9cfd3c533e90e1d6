//! Sets and maps against a model, under collisions, churn and growth.

use std::fmt::Write;

use crate::support::{ENGINES, Folder};

/// Obeys one command a line. Its `==` prints, so that the order of comparisons is checked too.
const PROGRAM: &str = r#"
struct Key { n: i64, classes: i64 }
op hash(key: Key) -> u64 { (key.n % key.classes) as u64 }
op ==(a: Key, b: Key) -> bool { print("${a.n} == ${b.n}"); a.n == b.n }

fn number() -> i64 { parse_int(read_line()!)! }

fn main() {
    let classes = number();
    let table: map<Key, string> = map[];
    for step in 0..number() {
        let command = number();
        let key = Key { n: number(), classes: classes };
        match command {
            0 => { table[key] = "v${step}"; }
            1 => print(table.remove(key)),
            2 => print(table.get(key)),
            _ => { for (key, value) in table { print("${key.n}: ${value}"); } }
        }
    }
    print(table.len());
}
"#;

/// A script for [`PROGRAM`] and what it must print. Keys fall into `classes` hashes.
fn script(classes: u64, keys: u64, steps: u64) -> (String, String) {
    let mut random = fastrand::Rng::with_seed(classes);
    let (mut input, mut output) = (format!("{classes}\n{steps}\n"), String::new());
    let mut model: Vec<(u64, u64)> = Vec::new();
    for step in 0..steps {
        // The table fills and drains by turns, so that it both grows and closes its gaps.
        let likely = (4 * step / steps) % 2;
        let command = [likely, likely, likely, likely, likely, likely, 1 - likely, 2][random.usize(..8)];
        let command = if step % 250 == 0 { 3 } else { command };
        let key = random.u64(..keys);
        writeln!(input, "{command}\n{key}").unwrap();
        if command == 3 {
            model.iter().for_each(|(key, value)| writeln!(output, "{key}: v{value}").unwrap());
            continue;
        }
        let found = model.iter().position(|&(stored, _)| {
            stored % classes == key % classes && writeln!(output, "{stored} == {key}").is_ok() && stored == key
        });
        match (command, found) {
            (0, Some(at)) => model[at].1 = step,
            (0, None) => model.push((key, step)),
            (1, _) => writeln!(output, "{}", found.map(|at| model.remove(at)).is_some()).unwrap(),
            (_, Some(at)) => writeln!(output, "v{}", model[at].1).unwrap(),
            (_, None) => output.push_str("unset\n"),
        }
    }
    (input, format!("{output}{}\n", model.len()))
}

#[test]
fn both_kinds_of_table_do_what_a_list_of_pairs_does() {
    let folder = Folder::with(PROGRAM);
    for (classes, keys) in [(1, 30), (7, 60), (100, 300), (1 << 40, 400)] {
        let (input, wanted) = script(classes, keys, 4000);
        for engine in ENGINES {
            for kind in ["containers=hashed", "containers=linear"] {
                let printed = folder.passes_reading(&input, &[&["main.dv", "--set", kind], engine].concat()).output();
                assert!(printed == wanted, "{kind} with {engine:?} differs on keys of {classes} hashes");
            }
        }
    }
}
