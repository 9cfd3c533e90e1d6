//! The words and operators of the text form, and what they stand for. The printer and the reader share them.

use std::fmt::{self, Write};

use crate::operators::Op;
use crate::tree::{Origin, Prim, TypeBody, Types};
use crate::{IntTy, Map, Name, Ty, TyKind};

/// The words that start or continue an expression.
const KEYWORDS: &[&str] = &[
    "_", "as", "become", "break", "continue", "else", "false", "fn", "for", "host", "if", "in", "inf", "let", "loop",
    "match", "NaN", "op", "return", "switch", "true", "try", "typed", "unset", "using", "var", "while", "with",
];

/// The words that start a built-in type that has parts.
const TYPE_KEYWORDS: &[&str] = &["box", "buffer", "dyn", "list", "map", "set"];

/// The bounds that stand for an operator.
pub(super) const BOUNDS: [(&str, Op); 4] = [("Eq", Op::Eq), ("Ord", Op::Lt), ("Hash", Op::Hash), ("Str", Op::Str)];

/// The origins that are one word after a signature.
pub(super) const ORIGINS: [(&str, Origin); 4] = [
    ("generated", Origin::Generated),
    ("library", Origin::Library),
    ("law", Origin::Law),
    ("invariant", Origin::Invariant),
];

/// The operators that are written as calls.
pub(super) const CALLED_OPERATORS: [Op; 10] =
    [Op::Hash, Op::Str, Op::Json, Op::Clone, Op::Drop, Op::Next, Op::Prev, Op::New, Op::Zero, Op::One];

/// The operators that come before their operand, each before those that start it.
pub(super) const PREFIXES: [(&str, Op); 5] =
    [("++", Op::PreInc), ("--", Op::PreDec), ("-", Op::Neg), ("!", Op::Not), ("~", Op::BitNot)];

/// How an intrinsic is printed.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Style {
    /// `name(a, b)`
    Call,
    /// `a.name(b)`
    Method,
    /// `name<T>(a)`
    Conversion,
}

/// The operations that can be written as calls.
pub(super) const INTRINSICS: &[(&str, Prim, Style)] = &[
    ("element", Prim::Element, Style::Method),
    ("len", Prim::Len, Style::Method),
    ("ordinal", Prim::Ordinal, Style::Method),
    ("values", Prim::Values, Style::Conversion),
    ("value_of", Prim::ValueOf, Style::Conversion),
    ("bit", Prim::FlagAt, Style::Conversion),
    ("bits", Prim::Bits, Style::Call),
    ("from_bits", Prim::FromBits, Style::Conversion),
    ("some", Prim::Wrap, Style::Call),
    ("held", Prim::Held, Style::Call),
    ("is_true", Prim::IsTrue, Style::Call),
    ("promote", Prim::Promote, Style::Conversion),
    ("upcast", Prim::Upcast, Style::Conversion),
    ("downcast", Prim::Downcast, Style::Conversion),
    ("to_dyn", Prim::ToDyn, Style::Conversion),
    ("absurd", Prim::Absurd, Style::Conversion),
    ("lower", Prim::Lower, Style::Method),
    ("contains", Prim::Contains, Style::Method),
    ("matches", Prim::Matches, Style::Method),
    ("char_at", Prim::CharAt, Style::Method),
    ("word_at", Prim::WordAt, Style::Method),
    ("append", Prim::Append, Style::Method),
    ("push", Prim::Push, Style::Method),
    ("pop", Prim::Pop, Style::Method),
    ("add", Prim::Add, Style::Method),
    ("remove", Prim::Remove, Style::Method),
    ("get", Prim::Get, Style::Method),
    ("entry_at", Prim::EntryAt, Style::Method),
    ("entry_limit", Prim::EntryLimit, Style::Method),
    ("version", Prim::Version, Style::Method),
    ("new_buffer", Prim::NewBuffer, Style::Call),
    ("resize", Prim::Resize, Style::Call),
    ("zeroed", Prim::Zeroed, Style::Call),
    ("is_null", Prim::IsNull, Style::Call),
    ("pack", Prim::Pack, Style::Call),
    ("rotate_left", Prim::RotateLeft, Style::Call),
    ("mul_high", Prim::MulHigh, Style::Call),
    ("print", Prim::Print, Style::Call),
    ("assert", Prim::Assert, Style::Call),
    ("args", Prim::Args, Style::Call),
    ("arg_count", Prim::ArgCount, Style::Call),
    ("arg_at", Prim::ArgAt, Style::Call),
    ("read_line", Prim::ReadLine, Style::Call),
    ("has_line", Prim::HasLine, Style::Call),
    ("next_line", Prim::NextLine, Style::Call),
    ("parse_int", Prim::ParseInt, Style::Call),
    ("is_int", Prim::IsInt, Style::Call),
    ("int_of", Prim::IntOf, Style::Call),
];

