//! Declared types and traits.

use std::ops::{Deref, DerefMut};

use crate::operators::Op;
use crate::{IntTy, Map, Name, Span, Ty, TyKind};

/// A declared type.
#[derive(Clone, Debug, PartialEq)]
pub struct TypeDecl {
    /// Its name. An instance of a generic type is named with its arguments, as in `Pair<i64, bool>`.
    pub name: Name,
    /// Its type parameters.
    pub generics: Vec<Generic>,
    /// What it holds.
    pub body: TypeBody,
    /// Where it was declared.
    pub span: Span,
}

/// What a declared type holds.
#[derive(Clone, Debug, PartialEq)]
pub enum TypeBody {
    /// A value with named fields.
    Struct(Vec<Field>),
    /// A value that is one of several variants.
    Enum(Vec<Variant>),
    /// A set of up to 64 options. Option `n` is bit `n`.
    Flags(Vec<Name>),
    /// Integer and `f64` views of the same little-endian bytes.
    Union(Vec<Field>),
    /// A shared reference to an object. Components are classes too.
    Class {
        /// The class that it extends.
        base: Option<Ty>,
        /// Its own fields, which follow the base's.
        fields: Vec<Field>,
        /// Whether no field changes once the object is built, as in a lowered `box`.
        frozen: bool,
    },
    /// A shared reference to a Rust value that the host registered.
    Host {
        /// The registered supertype.
        base: Option<Ty>,
    },
}

/// A field of a struct, class or union.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Field {
    /// Its name.
    pub name: Name,
    /// Its type.
    pub ty: Ty,
}

/// A variant of an enum.
#[derive(Clone, Debug, PartialEq)]
pub struct Variant {
    /// Its name.
    pub name: Name,
    /// Its value, which decides the order. It is the variant's index unless the source gave one.
    pub value: i64,
    /// The types of its payload.
    pub payload: Vec<Ty>,
}

/// A type parameter.
#[derive(Clone, Debug, PartialEq)]
pub struct Generic {
    /// Its name.
    pub name: Name,
    /// The operators that an argument must have: `==` for `Eq`, `<` for `Ord`, `hash` for `Hash`, `str` for `Str`.
    pub operators: Vec<Op>,
    /// The declared traits that an argument must implement.
    pub traits: Vec<Name>,
}

/// A declared trait.
#[derive(Clone, Debug, PartialEq)]
pub struct Trait {
    /// Its methods.
    pub methods: Vec<TraitMethod>,
    /// Where it was declared.
    pub span: Span,
}

/// A method of a trait. Its types may mention the parameter `Self`.
#[derive(Clone, Debug, PartialEq)]
pub struct TraitMethod {
    /// Its name.
    pub name: Name,
    /// The type of each parameter, `self` first, and whether it is in-out.
    pub params: Vec<(Ty, bool)>,
    /// The type of its result.
    pub result: Ty,
    /// The default body: a function whose one type parameter is `Self`.
    pub default: Option<Name>,
}

/// An implementation of a trait. A subclass uses its nearest base's.
#[derive(Clone, Debug, PartialEq)]
pub struct Impl {
    /// The trait.
    pub of: Name,
    /// The type parameters that `target` mentions. Each method's function has the same ones.
    pub generics: Vec<Generic>,
    /// The type that implements it.
    pub target: Ty,
    /// Where the methods come from.
    pub body: ImplBody,
    /// Where it was declared.
    pub span: Span,
}

/// Where an implementation's methods come from.
#[derive(Clone, Debug, PartialEq)]
pub enum ImplBody {
    /// The function for each method that does not use its default.
    Methods(Map<Name, Name>),
    /// Every method is forwarded to the field with this index.
    Delegate(u32),
}

impl Variant {
    /// The narrowest type that holds the ordinal of each of `variants`.
    pub fn tag_type(variants: &[Variant]) -> IntTy {
        let fits = |int: &IntTy| variants.len() as i128 <= int.max_value() + 1;
        [IntTy::U8, IntTy::U16].into_iter().find(fits).unwrap_or(IntTy::U32)
    }
}

impl Generic {
    /// Pairs each parameter with its argument.
    pub fn bind(generics: &[Generic], args: &[Ty]) -> Vec<(Name, Ty)> {
        generics.iter().map(|generic| generic.name).zip(args.iter().copied()).collect()
    }
}

impl TypeDecl {
    /// A type with no parameters.
    pub fn new(name: Name, body: TypeBody, span: Span) -> TypeDecl {
        TypeDecl { name, generics: Vec::new(), body, span }
    }

    /// The name that `str` prints: the declared one, without type arguments.
    pub fn label(&self) -> &'static str {
        let name = self.name.as_str();
        name.split_once('<').map_or(name, |(label, _)| label)
    }

    /// The type that it declares, with its own parameters as arguments.
    pub fn ty(&self) -> Ty {
        let params = self.generics.iter().map(|generic| Ty::new(TyKind::Param(generic.name)));
        Ty::new(TyKind::Named(self.name, params.collect()))
    }
}

