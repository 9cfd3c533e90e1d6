//! Reads types.

use super::scanner::{Result, Scanner, Word};
use crate::host::HostSignature;
use crate::limits::NESTING;
use crate::text::words::{BOUNDS, simple_type};
use crate::tree::Generic;
use crate::{Map, Name, Ty, TyKind};

/// The deepest type. Inference and instances can make one deeper than a source file may spell out.
const DEEPEST: usize = 100 * NESTING;

/// What names mean in a type.
#[derive(Default)]
pub(super) struct TypeNames {
    /// The declared types, with how many parameters each has.
    pub declared: Map<Name, usize>,
    pub aliases: Map<Name, Ty>,
    /// The type parameters in scope.
    pub generics: Vec<Name>,
    /// Whether any other name is a type of the host, as in SSA code, which declares none.
    pub assumes_host_types: bool,
}

impl TypeNames {
    pub fn ty(&self, text: &mut Scanner) -> Result<Ty> {
        let (at, depth) = (text.at, text.depth);
        text.descend()?;
        let mut ty = self.unsuffixed(text)?;
        while ty.depth() as usize <= DEEPEST && text.eat_touching("?") {
            ty = ty.optional();
        }
        text.depth = depth;
        if ty.depth() as usize > DEEPEST { Err(text.error(at, "this type is nested too deeply")) } else { Ok(ty) }
    }

    fn unsuffixed(&self, text: &mut Scanner) -> Result<Ty> {
        let kind = if text.eat("!") {
            TyKind::Never
        } else if text.eat("$") {
            TyKind::Param(text.word()?.name)
        } else if text.eat("[") {
            let element = self.ty(text)?;
            text.expect(";")?;
            let length = text.count()?;
            text.expect("]")?;
            TyKind::Array(element, length)
        } else if text.eat("(") {
            let mut is_grouping = false;
            let parts = text.list(")", |text| self.ty(text).inspect(|_| is_grouping = text.is_at(")")))?;
            if is_grouping && parts.len() == 1 {
                return Ok(parts[0]);
            }
            TyKind::Tuple(parts)
        } else if text.eat_word("fn") {
            let HostSignature { params, result } = self.signature(text)?;
            TyKind::Fn(params, result)
        } else if text.eat_word("dyn") {
            TyKind::Dyn(text.word()?.name)
        } else {
            let word = text.word().map_err(|_| text.expected("a type"))?;
            let args = self.arguments(text)?;
            return self.named(text, word, args);
        };
        Ok(Ty::new(kind))
    }

    /// The type that a name and its arguments mean.
    pub fn named(&self, text: &Scanner, word: Word, args: Vec<Ty>) -> Result<Ty> {
        let (name, builtin) = (word.name, if word.is_quoted { "" } else { word.name.as_str() });
        Ok(Ty::new(match (builtin, args.as_slice()) {
            ("box", &[held]) => TyKind::Box(held),
            ("list", &[item]) => TyKind::List(item),
            ("set", &[key]) => TyKind::Set(key),
            ("map", &[key, value]) => TyKind::Map(key, value),
            ("buffer", &[item]) => TyKind::Buffer(item),
            (_, []) if let Some(ty) = simple_type(builtin).or_else(|| self.aliases.get(&name).copied()) => {
                return Ok(ty);
            }
            _ if self.declared.get(&name) == Some(&args.len()) => TyKind::Named(name, args),
            _ if let Some(count) = self.declared.get(&name) => {
                return Err(text.error(word.at, format!("`{name}` takes {count} type arguments, not {}", args.len())));
            }
            (_, []) if self.generics.contains(&name) => TyKind::Param(name),
            (_, []) if self.assumes_host_types => TyKind::Named(name, args),
            _ => return Err(text.unknown("type", word, self.declared.keys().map(|name| name.as_str()))),
        }))
    }

    /// `<A, B>` straight after a name, or nothing.
    pub fn arguments(&self, text: &mut Scanner) -> Result<Vec<Ty>> {
        if text.eat_touching("<") { text.list(">", |text| self.ty(text)) } else { Ok(Vec::new()) }
    }

    /// `(A, B) -> C`
    pub fn signature(&self, text: &mut Scanner) -> Result<HostSignature> {
        text.expect("(")?;
        Ok(HostSignature { params: text.list(")", |text| self.ty(text))?, result: self.result(text)? })
    }

    /// `-> T`, or nothing for `()`.
    pub fn result(&self, text: &mut Scanner) -> Result<Ty> {
        if text.eat("->") { self.ty(text) } else { Ok(Ty::unit()) }
    }

    /// Reads `<T: Bound>` if it is there, and brings just those parameters into scope.
    pub fn parameters(&mut self, text: &mut Scanner) -> Result<Vec<Generic>> {
        let generics = if text.eat("<") { text.list(">", parameter)? } else { Vec::new() };
        self.generics = generics.iter().map(|generic| generic.name).collect();
        Ok(generics)
    }
}

fn parameter(text: &mut Scanner) -> Result<Generic> {
    let mut generic = Generic { name: text.word()?.name, operators: Vec::new(), traits: Vec::new() };
    let mut separator = ":";
    while text.eat(std::mem::replace(&mut separator, "+")) {
        if text.eat_word("op") {
            generic.operators.push(text.operator()?);
        } else if let Some(&(_, op)) = BOUNDS.iter().find(|(word, _)| text.eat_word(word)) {
            generic.operators.push(op);
        } else {
            generic.traits.push(text.word()?.name);
        }
    }
    Ok(generic)
}
