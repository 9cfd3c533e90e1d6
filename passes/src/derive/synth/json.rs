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
        Shape::Enum(_) => writer.match_payloads(a, writer.trap(Trap::Unreachable), |writer, _, variant, payload| {
            if payload.is_empty() {
                return Some(writer.string(&quoted(variant.name)));
            }
            let payload = ARRAY.around(writer, each(writer, payload));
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

/// A field that is always there anchors the commas: the others have theirs on the side that faces it.
fn object(writer: &mut Writer, a: &Expr) -> Expr {
    let fields = writer.all_fields(a);
    let Some(anchor) = fields.iter().position(|(_, field)| field.ty.as_optional().is_none()) else {
        return if fields.is_empty() { writer.string("{}") } else { optional_members(writer, fields) };
    };
    let mut object = Template::default().text("{");
    for (index, (name, field)) in fields.into_iter().enumerate() {
        let comma = |is_needed| if is_needed { "," } else { "" };
        let with_comma = |writer: &mut Writer, value: Expr| {
            let member = member(writer, name, apply(writer, &value));
            Punctuation(comma(index > anchor), "", comma(index < anchor)).around(writer, vec![member])
        };
        object = object.insert(match field.ty.as_optional() {
            Some(_) => writer.if_let(&name, field, with_comma, writer.string("")),
            None => with_comma(writer, field),
        });
    }
    object.text("}").finish(writer)
}

fn optional_members(writer: &mut Writer, fields: Vec<(Name, Expr)>) -> Expr {
    OBJECT.grow(writer, |writer, text| {
        let add_if_set = |(name, field): (Name, Expr)| {
            let add = |writer: &mut Writer, value| {
                writer.statements(text.add(writer, member(writer, name, apply(writer, &value))))
            };
            writer.if_let(&name, field, add, writer.unit())
        };
        fields.into_iter().map(add_if_set).collect()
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
