//! The laws. Each is stated once, here, for testing and for proof alike.

use derivant_ir::operators::{Op, Operator};
use derivant_ir::tree::Types;
use derivant_ir::{Name, Set, Ty};

use super::claim::{Action, Claim, Observation, OnHalt, Probe, Term};
use super::subjects::{Operators, OwnLaw};

const A: usize = 0;
const B: usize = 1;
const C: usize = 2;
const NAMES: [&str; 3] = ["a", "b", "c"];

/// The name of the one law that is no claim about single cases.
pub(super) const HASH_SPREAD: &str = "hash-spread";

/// Collects claims, and the probes that they need.
pub(super) struct Catalogue<'a> {
    types: &'a Types,
    operators: &'a Operators<'a>,
    pub(super) probes: Set<Probe>,
    pub(super) claims: Vec<Claim>,
}

impl<'a> Catalogue<'a> {
    pub(super) fn new(types: &'a Types, operators: &'a Operators) -> Catalogue<'a> {
        Catalogue { types, operators, probes: Set::default(), claims: Vec::new() }
    }

    /// Adds every law for which `ty` has the operators.
    pub(super) fn add_type(&mut self, ty: Ty) {
        self.equality(ty);
        self.three_way_order(ty);
        self.strict_order(ty);
        self.consistency(ty);
        self.assignments(ty);
        self.steps(ty);
        self.copies(ty);
        self.claim(ty, "json-valid", 1, |it| Some((Term::TRUE, it.apply(Op::Json, &[A]).map(|_| Term::IsJson(0))?)));
        self.no_trap(ty);
        // Each pair that breaks this one is a collision.
        self.claim(ty, HASH_SPREAD, 2, |it| {
            let collide = it.apply(Op::Hash, &[A])?.is(it.apply(Op::Hash, &[B])?);
            Some((it.apply(Op::Eq, &[A, B]).map_or(Term::TRUE, Term::negated), collide.negated()))
        });
    }

    pub(super) fn add_own_law(&mut self, law: &OwnLaw) {
        let function = law.function;
        let names: Vec<&str> = function.params.iter().map(|param| function.locals[param.local].name.as_str()).collect();
        // An overloaded law's function has its parameter types in its name.
        let name = function.name.split('(').next().unwrap_or_default();
        let action = Action::Law(function.name, law.arguments.clone());
        let observation = Observation {
            probe: self.probes.insert_full(Probe { params: law.params.clone(), action }).0,
            args: (0..names.len()).collect(),
            text: format!("{name}({})", names.join(", ")),
            ty: Ty::bool(),
            origin: ("declared".to_owned(), function.span),
            on_halt: OnHalt::Break,
        };
        self.claims.push(Claim {
            subject: law.params.first().copied().unwrap_or(Ty::unit()),
            law: name.into(),
            params: names.into_iter().map(Name::new).zip(law.params.iter().copied()).collect(),
            observations: vec![observation],
            premise: Term::TRUE,
            conclusion: Term::Answer(0),
        });
    }

    fn equality(&mut self, ty: Ty) {
        self.claim(ty, "eq-reflexive", 1, |it| Some((Term::TRUE, it.apply(Op::Eq, &[A, A])?)));
        self.claim(ty, "eq-symmetric", 2, |it| {
            let both = vec![it.apply(Op::Eq, &[A, B])?, it.apply(Op::Eq, &[B, A])?];
            Some((Term::Any(both.clone()), Term::All(both)))
        });
        self.claim(ty, "eq-transitive", 3, |it| it.transitive(Op::Eq));
        self.claim(ty, "ne-negates-eq", 2, |it| {
            Some((Term::TRUE, it.apply(Op::Ne, &[A, B])?.is(it.apply(Op::Eq, &[A, B])?.negated())))
        });
        self.claim(ty, "hash-coherent", 2, |it| {
            Some((it.apply(Op::Eq, &[A, B])?, it.apply(Op::Hash, &[A])?.is(it.apply(Op::Hash, &[B])?)))
        });
    }

    fn three_way_order(&mut self, ty: Ty) {
        self.claim(ty, "cmp-antisymmetric", 2, |it| {
            let mut opposite = |op, other| Some(it.sign([A, B], op)?.is(it.sign([B, A], other)?));
            Some((Term::TRUE, Term::All(vec![opposite(Op::Lt, Op::Gt)?, opposite(Op::Gt, Op::Lt)?])))
        });
        self.claim(ty, "cmp-transitive", 3, |it| {
            let mut both = |op| Some(Term::All(vec![it.sign([A, B], op)?, it.sign([B, C], op)?]));
            let (ascending, tied) = (both(Op::Le)?, both(Op::Eq)?);
            Some((ascending, Term::All(vec![it.sign([A, C], Op::Le)?, it.sign([A, C], Op::Eq)?.is(tied)])))
        });
        self.claim(ty, "cmp-matches-eq", 2, |it| {
            Some((Term::TRUE, it.sign([A, B], Op::Eq)?.is(it.apply(Op::Eq, &[A, B])?)))
        });
    }

    /// Where a type has only `>`, that is its strict order.
    fn strict_order(&mut self, ty: Ty) {
        let op = if self.operators.has(Operator::on(ty, Op::Lt)) { Op::Lt } else { Op::Gt };
        self.claim(ty, "lt-irreflexive", 1, |it| Some((Term::TRUE, it.apply(op, &[A, A])?.negated())));
        self.claim(ty, "lt-asymmetric", 2, |it| Some((it.apply(op, &[A, B])?, it.apply(op, &[B, A])?.negated())));
        self.claim(ty, "lt-transitive", 3, |it| it.transitive(op));
    }

    /// Each order is held to the first of `<`, `<=>` and `>` that the type has. With none, `>=` is held to `<=`.
    fn consistency(&mut self, ty: Ty) {
        const LAW: &str = "order-consistent";
        let Some(standard) = [Op::Lt, Op::Cmp, Op::Gt].into_iter().find(|&op| self.operators.has(Operator::on(ty, op)))
        else {
            return self
                .claim(ty, LAW, 2, |it| Some((Term::TRUE, it.apply(Op::Ge, &[A, B])?.is(it.apply(Op::Le, &[B, A])?))));
        };
        // Where there is a `<=>`, this is `cmp-matches-eq`'s to report.
        if !self.operators.has(Operator::on(ty, Op::Cmp)) {
            self.claim(ty, LAW, 2, |it| {
                let both = vec![it.apply(Op::Eq, &[A, B])?, it.less(standard, [A, B])?];
                Some((Term::Any(both.clone()), Term::All(both).negated()))
            });
        }
        for op in [Op::Cmp, Op::Gt].into_iter().filter(|&op| op != standard) {
            self.claim(ty, LAW, 2, |it| {
                let mut agreements = vec![it.less(op, [A, B])?.is(it.less(standard, [A, B])?)];
                if op == Op::Cmp {
                    agreements.push(it.sign([A, B], Op::Gt)?.is(it.less(standard, [B, A])?));
                }
                Some((Term::TRUE, Term::All(agreements)))
            });
        }
        for (op, [low, high]) in [(Op::Le, [A, B]), (Op::Ge, [B, A])] {
            self.claim(ty, LAW, 2, |it| {
                let (or_equal, less) = (it.apply(op, &[A, B])?, it.less(standard, [low, high])?);
                if let Some(equal) = it.apply(Op::Eq, &[A, B]).or_else(|| it.sign([A, B], Op::Eq)) {
                    return Some((Term::TRUE, or_equal.is(Term::Any(vec![less, equal]))));
                }
                let greater = it.less(standard, [high, low])?;
                Some((Term::Any(vec![less.clone(), greater]), or_equal.is(less)))
            });
        }
    }

    fn assignments(&mut self, ty: Ty) {
        for &assigning in self.operators.assigning(ty) {
            let Some(binary) = assigning.op.binary().map(|op| Operator { op, ..assigning }) else { continue };
            if !self.operators.is_own(binary) || self.operators.signature(binary).0 != ty {
                continue;
            }
            self.claim_on(&[ty, assigning.operand], "assign-matches-binary", |it| {
                let (sum, assign) = (binary.op, assigning.op);
                let text = format!("{{ let c = a {sum} b; c == c }}");
                let is_reflexive = it.observe(Action::SumIsReflexive(binary), binary, text, OnHalt::SkipTraps)?;
                let text = format!("{{ let result = a {sum} b; var c = a; c {assign} b; c == result }}");
                Some((is_reflexive, it.observe(Action::AssignsSum(assigning), assigning, text, OnHalt::Break)?))
            });
        }
    }

    fn steps(&mut self, ty: Ty) {
        const LAW: &str = "step-inverse";
        let has = |op| self.operators.is_own(Operator::on(ty, op));
        // Without `clone` there is no way to remember an object as it was.
        let copy = if !self.types.is_class(ty) { Some("a") } else { has(Op::Clone).then_some("clone(a)") };
        let ups = [(Op::PreInc, "++c"), (Op::PostInc, "c++")].into_iter().filter(|&(op, _)| has(op));
        let downs = || [(Op::PreDec, "--c"), (Op::PostDec, "c--")].into_iter().filter(|&(op, _)| has(op));
        let pairs: Vec<_> = ups.flat_map(|up| downs().map(move |down| (up, down))).collect();
        let has_neighbours = has(Op::Next) && has(Op::Prev);
        for ((up, up_text), (down, down_text)) in pairs {
            self.claim(ty, LAW, 1, |it| {
                let text = format!("{{ var c = {}; {up_text}; {down_text}; c == a }}", copy?);
                let is_reflexive = it.apply(Op::Eq, &[A, A])?;
                Some((
                    is_reflexive,
                    it.observe(Action::StepsBack(up, down), Operator::on(ty, down), text, OnHalt::SkipTraps)?,
                ))
            });
        }
        self.claim(ty, LAW, 1, |it| {
            let (prev, text) = (has_neighbours.then(|| Operator::on(ty, Op::Prev))?, "prev(next(a)!) == a".to_owned());
            Some((it.apply(Op::Eq, &[A, A])?, it.observe(Action::NextThenPrev, prev, text, OnHalt::SkipTraps)?))
        });
    }

    /// A value that does not equal itself is `eq-reflexive`'s to report.
    fn copies(&mut self, ty: Ty) {
        self.claim(ty, "copy-equal", 1, |it| {
            let (clone, text) = (Operator::on(ty, Op::Clone), "clone(a) == a".to_owned());
            Some((it.apply(Op::Eq, &[A, A])?, it.observe(Action::Clones, clone, text, OnHalt::Break)?))
        });
        self.claim(ty, "copy-equal", 2, |it| {
            let (copy, text) = (Operator::on(ty, Op::CopyInto), "{ var c = a; c :=: b; c == b }".to_owned());
            Some((it.apply(Op::Eq, &[B, B])?, it.observe(Action::CopiesInto, copy, text, OnHalt::Break)?))
        });
    }

    /// Written operators come first, since a derived one only passes their traps on.
    fn no_trap(&mut self, ty: Ty) {
        let mut ops: Vec<Op> = Op::COMPARISONS.into_iter().chain([Op::Hash, Op::Str, Op::Json]).collect();
        ops.retain(|&op| self.operators.has(Operator::on(ty, op)));
        ops.sort_by_key(|&op| !self.operators.is_written(Operator::on(ty, op)));
        for op in ops {
            let args = if op.is_comparison() { &[A, B][..] } else { &[A] };
            self.claim(ty, "no-trap", args.len(), |it| {
                it.apply(op, args)?;
                it.observations[0].on_halt = OnHalt::Break;
                Some((Term::TRUE, Term::TRUE))
            });
        }
    }

    fn claim(&mut self, ty: Ty, law: &str, arity: usize, state: impl FnOnce(&mut Draft) -> Option<(Term, Term)>) {
        self.claim_on(&vec![ty; arity], law, state);
    }

    /// `state` gives the premise and the conclusion, or `None` if an operator is missing. A law on nothing but
    /// inherited operators is the base's, whose values include the subclass's.
    fn claim_on(&mut self, params: &[Ty], law: &str, state: impl FnOnce(&mut Draft) -> Option<(Term, Term)>) {
        let known_probes = self.probes.len();
        let mut draft = Draft {
            operators: self.operators,
            probes: &mut self.probes,
            params,
            observations: Vec::new(),
            has_own: false,
        };
        let (terms, Draft { observations, has_own, .. }) = (state(&mut draft), draft);
        let Some((premise, conclusion)) = terms.filter(|_| has_own) else { return self.probes.truncate(known_probes) };
        let named = NAMES.into_iter().map(Name::new).zip(params.iter().copied()).collect();
        self.claims.push(Claim {
            subject: params[0],
            law: law.into(),
            params: named,
            observations,
            premise,
            conclusion,
        });
    }
}

