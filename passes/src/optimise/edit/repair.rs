//! Restores SSA form after blocks have been copied.
//!
//! A pass that duplicates code leaves each copy defining the same values as the original, as if they were variables.
//! This gives every definition a value of its own, and adds block parameters where two of them meet.

use cranelift_entity::SecondaryMap;
use derivant_ir::ssa::{BlockId, Cfg, Exit, Function, Instruction, Opcode, Type, Value};
use derivant_ir::{Map, Set};

/// Renames the values that several blocks define, and drops the blocks that cannot be reached.
pub fn restore_ssa(function: &mut Function) {
    function.prune_blocks();
    let mut definitions = SecondaryMap::<Value, u32>::new();
    for block in function.blocks.values() {
        let results = block.instructions.iter().flat_map(|instruction| &instruction.results);
        block.params.iter().chain(results).for_each(|&value| definitions[value] += 1);
    }
    let is_variable = |value| definitions[value] > 1;
    recompute_where_used(function, &is_variable);

    let cfg = Cfg::new(function);
    let mut repair = Repair { frontier: frontiers(&cfg), cfg, variables: Map::default(), unfilled: Vec::new() };
    repair.rename_definitions(function, &is_variable);
    for block in function.blocks.keys() {
        let mut body = std::mem::take(&mut function.blocks[block].instructions);
        let mut exit = std::mem::replace(&mut function.blocks[block].exit, Exit::Return(Vec::new()));
        let mut read = |value| if is_variable(value) { repair.read(function, value, block, false) } else { value };
        body.iter_mut().flat_map(|instruction| &mut instruction.args).for_each(|arg| *arg = read(*arg));
        exit.map_uses(read);
        (function.blocks[block].instructions, function.blocks[block].exit) = (body, exit);
    }
    repair.fill_arguments(function);
}

/// Computes addresses and constants again in each block that uses them. A `ptr` may not be a block parameter, and a
/// constant that became one would no longer be seen as constant.
fn recompute_where_used(function: &mut Function, is_variable: &impl Fn(Value) -> bool) {
    let is_recomputed = |instruction: &&Instruction| {
        use Opcode::*;
        matches!(instruction.opcode, Const(_) | String(_) | Slot(_) | Offset(_) | Element(_))
            && is_variable(instruction.results[0])
    };
    let recipes: Map<Value, Instruction> =
        function.instructions().filter(is_recomputed).map(|recipe| (recipe.results[0], recipe.clone())).collect();
    for block in function.blocks.values_mut() {
        let mut local = Set::default();
        for instruction in std::mem::take(&mut block.instructions) {
            instruction.args.iter().for_each(|&arg| recompute(arg, &recipes, &mut local, &mut block.instructions));
            local.extend(instruction.results.iter().filter(|result| recipes.contains_key(*result)));
            block.instructions.push(instruction);
        }
        block.exit.uses().for_each(|value| recompute(value, &recipes, &mut local, &mut block.instructions));
    }
}

fn recompute(value: Value, recipes: &Map<Value, Instruction>, local: &mut Set<Value>, out: &mut Vec<Instruction>) {
    if let Some(recipe) = recipes.get(&value)
        && local.insert(value)
    {
        recipe.args.iter().for_each(|&arg| recompute(arg, recipes, local, out));
        out.push(recipe.clone());
    }
}

/// For each block, those where its dominance ends.
fn frontiers(cfg: &Cfg) -> SecondaryMap<BlockId, Vec<BlockId>> {
    let mut frontier = SecondaryMap::<_, Vec<_>>::new();
    for &join in cfg.order.iter().filter(|&&block| cfg.predecessors[block].len() > 1) {
        for &source in &cfg.predecessors[join] {
            let mut block = source;
            while Some(block) != cfg.dominator[join] && frontier[block].last() != Some(&join) {
                frontier[block].push(join);
                block = cfg.dominator[block].expect("the join's dominator is above each of its predecessors");
            }
        }
    }
    frontier
}

#[derive(Default)]
struct Variable {
    /// Its value at the end of each block that defines it.
    defined: Map<BlockId, Value>,
    /// The blocks where definitions meet, each with its parameter once one is needed. Found at the first read.
    joins: Option<Map<BlockId, Option<Value>>>,
}

struct Repair {
    cfg: Cfg,
    frontier: SecondaryMap<BlockId, Vec<BlockId>>,
    variables: Map<Value, Variable>,
    /// The parameters that were added, in order, each as its block and its variable.
    unfilled: Vec<(BlockId, Value)>,
}

impl Repair {
    /// Gives each definition a new value, which the rest of its own block then uses.
    fn rename_definitions(&mut self, function: &mut Function, is_variable: &impl Fn(Value) -> bool) {
        for (id, block) in function.blocks.iter_mut() {
            let mut local = Map::<Value, Value>::default();
            let mut define = |value: &mut Value, local: &mut Map<Value, Value>| {
                if is_variable(*value) {
                    let fresh = function.values.push(function.values[*value]);
                    local.insert(std::mem::replace(value, fresh), fresh);
                }
            };
            block.params.iter_mut().for_each(|param| define(param, &mut local));
            for instruction in &mut block.instructions {
                instruction.args.iter_mut().for_each(|arg| *arg = *local.get(arg).unwrap_or(arg));
                instruction.results.iter_mut().for_each(|result| define(result, &mut local));
            }
            block.exit.map_uses(|value| *local.get(&value).unwrap_or(&value));
            for (variable, value) in local {
                self.variables.entry(variable).or_default().defined.insert(id, value);
            }
        }
    }

    /// A variable's value at the start of a block, or at its end.
    fn read(&mut self, function: &mut Function, name: Value, block: BlockId, at_end: bool) -> Value {
        let Variable { defined, joins } = &mut self.variables[&name];
        if let Some(&value) = defined.get(&block).filter(|_| at_end) {
            return value;
        }
        let joins = joins.get_or_insert_with(|| {
            let (mut joins, mut pending) = (Map::default(), defined.keys().copied().collect::<Vec<_>>());
            while let Some(block) = pending.pop() {
                pending.extend(self.frontier[block].iter().filter(|&&join| joins.insert(join, None).is_none()));
            }
            joins
        });
        // Blocks are numbered in reverse postorder, so the highest of those that dominate is the nearest.
        let is_above = |above: &BlockId| self.cfg.dominates(*above, block);
        let definition = defined.keys().copied().filter(|&above| above != block).filter(is_above).max();
        let join = joins.keys().copied().filter(is_above).max();
        match join.filter(|_| join > definition) {
            None => defined[&definition.expect("a definition reaches every use")],
            Some(join) => *joins[&join].get_or_insert_with(|| {
                debug_assert_ne!(function.values[name], Type::Ptr);
                self.unfilled.push((join, name));
                function.add_param(join, function.values[name])
            }),
        }
    }

    /// Passes an argument for each new parameter, which may call for more parameters.
    fn fill_arguments(&mut self, function: &mut Function) {
        let mut next = 0;
        while let Some(&(join, name)) = self.unfilled.get(next) {
            next += 1;
            let mut sources = self.cfg.predecessors[join].clone();
            sources.dedup();
            for source in sources {
                let value = self.read(function, name, source, true);
                let edges = function.blocks[source].exit.edges_mut();
                edges.filter(|edge| edge.to == join).for_each(|edge| edge.args.push(value));
            }
        }
    }
}
