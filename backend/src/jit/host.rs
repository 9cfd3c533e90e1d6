//! Values on their way between machine code and the host.

use std::any::Any;
use std::ops::Range;
use std::rc::Rc;

use derivant_ir::host::{HostSignature, HostValue};
use derivant_ir::{Ty, TyKind};

use crate::runtime::object::Object;
use crate::runtime::text::Text;
use crate::runtime::world::Returned;

/// The host values that a program holds. It has only their handles, so those that it abandons in a trap or a cycle
/// are still here to be dropped.
#[derive(Default)]
pub(super) struct HostValues {
    held: Vec<Option<Rc<dyn Any>>>,
    vacant: Vec<usize>,
    /// The latest string from the host, which the runtime is about to copy.
    text: String,
}

impl HostValues {
    /// Every handle that may be in use.
    pub fn handles(&self) -> Range<usize> {
        0..self.held.len()
    }

    pub fn take(&mut self, handle: usize) -> Option<Rc<dyn Any>> {
        self.held[handle].take().inspect(|_| self.vacant.push(handle))
    }

    /// The arguments of a call.
    ///
    /// # Safety
    /// `words` has a live value of the right type for each parameter but `()`.
    pub unsafe fn arguments(&self, signature: &HostSignature, words: *const u64) -> Vec<HostValue> {
        let mut addresses = (0..).map(|index| words.wrapping_add(index));
        let argument = |ty: &Ty| {
            let address = (!ty.is_unit()).then(|| addresses.next()).flatten();
            // SAFETY: the caller vouches for the word.
            address.map_or(HostValue::Unit, |address| unsafe { self.argument(*ty, *address) })
        };
        signature.params.iter().map(argument).collect()
    }

    unsafe fn argument(&self, ty: Ty, word: u64) -> HostValue {
        let address = std::ptr::with_exposed_provenance_mut(word as usize);
        match ty.kind() {
            TyKind::Bool => HostValue::Bool(word != 0),
            TyKind::Char => HostValue::Char(char::from_u32(word as u32).unwrap_or(char::REPLACEMENT_CHARACTER)),
            TyKind::Int(int) => HostValue::Int(int.wrap(word.into())),
            TyKind::F64 => HostValue::Float(f64::from_bits(word)),
            // SAFETY: the caller vouches that it is a live string.
            TyKind::String => HostValue::String(unsafe { Text::of(Object::at(address)) }.as_str().into()),
            _ => {
                // SAFETY: the caller vouches that it is a live host value.
                let handle = unsafe { Object::at(address).handle() };
                HostValue::Object(self.held[handle].clone().expect("a live host value has not been dropped"))
            }
        }
    }

    /// The result of a call, unless it is not of type `ty`.
    pub fn result(&mut self, ty: Ty, value: HostValue) -> Option<Returned<'_>> {
        Some(match (ty.kind(), value) {
            (_, HostValue::Unit) if ty.is_unit() => Returned::Word(0),
            (TyKind::Bool, HostValue::Bool(truth)) => Returned::Word(truth.into()),
            (TyKind::Char, HostValue::Char(character)) => Returned::Word(character.into()),
            (TyKind::Int(_), HostValue::Int(number)) => Returned::Word(number as u64),
            (TyKind::F64, HostValue::Float(number)) => Returned::Word(number.to_bits()),
            (TyKind::String, HostValue::String(text)) => {
                self.text = text;
                Returned::Text(&self.text)
            }
            (TyKind::Named(..) | TyKind::Object, HostValue::Object(value)) => {
                let handle = self.vacant.pop().unwrap_or(self.held.len());
                self.held.resize(self.held.len().max(handle + 1), None);
                self.held[handle] = Some(value);
                Returned::Value(handle)
            }
            _ => return None,
        })
    }
}
