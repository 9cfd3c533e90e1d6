//! The terms of the e-graph, and the analysis that folds constants and tracks known bits.

use std::fmt;

use derivant_ir::ssa::{Binary, Compare, Convert, Opcode, Type, Unary};
use egg::{Analysis, DidMerge, Id, Language};
use smallvec::SmallVec;

use super::bits::Bits;
use crate::optimise::fold::signed;

pub type Graph = egg::EGraph<Node, KnownBits>;

/// What a node computes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Kind {
    Const(u64),
    /// A value from outside the window, by its number there.
    Leaf {
        number: u32,
        is_boolean: bool,
    },
    Unary(Unary),
    Binary(Binary),
    Compare(Compare),
    Convert(Convert),
    Select,
}

impl Kind {
    pub fn of(opcode: &Opcode) -> Option<Kind> {
        Some(match *opcode {
            Opcode::Const(bits) => Kind::Const(bits),
            Opcode::Unary(op) => Kind::Unary(op),
            Opcode::Binary(op) => Kind::Binary(op),
            Opcode::Compare(op) => Kind::Compare(op),
            Opcode::Convert(op) => Kind::Convert(op),
            Opcode::Select => Kind::Select,
            _ => return None,
        })
    }

    pub fn opcode(self) -> Option<Opcode> {
        Some(match self {
            Kind::Const(bits) => Opcode::Const(bits),
            Kind::Leaf { .. } => return None,
            Kind::Unary(op) => Opcode::Unary(op),
            Kind::Binary(op) => Opcode::Binary(op),
            Kind::Compare(op) => Opcode::Compare(op),
            Kind::Convert(op) => Opcode::Convert(op),
            Kind::Select => Opcode::Select,
        })
    }

    pub fn arity(self) -> usize {
        match self {
            Kind::Const(_) | Kind::Leaf { .. } => 0,
            Kind::Unary(_) | Kind::Convert(_) => 1,
            Kind::Binary(_) | Kind::Compare(_) => 2,
            Kind::Select => 3,
        }
    }
}

/// An operation on integers, with the width of its result.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Node {
    pub kind: Kind,
    bytes: u8,
    operands: [Id; 3],
}

impl Node {
    pub fn new(kind: Kind, ty: Type, children: &[Id]) -> Node {
        let mut operands = [Id::default(); 3];
        operands[..children.len()].copy_from_slice(children);
        Node { kind, bytes: ty.size() as u8, operands }
    }

    pub fn constant(ty: Type, bits: u64) -> Node {
        Node::new(Kind::Const(bits & ty.mask()), ty, &[])
    }

    pub fn ty(&self) -> Type {
        match self.bytes {
            1 => Type::I8,
            2 => Type::I16,
            4 => Type::I32,
            _ => Type::I64,
        }
    }
}

impl Language for Node {
    type Discriminant = Kind;

    fn discriminant(&self) -> Kind {
        self.kind
    }

    fn matches(&self, other: &Node) -> bool {
        (self.kind, self.bytes) == (other.kind, other.bytes)
    }

    fn children(&self) -> &[Id] {
        &self.operands[..self.kind.arity()]
    }

    fn children_mut(&mut self) -> &mut [Id] {
        &mut self.operands[..self.kind.arity()]
    }
}

impl fmt::Display for Node {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.kind {
            Kind::Const(bits) => write!(f, "{}", signed(self.ty(), bits)),
            Kind::Leaf { number, .. } => write!(f, "x{number}"),
            Kind::Unary(op) => f.write_str(op.name()),
            Kind::Binary(op) => f.write_str(op.name()),
            Kind::Compare(op) => f.write_str(op.name()),
            Kind::Convert(op) => write!(f, "{}:i{}", op.name(), self.ty().bits()),
            Kind::Select => f.write_str("select"),
        }
    }
}

/// Tracks the bits that all terms of a class are known to have. A class whose bits are all known gains a constant.
#[derive(Default)]
pub struct KnownBits;

impl Analysis<Node> for KnownBits {
    type Data = Bits;

    fn make(graph: &mut Graph, node: &Node, _: Id) -> Bits {
        let operands: SmallVec<[Bits; 3]> = node.children().iter().map(|&child| graph[child].data).collect();
        match node.kind.opcode() {
            Some(opcode) => Bits::of(&opcode, node.ty(), &operands),
            None if matches!(node.kind, Kind::Leaf { is_boolean: true, .. }) => Bits::at_most(node.ty(), 1),
            None => Bits::unknown(node.ty()),
        }
    }

    fn merge(&mut self, a: &mut Bits, b: Bits) -> DidMerge {
        let both = a.and_also(b);
        DidMerge(std::mem::replace(a, both) != both, b != both)
    }

    fn modify(graph: &mut Graph, id: Id) {
        let bits = graph[id].data;
        if let Some(value) = bits.constant()
            && !graph[id].iter().any(|node| matches!(node.kind, Kind::Const(_)))
        {
            let constant = graph.add_uncanonical(Node::constant(bits.ty, value));
            graph.union_trusted(id, constant, "known bits");
        }
    }
}
