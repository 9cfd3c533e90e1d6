//! From a type as it is written to the type that it means.

use derivant_ir::operators::Op;
use derivant_ir::tree::Generic;
use derivant_ir::{Diagnostic, IntTy, Name, Ty, TyKind};

use crate::ast::{self, Ident, TypeKind};
use crate::check::Checker;
use crate::check::infer::param;

/// The built-in traits, each with the operator that it promises.
pub(crate) const OPERATOR_BOUNDS: [(&str, Op); 4] =
    [("Eq", Op::Eq), ("Ord", Op::Lt), ("Hash", Op::Hash), ("Str", Op::Str)];

const SIMPLE_NAMES: [&str; 12] =
    ["i64", "i32", "i16", "i8", "u64", "u32", "u16", "u8", "f64", "bool", "char", "string"];

/// The built-in type with this name, if it takes no arguments.
pub(crate) fn simple_type(name: &str) -> Option<Ty> {
    match name {
        "bool" => Some(Ty::bool()),
        "char" => Some(Ty::char()),
        "f64" => Some(Ty::f64()),
        "string" => Some(Ty::string()),
        _ => IntTy::ALL.into_iter().find(|int| int.name() == name).map(Ty::int),
    }
}

/// A built-in generic type, with `()` for each argument.
fn container(name: &str) -> Option<Ty> {
    let any = Ty::unit();
    Some(Ty::new(match name {
        "box" => TyKind::Box(any),
        "list" => TyKind::List(any),
        "set" => TyKind::Set(any),
        "map" => TyKind::Map(any, any),
        _ => return None,
    }))
}

/// Whether the language has a type or trait of this name.
pub(crate) fn is_reserved(name: &str) -> bool {
    simple_type(name).or(container(name)).is_some()
        || matches!(name, "Self" | "dyn" | "_")
        || OPERATOR_BOUNDS.iter().any(|&(bound, _)| bound == name)
}

