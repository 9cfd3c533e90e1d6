//! The values that each type has.

use derivant_ir::tree::{Origin, Program, TypeBody};
use derivant_ir::{Map, Name, Set, Ty, TyKind};

use crate::laws::HostSamples;
use crate::laws::datum::Datum;
use crate::laws::subjects::type_arguments;

/// A generic type can contain ever larger instances of itself. Those past this depth get no values.
const DEEPEST_INSTANCE: u32 = 8;

/// The most nodes that a type's smallest value may have, for the type to be tested.
const LARGEST_VALUE: u64 = 100_000;

/// How the [`Datum`]s of a type are formed.
pub(crate) enum Domain {
    /// Integers, `bool`s, flags and unions. The range holds a power of two of them.
    Int {
        min: i128,
        max: i128,
    },
    Char,
    Float,
    Text,
    /// The types of the parts of each case.
    Cases(Vec<Vec<Ty>>),
    Array(Ty, u32),
    /// A list, set or map, with the type of an item.
    Items(Ty),
    Host(Name),
}

/// The domains of some types, and of every type in them.
pub(crate) struct Domains<'a> {
    pub(crate) program: &'a Program,
    pub(crate) samples: Option<&'a dyn HostSamples>,
    /// Parts come before what holds them, except in a cycle.
    domains: Map<Ty, Domain>,
    /// The size of the smallest value of each type that has one.
    sizes: Map<Ty, u64>,
    /// Each class, and then its subclasses.
    classes: Map<Ty, Vec<Ty>>,
    invariants: Map<Name, Vec<Name>>,
    restricted: Set<Ty>,
}

