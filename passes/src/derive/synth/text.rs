//! `str` by shape: `"Point(x=${a.x}, y=${a.y})"`.

use derivant_ir::operators::Op;
use derivant_ir::run::Trap;
use derivant_ir::tree::Expr;
use derivant_ir::{Name, TyKind};

use super::flags;
use super::parts::Shape;
use super::template::{Punctuation, Template};
use super::writer::Writer;

pub(super) fn write(writer: &mut Writer, a: &Expr) -> Expr {
    let check = Vec::from_iter(writer.unset_unless_known(&[a]));
    let text = match writer.shape(a.ty) {
        Shape::Record if a.ty.name().is_none() => tuple(writer, a),
        Shape::Record | Shape::Union => named_fields(writer, a),
        Shape::Enum(_) => writer.match_payloads(a, writer.trap(Trap::Unreachable), |writer, _, variant, payload| {
            let payload = parts(writer, payload);
            let (open, close) = if payload.is_empty() { ("", "") } else { ("(", ")") };
            Some(Punctuation(&format!("{}{open}", variant.name), ", ", close).around(writer, payload))
        }),
        Shape::Optional(_) if writer.is_three_state() => apply(writer, &writer.held(a.clone())),
        Shape::Optional(_) => {
            writer.if_let("value", a.clone(), |writer, value| apply(writer, &value), writer.string("unset"))
        }
        Shape::Box(_) => apply(writer, &writer.unbox(a)),
        Shape::Array(..) | Shape::List(_) => items(writer, a, Punctuation("[", ", ", "]")),
        Shape::Table => items(writer, a, Punctuation("{", ", ", "}")),
        Shape::Flags(options) => options_set(writer, a, options),
        Shape::Leaf => unreachable!("`str` is built in on `{}`", a.ty),
    };
    writer.then(check, writer.lift(text))
}

/// The `str` of a part, which may be unset. A string is its own.
fn apply(writer: &Writer, part: &Expr) -> Expr {
    let part = writer.through_boxes(Op::Str, part);
    if matches!(part.ty.kind(), TyKind::String) { part } else { writer.apply(Op::Str, [part]) }
}

fn parts(writer: &mut Writer, parts: &[Expr]) -> Vec<Expr> {
    parts.iter().map(|part| writer.known_or("text", apply(writer, part), writer.string("unset"))).collect()
}

fn tuple(writer: &mut Writer, a: &Expr) -> Expr {
    let parts = parts(writer, &writer.parts(a));
    Punctuation("(", ", ", if parts.len() == 1 { ",)" } else { ")" }).around(writer, parts)
}

fn named_fields(writer: &mut Writer, a: &Expr) -> Expr {
    let mut fields = Vec::new();
    for (name, field) in writer.all_fields(a) {
        let missing = writer.string("?");
        let text = if field.ty.as_optional().is_some() && !writer.is_three_state() {
            writer.if_let(&name, field, |writer, value| apply(writer, &value), missing)
        } else {
            writer.known_or(&name, apply(writer, &field), missing)
        };
        fields.push(Template::default().text(&name).text("=").insert(text).finish(writer));
    }
    let label = writer.types.decl(a.ty).map_or("", |decl| decl.label());
    Punctuation(&format!("{label}("), ", ", ")").around(writer, fields)
}

fn items(writer: &mut Writer, a: &Expr, punctuation: Punctuation) -> Expr {
    punctuation.grow(writer, |writer, text| {
        vec![writer.for_items(a, |writer, item| {
            let item = parts(writer, item);
            text.add(writer, Punctuation("", ": ", "").around(writer, item))
        })]
    })
}

fn options_set(writer: &mut Writer, a: &Expr, options: &[Name]) -> Expr {
    let names = Punctuation("", "|", "").grow(writer, |writer, text| {
        let add = |(index, name): (usize, &Name)| {
            text.add_if(writer, flags::has_option(writer, a, index), writer.string(name))
        };
        options.iter().enumerate().map(add).collect()
    });
    writer.if_(writer.binary(writer.bits(a), Op::Eq, writer.u64(0)), writer.string("none"), names)
}
