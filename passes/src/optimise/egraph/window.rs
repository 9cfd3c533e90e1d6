//! Cuts a function's arithmetic into windows, and makes an e-graph of each.

use cranelift_entity::SecondaryMap;
use derivant_ir::ssa::{BlockId, Cfg, Function, Site, Value};
use derivant_ir::{Map, Set};
use egg::Id;
use smallvec::SmallVec;

use super::language::{Graph, Kind, Node};
use crate::optimise::analysis::{Definition, Definitions};

/// The most instructions in one e-graph.
const WINDOW: usize = 256;

/// Where everything in a function is.
pub struct Layout {
    pub cfg: Cfg,
    pub definitions: Definitions,
    /// When each value is defined, in a walk of the dominator tree.
    times: SecondaryMap<Value, usize>,
    uses: SecondaryMap<Value, u32>,
    /// The instructions that rules may rewrite, in that order, each as its block and its position there.
    members: Vec<(BlockId, usize)>,
}

impl Layout {
    pub fn new(function: &Function) -> Layout {
        let (cfg, definitions) = (Cfg::new(function), Definitions::new(function));
        let (mut times, mut uses, mut members) = (SecondaryMap::new(), SecondaryMap::<_, u32>::new(), Vec::new());
        let mut clock = 0..;
        for id in cfg.dominator_order() {
            let block = &function.blocks[id];
            block.params.iter().zip(&mut clock).for_each(|(&param, time)| times[param] = time);
            for (position, instruction) in block.instructions.iter().enumerate() {
                instruction.results.iter().zip(&mut clock).for_each(|(&result, time)| times[result] = time);
                instruction.args.iter().for_each(|&arg| uses[arg] += 1);
                if Kind::of(&instruction.opcode).is_some_and(|kind| kind.arity() > 0)
                    && definitions.is_pure(instruction)
                    && instruction.results.iter().chain(&instruction.args).all(|&it| function.values[it].is_int())
                {
                    members.push((id, position));
                }
            }
            block.exit.uses().for_each(|value| uses[value] += 1);
        }
        Layout { cfg, definitions, times, uses, members }
    }

    pub fn windows(&self) -> impl Iterator<Item = &[(BlockId, usize)]> {
        self.members.chunks(WINDOW)
    }

    /// Whether `value` can be used where `user` is defined.
    pub fn is_available(&self, value: Value, user: Value) -> bool {
        self.times[value] < self.times[user]
            && self.cfg.dominates(self.definitions.block(value), self.definitions.block(user))
    }
}

/// An instruction in a window.
pub struct Member {
    pub value: Value,
    pub site: Site,
    pub id: Id,
    pub node: Node,
    /// Whether anything outside the window uses it.
    pub is_root: bool,
}

/// Some instructions that follow one another, as an e-graph.
pub struct Window {
    pub graph: Graph,
    pub members: Vec<Member>,
    pub leaves: Set<Value>,
}

impl Window {
    pub fn new(function: &Function, layout: &Layout, members: &[(BlockId, usize)], is_traced: bool) -> Window {
        let graph = if is_traced { Graph::default().with_explanations_enabled() } else { Graph::default() };
        let mut window = Window { graph, members: Vec::new(), leaves: Set::default() };
        // Each value's term, and how often the window uses it.
        let mut terms = Map::<Value, (Id, u32)>::default();
        for &(block, position) in members {
            let instruction = &function.blocks[block].instructions[position];
            let operand = |&arg: &Value| {
                let (id, uses) = terms.entry(arg).or_insert_with(|| (window.add_input(function, layout, arg), 0));
                *uses += 1;
                *id
            };
            let operands: SmallVec<[Id; 3]> = instruction.args.iter().map(operand).collect();
            let (value, kind) = (instruction.results[0], Kind::of(&instruction.opcode).expect("a member has a kind"));
            let node = Node::new(kind, function.values[value], &operands);
            let id = window.graph.add_uncanonical(node);
            terms.insert(value, (id, 0));
            window.members.push(Member { value, site: instruction.site, id, node, is_root: false });
        }
        window
            .members
            .iter_mut()
            .for_each(|member| member.is_root = layout.uses[member.value] > terms[&member.value].1);
        window
    }

    fn add_input(&mut self, function: &Function, layout: &Layout, value: Value) -> Id {
        let kind = match layout.definitions.of(value) {
            Definition::Const(bits) => Kind::Const(bits),
            definition => Kind::Leaf {
                number: self.leaves.insert_full(value).0 as u32,
                is_boolean: matches!(definition, Definition::Compare(..)),
            },
        };
        self.graph.add_uncanonical(Node::new(kind, function.values[value], &[]))
    }

    /// Whether anything can be computed in more than one way.
    pub fn has_choices(&self) -> bool {
        self.graph.classes().any(|class| class.len() > 1)
    }
}