/// How tightly an expression binds, loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Level {
    /// Assignments, and whatever starts with a keyword or a brace.
    Open,
    Or,
    And,
    Comparison,
    Range,
    Order,
    Coalesce,
    BitOr,
    BitXor,
    BitAnd,
    Shift,
    Sum,
    Product,
    Cast,
    Prefix,
    Postfix,
}

impl Level {
    /// The level of `op`, if it stands between its operands.
    pub fn of(op: Op) -> Option<Level> {
        Some(match op {
            Op::Cmp => Level::Order,
            Op::BitOr => Level::BitOr,
            Op::BitXor => Level::BitXor,
            Op::BitAnd => Level::BitAnd,
            Op::Shl | Op::Shr => Level::Shift,
            Op::Add | Op::Sub => Level::Sum,
            Op::Mul | Op::Div | Op::Rem => Level::Product,
            _ if op.is_comparison() => Level::Comparison,
            _ if op == Op::CopyInto || op.binary().is_some() => Level::Open,
            _ => return None,
        })
    }

    /// What an `operand` of an operator at this level must reach to be printed bare. Where few readers know the
    /// ranks, as of casts and of the logical, bitwise and coalescing operators, it is more than the grammar needs.
    pub fn clear_operand(self, operand: Level) -> Level {
        match self {
            _ if operand == Level::Cast => Level::Prefix,
            Level::Or => Level::Comparison,
            Level::Comparison | Level::Range | Level::Order => Level::Sum,
            _ if (Level::Coalesce..=Level::Shift).contains(&self) => Level::Cast,
            _ => self.right(),
        }
    }

    /// What the right operand of an operator at this level must reach.
    pub fn right(self) -> Level {
        use Level::*;
        [Open, And, Comparison, Range, Order, Coalesce, BitOr, BitXor, BitAnd, Shift, Sum, Product, Cast, Prefix]
            .get(self as usize)
            .map_or(self, |&tighter| tighter)
    }
}

/// The built-in type that one word names.
pub(super) fn simple_type(word: &str) -> Option<Ty> {
    Some(match word {
        "bool" => Ty::bool(),
        "char" => Ty::char(),
        "f64" => Ty::f64(),
        "string" => Ty::string(),
        "object" => Ty::object(),
        _ => Ty::int(IntTy::ALL.into_iter().find(|int| int.name() == word)?),
    })
}

/// What is expected of one part of a value of which `whole` is expected.
pub(super) fn part_hint(whole: Option<Ty>, index: usize) -> Option<Ty> {
    whole?.kind().parts().nth(index)
}

/// What is expected just after `(`, where the reader cannot yet tell a tuple from a grouping.
pub(super) fn parenthesised_hint(hint: Option<Ty>) -> Option<Ty> {
    if matches!(hint?.kind(), TyKind::Tuple(_)) { part_hint(hint, 0) } else { hint }
}

/// What is expected of the branch after one of type `previous`.
pub(super) fn branch_hint(hint: Option<Ty>, previous: Ty) -> Option<Ty> {
    if previous.is_never() { hint } else { Some(previous) }
}

