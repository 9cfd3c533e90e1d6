//! Branches, loops, and the ways out of a function or a scope.

use derivant_ir::run::Trap;
use derivant_ir::tree::{Component, Expr, LocalId, Pattern};
use derivant_ir::{Span, TyKind};

use super::{Exit, Flow, Machine, Parts, Value};
use crate::interpret::{fault, trap};

impl<'a> Machine<'a> {
    #[inline(never)]
    pub(super) fn if_(&mut self, condition: &'a Expr, then: &'a Expr, otherwise: &'a Expr) -> Flow {
        let branch = if self.holds(condition)? { then } else { otherwise };
        self.eval(branch)
    }

    #[inline(never)]
    pub(super) fn if_let(&mut self, local: LocalId, optional: &'a Expr, then: &'a Expr, otherwise: &'a Expr) -> Flow {
        let Some(held) = self.eval(optional)?.held() else { return self.eval(otherwise) };
        self.scoped(|machine| {
            machine.locals.bind(local, held);
            machine.eval(then)
        })
    }

    #[inline(never)]
    pub(super) fn switch(&mut self, value: &'a Expr, cases: &'a [(Vec<i128>, Expr)], otherwise: &'a Expr) -> Flow {
        let bits = self.eval(value)?.int()?;
        let is_taken = |(values, _): &&(Vec<i128>, Expr)| values.iter().any(|&value| value as i64 == bits);
        // A switch on an enum's tag mostly lists the values in order.
        let case = cases.get(bits as usize).filter(is_taken).or_else(|| cases.iter().find(is_taken));
        self.eval(case.map_or(otherwise, |(_, body)| body))
    }

    /// Runs one step of a loop, and says whether the loop goes on.
    fn step(&mut self, body: &'a Expr) -> Flow<bool> {
        self.meter.check(body.span)?;
        match self.eval(body) {
            Ok(_) | Err(Exit::Continue) => Ok(true),
            Err(Exit::Break) => Ok(false),
            Err(exit) => Err(exit),
        }
    }

    /// `while`, or with no condition, `loop`.
    #[inline(never)]
    pub(super) fn while_(&mut self, condition: Option<&'a Expr>, body: &'a Expr) -> Flow {
        while condition.map_or(Ok(true), |condition| self.holds(condition))? && self.step(body)? {}
        Ok(Value::UNIT)
    }

    #[inline(never)]
    pub(super) fn for_range(&mut self, local: LocalId, from: &'a Expr, to: &'a Expr, body: &'a Expr) -> Flow {
        let Some(int) = self.locals.concrete(from.ty).as_int() else { return fault("a range is not of integers") };
        let range = self.eval(from)?.number(int)?..self.eval(to)?.number(int)?;
        self.scoped(|machine| {
            machine.locals.bind(local, Value::Undefined);
            for number in range {
                *machine.locals.get_mut(local) = Value::Int(number as i64);
                if !machine.step(body)? {
                    break;
                }
            }
            Ok(Value::UNIT)
        })
    }

    #[inline(never)]
    pub(super) fn for_each(&mut self, pattern: &'a Pattern, items: &'a Expr, body: &'a Expr, span: Span) -> Flow {
        let items = self.eval(items)?;
        let version = || if let Value::Object(object) = &items { object.version() } else { 0 };
        let (first_version, mut position) = (version(), 0);
        loop {
            if version() != first_version {
                return trap(Trap::CollectionChanged, span);
            }
            let Some(item) = next_item(&items, &mut position)? else { return Ok(Value::UNIT) };
            let goes_on = self.scoped(|machine| {
                machine.bind_pattern(pattern, item)?;
                machine.step(body)
            })?;
            if !goes_on {
                return Ok(Value::UNIT);
            }
        }
    }

    #[inline(never)]
    pub(super) fn return_(&mut self, value: &'a Expr) -> Flow {
        self.returned = self.eval(value)?;
        Err(Exit::Return)
    }

    #[inline(never)]
    pub(super) fn try_(&mut self, optional: &'a Expr) -> Flow {
        self.eval(optional)?.held().ok_or_else(|| {
            self.returned = Value::UNSET;
            Exit::Return
        })
    }

    #[inline(never)]
    pub(super) fn using(&mut self, local: LocalId, value: &'a Expr, body: &'a Expr, cleanup: &'a Expr) -> Flow {
        let value = self.eval(value)?;
        self.scoped(|machine| {
            machine.locals.bind(local, value);
            let result = machine.eval(body);
            machine.clean_up(result, cleanup)
        })
    }

    #[inline(never)]
    pub(super) fn with(&mut self, components: &'a [Component], body: &'a Expr) -> Flow {
        self.scoped(|machine| {
            for component in components {
                let value = machine.eval(&component.value)?;
                machine.locals.bind(component.local, value);
            }
            for component in components {
                machine.eval(&component.start)?;
            }
            let result = machine.eval(body);
            components.iter().rev().fold(result, |result, component| machine.clean_up(result, &component.stop))
        })
    }

    /// Runs `cleanup` unless the program has halted, and then goes on the way that `result` was going.
    fn clean_up(&mut self, result: Flow, cleanup: &'a Expr) -> Flow {
        if !matches!(result, Err(Exit::Halt(_))) {
            let carried = (std::mem::take(&mut self.returned), self.next_call.take());
            self.eval(cleanup)?;
            (self.returned, self.next_call) = carried;
        }
        result
    }
}

/// The first item of a string, array or collection at or after `position`, which is moved past it.
fn next_item(items: &Value, position: &mut usize) -> Flow<Option<Value>> {
    let start = *position;
    *position += 1;
    Ok(match items {
        Value::Text(text) if start == text.len() => None,
        Value::Text(text) => {
            let character = text.char_at(start as i64)?;
            *position = start + character.len_utf8();
            Some(Value::Char(character))
        }
        Value::Object(list) if matches!(list.ty.kind(), TyKind::List(_)) => list.get(start),
        Value::Object(table) => (start..table.entry_limit()).find_map(|at| {
            *position = at + 1;
            item_at(table, at)
        }),
        array => array.parts()?.get(start).cloned(),
    })
}

/// The key of a set, or the `(key, value)` of a map, at a position that is not vacant.
pub(super) fn item_at(table: &super::Object, position: usize) -> Option<Value> {
    let (key, value) = table.entry(position)?;
    Some(if matches!(table.ty.kind(), TyKind::Set(_)) { key } else { Value::Parts(Parts::from_iter([key, value])) })
}
