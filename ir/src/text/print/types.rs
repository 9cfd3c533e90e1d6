//! Prints types, and names the very large ones.

use super::Printer;
use crate::text::words::{spell, spell_type};
use crate::{Map, Name, Ty, TyKind};

/// A type whose text is longer is given a name, so that a type which doubles at each level stays small.
const LONGEST_TYPE: usize = 120;

/// The names given so far.
#[derive(Default)]
pub(super) struct Aliases {
    names: Map<Ty, Name>,
    last_number: usize,
    /// The declaration of each, after those of its parts.
    pub declarations: String,
}

impl Printer<'_> {
    pub(super) fn put_type(&mut self, ty: Ty) {
        let text = self.type_text(ty);
        self.put(text);
    }

    /// `<A, B>`, or nothing.
    pub(super) fn type_arguments(&mut self, args: &[Ty]) -> String {
        if args.is_empty() { String::new() } else { format!("<{}>", self.type_list(args)) }
    }

    pub(super) fn type_list(&mut self, parts: &[Ty]) -> String {
        parts.iter().map(|&part| self.type_text(part)).collect::<Vec<_>>().join(", ")
    }

    pub(super) fn type_text(&mut self, ty: Ty) -> String {
        if let Some(alias) = self.aliases.names.get(&ty) {
            return alias.to_string();
        }
        let text = self.spelled_out(ty);
        if text.len() <= LONGEST_TYPE || ty.depth() == 0 {
            return text;
        }
        // An alias is declared outside every function, where no type parameter is in scope.
        let generics = std::mem::take(&mut self.generics);
        let text = self.spelled_out(ty);
        self.generics = generics;
        let alias = loop {
            self.aliases.last_number += 1;
            let alias = Name::from(format!("Type{}", self.aliases.last_number));
            if !self.types.contains_key(&alias) {
                break alias;
            }
        };
        self.aliases.names.insert(ty, alias);
        self.aliases.declarations += &format!("type {alias} = {text};\n");
        alias.to_string()
    }

    fn spelled_out(&mut self, ty: Ty) -> String {
        match *ty.kind() {
            TyKind::Tuple(ref parts) if parts.len() == 1 => format!("({},)", self.type_list(parts)),
            TyKind::Tuple(ref parts) => format!("({})", self.type_list(parts)),
            TyKind::Array(element, length) => format!("[{}; {length}]", self.type_text(element)),
            TyKind::Optional(held) if matches!(held.kind(), TyKind::Optional(_) | TyKind::Fn(..)) => {
                format!("({})?", self.type_text(held))
            }
            TyKind::Optional(held) => format!("{}?", self.type_text(held)),
            TyKind::Box(held) => format!("box<{}>", self.type_text(held)),
            TyKind::List(element) => format!("list<{}>", self.type_text(element)),
            TyKind::Set(key) => format!("set<{}>", self.type_text(key)),
            TyKind::Map(key, value) => format!("map<{}>", self.type_list(&[key, value])),
            TyKind::Buffer(element) => format!("buffer<{}>", self.type_text(element)),
            TyKind::Fn(ref params, result) => format!("fn({}) -> {}", self.type_list(params), self.type_text(result)),
            TyKind::Named(name, ref args) => format!("{}{}", spell_type(name), self.type_arguments(args)),
            TyKind::Dyn(name) => format!("dyn {}", spell_type(name)),
            TyKind::Param(name) => {
                let is_hidden = self.types.contains_key(&name) || name.starts_with("Type");
                if self.generics.contains(&name) && !is_hidden {
                    spell_type(name).to_string()
                } else {
                    format!("${}", spell(name, false))
                }
            }
            _ => ty.to_string(),
        }
    }
}