/// Finds fields, variants and options by name.
#[derive(Default)]
pub(super) struct Members(Map<Name, Map<Name, u32>>);

impl Members {
    /// The index of the first member of `ty` with this name.
    pub fn index(&mut self, types: &Types, ty: Ty, name: Name) -> Option<u32> {
        let decl = types.decl(ty)?;
        let members = self.0.entry(decl.name).or_insert_with(|| {
            let names: Vec<Name> = match &decl.body {
                TypeBody::Enum(variants) => variants.iter().map(|variant| variant.name).collect(),
                TypeBody::Flags(options) => options.clone(),
                _ => types.fields(ty).map(|field| field.name).collect(),
            };
            names.into_iter().enumerate().rev().map(|(index, name)| (name, index as u32)).collect()
        });
        members.get(&name).copied()
    }

    /// The index of the variant or option that `ty.name` means.
    pub fn constant(&mut self, types: &Types, ty: Ty, name: Name) -> Option<u32> {
        matches!(types.body(ty)?, TypeBody::Enum(_) | TypeBody::Flags(_)).then(|| self.index(types, ty, name))?
    }
}

/// The words that mean an operation after a type and a dot, unless they name one of its variants or options.
pub(super) const STATIC_OPERATIONS: [&str; 6] = ["new", "zero", "one", "values", "value_of", "bit"];

/// Whether `c` can be part of an identifier.
pub(super) fn is_word_char(c: char) -> bool {
    c == '_' || c.is_alphanumeric()
}

/// Whether `text` is one word.
pub(super) fn is_identifier(text: &str) -> bool {
    text.starts_with(|c: char| !c.is_ascii_digit()) && text.chars().all(is_word_char)
}

/// Whether `word` cannot name a local or function without backticks.
pub(super) fn is_keyword(word: &str) -> bool {
    KEYWORDS.contains(&word)
}

/// `name`, in backticks if it is not an identifier or `is_reserved`.
pub(super) fn spell(name: Name, is_reserved: bool) -> impl fmt::Display {
    fmt::from_fn(move |f| {
        if is_reserved || !is_identifier(&name) { write!(f, "{}", quoted(&name, '`')) } else { f.write_str(&name) }
    })
}

/// The name of a declared type or trait.
pub(super) fn spell_type(name: Name) -> impl fmt::Display {
    spell(name, is_keyword(&name) || TYPE_KEYWORDS.contains(&&*name) || simple_type(&name).is_some())
}

/// A name that needs no backticks if it is words joined by `separator`, such as `Point.norm` or `not-eq`.
pub(super) fn spell_joined(name: Name, separator: char) -> impl fmt::Display {
    let is_bare = name.split(separator).all(is_identifier);
    fmt::from_fn(move |f| if is_bare { f.write_str(&name) } else { write!(f, "{}", quoted(&name, '`')) })
}

/// `text` between two of `quote`.
pub(super) fn quoted(text: &str, quote: char) -> impl fmt::Display {
    fmt::from_fn(move |f| write!(f, "{quote}{}{quote}", escaped(text, quote)))
}

/// `text` as it is written between two of `quote`.
pub(super) fn escaped(text: &str, quote: char) -> impl fmt::Display {
    fmt::from_fn(move |f| {
        text.char_indices().try_for_each(|(at, c)| match c {
            '$' if quote == '"' && text[at..].starts_with("${") => f.write_str("\\$"),
            _ if c == quote => write!(f, "\\{c}"),
            '"' | '\'' => f.write_char(c),
            _ => write!(f, "{}", c.escape_debug()),
        })
    })
}

/// What stands between a function's signature and its place.
pub(super) fn spell_origin(origin: Origin) -> impl fmt::Display {
    fmt::from_fn(move |f| match origin {
        Origin::Derived(rule) => write!(f, " derived by {}", spell_joined(rule, '-')),
        _ => ORIGINS.iter().filter(|&&(_, named)| named == origin).try_for_each(|(word, _)| write!(f, " {word}")),
    })
}
