//! How a bug is planted. No pass of the compiler is changed: a saboteur runs beside it, under its name.

use derivant_fuzz::oracle::{Cause, Harness};
use derivant_ir::{ssa, tree};
use derivant_passes::optimise::Rule;
use derivant_passes::{Context, Level, Pass, Pipeline};

pub struct Bug {
    /// The pass that should get the blame.
    pub pass: &'static str,
    /// Its name, or the text of a rule, which starts with its name.
    title: &'static str,
    planting: Planting,
    /// Whether `cargo test` tries it too.
    pub is_quick: bool,
}

enum Planting {
    /// Changes the pass's input, which is the way to make a lowering mistranslate a form.
    Before(Pass),
    After(Pass),
    Rule,
}

type TreeSabotage = fn(&mut tree::Program, &mut Context);

impl Bug {
    pub const fn before(pass: &'static str, title: &'static str, sabotage: TreeSabotage) -> Bug {
        Bug { pass, title, planting: Planting::Before(Pass::tree(pass, title, sabotage)), is_quick: false }
    }

    pub const fn after(pass: &'static str, title: &'static str, sabotage: TreeSabotage) -> Bug {
        Bug { pass, title, planting: Planting::After(Pass::tree(pass, title, sabotage)), is_quick: false }
    }

    pub const fn after_ssa(
        pass: &'static str,
        title: &'static str,
        sabotage: fn(&mut ssa::Module, &mut Context),
    ) -> Bug {
        Bug { pass, title, planting: Planting::After(Pass::ssa(pass, title, sabotage)), is_quick: false }
    }

    pub const fn rule(title: &'static str) -> Bug {
        Bug { pass: "egraph", title, planting: Planting::Rule, is_quick: false }
    }

    pub const fn quick(self) -> Bug {
        Bug { is_quick: true, ..self }
    }

    pub fn name(&self) -> &'static str {
        self.title.split_once(':').map_or(self.title, |(name, _)| name)
    }

    /// The standard compiler with this bug in it.
    pub fn harness(&self) -> Harness {
        let mut harness = Harness::new(Pipeline::standard(Level::O2));
        let passes = &mut harness.pipeline.passes;
        let position = passes.iter().position(|pass| pass.name == self.pass).expect("the pass is a standard one");
        let victim = passes[position];
        match self.planting {
            Planting::Before(mut saboteur) => {
                (saboteur.needs, saboteur.needs_gone) = (victim.needs.with(victim.removes), victim.needs_gone);
                passes.insert(position, saboteur);
            }
            Planting::After(mut saboteur) => {
                saboteur.needs_gone = victim.needs_gone.with(victim.removes).without(victim.adds);
                saboteur.is_optimisation = victim.is_optimisation;
                passes.insert(position + 1, saboteur);
            }
            Planting::Rule => {
                let rules = Rule::parse("planted", &format!("version 1\n{}", self.title));
                harness.options.extra_rules = rules.expect("the rule is well formed");
            }
        }
        harness
    }

    pub fn is_blamed_by(&self, cause: &Cause) -> bool {
        let rule = matches!(self.planting, Planting::Rule).then(|| self.name());
        cause.pass == self.pass && cause.rule.as_deref() == rule
    }
}
