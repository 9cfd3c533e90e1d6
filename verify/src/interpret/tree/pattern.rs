//! Patterns, and the expressions that bind locals with them.

use derivant_ir::tree::{Arm, Expr, LocalId, Pattern};

use super::{Flow, Machine, Value};
use crate::interpret::fault;

impl<'a> Machine<'a> {
    #[inline(never)]
    pub(super) fn let_(&mut self, pattern: &'a Pattern, value: &'a Expr) -> Flow {
        let value = self.eval(value)?;
        self.bind_pattern(pattern, value).map(|()| Value::UNIT)
    }

    #[inline(never)]
    pub(super) fn declare(&mut self, local: LocalId) -> Flow {
        self.locals.bind(local, Value::Undefined);
        Ok(Value::UNIT)
    }

    #[inline(never)]
    pub(super) fn match_(&mut self, value: &'a Expr, arms: &'a [Arm]) -> Flow {
        let value = self.eval(value)?;
        self.scoped(|machine| {
            for arm in arms {
                if machine.fits(&arm.pattern, &value)? {
                    drop(value);
                    return machine.eval(&arm.body);
                }
            }
            fault("no arm of a `match` was taken")
        })
    }

    /// Binds the locals of a pattern that cannot fail.
    pub(super) fn bind_pattern(&mut self, pattern: &'a Pattern, value: Value) -> Flow<()> {
        match pattern {
            Pattern::Bind(local) => self.locals.bind(*local, value),
            _ if self.fits(pattern, &value)? => {}
            _ => return fault("a pattern that cannot fail did not match"),
        }
        Ok(())
    }

    /// Whether `value` matches. Locals are bound on the way, in the innermost scope.
    fn fits(&mut self, pattern: &'a Pattern, value: &Value) -> Flow<bool> {
        if self.stack.is_full() {
            return self.on_new_segment(|machine| machine.fits(pattern, value))?;
        }
        match pattern {
            Pattern::Any => Ok(true),
            Pattern::Bind(local) => {
                self.locals.bind(*local, value.clone());
                Ok(true)
            }
            Pattern::Tuple(parts) => self.all_fit(parts, value.parts()?),
            Pattern::Variant(wanted, parts) => {
                let (index, payload) = value.variant()?;
                Ok(index == *wanted && self.all_fit(parts, payload)?)
            }
            Pattern::Unset => Ok(value.is_unset()),
            Pattern::Set(inner) => value.clone().held().map_or(Ok(false), |held| self.fits(inner, &held)),
            Pattern::Or(alternatives) => {
                for alternative in alternatives {
                    if self.fits(alternative, value)? {
                        return Ok(true);
                    }
                }
                Ok(false)
            }
            Pattern::Test(local, test) => {
                self.locals.bind(*local, value.clone());
                self.holds(test)
            }
            _ => fault("the interpreter does not know a pattern"),
        }
    }

    fn all_fit(&mut self, patterns: &'a [Pattern], values: &[Value]) -> Flow<bool> {
        for (pattern, value) in patterns.iter().zip(values) {
            if !self.fits(pattern, value)? {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
