//! Turns an enum into its tag or, if it has payloads, into a struct of its tag and slots that the variants share.
//!
//! ```text
//! enum Token { Number(i64), Word(string) }          struct Token { tag: u8, slot1: i64, slot2: object }
//! Token.Number(7)                             =>    Token { tag: 0, slot1: 7, slot2: zeroed() }
//! token.Word.0                                      downcast<string>(token.slot2)
//! ```
//!
//! A slot is a reference in every variant or in none, and is zero where it is unused. So copying and releasing an
//! enum never has to look at its tag. A payload that would make the struct large goes in an object of its own.

use derivant_ir::debug::Payload;
use derivant_ir::tree::{Build, Expr, ExprKind, Field, Prim, Program, TypeBody, Types, Variant};
use derivant_ir::{Form, Map, Ty, TyKind};

use crate::support::lower_types;
use crate::{Context, Pass};

pub const PASS: Pass = Pass::tree("enums", "Turn enums into integers and structs.", run)
    .needs_gone(&[Form::Request, Form::Plan, Form::Generic, Form::Trait, Form::Operator, Form::EnumHelper, Form::Match])
    .lowers(&[Form::Enum])
    .adds(&[Form::Null]);

/// The most scalars that an enum's slots may hold between them.
const MOST_SCALARS: u64 = 10;

struct Representation {
    tag: Ty,
    slots: Vec<Ty>,
    variants: Vec<Payload>,
}

fn run(program: &mut Program, _: &mut Context) {
    let enums: Vec<_> =
        program.types.values().map(|decl| decl.ty()).filter(|&ty| program.types.variants(ty).is_some()).collect();
    let mut designer = Designer { types: &mut program.types, sizes: Map::default(), done: Map::default() };
    enums.into_iter().for_each(|ty| _ = designer.scalars(ty));
    let representations = designer.done;
    if let Some(remembered) = &mut program.remembered {
        remembered.payloads.extend(representations.iter().map(|(&ty, it)| (ty, it.variants.clone())));
    }

    program.rewrite(|build, expr| {
        let ExprKind::Prim(prim, operands) = &mut expr.kind else { return None };
        match *prim {
            Prim::Variant(variant) => {
                Some(representations[&expr.ty].make(build, expr.ty, variant, std::mem::take(operands)))
            }
            Prim::Ordinal => Some(build.cast(representations[&operands[0].ty].tag(build, operands[0].take()), expr.ty)),
            Prim::Payload(variant, part) => {
                Some(representations[&operands[0].ty].part(build, operands[0].take(), variant, part, expr.ty))
            }
            _ => None,
        }
    });
    for (ty, representation) in representations.iter().filter(|(_, it)| !it.slots.is_empty()) {
        let slots = representation.slots.iter().zip(1..).map(|(&ty, n)| Field { name: format!("slot{n}").into(), ty });
        let fields = [Field { name: "tag".into(), ty: representation.tag }].into_iter().chain(slots).collect();
        program.types[&ty.name().expect("an enum is declared")].body = TypeBody::Struct(fields);
    }
    lower_types(program, |_, ty, _| representations.get(&ty).filter(|it| it.slots.is_empty()).map(|it| it.tag));
    program.types.retain(|_, decl| !matches!(decl.body, TypeBody::Enum(_)));
}

impl Representation {
    fn make(&self, build: &mut Build, ty: Ty, variant: u32, parts: Vec<Expr>) -> Expr {
        let tag = build.int(self.tag, variant);
        if self.slots.is_empty() {
            return Expr { ty, ..tag };
        }
        let filled = match &self.variants[variant as usize] {
            Payload::Inline(slots) => slots.iter().copied().zip(parts).collect(),
            Payload::Boxed(class, slot) => vec![(*slot, build.make(*class, parts))],
        };
        let keeps_order = filled.is_sorted_by_key(|(slot, _)| *slot);
        let mut statements = Vec::new();
        let mut slots: Vec<_> = self.slots.iter().map(|&slot| build.zeroed(slot)).collect();
        for (slot, part) in filled {
            let part = if keeps_order { part } else { build.bind(&mut statements, "part", part) };
            slots[slot] = build.convert(Prim::Upcast, part, self.slots[slot]);
        }
        build.then(statements, build.make(ty, [tag].into_iter().chain(slots)))
    }

    fn tag(&self, build: &Build, value: Expr) -> Expr {
        if self.slots.is_empty() {
            Expr { ty: self.tag, ..value }
        } else {
            build.prim(Prim::Field(0), [value], self.tag)
        }
    }

