//! The values of the tree IR. They do not say their types, which the code that handles them knows.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::ops::Deref;
use std::rc::Rc;

use derivant_ir::Span;
use derivant_ir::host::HostValue;
use derivant_ir::{IntTy, Ty, TyKind};

use super::object::Object;
use crate::interpret::meter::{Meter, account};
use crate::interpret::text::Text;
use crate::interpret::{Halting, fault};

/// A value. Copying one takes constant time.
///
/// A `box<T>` is just its `T`, and so is a `T?` that holds a value: neither can be told from its content by any code
/// that does not know its type.
#[derive(Clone, Debug, Default)]
pub(crate) enum Value {
    /// What a local holds before it is assigned, and what `zeroed` gives where there is no zero.
    #[default]
    Undefined,
    Bool(bool),
    Char(char),
    /// An integer, or the bits of flags or of a union. A `u64` is kept as its bits, and any other as its value.
    Int(i64),
    Float(f64),
    /// `unset`, inside this many optionals that are set.
    Unset(u32),
    /// A zeroed reference.
    Null,
    Text(Text),
    /// A tuple, struct or array.
    Parts(Parts),
    /// An enum's variant, by index, and its payload.
    Variant(u32, Parts),
    /// A function value: the machine's number for its code, and what it captured.
    Function(u32, Parts),
    /// A class, list, set, map, buffer or `dyn`.
    Object(Rc<Object>),
    /// A value of a host type.
    Host(Rc<dyn Any>),
}

macro_rules! accessors {
    ($($name:ident: $what:literal, $pattern:pat => $result:expr, $ty:ty;)*) => {$(
        #[doc = concat!("The value as ", $what, ", or a fault.")]
        #[inline]
        pub(crate) fn $name(&self) -> Halting<$ty> {
            if let $pattern = self { Ok($result) } else { self.is_not($what) }
        }
    )*};
}

impl Value {
    /// `()`
    pub(crate) const UNIT: Value = Value::Parts(Parts::NONE);
    /// `unset`
    pub(crate) const UNSET: Value = Value::Unset(0);

    accessors! {
        bool: "a `bool`", Value::Bool(value) => *value, bool;
        int: "an integer", Value::Int(value) => *value, i64;
        float: "an `f64`", Value::Float(value) => *value, f64;
        text: "a string", Value::Text(text) => text, &Text;
        parts: "a tuple, struct or array", Value::Parts(parts) => parts, &Parts;
        variant: "an enum", Value::Variant(index, payload) => (*index, payload), (u32, &Parts);
        object: "an object", Value::Object(object) => object, &Rc<Object>;
    }

    /// The value of `int` that has the low bits of `value`.
    #[inline]
    pub(crate) fn wrapped_int(int: IntTy, value: i64) -> Value {
        let unused = 64 - int.bits();
        let high = value << unused;
        Value::Int(if int.is_signed() { high >> unused } else { (high as u64 >> unused) as i64 })
    }

    /// The number that a value of `int` stands for.
    pub(crate) fn number(&self, int: IntTy) -> Halting<i128> {
        Ok(if int.is_signed() { self.int()?.into() } else { (self.int()? as u64).into() })
    }

    /// The optional that holds this value.
    pub(crate) fn wrap(self) -> Value {
        if let Value::Unset(depth) = self { Value::Unset(depth + 1) } else { self }
    }

    /// The value that this optional holds, if it is set.
    pub(crate) fn held(self) -> Option<Value> {
        if let Value::Unset(depth) = self { depth.checked_sub(1).map(Value::Unset) } else { Some(self) }
    }

    /// Whether this optional is unset.
    pub(crate) fn is_unset(&self) -> bool {
        matches!(self, Value::Unset(0))
    }

    /// Whether this `bool` or `bool?` is true.
    pub(crate) fn is_true(&self) -> Halting<bool> {
        if self.is_unset() { Ok(false) } else { self.bool() }
    }

    /// A field of a tuple, struct or class.
    pub(crate) fn field(&self, index: usize) -> Halting<Value> {
        let found = match self {
            Value::Object(object) => object.get(index),
            _ => self.parts()?.get(index).cloned(),
        };
        found.map_or_else(|| fault(format!("a value has no part {index}")), Ok)
    }

