//! Sends an edge straight to where a later branch is bound to send it, copying the little code in between.
//!
//! This is what makes `&&`, optionals and `(a <=> b) < 0` cost nothing once they are inlined.
//!
//! ```text
//!     branch a, second, join(no)            branch a, second, otherwise
//! second:                               second:
//!     jump join(b)                  =>      branch b, then, otherwise
//! join(both: i8):
//!     branch both, then, otherwise
//! ```

use cranelift_entity::SecondaryMap;
use derivant_ir::Map;
use derivant_ir::ssa::{Block, BlockId, Edge, Exit, Function, Value};
use smallvec::SmallVec;

use super::analysis::{Definition, Definitions, weight};
use super::edit::{each_function, restore_ssa};
use super::fold;
use crate::Pass;

pub(crate) const PASS: Pass =
    super::optimisation("thread-jumps", "Skip branches whose outcome is known on the way in.", |module, _| {
        each_function(module, thread)
    });

/// The most blocks, and the most weight, copied for one edge.
const LONGEST_PATH: usize = 6;
const HEAVIEST_PATH: usize = 12;
/// Blocks with more than this many parameters, instructions or edges are not looked into.
const LARGEST_BLOCK: usize = 64;

/// Blocks that an edge is bound to pass through, each with the edge by which it leaves if that is known.
type Path = Vec<(BlockId, Option<Edge>)>;

fn thread(function: &mut Function) {
    if function.blocks.len() < 3 {
        return;
    }
    function.prune_blocks();
    let definitions = Definitions::new(function);
    // Copying a header would give its loop a second way in.
    let mut is_header = SecondaryMap::<BlockId, bool>::new();
    for (id, block) in &function.blocks {
        block.exit.edges().filter(|edge| edge.to <= id).for_each(|edge| is_header[edge.to] = true);
    }
    let blocks = function.blocks.len();
    for id in function.blocks.keys().rev() {
        let walk = |edge| Walk { function, definitions: &definitions, known: Map::default() }.path(edge, &is_header);
        let paths: Vec<Path> = function.blocks[id].exit.edges().map(walk).collect();
        let starts: Vec<Option<BlockId>> = paths.into_iter().map(|path| copy_path(function, path)).collect();
        for (edge, start) in function.blocks[id].exit.edges_mut().zip(starts) {
            edge.to = start.unwrap_or(edge.to);
        }
    }
    if function.blocks.len() > blocks {
        restore_ssa(function);
    }
}

/// Copies a path's blocks, and gives the first copy.
fn copy_path(function: &mut Function, path: Path) -> Option<BlockId> {
    path.into_iter().rev().fold(None, |next, (block, way_out)| {
        let mut copy = function.blocks[block].clone();
        if let Some(edge) = way_out {
            copy.exit = Exit::Jump(Edge { to: next.unwrap_or(edge.to), ..edge });
        }
        Some(function.blocks.push(copy))
    })
}

/// Runs the code after an edge as far as its arguments decide it.
struct Walk<'a> {
    function: &'a Function,
    definitions: &'a Definitions,
    known: Map<Value, u64>,
}

