//! The parameters of a law: unknowns that range over the legal values of a type, and the values in a solver's model.

use derivant_ir::operators::Op;
use derivant_ir::tree::{Function, TypeBody, Types};
use derivant_ir::{Map, Ty, TyKind};

use super::execute::{Executor, Outcome};
use super::scalar::width;
use super::term::{BOOL, Term, mask, signed};
use super::value::Value;
use crate::laws::datum::Datum;

/// Makes symbolic values.
pub(super) struct Inputs<'a, 'b> {
    pub executor: &'b mut Executor<'a>,
    pub invariants: &'a Map<Ty, Vec<&'a Function>>,
    /// Every unknown so far, in the order in which [`read`] takes their values.
    pub unknowns: Vec<Term>,
    /// The types around the part that is being made.
    pub around: Vec<Ty>,
}

impl Inputs<'_, '_> {
    /// Any value of `ty`, and when it is a legal one.
    pub fn any(&mut self, ty: Ty) -> Outcome<(Value, Term)> {
        self.executor.spend(1)?;
        if self.around.contains(&ty) {
            return Err(format!("`{ty:?}` is recursive, so it has no fixed size"));
        }
        self.around.push(ty);
        let (value, mut is_legal) = self.any_well_formed(ty)?;
        self.around.pop();
        for invariant in self.invariants.get(&ty).into_iter().flatten() {
            let called = self.executor.call(invariant, vec![value.clone()])?;
            let terms = &mut self.executor.terms;
            let holds = terms.ite(called.traps, terms.truth(false), called.result.term(terms, BOOL)?);
            is_legal = terms.and(is_legal, holds);
        }
        Ok((value, is_legal))
    }

    /// Any values of these types, and when all are legal.
    pub fn all(&mut self, types: impl Iterator<Item = Ty>) -> Outcome<(Value, Term)> {
        let (mut values, mut are_legal) = (Vec::new(), self.executor.terms.truth(true));
        for ty in types {
            let (value, is_legal) = self.any(ty)?;
            values.push(value);
            are_legal = self.executor.terms.and(are_legal, is_legal);
        }
        Ok((Value::of(values), are_legal))
    }

    fn unknown(&mut self, width: u32) -> Term {
        let unknown = self.executor.terms.unknown(width);
        self.unknowns.push(unknown);
        unknown
    }

    fn any_well_formed(&mut self, ty: Ty) -> Outcome<(Value, Term)> {
        let types = &self.executor.program.types;
        match (ty.kind(), types.body(ty)) {
            _ if ty.is_scalar() => self.any_scalar(ty),
            (_, Some(TypeBody::Flags(options))) => Ok(self.any_bits(options.len() as u32)),
            (_, Some(TypeBody::Union(views))) => {
                Ok(self.any_bits(views.iter().map(|view| width(view.ty)).max().unwrap_or(0)))
            }
            (TyKind::Tuple(_), _) | (_, Some(TypeBody::Struct(_))) => self.all(types.fields(ty).map(|field| field.ty)),
            (&TyKind::Array(element, length), _) => self.all((0..length).map(|_| element)),
            (TyKind::Box(content), _) => self.any(*content),
            (TyKind::Optional(content), _) => {
                let (is_set, (content, is_legal)) = (self.unknown(BOOL), self.any(*content)?);
                let terms = &mut self.executor.terms;
                Ok((Value::of([Value::Scalar(is_set), content]), terms.ite(is_set, is_legal, terms.truth(true))))
            }
            (_, Some(TypeBody::Enum(variants))) => {
                let ordinal = self.unknown(self.executor.tag_width(ty));
                let (mut parts, mut is_legal) = (vec![Value::Scalar(ordinal)], self.executor.terms.truth(false));
                for variant in 0..variants.len() as u32 {
                    let (payload, is_payload_legal) = self.all(types.payload(ty, variant).into_iter())?;
                    let terms = &mut self.executor.terms;
                    let is_this = terms.equal(ordinal, terms.bits(ordinal.width, variant.into()));
                    is_legal = terms.ite(is_this, is_payload_legal, is_legal);
                    parts.push(payload);
                }
                Ok((Value::of(parts), is_legal))
            }
            (_, Some(TypeBody::Class { .. })) => Err(format!("`{ty:?}` is a class, whose values can be shared")),
            _ => Err(format!("`{ty:?}` has no fixed size")),
        }
    }

    fn any_scalar(&mut self, ty: Ty) -> Outcome<(Value, Term)> {
        let unknown = self.unknown(width(ty));
        let terms = &mut self.executor.terms;
        Ok(match ty.kind() {
            TyKind::F64 => (Value::Scalar(terms.float_from_bits(unknown)), terms.truth(true)),
            TyKind::Char => {
                let [below_surrogates, below_rest, below_end] =
                    [0xd800, 0xe000, 0x11_0000].map(|limit| terms.less(unknown, terms.bits(32, limit), false));
                (Value::Scalar(unknown), terms.ite(below_rest, below_surrogates, below_end))
            }
            _ => (Value::Scalar(unknown), terms.truth(true)),
        })
    }

    /// A word with only its lowest `count` bits in use.
    fn any_bits(&mut self, count: u32) -> (Value, Term) {
        let unknown = self.unknown(64);
        let terms = &mut self.executor.terms;
        let most = terms.bits(64, if count == 0 { 0 } else { mask(count) });
        let is_legal = terms.operator(Op::Le, Ty::u64(), unknown, most).expect("integers can be compared");
        (Value::Scalar(unknown), is_legal)
    }
}

/// The value of `ty` whose unknowns have the next values of `model`.
pub(super) fn read(types: &Types, ty: Ty, model: &mut dyn Iterator<Item = u64>) -> Option<Datum> {
    fn node(types: &Types, case: u32, parts: Vec<Ty>, model: &mut dyn Iterator<Item = u64>) -> Option<Datum> {
        Some(Datum::node(case, parts.into_iter().map(|part| read(types, part, model)).collect::<Option<Vec<_>>>()?))
    }
    Some(match (ty.kind(), types.body(ty)) {
        // The payload of a variant that is not taken may hold any bits.
        (TyKind::Char, _) => Datum::Char(char::from_u32(model.next()? as u32).unwrap_or_default()),
        (TyKind::F64, _) => Datum::float(f64::from_bits(model.next()?)),
        (TyKind::Int(int), _) if int.is_signed() => Datum::Int(signed(model.next()?, int.bits()).into()),
        (TyKind::Tuple(_), _) | (_, Some(TypeBody::Struct(_))) => {
            node(types, 0, types.fields(ty).map(|field| field.ty).collect(), model)?
        }
        (&TyKind::Array(element, length), _) => node(types, 0, vec![element; length as usize], model)?,
        (&TyKind::Box(content), _) => node(types, 0, vec![content], model)?,
        (&TyKind::Optional(content), _) => {
            let (is_set, set) = (model.next()? != 0, node(types, 1, vec![content], model)?);
            if is_set { set } else { Datum::node(0, []) }
        }
        (_, Some(TypeBody::Enum(variants))) => {
            let ordinal = model.next()? as usize;
            let each =
                (0..variants.len() as u32).map(|variant| node(types, variant, types.payload(ty, variant), model));
            let each = each.collect::<Option<Vec<Datum>>>()?;
            each.get(ordinal).or(each.first()).cloned().unwrap_or(Datum::node(0, []))
        }
        _ => Datum::Int(model.next()?.into()),
    })
}
