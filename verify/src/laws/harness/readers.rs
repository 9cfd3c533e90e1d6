//! How a value gets into the program: the host lays it out as scalars, and generated code builds it from them.

use derivant_ir::host::HostValue;
use derivant_ir::operators::Op;
use derivant_ir::run::Trap;
use derivant_ir::tree::{Build, Callee, Expr, ExprKind, Prim};
use derivant_ir::{Ty, TyKind};

use super::{Assembler, Service, generated_name};
use crate::laws::datum::{Datum, HostObject};
use crate::laws::values::{Domain, Domains};

/// Appends what the reader of `ty` will ask for.
pub(super) fn lay_out(domains: &Domains, ty: Ty, datum: &Datum, tape: &mut impl Extend<HostValue>) {
    let first = match datum {
        Datum::Int(value) if ty == Ty::bool() => Some(HostValue::Bool(*value != 0)),
        Datum::Int(value) => Some(HostValue::Int(*value)),
        Datum::Char(value) => Some(HostValue::Char(*value)),
        Datum::Float(bits) => Some(HostValue::Float(f64::from_bits(*bits))),
        Datum::Text(text) => Some(HostValue::String(text.to_string())),
        Datum::Host(HostObject(object)) => Some(HostValue::Object(object.clone())),
        Datum::Node(case, parts) => match domains.of(ty) {
            Domain::Cases(cases) if cases.len() > 1 => Some(HostValue::Int((*case).into())),
            Domain::Items(_) => Some(HostValue::Int(parts.len() as i128)),
            _ => None,
        },
    };
    tape.extend(first);
    domains.parts(ty, datum).for_each(|(ty, part)| lay_out(domains, ty, part, tape));
}

impl Assembler<'_> {
    /// The next value of type `ty`.
    pub(super) fn read(&mut self, build: &Build, ty: Ty) -> Expr {
        if ty.is_scalar() || ty == Ty::string() {
            return self.ask(build, Service::Read(ty), []);
        }
        build.call(generated_name("reader", self.readers.insert_full(ty).0), [], ty)
    }

    pub(super) fn add_readers(&mut self) {
        let mut next = 0;
        while let Some(&ty) = self.readers.get_index(next) {
            self.add_function(generated_name("reader", next), &[], |assembler, build, _| assembler.reader(build, ty));
            next += 1;
        }
    }

    fn reader(&mut self, build: &mut Build, ty: Ty) -> Expr {
        let value = match self.domains.of(ty) {
            Domain::Cases(cases) if cases.len() == 1 => return self.case(build, ty, 0, &cases[0]),
            Domain::Cases(cases) => {
                let domains = self.domains;
                let possible = cases.iter().zip(0..).filter(|(parts, _)| domains.case_size(parts).is_some());
                let arms =
                    possible.map(|(parts, case)| (vec![case.into()], self.case(build, ty, case, parts))).collect();
                return build.switch(self.read(build, Ty::i64()), arms, build.trap(Trap::Unreachable));
            }
            Domain::Array(element, length) => self.array(build, ty, *element, *length),
            Domain::Items(item) => self.items(build, ty, *item),
            Domain::Int { .. } => build.prim(Prim::FromBits, [self.read(build, Ty::u64())], ty),
            _ => self.ask(build, Service::Read(ty), []),
        };
        self.checked(build, value)
    }

    fn case(&mut self, build: &mut Build, ty: Ty, case: u32, parts: &[Ty]) -> Expr {
        let mut parts: Vec<Expr> = parts.iter().map(|&part| self.read(build, part)).collect();
        let value = match ty.kind() {
            TyKind::Optional(_) => parts.pop().map_or_else(|| build.unset(ty), |held| build.wrap(held)),
            TyKind::Dyn(_) => build.prim(Prim::ToDyn, parts, ty),
            TyKind::Fn(params, _) => {
                let mut statements = Vec::new();
                let result = build.bind(&mut statements, "result", parts.remove(0));
                let params = params.iter().map(|&param| build.temporary("ignored", param)).collect();
                build.then(statements, build.expr(ExprKind::Closure(params, result.into()), ty))
            }
            _ if self.types.variants(ty).is_some() => build.prim(Prim::Variant(case), parts, ty),
            _ => build.make(self.domains.class(ty, case), parts),
        };
        let value = self.checked(build, value);
        build.convert(Prim::Upcast, value, ty)
    }

    /// `value`, after telling the host if it breaks an invariant.
    fn checked(&mut self, build: &mut Build, value: Expr) -> Expr {
        let (invariants, mut statements) = (self.domains.invariants(value.ty), Vec::new());
        if invariants.is_empty() {
            return value;
        }
        let value = build.bind(&mut statements, "value", value);
        for (name, arguments, owner) in invariants {
            let call = ExprKind::Call(
                Callee::Function(name, arguments),
                vec![build.convert(Prim::Upcast, value.clone(), owner)],
            );
            let holds = build.convert(Prim::IsTrue, build.expr(call, self.program.functions[&name].result), Ty::bool());
            statements.push(build.when(build.op(Op::Not, [holds], Ty::bool()), self.ask(build, Service::Reject, [])));
        }
        build.then(statements, value)
    }

    fn array(&mut self, build: &mut Build, ty: Ty, element: Ty, length: u32) -> Expr {
        if length == 0 {
            return build.make(ty, []);
        }
        let mut statements = Vec::new();
        let all_first = build.prim(Prim::Repeat, [self.read(build, element)], ty);
        let (array, index) = (build.bind(&mut statements, "array", all_first), build.temporary("i", Ty::i64()));
        let place = build.prim(Prim::Index, [array.clone(), build.local(index)], element);
        let step = build.assign(place, self.read(build, element));
        statements.push(
            build.expr(
                ExprKind::ForRange(index, build.i64(1).into(), build.i64(length).into(), step.into()),
                Ty::unit(),
            ),
        );
        build.then(statements, array)
    }

    fn items(&mut self, build: &mut Build, ty: Ty, item: Ty) -> Expr {
        let (mut statements, mut step) = (Vec::new(), Vec::new());
        let empty = build.make(ty, []);
        let (items, index) = (build.bind(&mut statements, "items", empty), build.temporary("i", Ty::i64()));
        if self.domains.least_size(item).is_some() {
            let item = self.read(build, item);
            let item = build.bind(&mut step, "item", item);
            step.push(match ty.kind() {
                TyKind::List(_) => build.prim(Prim::Push, [items.clone(), item], Ty::unit()),
                TyKind::Map(_, value) => {
                    let place = build.prim(Prim::Index, [items.clone(), build.field(item.clone(), 0)], *value);
                    build.assign(place, build.field(item, 1))
                }
                _ => build.prim(Prim::Add, [items.clone(), item], Ty::bool()),
            });
        }
        let (length, step) = (self.read(build, Ty::i64()), build.then(step, build.unit()));
        statements
            .push(build.expr(ExprKind::ForRange(index, build.i64(0).into(), length.into(), step.into()), Ty::unit()));
        build.then(statements, items)
    }
}