/// A claim that is being stated.
struct Draft<'a> {
    operators: &'a Operators<'a>,
    probes: &'a mut Set<Probe>,
    params: &'a [Ty],
    observations: Vec<Observation>,
    /// Whether it uses an operator that the type does not inherit.
    has_own: bool,
}

impl Draft<'_> {
    /// `a < b`, `hash(a)` and the like.
    fn apply(&mut self, op: Op, args: &[usize]) -> Option<Term> {
        let operator = Some(Operator::on(self.params[0], op)).filter(|&operator| self.operators.has(operator))?;
        let text = match *args {
            [left, right] => format!("{} {op} {}", NAMES[left], NAMES[right]),
            _ => format!("{op}({})", NAMES[args[0]]),
        };
        let result = self.operators.signature(operator).0;
        let probe = Probe { params: vec![operator.owner; args.len()], action: Action::Apply(op) };
        Some(self.add(probe, operator, (args.to_vec(), text), result.as_optional().unwrap_or(result), OnHalt::Skip))
    }

    /// `(a <=> b) < 0` and the like.
    fn sign(&mut self, args: [usize; 2], op: Op) -> Option<Term> {
        Some(self.apply(Op::Cmp, &args)?.compare(op, Term::Zero))
    }

    /// `low < high`, as `op` has it.
    fn less(&mut self, op: Op, [low, high]: [usize; 2]) -> Option<Term> {
        match op {
            Op::Cmp => self.sign([low, high], Op::Lt),
            Op::Gt => self.apply(op, &[high, low]),
            _ => self.apply(op, &[low, high]),
        }
    }

    fn transitive(&mut self, op: Op) -> Option<(Term, Term)> {
        Some((Term::All(vec![self.apply(op, &[A, B])?, self.apply(op, &[B, C])?]), self.apply(op, &[A, C])?))
    }

    /// An action on all the parameters that tries out `operator`, and judges the outcome by `==`.
    fn observe(&mut self, action: Action, operator: Operator, text: String, on_halt: OnHalt) -> Option<Term> {
        let can_judge = self.operators.is_own(operator) && self.operators.has(Operator::on(operator.owner, Op::Eq));
        let (probe, args) = (Probe { params: self.params.to_vec(), action }, (0..self.params.len()).collect());
        can_judge.then(|| self.add(probe, operator, (args, text), Ty::bool(), on_halt))
    }

    fn add(
        &mut self,
        probe: Probe,
        operator: Operator,
        (args, text): (Vec<usize>, String),
        ty: Ty,
        on_halt: OnHalt,
    ) -> Term {
        self.has_own |= self.operators.is_own(operator);
        Term::Answer(self.observations.iter().position(|made| made.text == text).unwrap_or_else(|| {
            let (probe, origin) = (self.probes.insert_full(probe).0, self.operators.origin(operator));
            self.observations.push(Observation { probe, args, text, ty, origin, on_halt });
            self.observations.len() - 1
        }))
    }
}
