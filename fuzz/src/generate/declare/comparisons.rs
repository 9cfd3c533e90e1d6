//! Written comparisons. Each compares a key of its operands: the same key where they are lawful.

use derivant_ir::operators::Op;
use derivant_ir::{Ty, TyKind};

use crate::generate::features::Feature;
use crate::generate::scope::Access;
use crate::generate::types::Shape;
use crate::generate::{Generator, Mode};

/// An integer that depends on a value.
#[derive(Clone)]
struct Key {
    before: String,
    after: String,
}

impl Key {
    fn of(&self, operand: &str) -> String {
        format!("{}{operand}{}", self.before, self.after)
    }
}

impl Generator<'_> {
    pub(super) fn write_comparisons(&mut self, ty: Ty) {
        let mut key = self.key(ty);
        let is_lawful = self.mode == Mode::Lawful;
        let mut chosen: Vec<Op> = Op::COMPARISONS.into_iter().filter(|_| self.choices.chance(20)).collect();
        if chosen.is_empty() {
            chosen.push(self.choices.pick(&Op::COMPARISONS));
        }
        if is_lawful && !chosen.contains(&Op::Eq) {
            chosen.push(Op::Eq);
        }
        let is_descending = self.choices.chance(30);
        for op in chosen {
            if self.sometimes(Feature::Unlawful, 15) && !key.after.ends_with(')') {
                key = self.key(ty);
            }
            let (a, b) = if is_descending { (key.of("b"), key.of("a")) } else { (key.of("a"), key.of("b")) };
            let body = self.comparison_body(ty, op, &a, &b);
            let may_be_unset = !is_lawful && self.choices.chance(30);
            let result = self.answer_type(op, may_be_unset);
            let body = match result.as_optional() {
                Some(_) => format!("if ({a} & 3) == 1 {{ unset }} else {{ {body} }}"),
                None => body,
            };
            self.write_operator(ty, op, &format!("(a: {ty}, b: {ty}) -> {result}"), body);
        }
        if is_lawful || self.choices.chance(30) {
            let mask = self.choices.pick(&["", "", " & 3u64", " << 32u64"]);
            let body = format!("({} as u64){mask}", key.of("a"));
            self.write_operator(ty, Op::Hash, &format!("(a: {ty}) -> u64"), body);
        }
    }

    fn comparison_body(&mut self, ty: Ty, op: Op, a: &str, b: &str) -> String {
        let is_plain = |other| self.declared[&ty].two_state.contains(&other);
        let (has_eq, has_lt) = (is_plain(Op::Eq), is_plain(Op::Lt));
        let is_wrong = self.sometimes(Feature::Unlawful, 20);
        match op {
            Op::Ne if has_eq && self.choices.chance(60) => "!(b == a)".to_owned(),
            Op::Gt if has_lt && self.choices.chance(60) => "b < a".to_owned(),
            Op::Cmp if is_wrong => format!("({a} - {b}) as i64"),
            Op::Cmp if self.mode != Mode::Lawful && self.choices.chance(40) => format!("({a} <=> {b}) * 40"),
            _ if is_wrong => format!("{a} {} {b}", self.choices.pick(&[Op::Eq, Op::Ne, Op::Lt, Op::Ge])),
            _ => format!("{a} {op} {b}"),
        }
    }

    /// An integer part of the type, or else a function that ranks its values.
    fn key(&mut self, ty: Ty) -> Key {
        let field = self.scoped(|this| {
            this.bind("a", ty, Access::Fixed);
            this.part_where(|_, part| matches!(part.ty.kind(), TyKind::Int(_)) && part.text.starts_with('a'))
        });
        if let Some(field) = field {
            return Key { before: String::new(), after: field.text[1..].to_owned() };
        }
        let name = self.fresh("rank");
        let body = self.scoped(|this| {
            this.bind("a", ty, Access::Fixed);
            this.context.depth = 0;
            let operand = this.scope.iter().rfind(|part| part.is_whole).expect("it was just bound").code();
            match this.shape(ty) {
                Some(Shape::Enum(_)) => this.match_on(&operand, ty, Ty::i64()),
                _ => this.expression(Ty::i64()),
            }
        });
        self.out.line(format!("fn {name}(a: {ty}) -> i64 {{ {body:#} }}"));
        Key { before: format!("{name}("), after: ")".to_owned() }
    }
}