    fn part(&self, build: &Build, value: Expr, variant: u32, part: u32, ty: Ty) -> Expr {
        let read = |slot: usize, ty| {
            build.convert(Prim::Downcast, build.prim(Prim::Field(slot as u32 + 1), [value], self.slots[slot]), ty)
        };
        match &self.variants[variant as usize] {
            Payload::Inline(slots) => read(slots[part as usize], ty),
            Payload::Boxed(class, slot) => build.field(read(*slot, *class), part),
        }
    }
}

/// Chooses representations, inner enums before those that hold them.
struct Designer<'a> {
    types: &'a mut Types,
    sizes: Map<Ty, u64>,
    done: Map<Ty, Representation>,
}

impl Designer<'_> {
    /// How many scalars a value of `ty` has, once its enums are lowered.
    fn scalars(&mut self, ty: Ty) -> u64 {
        if let Some(&known) = self.sizes.get(&ty) {
            return known;
        }
        let count = match (ty.kind(), self.types.body(ty)) {
            (&TyKind::Array(element, length), _) => self.scalars(element).saturating_mul(length.into()),
            (&TyKind::Optional(held), _) => self.scalars(held).saturating_add(1),
            (TyKind::Tuple(_), _) | (_, Some(TypeBody::Struct(_))) => {
                self.total(&self.types.fields(ty).map(|field| field.ty).collect::<Vec<_>>())
            }
            (_, Some(TypeBody::Enum(variants))) => {
                let representation = self.represent(ty, &variants.clone());
                let count = 1 + self.total(&representation.slots);
                self.done.insert(ty, representation);
                count
            }
            _ => 1,
        };
        self.sizes.insert(ty, count);
        count
    }

    fn total(&mut self, parts: &[Ty]) -> u64 {
        parts.iter().fold(0, |sum, &part| sum.saturating_add(self.scalars(part)))
    }

    fn represent(&mut self, ty: Ty, variants: &[Variant]) -> Representation {
        let mut slots = Vec::new();
        let payloads = variants.iter().map(|variant| {
            let before = slots.len();
            // An empty struct has no scalars, so the number of slots needs a bound of its own.
            if variant.payload.len() as u64 <= MOST_SCALARS {
                let places = self.place(&mut slots, &variant.payload);
                if slots.len() == before || self.total(&slots).max(slots.len() as u64) <= MOST_SCALARS {
                    return Payload::Inline(places);
                }
            }
            slots.truncate(before);
            let fields = variant.payload.iter().zip(0..).map(|(&ty, n)| Field { name: format!("part{n}").into(), ty });
            let class = TypeBody::Class { base: None, fields: fields.collect(), frozen: true };
            let class = self.types.declare(format!("{ty}.{}", variant.name), class, self.types.span(ty));
            Payload::Boxed(class, self.place(&mut slots, &[class])[0])
        });
        Representation { tag: Ty::int(Variant::tag_type(variants)), variants: payloads.collect(), slots }
    }

    /// Finds each part a slot of its own, adding one where none of its type is free.
    fn place(&self, slots: &mut Vec<Ty>, parts: &[Ty]) -> Vec<usize> {
        let mut used = Vec::new();
        for &part in parts {
            let wanted = if self.types.is_reference(part) { Ty::object() } else { part };
            let free = (0..slots.len()).find(|slot| slots[*slot] == wanted && !used.contains(slot));
            used.push(free.unwrap_or(slots.len()));
            slots.extend(free.is_none().then_some(wanted));
        }
        used
    }
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use super::PASS;
    use crate::testing::check;

    #[test]
    fn variants_share_slots() {
        let before = "
            enum Side { Left, Right }
            enum Token { Number(i64), Word(string), Tagged(string, i64), Table([i64; 64]) }
            fn tagged(text: string) -> Token { Token.Tagged(text, len(text)) }
            fn parts(token: Token) -> (i64, string, [i64; 64]) { (ordinal(token), token.Word.0, token.Table.0) }
            fn side() -> i64 { ordinal(Side.Right) }
        ";
        check(
            &PASS,
            before,
            expect![[r#"
            struct Token { tag: u8, slot1: i64, slot2: object }
            frozen class `Token.Table` { part0: [i64; 64] }

            fn tagged(text: string) -> Token {
                let part = text;
                let part_2 = text.len();
                Token { tag: 2, slot1: part_2, slot2: upcast<object>(part) }
            }

            fn parts(token: Token) -> (i64, string, [i64; 64]) {
                (token.tag as i64, downcast<string>(token.slot2), downcast<`Token.Table`>(token.slot2).part0)
            }

            fn side() -> i64 { 1u8 as i64 }
        "#]],
        );
    }
}
