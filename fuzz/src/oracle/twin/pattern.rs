//! Patterns, as a test and then bindings, since Rust's own cannot hold a comparison.

use derivant_ir::tree::{Arm, Expr, Pattern};
use derivant_ir::{Ty, TyKind};

use super::{Twin, list};

impl Twin<'_> {
    pub(super) fn matching(&mut self, matched: &Expr, arms: &[Arm]) -> Option<String> {
        let value = self.temporary();
        let mut text = format!("{{ let {value} = &{};", self.expression(matched)?);
        for arm in arms {
            let test = self.test(&arm.pattern, &value, matched.ty)?;
            let bindings = self.bindings(&arm.pattern, &value, matched.ty)?;
            text += &format!(" if {test} {{ {bindings} {} }} else", self.expression(&arm.body)?);
        }
        Some(text + " { unreachable!() } }")
    }

    /// Whether the pattern matches what the reference `value` points to.
    fn test(&mut self, pattern: &Pattern, value: &str, ty: Ty) -> Option<String> {
        Some(match pattern {
            Pattern::Any | Pattern::Bind(_) => "true".to_owned(),
            Pattern::Test(local, test) => format!("({{ let {local} = {value}.clone(); {} }})", self.expression(test)?),
            Pattern::Or(alternatives) => {
                let tests: Option<Vec<String>> = alternatives.iter().map(|it| self.test(it, value, ty)).collect();
                format!("({})", tests?.join(" || "))
            }
            _ => {
                let (outline, parts) = self.outline(pattern, ty)?;
                let tests = pattern
                    .parts()
                    .iter()
                    .zip(parts)
                    .map(|(part, (name, ty))| Some(self.test(part, &name, ty)? + " && "));
                format!("matches!({value}, {outline} if {}true)", tests.collect::<Option<String>>()?)
            }
        })
    }

    /// The `let`s for the names in a pattern that is known to match.
    pub(super) fn bindings(&mut self, pattern: &Pattern, value: &str, ty: Ty) -> Option<String> {
        Some(match pattern {
            _ if pattern.bindings().is_empty() => String::new(),
            Pattern::Bind(local) => format!("let mut {local}: {} = {value}.clone();", self.ty(ty)?),
            _ => {
                let (outline, parts) = self.outline(pattern, ty)?;
                let inner = pattern.parts().iter().zip(parts).map(|(part, (name, ty))| self.bindings(part, &name, ty));
                format!("let {outline} = {value} else {{ unreachable!() }}; {}", inner.collect::<Option<String>>()?)
            }
        })
    }

    /// The outermost level of a pattern in Rust, with the name and type that it gives each part.
    fn outline(&mut self, pattern: &Pattern, ty: Ty) -> Option<(String, Vec<(String, Ty)>)> {
        let (constructor, types) = match (pattern, ty.kind()) {
            (Pattern::Unset, _) => return Some(("None".to_owned(), Vec::new())),
            (Pattern::Set(_), &TyKind::Optional(held)) => ("Some".to_owned(), vec![held]),
            (Pattern::Tuple(_), TyKind::Tuple(parts)) => (String::new(), parts.clone()),
            (&Pattern::Variant(index, _), _) => {
                (format!("{}::V{index}", self.ty(ty)?), self.program.types.payload(ty, index))
            }
            _ => return None,
        };
        let parts: Vec<(String, Ty)> = types.into_iter().map(|ty| (self.temporary(), ty)).collect();
        Some((format!("{constructor}({})", list(&parts, |(name, _)| Some(name.clone()))?), parts))
    }
}