impl Walk<'_> {
    fn constant(&self, value: Value) -> Option<u64> {
        self.definitions.constant(value).or_else(|| self.known.get(&value).copied())
    }

    /// The path from an edge up to the last branch that it decides.
    fn path(mut self, first: &Edge, is_header: &SecondaryMap<BlockId, bool>) -> Path {
        let (mut path, mut useful, mut copied) = (Path::new(), 0, 0);
        let mut edge = first;
        while path.len() < LONGEST_PATH && !is_header[edge.to] {
            let block = &self.function.blocks[edge.to];
            if block.params.len() + block.instructions.len() > LARGEST_BLOCK
                || block.exit.edges().nth(LARGEST_BLOCK).is_some()
            {
                break;
            }
            if path.is_empty() && self.passes_comparison(edge, block) {
                return vec![(edge.to, None)];
            }
            copied += weight(block);
            if copied > HEAVIEST_PATH || !self.enter(edge, block) {
                break;
            }
            let decided =
                fold::tested(&block.exit).and_then(|test| fold::taken_edge(&block.exit, self.constant(test)?));
            let Some(next) = (if let Exit::Jump(next) = &block.exit { Some(next) } else { decided }) else { break };
            path.push((edge.to, Some(next.clone())));
            useful = if decided.is_some() { path.len() } else { useful };
            edge = next;
        }
        path.truncate(useful);
        path
    }

    /// Whether an edge hands a comparison to a block that only branches on it. A copy of the branch next to the
    /// comparison can use the processor's flags.
    fn passes_comparison(&self, edge: &Edge, block: &Block) -> bool {
        let Exit::Branch(condition, ..) = block.exit else { return false };
        let arg = block.params.iter().position(|&param| param == condition).map(|position| edge.args[position]);
        weight(block) == 1 && arg.is_some_and(|arg| matches!(self.definitions.of(arg), Definition::Compare(..)))
    }

    /// Learns what it can of a block's values, and tells whether anything is known at all.
    fn enter(&mut self, edge: &Edge, block: &Block) -> bool {
        let passed =
            block.params.iter().zip(&edge.args).filter_map(|(&param, &arg)| Some((param, self.constant(arg)?)));
        self.known.extend(passed.collect::<SmallVec<[_; 4]>>());
        if self.known.is_empty() {
            return false;
        }
        let types = &self.function.values;
        for instruction in &block.instructions {
            let operands = instruction.args.iter().map(|&arg| Some((types[arg], self.constant(arg)?)));
            if let (&[result], Some(operands)) =
                (&instruction.results[..], operands.collect::<Option<SmallVec<[_; 4]>>>())
            {
                self.known
                    .extend(fold::evaluate(&instruction.opcode, types[result], &operands).map(|bits| (result, bits)));
            }
        }
        true
    }
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use crate::optimise::testing::check;
    use crate::optimise::{dead_code, tidy_blocks};

    #[test]
    fn a_three_way_result_that_is_only_tested_is_never_made() {
        let code = "fn f(a: i64, b: i64) -> i64 {
            zero: i64 = const 0
            minus: i64 = const -1
            less = slt a, b
            branch less, join(minus, a), join(zero, b)
        join(order: i64, least: i64):
            doubled = add least, least
            negative = slt order, zero
            branch negative, yes, done
        yes:
            quotient = sdiv a, b
            jump done
        done:
            return doubled
        }";
        check(
            &[super::PASS, dead_code::PASS, tidy_blocks::PASS],
            code,
            expect![[r#"
            fn f(v0: i64, v1: i64) -> i64 {
                v2 = slt v0, v1
                branch v2, b1, b2
            b1:
                v3 = add v0, v0
                v4 = sdiv v0, v1
                jump b3(v3)
            b2:
                v5 = add v1, v1
                jump b3(v5)
            b3(v6: i64):
                return v6
            }
        "#]],
        );
    }

    #[test]
    fn an_address_is_computed_again_and_not_passed() {
        let code = "fn f(c: i8, object: ref) -> i64 {
            no: i8 = const 0
            branch c, join(no), join(c)
        join(flag: i8):
            field = offset object, 8
            branch flag, yes, done
        yes:
            store heap1 field, flag
            jump done
        done:
            value: i64 = load heap1 field
            return value
        }";
        check(
            &[super::PASS, dead_code::PASS, tidy_blocks::PASS],
            code,
            expect![[r#"
            fn f(v0: i8, v1: ref) -> i64 {
                branch v0, b3, b1
            b1:
                branch v0, b2, b3
            b2:
                v2 = offset v1, 8
                store heap1 v2, v0
                jump b3
            b3:
                v3 = offset v1, 8
                v4: i64 = load heap1 v3
                return v4
            }
        "#]],
        );
    }
}