impl<'a> Domains<'a> {
    pub(crate) fn new(program: &'a Program, samples: Option<&'a dyn HostSamples>, roots: &Set<Ty>) -> Domains<'a> {
        let mut classes: Map<Ty, Vec<Ty>> = Map::default();
        for &class in roots.iter().filter(|&&ty| program.types.is_class(ty)) {
            program.types.lineage(class).skip(1).for_each(|base| classes.entry(base).or_insert(vec![base]).push(class));
        }
        let mut invariants: Map<Name, Vec<Name>> = Map::default();
        for function in program.functions.values().filter(|function| function.origin == Origin::Invariant) {
            let owner = function.param_types().next().and_then(Ty::name);
            owner.into_iter().for_each(|owner| invariants.entry(owner).or_default().push(function.name));
        }
        let (domains, sizes, restricted) = Default::default();
        let mut all = Domains { program, samples, domains, sizes, classes, invariants, restricted };
        let mut seen = Set::default();
        roots.iter().for_each(|&root| all.add(root, &mut seen));
        while all.learn_from_parts() {}
        all
    }

    pub(crate) fn of(&self, ty: Ty) -> &Domain {
        &self.domains[&ty]
    }

    /// Every type that has a value, parts first.
    pub(crate) fn inhabited(&self) -> impl Iterator<Item = Ty> {
        self.domains.keys().copied().filter(|ty| self.sizes.contains_key(ty))
    }

    /// How many nodes the smallest value of `ty` has, if there is a value.
    pub(crate) fn least_size(&self, ty: Ty) -> Option<u64> {
        self.sizes.get(&ty).copied()
    }

    /// Why values of `ty` cannot be tried, if they cannot.
    pub(crate) fn obstacle(&self, ty: Ty) -> Option<String> {
        let reason = match self.least_size(ty) {
            Some(..=LARGEST_VALUE) => return None,
            Some(_) => "is too large",
            None => "must hold itself, or a value that the verifier cannot make",
        };
        Some(format!("every `{ty:?}` {reason}"))
    }

    pub(crate) fn is_testable(&self, ty: Ty) -> bool {
        self.least_size(ty).is_some_and(|size| size <= LARGEST_VALUE)
    }

    /// How many nodes the smallest value with these parts has, if there is one.
    pub(crate) fn case_size(&self, parts: &[Ty]) -> Option<u64> {
        parts.iter().try_fold(1u64, |sum, &part| Some(sum.saturating_add(self.least_size(part)?)))
    }

    /// The type of the part at `index` of a node of type `ty`.
    pub(crate) fn part_type(&self, ty: Ty, case: u32, index: usize) -> Ty {
        match self.of(ty) {
            Domain::Cases(cases) => cases[case as usize][index],
            Domain::Array(element, _) | Domain::Items(element) => *element,
            _ => unreachable!("a `{ty}` has no parts"),
        }
    }

    /// The parts of `datum`, with their types.
    pub(crate) fn parts<'d>(&self, ty: Ty, datum: &'d Datum) -> impl Iterator<Item = (Ty, &'d Datum)> {
        let case = if let Datum::Node(case, _) = datum { *case } else { 0 };
        datum.parts().iter().enumerate().map(move |(index, part)| (self.part_type(ty, case, index), part))
    }

    /// The types that stand directly in a `ty`.
    pub(crate) fn part_types(&self, ty: Ty) -> Vec<Ty> {
        self.of(ty).part_types()
    }

    /// The class that one case of the class `ty` builds.
    pub(crate) fn class(&self, ty: Ty, case: u32) -> Ty {
        self.classes.get(&ty).map_or(ty, |classes| classes[case as usize])
    }

    /// The invariants of `ty` and its bases: each function, with its type arguments and its parameter's type.
    pub(crate) fn invariants(&self, ty: Ty) -> Vec<(Name, Vec<Ty>, Ty)> {
        let declared = |owner: Ty| owner.name().and_then(|name| self.invariants.get(&name)).into_iter().flatten();
        let lineage = self.program.types.lineage(ty);
        let each = lineage.flat_map(|owner| declared(owner).map(move |&name| (name, owner)));
        each.filter_map(|(name, owner)| Some((name, type_arguments(&self.program.functions[&name], owner)?, owner)))
            .collect()
    }

    /// Whether an invariant can rule out a `ty`, or a part of one.
    pub(crate) fn is_restricted(&self, ty: Ty) -> bool {
        self.restricted.contains(&ty)
    }

    fn add(&mut self, ty: Ty, seen: &mut Set<Ty>) {
        if seen.insert(ty) {
            let domain = self.describe(ty);
            domain.part_types().into_iter().for_each(|part| self.add(part, seen));
            self.domains.insert(ty, domain);
            let classes = self.classes.get(&ty).map_or(std::slice::from_ref(&ty), Vec::as_slice);
            if classes.iter().any(|&class| !self.invariants(class).is_empty()) {
                self.restricted.insert(ty);
            }
        }
    }

    fn describe(&self, ty: Ty) -> Domain {
        let types = &self.program.types;
        let fields = |ty| types.fields(ty).map(|field| field.ty).collect::<Vec<Ty>>();
        let bits = |count: u32| Domain::Int { min: 0, max: (1 << count) - 1 };
        match (ty.kind(), types.body(ty)) {
            (TyKind::Bool, _) => bits(1),
            (TyKind::Int(int), _) => Domain::Int { min: int.min_value(), max: int.max_value() },
            (TyKind::Char, _) => Domain::Char,
            (TyKind::F64, _) => Domain::Float,
            (TyKind::String, _) => Domain::Text,
            (TyKind::Array(element, length), _) => Domain::Array(*element, *length),
            (TyKind::Optional(held), _) => Domain::Cases(vec![vec![], vec![*held]]),
            (TyKind::Box(part) | TyKind::Fn(_, part), _) => Domain::Cases(vec![vec![*part]]),
            (TyKind::List(item) | TyKind::Set(item), _) => Domain::Items(*item),
            (TyKind::Map(key, value), _) => Domain::Items(Ty::tuple([*key, *value])),
            (TyKind::Dyn(name), _) => {
                let impls = self.program.impls.iter().filter(|found| found.of == *name && !found.target.is_generic());
                Domain::Cases(impls.map(|found| vec![found.target]).collect())
            }
            (TyKind::Named(..), _) if ty.depth() > DEEPEST_INSTANCE => Domain::Cases(Vec::new()),
            (TyKind::Tuple(_), _) | (_, Some(TypeBody::Struct(_) | TypeBody::Class { .. })) => {
                let classes = self.classes.get(&ty).map_or(std::slice::from_ref(&ty), Vec::as_slice);
                Domain::Cases(classes.iter().map(|&class| fields(class)).collect())
            }
            (_, Some(TypeBody::Enum(variants))) => {
                Domain::Cases((0..variants.len() as u32).map(|variant| types.payload(ty, variant)).collect())
            }
            (_, Some(TypeBody::Flags(options))) => bits(options.len() as u32),
            (_, Some(TypeBody::Union(views))) => {
                bits(views.iter().map(|view| view.ty.as_int().map_or(64, |int| int.bits())).max().unwrap_or(0))
            }
            (TyKind::Named(name, _), Some(TypeBody::Host { .. })) if self.has_samples(*name) => Domain::Host(*name),
            _ => Domain::Cases(Vec::new()),
        }
    }

    fn has_samples(&self, host_type: Name) -> bool {
        let mut random = quickcheck::Gen::from_size_and_seed(1, 0);
        self.samples.is_some_and(|samples| samples.arbitrary(host_type, &mut random).is_some())
    }

    /// One round towards the sizes and restrictions of recursive types. It says whether anything changed.
    fn learn_from_parts(&mut self) -> bool {
        let mut changed = false;
        for (&ty, domain) in &self.domains {
            let size = match domain {
                Domain::Cases(cases) => cases.iter().filter_map(|parts| self.case_size(parts)).min(),
                Domain::Array(element, length @ 1..) => {
                    self.least_size(*element).map(|size| size.saturating_mul((*length).into()).saturating_add(1))
                }
                _ => Some(1),
            };
            changed |= size.is_some_and(|size| self.sizes.insert(ty, size) != Some(size));
            changed |=
                domain.part_types().iter().any(|part| self.restricted.contains(part)) && self.restricted.insert(ty);
        }
        changed
    }
}

impl Domain {
    fn part_types(&self) -> Vec<Ty> {
        match self {
            Domain::Cases(cases) => cases.concat(),
            Domain::Array(element, _) | Domain::Items(element) => vec![*element],
            _ => Vec::new(),
        }
    }

    /// The integer of this domain that has the low bits of `value`.
    pub(super) fn wrap(&self, value: i128) -> Datum {
        let Domain::Int { min, max } = *self else { unreachable!("only integers wrap") };
        Datum::Int((value.wrapping_sub(min) & (max - min)) + min)
    }
}
