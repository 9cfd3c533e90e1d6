//! The operations on collections that call the program's `hash` and `==`.
//!
//! A table hashes a key once an operation, even when it is empty. It then calls `stored == key` on the keys that have
//! the same hash, oldest first. An unset hash is 0, and an unset `==` is false.

use std::rc::Rc;

use derivant_ir::operators::{Op, Operator};
use derivant_ir::run::Trap;
use derivant_ir::{Span, Ty, TyKind};

use super::{Machine, Object, Value};
use crate::interpret::{Halting, fault, trap};

/// What looking for a key found.
pub(super) struct Search {
    hash: u64,
    pub(super) position: Option<usize>,
}

impl Machine<'_> {
    /// Looks for a key in a set or map. It traps if a call of `==` inserts in the table or removes from it.
    pub(super) fn search(&mut self, table: &Object, key: &Value, span: Span) -> Halting<Search> {
        let (TyKind::Set(key_ty) | TyKind::Map(key_ty, _)) = table.ty.kind() else {
            return fault(format!("a `{:?}` was used as a table", table.ty));
        };
        let hash = self.apply(Operator::on(*key_ty, Op::Hash), &mut [key.clone()], span)?;
        let hash = hash.held().map_or(Ok(0), |hash| hash.int())? as u64;
        let version = table.version();
        for position in (0..).map_while(|nth| table.candidate(hash, nth)) {
            let (stored, _) = table.entry(position).expect("only entries are indexed");
            let is_equal = self.are_equal(*key_ty, stored, key.clone(), span)?;
            if table.version() != version {
                return trap(Trap::CollectionChanged, span);
            }
            if is_equal {
                return Ok(Search { hash, position: Some(position) });
            }
        }
        Ok(Search { hash, position: None })
    }

    /// `map.get(key)`
    pub(super) fn look_up(&mut self, table: &Object, key: &Value, span: Span) -> Halting<Option<Value>> {
        let position = self.search(table, key, span)?.position;
        Ok(position.and_then(|position| table.entry(position)).map(|(_, value)| value))
    }

    /// `map[key]`
    pub(super) fn value_at(&mut self, map: &Object, key: &Value, span: Span) -> Halting<Value> {
        self.look_up(map, key, span)?.map_or_else(|| trap(Trap::MissingKey, span), Ok)
    }

    /// `map[key] = value`, and whether the key is new. A key that is present stays, and so does the table's version.
    pub(super) fn insert(&mut self, table: &Object, key: Value, value: Value, span: Span) -> Halting<bool> {
        let Search { hash, position } = self.search(table, &key, span)?;
        match position {
            Some(position) => table.replace_entry(position, value),
            None => table.add_entry(hash, [key, value], &mut self.meter, span)?,
        }
        Ok(position.is_none())
    }

    /// A new set or map, into which `entries` are inserted in turn.
    pub(super) fn table(
        &mut self,
        ty: Ty,
        entries: impl IntoIterator<Item = (Value, Value)>,
        span: Span,
    ) -> Halting<Rc<Object>> {
        let table = self.census.build(ty, Vec::new());
        for (key, value) in entries {
            self.insert(&table, key, value, span)?;
        }
        Ok(table)
    }

    /// `whole contains item`, where `whole` is a `ty`.
    pub(super) fn contains(&mut self, ty: Ty, whole: &Value, item: &Value, span: Span) -> Halting<bool> {
        match ty.kind() {
            TyKind::String => {
                self.meter.spend(whole.text()?.len());
                Ok(whole.text()?.get().contains(&*item.text()?.get()))
            }
            TyKind::Array(element_ty, _) | TyKind::List(element_ty) => {
                // A written `==` may change the list, so its length is asked afresh.
                let mut index = 0;
                while index < whole.length()? {
                    self.meter.steps += 1;
                    if self.are_equal(*element_ty, whole.field(index)?, item.clone(), span)? {
                        return Ok(true);
                    }
                    index += 1;
                }
                Ok(false)
            }
            _ => Ok(self.search(whole.object()?, item, span)?.position.is_some()),
        }
    }

    fn are_equal(&mut self, ty: Ty, a: Value, b: Value, span: Span) -> Halting<bool> {
        self.apply(Operator::on(ty, Op::Eq), &mut [a, b], span)?.is_true()
    }
}

impl Value {
    /// The length of a string in bytes, or of an array or collection.
    pub(crate) fn length(&self) -> Halting<usize> {
        match self {
            Value::Text(text) => Ok(text.len()),
            Value::Parts(parts) => Ok(parts.len()),
            other => Ok(other.object()?.len()),
        }
    }
}
