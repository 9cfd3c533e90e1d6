//! Which types are checked, and which operators each has.

use derivant_ir::operators::{Op, Operator};
use derivant_ir::policy::Policy;
use derivant_ir::tree::{Choice, Function, Generic, Origin, Planned, Program};
use derivant_ir::{Map, Name, Set, Span, Ty, TyKind};
use derivant_passes::derive::plan;
use derivant_passes::{Failure, Options};

/// The declared types, in order. A generic one stands for the instances that the program names, or else for one.
pub(super) fn declared_types(program: &Program) -> Set<Ty> {
    let mut mentioned = Set::default();
    program.types.values().for_each(|decl| {
        decl.body.clone().map_types(&mut |ty| {
            mentioned.insert(ty);
            ty
        })
    });
    program.functions.values().for_each(|function| mentioned.extend(function.locals.values().map(|local| local.ty)));
    program.walk(|expr| mentioned.extend([expr.ty]));
    let mut instances: Map<Name, Vec<Ty>> = Map::default();
    let mut next = 0;
    while let Some(&ty) = mentioned.get_index(next) {
        next += 1;
        mentioned.extend(ty.kind().parts());
        if let Some(name) = ty.name().filter(|_| !ty.is_generic()) {
            instances.entry(name).or_default().push(ty);
        }
    }
    let each = program.types.values().flat_map(|decl| {
        let sample = || Some(Ty::new(TyKind::Named(decl.name, sample_arguments(program, &decl.generics)?)));
        instances.swap_remove(&decl.name).unwrap_or_else(|| Vec::from_iter(sample()))
    });
    each.collect()
}

/// `i64` for each parameter, or a type with its traits where it has any.
fn sample_arguments(program: &Program, generics: &[Generic]) -> Option<Vec<Ty>> {
    let sample = |generic: &Generic| {
        let implementers = program.impls.iter().map(|found| found.target).filter(|target| !target.is_generic());
        let fits = |&ty: &Ty| generic.traits.iter().all(|&bound| program.implementation(bound, ty).is_some());
        [Ty::i64()].into_iter().chain(implementers).find(fits)
    };
    generics.iter().map(sample).collect()
}

/// The type arguments with which `function` takes `first` as its first parameter.
pub(super) fn type_arguments(function: &Function, first: Ty) -> Option<Vec<Ty>> {
    let mut bindings = Vec::new();
    function.param_types().next().filter(|param| param.matches(first, &mut bindings))?;
    let argument = |generic: &Generic| bindings.iter().find(|(name, _)| *name == generic.name).map(|&(_, ty)| ty);
    function.generics.iter().map(argument).collect()
}

/// One of the user's laws, with its type arguments.
pub(super) struct OwnLaw<'a> {
    pub(super) function: &'a Function,
    pub(super) arguments: Vec<Ty>,
    pub(super) params: Vec<Ty>,
}

/// The program's laws. A generic one is checked on each of `types` that its first parameter can be, or else once.
pub(super) fn own_laws<'a>(program: &'a Program, types: &Set<Ty>) -> Vec<OwnLaw<'a>> {
    let mut laws = Vec::new();
    for function in program.functions.values().filter(|function| function.origin == Origin::Law) {
        let is_on_generic_type =
            function.param_types().next().is_some_and(|first| first.name().is_some() && first.is_generic());
        let mut instances = Vec::new();
        if is_on_generic_type {
            instances.extend(types.iter().filter_map(|&ty| type_arguments(function, ty)));
        }
        if instances.is_empty() {
            instances.extend(sample_arguments(program, &function.generics));
        }
        laws.extend(instances.into_iter().map(|arguments| {
            let bindings = Generic::bind(&function.generics, &arguments);
            OwnLaw { function, params: function.param_types().map(|ty| ty.substitute(&bindings)).collect(), arguments }
        }));
    }
    laws
}

/// The operators that some types have, whether or not the program uses them.
pub(super) struct Operators<'a> {
    program: &'a Program,
    policy: &'a Policy,
    plan: Map<Operator, Planned>,
    assigning: Map<Ty, Vec<Operator>>,
}

impl<'a> Operators<'a> {
    pub(super) fn of(
        program: &'a Program,
        policy: &'a Policy,
        options: &Options,
        types: &Set<Ty>,
    ) -> Result<Operators<'a>, Failure> {
        let has_law = |op: &&Op| !op.is_written_only() && op.arity() != Some(0) && !matches!(op, Op::Drop | Op::IsSet);
        let on = |&ty: &Ty| Op::ALL.iter().filter(has_law).map(move |&op| Operator::on(ty, op));
        let plan = plan::available(program, policy, options, &types.iter().flat_map(on).collect::<Vec<_>>())
            .map_err(Failure::Rejected)?;
        let mut assigning: Map<Ty, Vec<Operator>> = Map::default();
        for operator in plan.keys().filter(|operator| operator.op.binary().is_some()) {
            assigning.entry(operator.owner).or_default().push(*operator);
        }
        Ok(Operators { program, policy, plan, assigning })
    }

    pub(super) fn has(&self, operator: Operator) -> bool {
        self.plan.contains_key(&operator)
    }

    /// Whether the type has it, and not by way of a base.
    pub(super) fn is_own(&self, operator: Operator) -> bool {
        self.has(operator) && self.provider(operator) == operator
    }

    /// `+=` and its kin on `ty`, with any right operand.
    pub(super) fn assigning(&self, ty: Ty) -> &[Operator] {
        self.assigning.get(&ty).map_or(&[], Vec::as_slice)
    }

    /// The operator that runs: this one, or a base's.
    pub(super) fn provider(&self, operator: Operator) -> Operator {
        match self.plan.get(&operator).map(|planned| planned.choice) {
            Some(Choice::Inherited(base)) => {
                self.provider(operator.map_types(|ty| if ty == operator.owner { base } else { ty }))
            }
            _ => operator,
        }
    }

    /// The type of its result, and whether it takes its first operand in-out.
    pub(super) fn signature(&self, operator: Operator) -> (Ty, bool) {
        let operator = self.provider(operator);
        let Some(Choice::Written(name)) = self.plan.get(&operator).map(|planned| planned.choice) else {
            let copies_into_value = operator.op == Op::CopyInto && !self.program.types.is_class(operator.owner);
            return (operator.result(self.policy), operator.op.changes_operand() || copies_into_value);
        };
        let function = &self.program.functions[&name];
        let arguments = self.program.operator_arguments(name, operator).unwrap_or_default();
        let result = function.result.substitute(&Generic::bind(&function.generics, &arguments));
        (result, function.params.first().is_some_and(|param| param.in_out))
    }

    /// Where it comes from, in words, and its place.
    pub(super) fn origin(&self, operator: Operator) -> (String, Span) {
        let provider = self.provider(operator);
        let planned = self.plan[&provider];
        match planned.choice {
            Choice::Rule(rule) => (format!("{provider} derived by {rule}"), planned.span),
            _ => (format!("{provider} written"), planned.span),
        }
    }

    pub(super) fn is_written(&self, operator: Operator) -> bool {
        matches!(self.plan[&self.provider(operator)].choice, Choice::Written(_))
    }
}
