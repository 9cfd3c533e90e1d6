//! `--rules` and `--skip-rule`: the rewrite rules that the `egraph` pass uses.

use derivant_ir::{Name, Set};
use derivant_passes::optimise::Rule;

use super::input::rejected;
use super::{Session, read_text};
use crate::error::{Error, Result, unknown};

impl Session {
    /// Puts the rules that the flags add and remove into the options.
    pub(crate) fn with_rules(mut self) -> Result<Session> {
        if self.flags.rules.is_empty() && self.flags.skip_rule.is_empty() {
            return Ok(self);
        }
        let options = &mut self.workbench.options;
        let mut names: Set<Name> = Rule::built_in().iter().chain(&options.extra_rules).map(|rule| rule.name).collect();
        for path in &self.flags.rules {
            let (file, text) = read_text(path)?;
            let theme = path.file_stem().unwrap_or_default().to_string_lossy();
            let rules = Rule::parse(&theme, &text).map_err(|diagnostic| rejected(&file, Some(&text), &[diagnostic]))?;
            if let Some(rule) = rules.iter().find(|rule| !names.insert(rule.name)) {
                return Err(Error::Input(format!("in `{file}`: there is already a rule named `{}`", rule.name)));
            }
            options.extra_rules.extend(rules);
        }
        for name in &self.flags.skip_rule {
            let known = names.iter().find(|known| ***known == **name);
            options
                .disabled_rules
                .push(*known.ok_or_else(|| unknown("rule", name, names.iter().map(|it| it.as_str())))?);
        }
        Ok(self)
    }
}
