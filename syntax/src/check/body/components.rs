//! Applications: which component goes into which `inject` field, and in what order they are built.

use derivant_ir::tree::{Component, Expr, ExprKind, LocalId, Param};
use derivant_ir::{Diagnostic, Map, Name, Span, Ty, TyKind};
use petgraph::algo::{astar, tarjan_scc};
use petgraph::graph::{DiGraph, NodeIndex};

use super::State;
use crate::ast::{self, Ident};
use crate::check::convert::Position;
use crate::check::resolve::Argument;
use crate::check::{Checker, TypeScope, nodes};

/// An application's components, in the order in which they are built.
pub(super) struct Assembly {
    name: Name,
    components: Vec<Component>,
    providers: Providers,
}

/// The listed components that can stand for each class or `dyn`, with their places in the list.
type Providers = Map<Ty, Vec<(LocalId, NodeIndex, Ident)>>;

/// An `inject` field, and the listed component that fills it.
struct Injection {
    field: Name,
    index: u32,
    ty: Ty,
    from: LocalId,
}

/// The listed components. An edge leads from each to one that it needs.
type Needs<'a> = DiGraph<(&'a ast::Record, LocalId), Injection>;

impl<'a> Checker<'a> {
    /// Checks the application that `main` names. It is `None` after an error.
    pub(super) fn application(&mut self, name: Ident) -> Option<Assembly> {
        let applications = &self.file.applications;
        let Some(written) = applications.iter().find(|application| application.name.name == name.name) else {
            let error = Diagnostic::error(name.span, format!("there is no application named `{}`", name.name));
            let error = error.help(format!("declare `application {} {{ … }}`", name.name));
            self.report(self.suggest(error, name.name, applications.iter().map(|application| application.name.name)));
            return None;
        };
        self.assemble(written)
    }

    /// An application that `main` does not name is still checked, and then dropped.
    pub(crate) fn check_unused_applications(&mut self) {
        let file = self.file;
        self.check_distinct(file.applications.iter().map(|application| application.name));
        let used: Vec<Name> = file.functions.iter().filter_map(|function| Some(function.application?.name)).collect();
        for written in file.applications.iter().filter(|application| !used.contains(&application.name.name)) {
            (self.scope, self.body) = (TypeScope::default(), State::default());
            self.assemble(written);
            self.check_obligations();
        }
    }

    fn assemble(&mut self, written: &'a ast::Application) -> Option<Assembly> {
        let (name, errors) = (written.name.name, self.error_count);
        self.check_distinct(written.components.iter().map(|record| record.name));
        let (mut needs, mut providers) = (Needs::new(), Providers::default());
        for record in &written.components {
            let Some(ty) = self.component_type(record.name) else { continue };
            let local = self.build(record.name.span).temporary(record.name.name.to_lowercase(), ty);
            let node = needs.add_node((record, local));
            let traits = self.program.traits.keys().filter(|&&of| self.implementer(ty, of).is_some());
            for provided in self.program.types.lineage(ty).chain(traits.map(|&of| Ty::new(TyKind::Dyn(of)))) {
                providers.entry(provided).or_default().push((local, node, record.name));
            }
        }
        if self.error_count > errors {
            return None;
        }
        needs.node_indices().for_each(|node| self.inject(name, node, &mut needs, &providers));
        // Tarjan's algorithm finishes what a component needs before the component itself.
        let groups = tarjan_scc(&needs);
        groups.iter().for_each(|group| self.check_acyclic(group, &needs));
        if self.error_count > errors {
            return None;
        }
        let components = groups.concat().into_iter().map(|node| self.component(node, &needs)).collect();
        Some(Assembly { name, components, providers })
    }

    fn component_type(&mut self, name: Ident) -> Option<Ty> {
        match self.program.types.get(&name.name) {
            Some(decl) if self.tables.components.contains_key(&name.name) && decl.generics.is_empty() => {
                return Some(decl.ty());
            }
            Some(_) => {
                let error = Diagnostic::error(
                    name.span,
                    format!("`{}` is not a component that an application can build", name.name),
                );
                self.report(error.help("declare it with `component`, and without type parameters"));
            }
            None => self.unknown_type(name),
        }
        None
    }

