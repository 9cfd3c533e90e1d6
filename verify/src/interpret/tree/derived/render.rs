//! `str` and `json`, by shape. All the shapes within one value write to one string, so the work is linear.

use derivant_ir::operators::{Op, Operator};
use derivant_ir::tree::TypeBody;
use derivant_ir::{Span, Ty, TyKind};

use super::parts::Entries;
use crate::interpret::text::quoted;
use crate::interpret::tree::builtin::view;
use crate::interpret::tree::call::Target;
use crate::interpret::tree::{Machine, Text, Value};
use crate::interpret::{Halting, fault};

/// Writes one value's own text, and has its parts write theirs.
struct Writer<'w, 'a> {
    machine: &'w mut Machine<'a>,
    /// `str` or `json`.
    op: Op,
    text: &'w mut Text,
    span: Span,
}

impl Machine<'_> {
    /// Appends the text of `value` by the shape of `ty`. If that text is unset, it appends nothing and gives false.
    pub(super) fn render_shape(&mut self, op: Op, ty: Ty, value: &Value, text: &mut Text, span: Span) -> Halting<bool> {
        if self.stack.is_full() {
            return self.on_new_segment(|machine| machine.render_shape(op, ty, value, text, span))?;
        }
        self.meter.steps += 1;
        self.meter.check(span)?;
        self.stack.declared = span;
        if op == Op::Str && self.is_unknown(ty, value, span)? {
            return Ok(false);
        }
        Writer { machine: self, op, text, span }.shape(ty, value)
    }
}

impl Writer<'_, '_> {
    fn shape(&mut self, ty: Ty, whole: &Value) -> Halting<bool> {
        let program = self.machine.program;
        match (ty.kind(), program.types.decl(ty).map(|decl| (decl.label(), &decl.body))) {
            (TyKind::Box(content), _) => return self.part_if_set(*content, whole.clone()),
            (TyKind::Optional(content), _) => match whole.clone().held() {
                Some(held) => return self.part_if_set(*content, held),
                None => self.either("unset", "null")?,
            },
            (TyKind::Tuple(parts), _) => self.sequence(ty, whole, ("(", if parts.len() == 1 { ",)" } else { ")" }))?,
            (TyKind::Array(..) | TyKind::List(_), _) => self.sequence(ty, whole, ("[", "]"))?,
            (TyKind::Set(_) | TyKind::Map(..), _) => self.table(ty, whole)?,
            (_, Some((_, TypeBody::Enum(variants)))) => {
                self.variant(ty, &variants[whole.variant()?.0 as usize].name, whole)?
            }
            (_, Some((_, TypeBody::Flags(_)))) => self.flags(ty, whole.int()?)?,
            (_, Some((label, _))) => self.fields(ty, label, whole)?,
            _ => return fault(format!("`{ty:?}` has no `{}` by shape", self.op)),
        }
        Ok(true)
    }

    /// Writes what this operator calls for.
    fn either(&mut self, for_str: &str, for_json: &str) -> Halting<()> {
        let text = if self.op == Op::Str { for_str } else { for_json };
        self.text.push_str(text, &mut self.machine.meter, self.span)
    }

    /// Writes a declared name.
    fn name(&mut self, name: &str) -> Halting<()> {
        if self.op == Op::Str { self.either(name, "") } else { self.either("", &quoted(name)) }
    }

    /// Writes a comma before every item but the first.
    fn separator(&mut self, written: &mut usize) -> Halting<()> {
        *written += 1;
        if *written > 1 { self.either(", ", ",") } else { Ok(()) }
    }

    /// Writes a part through its own operator, and says whether that gave a text.
    fn part_if_set(&mut self, ty: Ty, part: Value) -> Halting<bool> {
        match self.machine.operator(Operator::on(ty, self.op), self.span)? {
            Target::Derived(operator, None, span) => {
                self.machine.render_shape(self.op, operator.owner, &part, self.text, span)
            }
            target => match self.machine.call(&target, &mut [part])?.held() {
                Some(text) => self.text.push(text.text()?, &mut self.machine.meter, self.span).map(|()| true),
                None => Ok(false),
            },
        }
    }

    fn part(&mut self, ty: Ty, part: Value) -> Halting<()> {
        if self.part_if_set(ty, part)? { Ok(()) } else { self.either("unset", "null") }
    }

    /// Writes the parts between the `brackets` of `str`, or as a JSON array.
    #[inline(never)]
    fn sequence(&mut self, ty: Ty, whole: &Value, brackets: (&str, &str)) -> Halting<()> {
        self.either(brackets.0, "[")?;
        let mut written = 0;
        for part in self.machine.parts(ty, whole)?.iter() {
            self.separator(&mut written)?;
            self.part(part.ty, part.of(whole, self.span)?)?;
        }
        self.either(brackets.1, "]")
    }

    #[inline(never)]
    fn variant(&mut self, ty: Ty, name: &str, whole: &Value) -> Halting<()> {
        if whole.variant()?.1.is_empty() {
            return self.name(name);
        }
        self.either("", "{")?;
        self.name(name)?;
        self.either("", ":")?;
        self.sequence(ty, whole, ("(", ")"))?;
        self.either("", "}")
    }

    #[inline(never)]
    fn flags(&mut self, ty: Ty, bits: i64) -> Halting<()> {
        self.either(if bits == 0 { "none" } else { "" }, "[")?;
        let present = self.machine.options(ty).iter().enumerate().filter(|(index, _)| bits >> index & 1 == 1);
        for (written, (_, option)) in present.enumerate() {
            if written > 0 {
                self.either("|", ",")?;
            }
            self.name(option)?;
        }
        self.either("", "]")
    }

    /// Writes a struct, a union, or a class with its bases' fields.
    #[inline(never)]
    fn fields(&mut self, ty: Ty, label: &str, whole: &Value) -> Halting<()> {
        self.either(label, "")?;
        self.either("(", "{")?;
        let (program, mut written) = (self.machine.program, 0);
        for (index, field) in program.types.fields(ty).enumerate() {
            let value = if let Value::Int(bits) = whole { view(*bits, field.ty) } else { whole.field(index)? };
            let is_unset = field.ty.as_optional().is_some() && value.is_unset();
            if is_unset && self.op == Op::Json {
                continue;
            }
            self.separator(&mut written)?;
            self.name(&field.name)?;
            self.either("=", ":")?;
            if is_unset || !self.part_if_set(field.ty, value)? {
                self.either("?", "null")?;
            }
        }
        self.either(")", "}")
    }

    #[inline(never)]
    fn table(&mut self, ty: Ty, whole: &Value) -> Halting<()> {
        // In JSON: the brackets of the whole, then what comes before, within and after an entry.
        let [open, close, before, within, after] = match ty.kind() {
            TyKind::Map(key, _) if *key == Ty::string() => ["{", "}", "", ":", ""],
            TyKind::Map(..) => ["[", "]", "[", ",", "]"],
            _ => ["[", "]", "", "", ""],
        };
        self.either("{", open)?;
        let (mut entries, mut written) = (Entries::of(ty, whole, self.span)?.expect("it is a table"), 0);
        while let Some(entry) = entries.next()? {
            self.separator(&mut written)?;
            for ((ty, part), (for_str, for_json)) in entry.into_iter().zip([("", before), (": ", within)]) {
                self.either(for_str, for_json)?;
                self.part(ty, part)?;
            }
            self.either("", after)?;
        }
        self.either("}", close)
    }
}