/// A program's declared types, by name, and the questions that need them. Answers have type arguments filled in.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Types(Map<Name, TypeDecl>);

impl Types {
    /// Declares a type, under `name` if that is free and a variation of it if not.
    pub fn declare(&mut self, name: impl Into<Name>, body: TypeBody, span: Span) -> Ty {
        let name = name.into().unless(|name| self.contains_key(&name));
        self.insert(name, TypeDecl::new(name, body, span));
        Ty::named(name)
    }

    /// The declaration of `ty`, if it has one.
    pub fn decl(&self, ty: Ty) -> Option<&TypeDecl> {
        self.get(&ty.name()?)
    }

    /// Where `ty` was declared, or [`Span::NONE`] if it has no declaration.
    pub fn span(&self, ty: Ty) -> Span {
        self.decl(ty).map_or(Span::NONE, |decl| decl.span)
    }

    /// What `ty` was declared to hold, with its type parameters not yet filled in.
    pub fn body(&self, ty: Ty) -> Option<&TypeBody> {
        self.decl(ty).map(|decl| &decl.body)
    }

    /// A type that stands in the declaration of `owner`, with the type arguments of `owner` filled in.
    pub fn instantiate(&self, owner: Ty, part: Ty) -> Ty {
        match owner.kind() {
            TyKind::Named(name, args) if part.is_generic() => {
                part.substitute(&Generic::bind(&self[name].generics, args))
            }
            _ => part,
        }
    }

    /// The base of a class or host type.
    pub fn base(&self, ty: Ty) -> Option<Ty> {
        match self.body(ty)? {
            TypeBody::Class { base, .. } | TypeBody::Host { base } => base.map(|base| self.instantiate(ty, base)),
            _ => None,
        }
    }

    /// `ty`, then its bases from the nearest to the root.
    pub fn lineage(&self, ty: Ty) -> impl Iterator<Item = Ty> + '_ {
        std::iter::successors(Some(ty), |&ty| self.base(ty))
    }

    /// The fields that a struct, union or class declares itself, with its type parameters not yet filled in.
    pub fn own_fields(&self, ty: Ty) -> &[Field] {
        match self.body(ty) {
            Some(TypeBody::Struct(fields) | TypeBody::Union(fields) | TypeBody::Class { fields, .. }) => fields,
            _ => &[],
        }
    }

    /// How many fields a tuple, struct, union or class has, those of its bases included.
    pub fn field_count(&self, ty: Ty) -> u32 {
        match ty.kind() {
            TyKind::Tuple(parts) => parts.len() as u32,
            _ => self.lineage(ty).map(|ty| self.own_fields(ty).len() as u32).sum(),
        }
    }

    /// A field of a tuple, struct, union or class. A class counts its base's fields first.
    pub fn field(&self, ty: Ty, index: u32) -> Option<Field> {
        if let TyKind::Tuple(parts) = ty.kind() {
            return Some(Field { ty: *parts.get(index as usize)?, name: index.to_string().into() });
        }
        let mut first = self.field_count(ty);
        self.lineage(ty).find_map(|owner| {
            let fields = self.own_fields(owner);
            first -= fields.len() as u32;
            let field = fields.get(index.checked_sub(first)? as usize)?;
            Some(Field { name: field.name, ty: self.instantiate(owner, field.ty) })
        })
    }

    /// Every [field](Types::field), in order.
    pub fn fields(&self, ty: Ty) -> impl Iterator<Item = Field> + '_ {
        (0..self.field_count(ty)).filter_map(move |index| self.field(ty, index))
    }

    /// The variants of an enum, with its type parameters not yet filled in.
    pub fn variants(&self, ty: Ty) -> Option<&[Variant]> {
        if let TypeBody::Enum(variants) = self.body(ty)? { Some(variants) } else { None }
    }

    /// The types of one variant's payload.
    pub fn payload(&self, ty: Ty, variant: u32) -> Vec<Ty> {
        let variant = self.variants(ty).and_then(|variants| variants.get(variant as usize));
        variant.iter().flat_map(|variant| &variant.payload).map(|&part| self.instantiate(ty, part)).collect()
    }

    /// Whether `ty` is an enum with no payloads.
    pub fn is_plain_enum(&self, ty: Ty) -> bool {
        self.variants(ty).is_some_and(|variants| variants.iter().all(|variant| variant.payload.is_empty()))
    }

    /// Whether `ty` is a class.
    pub fn is_class(&self, ty: Ty) -> bool {
        matches!(self.body(ty), Some(TypeBody::Class { .. }))
    }

    /// Whether a value of `ty` is one counted reference in the last tree language, and so fits an `object`.
    pub fn is_reference(&self, ty: Ty) -> bool {
        matches!(ty.kind(), TyKind::String | TyKind::Buffer(_) | TyKind::Object)
            || matches!(self.body(ty), Some(TypeBody::Class { .. } | TypeBody::Host { .. }))
    }
}

impl Deref for Types {
    type Target = Map<Name, TypeDecl>;

    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl DerefMut for Types {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.0
    }
}
