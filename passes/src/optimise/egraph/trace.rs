//! A record of what the `egraph` pass did: the rules that fired, why terms are equal, and the graphs themselves.

use std::fmt;
use std::sync::{Arc, Mutex, PoisonError};

use derivant_ir::{Map, Name, Span};
use egg::{FlatTerm, Id, Language};

use super::extract::Selection;
use super::language::{Graph, Node};
use super::window::{Member, Window};

/// Terms are written as trees, so one that shares much can be huge. Those with more nodes than this are left out.
const LARGEST_TERM: usize = 200;

/// Collects traces. Its clones share them.
#[derive(Clone, Default)]
pub struct Tracer(Arc<Mutex<Vec<Trace>>>);

impl Tracer {
    pub(super) fn record(&self, traces: Vec<Trace>) {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).extend(traces);
    }

    /// Takes what has been recorded so far, in order.
    pub fn take(&self) -> Vec<Trace> {
        std::mem::take(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner))
    }
}

/// One e-graph in which something was found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Trace {
    /// The function whose code it holds.
    pub function: Name,
    /// How often each rule fired.
    pub firings: Vec<(Name, u64)>,
    /// The instructions that were replaced.
    pub equalities: Vec<Equality>,
    /// The graph, in Graphviz's DOT.
    pub dot: String,
}

/// Why an instruction equals what replaced it. Values from outside the graph are `x0`, `x1` and so on.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Equality {
    /// The source of the instruction.
    pub span: Span,
    /// What it computed.
    pub term: String,
    /// Each rule on the way, with the term that it gave.
    pub steps: Vec<(String, String)>,
}

impl Trace {
    pub(super) fn new(function: Name, window: &mut Window, selection: &Selection, firings: &Map<Name, u64>) -> Trace {
        let graph = &mut window.graph;
        let dot = graph.dot().to_string();
        let replaced = window.members.iter().filter(|member| {
            let class = graph.find(member.id);
            selection.is_needed(class) && selection.node(class) != member.node.map_children(|id| graph.find(id))
        });
        let chosen: Vec<_> = replaced.map(|member| (member, selection.node(graph.find(member.id)))).collect();
        let explain = |(member, node): (&Member, Node)| {
            let replacement = graph.add_uncanonical(node);
            equality(graph, member.site.span, member.id, replacement)
        };
        let equalities = chosen.into_iter().filter_map(explain).collect();
        Trace { function, firings: firings.iter().map(|(&rule, &count)| (rule, count)).collect(), equalities, dot }
    }
}

fn equality(graph: &mut Graph, span: Span, before: Id, after: Id) -> Option<Equality> {
    let (mut pending, mut size) = (vec![before, after], 0);
    while let Some(id) = pending.pop() {
        pending.extend(graph.id_to_node(id).children());
        size += 1;
        if size > 2 * LARGEST_TERM {
            return None;
        }
    }
    let mut explanation = graph.explain_id_equivalence(before, after);
    let (first, rest) = explanation.make_flat_explanation().split_first()?;
    let steps = rest.iter().map(|term| (rule_in(term).unwrap_or_default(), write(term))).collect();
    Some(Equality { span, term: write(first), steps })
}

fn rule_in(term: &FlatTerm<Node>) -> Option<String> {
    let backward = || term.backward_rule.map(|rule| format!("{rule}, backwards"));
    term.forward_rule.map(|rule| rule.to_string()).or_else(backward).or_else(|| term.children.iter().find_map(rule_in))
}

fn write(term: &FlatTerm<Node>) -> String {
    let operands: Vec<String> = term.children.iter().map(write).collect();
    if operands.is_empty() { term.node.to_string() } else { format!("({} {})", term.node, operands.join(" ")) }
}

impl fmt::Display for Trace {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        writeln!(f, "fn {}", self.function)?;
        for (rule, count) in &self.firings {
            writeln!(f, "  {count:>3} × {rule}")?;
        }
        for equality in &self.equalities {
            writeln!(f, "  at {}\n      {}", equality.span, equality.term)?;
            equality.steps.iter().try_for_each(|(rule, term)| writeln!(f, "    = {term}   by {rule}"))?;
        }
        Ok(())
    }
}