    /// The value as the host takes it.
    pub(crate) fn to_host(&self, ty: Ty) -> Halting<HostValue> {
        Ok(match (self, ty.kind()) {
            (_, TyKind::Int(int)) => HostValue::Int(self.number(*int)?),
            (Value::Bool(value), _) => HostValue::Bool(*value),
            (Value::Char(value), _) => HostValue::Char(*value),
            (Value::Float(value), _) => HostValue::Float(*value),
            (Value::Text(text), _) => HostValue::String(text.get().to_owned()),
            (Value::Host(object), _) => HostValue::Object(object.clone()),
            _ if ty.is_unit() => HostValue::Unit,
            _ => return self.is_not("a value that a host can take"),
        })
    }

    /// The value that the host gave, if it is a `ty`.
    pub(crate) fn from_host(value: HostValue, ty: Ty) -> Option<Value> {
        Some(match (value, ty.kind()) {
            (HostValue::Unit, _) if ty.is_unit() => Value::UNIT,
            (HostValue::Bool(value), TyKind::Bool) => Value::Bool(value),
            (HostValue::Char(value), TyKind::Char) => Value::Char(value),
            (HostValue::Int(value), TyKind::Int(int)) => Value::wrapped_int(*int, value as i64),
            (HostValue::Float(value), TyKind::F64) => Value::Float(value),
            (HostValue::String(text), TyKind::String) => Value::Text(text.into()),
            (HostValue::Object(object), TyKind::Named(..) | TyKind::Object) => Value::Host(object),
            _ => return None,
        })
    }

    /// A fault that says what this value was needed as.
    #[cold]
    pub(super) fn is_not<T>(&self, wanted: &str) -> Halting<T> {
        let found = match self {
            Value::Undefined => "a value that was never assigned",
            Value::Null => "a null reference",
            Value::Unset(_) => "an unset value",
            _ => "a value of another type",
        };
        fault(format!("{found} was used as {wanted}"))
    }
}

impl From<Option<Value>> for Value {
    fn from(optional: Option<Value>) -> Value {
        optional.map_or(Value::UNSET, Value::wrap)
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Value {
        Value::Text(text.into())
    }
}

impl From<String> for Value {
    fn from(text: String) -> Value {
        Value::Text(text.into())
    }
}

/// The parts of a value, shared until one of the sharers changes them.
#[derive(Clone, Debug)]
pub(crate) struct Parts(Option<Rc<[Value]>>);

impl Parts {
    /// No parts.
    pub(crate) const NONE: Parts = Parts(None);

    /// The memory that this many parts take.
    pub(super) fn bytes(count: usize) -> usize {
        count.saturating_add(1).saturating_mul(size_of::<Value>())
    }

    /// The parts, copied first if they are shared.
    pub(super) fn make_mut(&mut self, meter: &mut Meter, span: Span) -> Halting<&mut [Value]> {
        let Some(parts) = &mut self.0 else { return Ok(&mut []) };
        if Rc::strong_count(parts) > 1 {
            meter.claim(Parts::bytes(parts.len()), span)?;
            account(0, Parts::bytes(parts.len()));
        }
        Ok(Rc::make_mut(parts))
    }
}

impl Deref for Parts {
    type Target = [Value];

    fn deref(&self) -> &[Value] {
        self.0.as_deref().unwrap_or_default()
    }
}

impl FromIterator<Value> for Parts {
    fn from_iter<I: IntoIterator<Item = Value>>(values: I) -> Parts {
        let values = values.into_iter();
        if values.size_hint().1 == Some(0) {
            return Parts::NONE;
        }
        let parts: Rc<[Value]> = values.collect();
        account(0, Parts::bytes(parts.len()));
        Parts(Some(parts))
    }
}

impl Drop for Parts {
    #[inline]
    fn drop(&mut self) {
        if let Some(parts) = self.0.as_mut().and_then(Rc::get_mut) {
            account(Parts::bytes(parts.len()), 0);
            release(parts);
        }
    }
}

/// Drops `values` in constant stack, however long a chain hangs from them.
pub(super) fn release(values: &mut [Value]) {
    const DEEPEST: u32 = 32;
    thread_local! {
        static DEPTH: Cell<u32> = const { Cell::new(0) };
        static POSTPONED: RefCell<Vec<Value>> = const { RefCell::new(Vec::new()) };
    }
    let depth = DEPTH.get();
    if depth == DEEPEST {
        return POSTPONED.with_borrow_mut(|postponed| postponed.extend(values.iter_mut().map(std::mem::take)));
    }
    DEPTH.set(depth + 1);
    values.iter_mut().for_each(|value| *value = Value::Undefined);
    while depth == 0 && POSTPONED.with_borrow_mut(Vec::pop).is_some() {}
    DEPTH.set(depth);
}
