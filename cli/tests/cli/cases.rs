//! The programs in `tests/cases` and `examples`, whose comments say what must happen:
//!
//! | Comment | Means |
//! |---|---|
//! | `//> TEXT` | the next line of output, on every engine |
//! | `//< TEXT` | the next line of input |
//! | `//! args: FLAGS` | flags for every command |
//! | `//! trap: REASON` | the run ends in this trap |
//! | `//! error: TEXT` | `check` fails, and its message holds this outside the quoted source |
//! | `//! plan: TYPE OP RULE` | `explain` reports this rule |
//! | `//! fails: TYPE LAW` | `verify` finds a counterexample to this law |
//! | `//! holds` | `verify` checks some law and finds none broken |

use std::path::Path;

use crate::support::{ENGINES, Folder, Ran, root, run};

pub struct Case {
    pub name: String,
    pub folder: Folder,
    source: String,
}

impl Case {
    /// Every case in a folder, given from the repository's root.
    pub fn all(folder: &str) -> Vec<Case> {
        let mut paths: Vec<_> = root().join(folder).read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
        paths.retain(|path| path.extension().is_some_and(|extension| extension == "dv"));
        paths.sort();
        assert!(!paths.is_empty(), "no cases in {folder}");
        paths.iter().map(|path| Case::read(path)).collect()
    }

    fn read(path: &Path) -> Case {
        let source = std::fs::read_to_string(path).unwrap();
        Case { name: path.display().to_string(), folder: Folder::with(&source), source }
    }

    fn after(&self, marker: &str) -> Vec<&str> {
        self.source.lines().filter_map(|line| Some(line.split_once(marker)?.1)).collect()
    }

    pub fn wanted(&self, key: &str) -> Vec<&str> {
        self.after(&format!("//! {key}: "))
    }

    fn input(&self) -> String {
        self.after("//< ").iter().map(|line| format!("{line}\n")).collect()
    }

    pub fn passes(&self, command: &str, flags: &[&str]) -> Ran {
        let mut args = [&[command, "main.dv"], flags].concat();
        args.extend(self.wanted("args").iter().flat_map(|line| line.split_whitespace()));
        self.folder.passes_reading(&self.input(), &args)
    }

    #[track_caller]
    pub fn assert_ran(&self, how: &str, ran: &Ran) {
        let traps = self.wanted("trap");
        let context = format!("{} with {how}: {}", self.name, ran.stderr);
        assert_eq!(ran.stdout.lines().collect::<Vec<_>>(), self.after("//> "), "{context}");
        assert_eq!(ran.status, Some(if traps.is_empty() { 0 } else { 3 }), "{context}");
        assert!(traps.iter().all(|reason| ran.stderr.contains(&format!("trap: {reason}"))), "{context}");
    }

    fn check(&self) {
        if !self.wanted("error").is_empty() {
            return self.check_errors();
        }
        for engine in ENGINES {
            self.assert_ran(&engine.join(" "), &self.passes("run", engine));
        }
        if !self.wanted("plan").is_empty() {
            let plan = rows(&self.passes("explain", &["--format", "json"]), "operators", &["type", "operator", "rule"]);
            for row in self.wanted("plan") {
                assert!(plan.iter().any(|it| it == row), "{}: no `{row}` in {plan:?}", self.name);
            }
        }
        if !self.wanted("fails").is_empty() || self.source.contains("//! holds") {
            self.check_laws("1");
        }
    }

    fn check_errors(&self) {
        let ran = self.passes("check", &[]);
        assert_eq!(ran.status, Some(1), "{}: {}", self.name, ran.stderr);
        let is_quoted =
            |line: &&str| line.split_once(" |").is_some_and(|(number, _)| number.trim().parse::<u32>().is_ok());
        let message: String = ran.stderr.lines().filter(|line| !is_quoted(line)).collect();
        assert!(self.wanted("error").iter().all(|text| message.contains(text)), "{}: {}", self.name, ran.stderr);
    }

    pub fn check_laws(&self, seed: &str) {
        let ran = self.passes("verify", &["--format", "json", "--seed", seed]);
        let results = rows(&ran, "results", &["type", "law", "status"]);
        let (context, fails) = (format!("{} with seed {seed}: {results:?}", self.name), self.wanted("fails"));
        assert_eq!(ran.status, Some(i32::from(!fails.is_empty())), "{context}");
        assert!(fails.iter().all(|law| results.contains(&format!("{law} failed"))), "{context}");
        assert!(
            !fails.is_empty() || results.iter().any(|it| it.ends_with(" passed") || it.ends_with(" proved")),
            "{context}"
        );
    }
}

/// Each object in a JSON report's array, as some of its values joined by spaces.
fn rows(ran: &Ran, array: &str, keys: &[&str]) -> Vec<String> {
    let row =
        |row: &serde_json::Value| keys.iter().map(|&key| row[key].as_str().unwrap()).collect::<Vec<_>>().join(" ");
    ran.json()[array].as_array().unwrap().iter().map(row).collect()
}

macro_rules! groups {
    ($($group:ident)*) => {$(
        #[test]
        fn $group() {
            Case::all(concat!("cli/tests/cases/", stringify!($group))).iter().for_each(Case::check);
        }
    )*};
}

groups!(core heap derive laws optimise traits regressions semantics);

#[test]
fn examples() {
    Case::all("examples").iter().for_each(Case::check);
}

#[test]
#[ignore = "needs valgrind"]
fn executables_leak_nothing_and_touch_only_their_own_memory() {
    let ends_well = |case: &&Case| case.wanted("error").is_empty() && case.wanted("trap").is_empty();
    for case in Case::all("cli/tests/cases/heap").iter().filter(ends_well) {
        for level in ["-O0", "-O2"] {
            case.passes("build", &[level, "-o", "program"]).output();
            let flags =
                ["--quiet", "--error-exitcode=9", "--leak-check=full", "--errors-for-leak-kinds=all", "./program"];
            case.assert_ran(level, &run(case.folder.command("valgrind").args(flags), &case.input()));
        }
    }
}
