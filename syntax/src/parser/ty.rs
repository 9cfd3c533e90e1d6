//! Types and type parameters.

use derivant_ir::Diagnostic;

use super::{Group, Parse, Parser};
use crate::ast::{Generic, Type, TypeKind};
use crate::check::simple_type;

impl Parser<'_> {
    pub(super) fn ty(&mut self) -> Parse<Type> {
        let first = self.peek();
        let ty = self.nested(Self::plain_type)?;
        self.optional_marks(ty, first)
    }

    fn optional_marks(&mut self, held: Type, first: crate::lexer::Token) -> Parse<Type> {
        if !self.eat_first("?") {
            return Ok(held);
        }
        let optional = Type { kind: TypeKind::Optional(held.into()), span: self.span_from(first) };
        self.nested(|parser| parser.optional_marks(optional, first))
    }

    /// A type with no `?` after it.
    pub(super) fn plain_type(&mut self) -> Parse<Type> {
        let first = self.peek();
        let kind = if self.eat("(") {
            match self.group(Self::ty)? {
                Group::Single(ty) => return Ok(ty),
                Group::Tuple(parts) => TypeKind::Tuple(parts),
            }
        } else if self.eat("[") {
            let element = self.ty()?;
            self.expect(";")?;
            let length = self.array_length()?;
            self.expect("]")?;
            TypeKind::Array(element.into(), length)
        } else if self.eat("fn") {
            self.expect("(")?;
            let params = self.list(")", Self::ty)?;
            let unit = Type { kind: TypeKind::Tuple(Vec::new()), span: first.span };
            TypeKind::Fn(params, self.result_type()?.unwrap_or(unit).into())
        } else if self.eat("dyn") {
            TypeKind::Dyn(self.name("a trait")?)
        } else {
            let name = self.name("a type")?;
            // In `n as i64 < limit`, the `<` compares.
            let has_args = simple_type(&name.name).is_none() && self.eat("<");
            TypeKind::Named(name, if has_args { self.list(">", Self::ty)? } else { Vec::new() })
        };
        Ok(Type { kind, span: self.span_from(first) })
    }

    /// `-> T`, if it is there.
    pub(super) fn result_type(&mut self) -> Parse<Option<Type>> {
        self.eat("->").then(|| self.ty()).transpose()
    }

    /// `: T`, if it is there.
    pub(super) fn annotation(&mut self) -> Parse<Option<Type>> {
        self.eat(":").then(|| self.ty()).transpose()
    }

    /// `<T: Eq + Hash, U>`, if it is there.
    pub(super) fn generics(&mut self) -> Parse<Vec<Generic>> {
        if !self.eat("<") {
            return Ok(Vec::new());
        }
        self.list(">", Self::generic)
    }

    /// Adds the bounds of `where T: Eq, U: Hash`, if it is there.
    pub(super) fn where_clause(&mut self, generics: &mut [Generic]) -> Parse<()> {
        let mut goes_on = self.eat("where");
        while goes_on {
            let Generic { name, bounds } = self.generic()?;
            let Some(generic) = generics.iter_mut().find(|generic| generic.name.name == name.name) else {
                let message = format!("`{}` is not a type parameter of this declaration", name.name);
                return Err(self.stop(Diagnostic::error(name.span, message).help("bound it where it is declared")));
            };
            generic.bounds.extend(bounds);
            goes_on = self.eat(",") && self.ahead(1).is(":");
        }
        Ok(())
    }

    fn generic(&mut self) -> Parse<Generic> {
        let name = self.name("a type parameter")?;
        let mut bounds = Vec::new();
        while self.eat(if bounds.is_empty() { ":" } else { "+" }) {
            bounds.push(self.name("a trait")?);
        }
        Ok(Generic { name, bounds })
    }
}
