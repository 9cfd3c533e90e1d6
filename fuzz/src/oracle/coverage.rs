//! How many programs exercised each form, pass and rule.

use std::collections::BTreeMap;
use std::fmt;

use serde::{Deserialize, Serialize};

/// Counts of programs, by section and name.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Coverage(BTreeMap<String, BTreeMap<String, u64>>);

/// The sections of a [`Coverage`].
#[derive(Clone, Copy)]
pub(super) enum Section {
    Forms,
    Passes,
    DerivationRules,
    RewriteRules,
    Policies,
    Oracles,
    Endings,
}

impl Section {
    fn name(self) -> &'static str {
        match self {
            Section::Forms => "forms",
            Section::Passes => "passes",
            Section::DerivationRules => "derivation rules",
            Section::RewriteRules => "rewrite rules",
            Section::Policies => "policies",
            Section::Oracles => "oracles",
            Section::Endings => "endings",
        }
    }
}

impl Coverage {
    fn count(&mut self, section: &str, name: String) -> &mut u64 {
        self.0.entry(section.to_owned()).or_default().entry(name).or_default()
    }

    /// Notes that the one program that this is about exercised something.
    pub(super) fn note(&mut self, section: Section, name: impl fmt::Display) {
        *self.count(section.name(), name.to_string()) = 1;
    }

    /// Lists something that programs ought to exercise, so that it shows if none does.
    pub(super) fn expect(&mut self, section: Section, name: impl fmt::Display) {
        self.count(section.name(), name.to_string());
    }

    /// Adds the counts of other programs.
    pub fn add(&mut self, other: &Coverage) {
        for (section, counts) in &other.0 {
            counts.iter().for_each(|(name, count)| *self.count(section, name.clone()) += count);
        }
    }

    /// What no program exercised, as `section: name`.
    pub fn missed(&self) -> Vec<String> {
        let all = self.0.iter().flat_map(|(section, counts)| counts.iter().map(move |count| (section, count)));
        all.filter(|(_, (_, count))| **count == 0).map(|(section, (name, _))| format!("{section}: {name}")).collect()
    }
}

impl fmt::Display for Coverage {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        for (section, counts) in &self.0 {
            let met = counts.values().filter(|&&count| count > 0).count();
            writeln!(f, "{section}: {met} of {}", counts.len())?;
            counts.iter().try_for_each(|(name, count)| writeln!(f, "{count:>9}  {name}"))?;
        }
        Ok(())
    }
}
