//! Writes a value as source text.

use derivant_ir::tree::{Field, TypeBody};
use derivant_ir::{IntTy, Name, Ty, TyKind};

use super::Domains;
use crate::laws::datum::{Datum, HostObject};

/// An expression that gives `datum` wherever a `ty` is expected.
pub(crate) fn source(domains: &Domains, ty: Ty, datum: &Datum) -> String {
    Printer { domains }.value(ty, datum, false)
}

struct Printer<'a> {
    domains: &'a Domains<'a>,
}

impl Printer<'_> {
    /// Unless a declaration around it `fixes_type`, an integer says its own.
    fn value(&self, ty: Ty, datum: &Datum, fixes_type: bool) -> String {
        match (datum, self.domains.program.types.decl(ty)) {
            (Datum::Int(bits), Some(decl)) => match &decl.body {
                TypeBody::Flags(options) => flags(decl.name, options, *bits),
                _ => union(decl.name, self.domains.program.types.own_fields(ty), *bits),
            },
            (Datum::Int(value), None) => match ty.as_int() {
                None => (*value != 0).to_string(),
                Some(int) if fixes_type || int == IntTy::I64 => value.to_string(),
                Some(int) => format!("{value}{}", int.name()),
            },
            (Datum::Char(letter), _) => format!("'{}'", escape(*letter, '\'')),
            (Datum::Float(bits), _) => float(f64::from_bits(*bits)),
            (Datum::Text(text), _) => {
                format!("\"{}\"", text.chars().map(|letter| escape(letter, '"')).collect::<String>())
            }
            (Datum::Host(HostObject(object)), _) => self
                .domains
                .samples
                .zip(ty.name())
                .map(|(samples, name)| samples.show(name, object))
                .unwrap_or_default(),
            (Datum::Node(case, _), Some(_)) => self.declared(ty, *case, datum),
            (Datum::Node(..), None) => self.built_in(ty, datum, fixes_type),
        }
    }

    fn parts(&self, ty: Ty, datum: &Datum, fixes_type: bool) -> Vec<String> {
        self.domains.parts(ty, datum).map(|(ty, part)| self.value(ty, part, fixes_type)).collect()
    }

    fn declared(&self, ty: Ty, case: u32, datum: &Datum) -> String {
        let (types, built) = (&self.domains.program.types, self.domains.class(ty, case));
        let parts = self.parts(ty, datum, built.depth() == 0);
        let name = types.decl(built).map_or("", |decl| decl.label());
        match types.variants(ty) {
            Some(variants) if parts.is_empty() => format!("{name}.{}", variants[case as usize].name),
            Some(variants) => format!("{name}.{}({})", variants[case as usize].name, parts.join(", ")),
            None if parts.is_empty() => format!("{name} {{}}"),
            None => {
                let fields: Vec<_> =
                    types.fields(built).zip(parts).map(|(field, part)| format!("{}: {part}", field.name)).collect();
                format!("{name} {{ {} }}", fields.join(", "))
            }
        }
    }

    fn built_in(&self, ty: Ty, datum: &Datum, fixes_type: bool) -> String {
        let parts = || self.parts(ty, datum, fixes_type).join(", ");
        match (ty.kind(), datum.parts()) {
            (TyKind::Optional(_), []) => "unset".to_owned(),
            // Nothing else can say that an optional is set, and that what it holds is not.
            (TyKind::Optional(held), _) if held.as_optional().is_some() => {
                format!("{{ let held: {held} = {}; held }}", parts())
            }
            (TyKind::Tuple(_), [_]) => format!("({},)", parts()),
            (TyKind::Tuple(_), _) => format!("({})", parts()),
            (TyKind::Array(..), all @ [first, _, _, _, _, ..]) if all.iter().all(|element| element == first) => {
                format!("[{}; {}]", self.value(self.domains.part_type(ty, 0, 0), first, fixes_type), all.len())
            }
            (TyKind::Array(..), _) => format!("[{}]", parts()),
            (TyKind::Box(_), _) => format!("box({})", parts()),
            (TyKind::List(_), _) => format!("list[{}]", parts()),
            (TyKind::Set(_), _) => format!("set[{}]", parts()),
            (TyKind::Map(..), _) => {
                let entries =
                    self.domains.parts(ty, datum).map(|(ty, entry)| self.parts(ty, entry, fixes_type).join(": "));
                format!("map[{}]", entries.collect::<Vec<_>>().join(", "))
            }
            (TyKind::Fn(params, _), _) => {
                let params: Vec<_> = params.iter().enumerate().map(|(index, ty)| format!("x{index}: {ty}")).collect();
                format!("|{}| {}", params.join(", "), parts())
            }
            _ => parts(),
        }
    }
}

fn flags(name: Name, options: &[Name], bits: i128) -> String {
    let set = options.iter().enumerate().filter(|(index, _)| bits >> index & 1 == 1);
    let set: Vec<_> = set.map(|(_, option)| format!("{name}.{option}")).collect();
    if set.is_empty() { format!("{name}.zero()") } else { set.join(" | ") }
}

/// By its widest view, which is an integer where there is a choice.
fn union(name: Name, views: &[Field], bits: i128) -> String {
    let width = |view: &&Field| view.ty.as_int().map_or((64, false), |int| (int.bits(), true));
    let Some(view) = views.iter().max_by_key(width) else { return format!("{name} {{}}") };
    let value = view.ty.as_int().map_or_else(|| float(f64::from_bits(bits as u64)), |int| int.wrap(bits).to_string());
    format!("{name} {{ {}: {value} }}", view.name)
}

fn float(value: f64) -> String {
    match value {
        f64::INFINITY => "1.0 / 0.0".to_owned(),
        f64::NEG_INFINITY => "-1.0 / 0.0".to_owned(),
        _ if value.is_nan() => "0.0 / 0.0".to_owned(),
        _ => format!("{value:?}"),
    }
}

fn escape(letter: char, quote: char) -> String {
    match letter {
        _ if letter == quote || letter == '$' && quote == '"' => format!("\\{letter}"),
        '"' | '\'' => letter.to_string(),
        _ => letter.escape_debug().to_string(),
    }
}