    /// Adds an edge for each `inject` field of one component.
    fn inject(&mut self, application: Name, node: NodeIndex, needs: &mut Needs, providers: &Providers) {
        let (record, local) = needs[node];
        let owner = self.body.locals[local].ty;
        let declared = self.program.types.lineage(owner).filter_map(|class| self.tables.components.get(&class.name()?));
        let fields: Vec<Ident> = declared.flatten().copied().collect();
        // The graph lists a node's edges newest first, and the first field's component should be built first.
        for field in fields.into_iter().rev() {
            if let Some((given, _)) = record.fields.iter().find(|(given, _)| given.name == field.name) {
                let error = Diagnostic::error(given.span, format!("`{}` is injected", field.name));
                self.report(error.help("leave it out; the application fills it in"));
            }
            let Some((index, ty)) = self.field_named(owner, field.name) else { continue };
            let chain = format!("{application} -> {owner}.{}", field.name);
            if let Some((from, provider)) = self.provider(ty, providers, &chain, field.span) {
                needs.add_edge(node, provider, Injection { field: field.name, index, ty, from });
            }
        }
    }

    /// The one listed component that can stand for `ty`, which the end of `chain` needs.
    fn provider(&mut self, ty: Ty, providers: &Providers, chain: &str, span: Span) -> Option<(LocalId, NodeIndex)> {
        let is_injectable = matches!(ty.kind(), TyKind::Dyn(_))
            || ty.name().is_some_and(|name| self.tables.components.contains_key(&name));
        let error = match providers.get(&ty).map_or(&[][..], Vec::as_slice) {
            &[(local, node, _)] => return Some((local, node)),
            _ if ty.is_never() => {
                self.error_count += 1;
                return None;
            }
            [] if is_injectable => Diagnostic::error(
                span,
                format!("missing injection: {chain} needs `{ty}`, and no listed component is one"),
            )
            .help("list such a component in the application"),
            [] => Diagnostic::error(
                span,
                format!("{chain} cannot be injected: `{ty}` is neither a component nor a `dyn` trait"),
            )
            .help("declare the type with `component`"),
            several => {
                let names: Vec<&str> = several.iter().map(|(.., name)| name.name.as_str()).collect();
                let message =
                    format!("ambiguous injection: {chain} needs `{ty}`, and could get `{}`", names.join("` or `"));
                let error =
                    Diagnostic::error(span, message).help("list only one of them, or inject it by its own name");
                several.iter().fold(error, |error, (.., name)| error.label(name.span, "listed here"))
            }
        };
        self.report(error);
        None
    }

    fn check_acyclic(&mut self, group: &[NodeIndex], needs: &Needs) {
        let Some(&start) = group.iter().min().filter(|&&start| group.len() > 1 || needs.contains_edge(start, start))
        else {
            return;
        };
        let Some((_, mut ring)) = astar(needs, start, |node| needs.contains_edge(node, start), |_| 1, |_| 0) else {
            return;
        };
        ring.push(start);
        let link = |pair: &[NodeIndex]| {
            Some(format!("{}.{} -> ", needs[pair[0]].0.name.name, needs[needs.find_edge(pair[0], pair[1])?].field))
        };
        let chain: String = ring.windows(2).filter_map(link).collect();
        let Ident { name, span } = needs[start].0.name;
        let error = Diagnostic::error(span, format!("circular injection: {chain}{name}"));
        self.report(error.help("remove one of these `inject` fields, or move what they share into another component"));
    }

    fn component(&mut self, node: NodeIndex, needs: &Needs) -> Component {
        let (record, local) = needs[node];
        let span = record.name.span;
        let injected = needs
            .edges(node)
            .map(|edge| (edge.weight().index, self.injected(edge.weight().from, edge.weight().ty, span)));
        let injected = injected.collect();
        let value = self.record(record, injected, None, span);
        let [start, stop] = ["start", "stop"].map(|name| {
            let receiver = self.build(span).local(local);
            let candidates = self.method_candidates(receiver.ty, name.into(), 1, span);
            match candidates.is_empty() {
                true => nodes::unit(span),
                false => nodes::discard(self.call(name, candidates, vec![Argument::Checked(receiver)], None, span)),
            }
        });
        Component { local, value, start, stop }
    }

    fn injected(&mut self, component: LocalId, ty: Ty, span: Span) -> Expr {
        let value = self.build(span).local(component);
        self.convert(value, ty, Position::Value)
    }

    /// Puts the body of `main` inside its application, whose components fill its parameters.
    pub(super) fn run_with(&mut self, assembly: Option<Assembly>, params: Vec<Param>, body: Expr) -> Expr {
        let Some(Assembly { name, components, providers }) = assembly else { return body };
        let mut statements = Vec::new();
        for Param { local, .. } in params {
            let param = self.body.locals[local];
            if let Some((from, _)) =
                self.provider(param.ty, &providers, &format!("{name} -> main({})", param.name), param.span)
            {
                let value = self.injected(from, param.ty, param.span);
                statements.push(self.build(param.span).let_(local, value));
            }
        }
        let (ty, build) = (body.ty, self.build(body.span));
        build.expr(ExprKind::With(components, build.then(statements, body).into()), ty)
    }
}