impl Checker<'_> {
    /// The type that is meant, or `!` after an error anywhere in it.
    pub(crate) fn ty(&mut self, written: &ast::Type) -> Ty {
        let kind = match &written.kind {
            TypeKind::Named(name, args) if &*name.name == "_" && args.is_empty() && self.is_in_body() => {
                return self.fresh(name.span);
            }
            TypeKind::Named(name, args) => return self.named_type(*name, args),
            TypeKind::Tuple(parts) => TyKind::Tuple(self.tys(parts)),
            TypeKind::Array(element, length) => TyKind::Array(self.ty(element), *length),
            TypeKind::Optional(held) => TyKind::Optional(self.ty(held)),
            TypeKind::Fn(params, result) => TyKind::Fn(self.tys(params), self.ty(result)),
            TypeKind::Dyn(name) => return self.dyn_type(*name).unwrap_or(Ty::never()),
        };
        if kind.parts().any(Ty::is_never) { Ty::never() } else { Ty::new(kind) }
    }

    pub(super) fn tys(&mut self, written: &[ast::Type]) -> Vec<Ty> {
        written.iter().map(|ty| self.ty(ty)).collect()
    }

    /// The type that a name stands for, and whether it still wants arguments in place of its parts.
    pub(crate) fn type_named(&mut self, name: Name) -> Option<(Ty, bool)> {
        if self.scope.generics.iter().any(|generic| generic.name == name) {
            return Some((param(name), false));
        }
        if let Some(decl) = self.program.types.get(&name) {
            if self.host.types.contains_key(&name) {
                self.tables.used_host_types.insert(name);
            }
            return Some((decl.ty(), true));
        }
        let whole = if &*name == "Self" { self.scope.self_ty } else { simple_type(&name) };
        whole.map(|ty| (ty, false)).or(container(&name).map(|ty| (ty, true)))
    }

    fn named_type(&mut self, name: Ident, args: &[ast::Type]) -> Ty {
        let args = self.tys(args);
        let Some((ty, is_open)) = self.type_named(name.name) else {
            self.unknown_type(name);
            return Ty::never();
        };
        let wanted = if is_open { ty.kind().parts().count() } else { 0 };
        if wanted != args.len() {
            let noun = if wanted == 1 { "argument" } else { "arguments" };
            let message = format!("`{}` takes {wanted} type {noun}, not {}", name.name, args.len());
            let form = if wanted == 0 { String::new() } else { format!("<{}>", vec!["…"; wanted].join(", ")) };
            self.report(Diagnostic::error(name.span, message).help(format!("write `{}{form}`", name.name)));
            return Ty::never();
        }
        if args.contains(&Ty::never()) {
            return Ty::never();
        }
        let mut args = args.into_iter();
        ty.map_parts(|part| args.next().unwrap_or(part))
    }

    pub(crate) fn unknown_type(&mut self, Ident { name, span }: Ident) {
        let error = Diagnostic::error(span, format!("there is no type named `{name}`"));
        let error = match &*name {
            _ if self.program.traits.contains_key(&name) => {
                Diagnostic::error(span, format!("`{name}` is a trait, not a type"))
                    .help(format!("write `dyn {name}`, or a type parameter `T: {name}`"))
            }
            "Self" => error.help("`Self` and `self` stand only in an `impl` or a trait"),
            "int" | "usize" | "isize" => error.help("write `i64`"),
            "float" | "double" | "f32" => error.help("write `f64`"),
            "Vec" => error.help("write `list<T>`"),
            "HashMap" | "BTreeMap" => error.help("write `map<K, V>`"),
            "HashSet" | "BTreeSet" => error.help("write `set<T>`"),
            "_" => error.help("write the type out: only those inside a function are inferred"),
            "Option" => error.help("write `T?`"),
            _ if name.len() == 1 => {
                error.help(format!("declare a type parameter as in `fn f<{name}>` or `impl<{name}>`"))
            }
            _ => {
                let built_in = SIMPLE_NAMES.into_iter().chain(["box", "list", "set", "map"]).map(Name::new);
                let error = error.help("declare it with `struct`, `enum` or `class`");
                self.suggest(error, name, self.program.types.keys().copied().chain(built_in))
            }
        };
        self.report(error);
    }

    fn dyn_type(&mut self, name: Ident) -> Option<Ty> {
        let of = self.declared_trait(name)?;
        if !self.tables.dynamic_traits.contains(&of) {
            let error = Diagnostic::error(name.span, format!("the trait `{of}` cannot be a `dyn`"));
            let error = error.note("one of its methods takes `&self`, or mentions `Self` beyond its receiver");
            self.report(error.help(format!("use a type parameter `T: {of}`")));
            return None;
        }
        Some(Ty::new(TyKind::Dyn(of)))
    }

    /// The name back, if it is a trait that the program declares.
    pub(super) fn declared_trait(&mut self, Ident { name, span }: Ident) -> Option<Name> {
        if self.program.traits.contains_key(&name) {
            return Some(name);
        }
        let error = match OPERATOR_BOUNDS.iter().find(|&&(bound, _)| bound == &*name) {
            Some((_, op)) => Diagnostic::error(span, format!("the built-in trait `{name}` can only be a bound")).help(
                format!("a type satisfies it by having `{op}`: write the operator, or request it with `default`"),
            ),
            None => {
                let known = self.program.traits.keys().copied().chain(OPERATOR_BOUNDS.map(|(bound, _)| bound.into()));
                let error = Diagnostic::error(span, format!("there is no trait named `{name}`"));
                self.suggest(error.help("declare it with `trait`"), name, known)
            }
        };
        self.report(error);
        None
    }

    /// Brings more type parameters into scope.
    pub(super) fn add_generics(&mut self, written: &[ast::Generic]) {
        for ast::Generic { name, bounds } in written {
            if is_reserved(&name.name) || self.scope.generics.iter().any(|other| other.name == name.name) {
                let error = Diagnostic::error(name.span, format!("the name `{}` is taken here", name.name));
                self.report(error.help("give the type parameter another name"));
            }
            let mut generic = Generic { name: name.name, operators: Vec::new(), traits: Vec::new() };
            for &bound in bounds {
                match OPERATOR_BOUNDS.iter().find(|&&(name, _)| name == &*bound.name) {
                    Some(&(_, op)) => generic.operators.push(op),
                    None => generic.traits.extend(self.declared_trait(bound)),
                }
            }
            self.scope.generics.push(generic);
        }
    }
}
