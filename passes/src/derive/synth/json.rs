//! `json` by shape: `"{\"x\":${json(a.x)},\"y\":${json(a.y)}}"`.

use derivant_ir::operators::Op;
use derivant_ir::run::Trap;
use derivant_ir::tree::Expr;
use derivant_ir::{Name, Ty, TyKind};

use super::flags;
use super::parts::Shape;
use super::template::{Punctuation, Template};
use super::writer::Writer;

const ARRAY: Punctuation = Punctuation("[", ",", "]");
const OBJECT: Punctuation = Punctuation("{", ",", "}");

pub(super) fn write(writer: &mut Writer, a: &Expr) -> Expr {
    match writer.shape(a.ty) {
        Shape::Record if a.ty.name().is_none() => ARRAY.around(writer, each(writer, &writer.parts(a))),
        Shape::Record | Shape::Union => object(writer, a),
        Shape::Enum(_) => writer.match_variants(a, writer.trap(Trap::Unreachable), |writer, index, variant| {
            if variant.payload.is_empty() {
                return Some(writer.string(&quoted(variant.name)));
            }
            let payload = ARRAY.around(writer, each(writer, &writer.payload(a, index)));
            Some(OBJECT.around(writer, vec![member(writer, variant.name, payload)]))
        }),
        Shape::Optional(_) => {
            writer.if_let("value", a.clone(), |writer, value| apply(writer, &value), writer.string("null"))
        }
        Shape::Box(_) => apply(writer, &writer.unbox(a)),
        Shape::Array(..) | Shape::List(_) | Shape::Table => items(writer, a),
        Shape::Flags(options) => ARRAY.grow(writer, |writer, text| {
            let add =
                |(index, &name)| text.add_if(writer, flags::has_option(writer, a, index), writer.string(&quoted(name)));
            options.iter().enumerate().map(add).collect()
        }),
        Shape::Leaf => unreachable!("`json` is built in on `{}`", a.ty),
    }
}

fn apply(writer: &Writer, part: &Expr) -> Expr {
    writer.apply(Op::Json, [writer.through_boxes(Op::Json, part)])
}

fn each(writer: &Writer, parts: &[Expr]) -> Vec<Expr> {
    parts.iter().map(|part| apply(writer, part)).collect()
}

fn quoted(name: Name) -> String {
    serde_json::Value::from(name.as_str()).to_string()
}

fn member(writer: &Writer, name: Name, value: Expr) -> Expr {
    Template::default().text(&quoted(name)).text(":").insert(value).finish(writer)
}

fn object(writer: &mut Writer, a: &Expr) -> Expr {
    let fields = writer.all_fields(a);
    let member_for = |writer: &Writer, name, value: &Expr| member(writer, name, apply(writer, value));
    if fields.iter().all(|(_, field)| field.ty.as_optional().is_none()) {
        return OBJECT.around(writer, fields.iter().map(|(name, field)| member_for(writer, *name, field)).collect());
    }
    OBJECT.grow(writer, |writer, text| {
        let mut statements = Vec::new();
        for (name, field) in fields {
            let add = |writer: &mut Writer, value| text.add(writer, member_for(writer, name, &value));
            if field.ty.as_optional().is_none() {
                statements.extend(add(writer, field));
                continue;
            }
            let add_block = |writer: &mut Writer, value| {
                let statements = add(writer, value);
                writer.statements(statements)
            };
            statements.push(writer.if_let(&name, field, add_block, writer.unit()));
        }
        statements
    })
}

fn items(writer: &mut Writer, a: &Expr) -> Expr {
    let (whole, item) = match *a.ty.kind() {
        TyKind::Map(key, _) if key == Ty::string() => (OBJECT, Punctuation("", ":", "")),
        TyKind::Map(..) => (ARRAY, ARRAY),
        _ => (ARRAY, Punctuation("", "", "")),
    };
    whole.grow(writer, |writer, text| {
        vec![writer.for_items(a, |writer, parts| text.add(writer, item.around(writer, each(writer, parts))))]
    })
}
