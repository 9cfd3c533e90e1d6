//! The constants in the code that a type's operators can run. Faults gather around them.

use std::rc::Rc;

use derivant_ir::tree::{Callee, ExprKind, Function, Literal, Origin, Prim, Program};
use derivant_ir::{IntTy, Map, Name, Set, Ty};

use super::Domains;

/// How many of the types in a value, and of the functions behind them, are searched. The nearest come first.
const MOST_SEARCHED: usize = 256;

pub(super) const BOTH_CASES: &str = "aAbB";
pub(super) const DIGITS_AND_LETTERS: &str = "112a";

/// The literals of some functions.
#[derive(Default)]
pub(crate) struct Constants {
    pub(super) ints: Set<i128>,
    pub(super) floats: Vec<f64>,
    pub(super) chars: Set<char>,
    pub(super) texts: Set<Rc<str>>,
    /// Alphabets that suit what the code does with strings.
    pub(super) alphabets: Set<&'static str>,
    /// Whether the user wrote any of the code in question.
    pub(crate) has_written_code: bool,
}

/// The operators, laws and invariants that the user wrote, by the declared types that they take.
pub(crate) struct WrittenCode(Map<Name, Vec<Name>>);

impl WrittenCode {
    pub(crate) fn new(program: &Program) -> WrittenCode {
        let mut by_type: Map<Name, Vec<Name>> = Map::default();
        let counts = |function: &&Function| function.op.is_some() || function.origin == Origin::Invariant;
        for function in program.functions.values().filter(counts) {
            let owner = function.param_types().next().and_then(Ty::name);
            owner.into_iter().for_each(|owner| by_type.entry(owner).or_default().push(function.name));
        }
        WrittenCode(by_type)
    }

    /// The constants of `laws`, of the code for `types` and their parts, and of all that it calls.
    pub(crate) fn constants(&self, domains: &Domains, mut types: Set<Ty>, laws: Set<Name>) -> Constants {
        let (program, mut functions) = (domains.program, laws);
        for next in 0..MOST_SEARCHED {
            let Some(&ty) = types.get_index(next) else { break };
            types.extend(domains.part_types(ty));
            let owners = program.types.lineage(ty).filter_map(Ty::name);
            functions.extend(owners.filter_map(|owner| self.0.get(&owner)).flatten());
        }
        let mut constants = Constants { has_written_code: !functions.is_empty(), ..Constants::default() };
        for next in 0..MOST_SEARCHED {
            let Some(name) = functions.get_index(next) else { break };
            program.functions[name].body.walk(&mut |expr| match &expr.kind {
                ExprKind::Literal(literal) => constants.add(literal),
                ExprKind::Prim(Prim::ParseInt, _) => constants.alphabets.extend([DIGITS_AND_LETTERS]),
                ExprKind::Prim(Prim::Cast | Prim::Promote, operands) => constants.add_limit(operands[0].ty, expr.ty),
                ExprKind::Prim(Prim::Lower, _) => constants.alphabets.extend([BOTH_CASES]),
                ExprKind::Call(Callee::Function(callee, _), _) | ExprKind::Function(callee, _) => {
                    functions.extend([*callee])
                }
                _ => {}
            });
        }
        constants
    }
}

impl Constants {
    /// Adds the number at which a conversion starts to lose information.
    fn add_limit(&mut self, from: Ty, to: Ty) {
        match (from.as_int().map(IntTy::bits), to.as_int().map(IntTy::bits)) {
            (Some(from), Some(to)) if to < from => self.ints.extend([1 << to]),
            (Some(64), None) if to == Ty::f64() => {
                self.ints.insert(1 << f64::MANTISSA_DIGITS);
                self.floats.push((1u64 << f64::MANTISSA_DIGITS) as f64);
            }
            _ => {}
        }
    }

    fn add(&mut self, literal: &Literal) {
        match literal {
            // Every theme has these, and they would crowd out the constants that matter.
            Literal::Bool(_) | Literal::Int(-1..=1) => {}
            Literal::Int(value) => self.ints.extend([*value]),
            Literal::Float(value) => self.floats.push(*value),
            Literal::Char(value) => {
                self.chars.insert(*value);
                self.alphabets.extend(value.is_ascii_digit().then_some(DIGITS_AND_LETTERS));
                self.alphabets.extend(value.is_ascii_uppercase().then_some(BOTH_CASES));
            }
            Literal::String(text) => {
                self.texts.insert(Rc::from(&**text));
                self.chars.extend(text.chars().take(2));
            }
        }
    }
}
