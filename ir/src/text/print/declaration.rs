//! Prints a program's declarations.

use super::{BRACES, PARENTHESES, Printer, chosen, locals, paragraphs, stands_out};
use crate::operators::Operator;
use crate::text::layout::Mark;
use crate::text::words::{BOUNDS, spell, spell_joined, spell_origin, spell_type};
use crate::tree::{
    Choice, Field, Function, Generic, Impl, ImplBody, Origin, Planned, Program, Request, Trait, TypeBody, TypeDecl,
};
use crate::{Name, Span, Ty};

impl<'a> Printer<'a> {
    pub(super) fn program(mut self) -> String {
        let program = self.typing.program;
        let mut parts = if self.options.only.is_empty() { self.declarations(program) } else { Vec::new() };
        let (functions, remark) = chosen(&program.functions, |function| function.origin, self.options);
        for function in functions {
            self.function(function);
            parts.push(self.out.finish());
        }
        paragraphs([self.aliases.declarations].into_iter().chain(parts).chain(remark))
    }

    fn declarations(&mut self, program: &'a Program) -> Vec<String> {
        self.span = program.functions.get(&Program::main()).map_or(Span::NONE, |main| main.span);
        let together = |a: &Request, b: &Request| (a.operator.owner, a.deleted) == (b.operator.owner, b.deleted);
        vec![
            self.lines(program.types.values(), Self::type_declaration),
            self.lines(&program.host_functions, |this, (&name, host)| {
                let params = this.type_list(&host.params);
                this.put(format_args!("host fn {}({params})", spell_joined(name, '.')));
                this.result_type(host.result);
                this.put(";");
            }),
            self.lines(&program.traits, |this, (&name, declared)| this.trait_declaration(name, declared)),
            self.lines(&program.impls, Self::implementation),
            self.lines(program.requests.chunk_by(together), Self::requests),
            self.lines(&program.plan, |this, (&operator, planned)| this.plan(operator, planned)),
        ]
    }

    fn lines<T>(&mut self, items: impl IntoIterator<Item = T>, print: impl Fn(&mut Self, T)) -> String {
        for item in items {
            print(self, item);
            self.generics.clear();
            self.out.mark(&[Mark::Line]);
        }
        self.out.finish()
    }

    fn place(&mut self, span: Span) {
        if !span.is_none() {
            self.put(format_args!(" @{span}"));
        }
    }

    /// The place of a declaration at which no trap is reported.
    fn minor_place(&mut self, span: Span) {
        if self.options.all_spans && stands_out(span, self.span) {
            self.place(span);
        }
    }

    fn type_declaration(&mut self, decl: &TypeDecl) {
        let (keyword, base) = match decl.body {
            TypeBody::Struct(_) => ("struct", None),
            TypeBody::Enum(_) => ("enum", None),
            TypeBody::Flags(_) => ("flags", None),
            TypeBody::Union(_) => ("union", None),
            TypeBody::Class { base, frozen, .. } => (if frozen { "frozen class" } else { "class" }, base),
            TypeBody::Host { base } => ("host type", base),
        };
        self.put(format_args!("{keyword} {}", spell_type(decl.name)));
        self.type_parameters(&decl.generics);
        if let Some(base) = base {
            self.put(" extends ");
            self.put_type(base);
        }
        self.minor_place(decl.span);
        self.put(if matches!(decl.body, TypeBody::Host { .. }) { ";" } else { " " });
        match &decl.body {
            TypeBody::Struct(fields) | TypeBody::Union(fields) | TypeBody::Class { fields, .. } => {
                self.list(BRACES, fields, |this, &Field { name, ty }| {
                    this.put(format_args!("{}: ", spell(name, false)));
                    this.put_type(ty);
                })
            }
            TypeBody::Enum(variants) => {
                let has_values = variants.iter().zip(0..).any(|(variant, index)| variant.value != index);
                self.list(BRACES, variants, |this, variant| {
                    this.put(spell(variant.name, false));
                    if !variant.payload.is_empty() {
                        this.list(PARENTHESES, &variant.payload, |this, &part| this.put_type(part));
                    }
                    if has_values {
                        this.put(format_args!(" = {}", variant.value));
                    }
                })
            }
            TypeBody::Flags(options) => self.list(BRACES, options, |this, &option| this.put(spell(option, false))),
            TypeBody::Host { .. } => {}
        }
    }

    /// Prints `<T: Bound>`, and brings the parameters into scope.
    fn type_parameters(&mut self, generics: &[Generic]) {
        self.generics = generics.iter().map(|generic| generic.name).collect();
        let parameter = |generic: &Generic| {
            let operators = generic.operators.iter().map(|&op| match BOUNDS.iter().find(|bound| bound.1 == op) {
                Some((word, _)) => word.to_string(),
                None => format!("op {op} "),
            });
            let is_reserved = |name: &str| name == "op" || BOUNDS.iter().any(|bound| bound.0 == name);
            let traits = generic.traits.iter().map(|&name| spell(name, is_reserved(&name)).to_string());
            let bounds = operators.chain(traits).collect::<Vec<_>>().join(" + ");
            format!("{}{}{bounds}", spell_type(generic.name), if bounds.is_empty() { "" } else { ": " })
        };
        if !generics.is_empty() {
            self.put(format_args!("<{}>", generics.iter().map(parameter).collect::<Vec<_>>().join(", ")));
        }
    }

    fn trait_declaration(&mut self, name: Name, declared: &Trait) {
        self.generics = vec![Name::new("Self")];
        self.put(format_args!("trait {}", spell_type(name)));
        self.minor_place(declared.span);
        self.put(" {");
        self.out.mark(&[Mark::Open, Mark::Indent]);
        for method in &declared.methods {
            self.out.mark(&[Mark::Space]);
            self.put(format_args!("fn {}", spell(method.name, false)));
            self.list(PARENTHESES, &method.params, |this, &(ty, in_out)| this.parameter_type(ty, in_out));
            self.result_type(method.result);
            if let Some(default) = method.default {
                self.put(format_args!(" = {}", spell_joined(default, '.')));
            }
            self.put(";");
        }
        self.out.mark(&[Mark::Dedent, Mark::Space, Mark::Close]);
        self.put("}");
    }

    fn implementation(&mut self, implementation: &Impl) {
        self.put("impl");
        self.type_parameters(&implementation.generics);
        self.put(format_args!(" {} for ", spell_type(implementation.of)));
        self.put_type(implementation.target);
        self.minor_place(implementation.span);
        match &implementation.body {
            ImplBody::Methods(methods) => {
                self.put(" ");
                self.list(BRACES, methods, |this, (&method, &function)| {
                    this.put(format_args!("{} = {}", spell(method, false), spell_joined(function, '.')));
                });
            }
            ImplBody::Delegate(field) => {
                self.put(" by ");
                self.field_name(implementation.target, *field);
                self.put(";");
            }
        }
    }

    fn requests(&mut self, requests: &[Request]) {
        let owner = requests[0].operator.owner;
        self.put(if requests[0].deleted { "delete " } else { "default " });
        match self.types.decl(owner) {
            Some(decl) if decl.ty() == owner => self.put(spell_type(decl.name)),
            _ => self.put_type(owner),
        }
        self.list(PARENTHESES, requests, |this, request| {
            this.operator_name(request.operator);
            this.place(request.span);
        });
        self.put(";");
    }

    fn plan(&mut self, operator: Operator, planned: &Planned) {
        self.put("plan ");
        self.put_type(operator.owner);
        self.put(" ");
        self.operator_name(operator);
        match planned.choice {
            Choice::Rule(rule) => self.put(format_args!(" by {}", spell_joined(rule, '-'))),
            Choice::Written(name) if *name == operator.to_string() => self.put(" written"),
            Choice::Written(name) => self.put(format_args!(" written {}", spell_joined(name, '.'))),
            Choice::Inherited(base) => {
                self.put(" from ");
                self.put_type(base);
            }
        }
        self.place(planned.span);
        self.put(";");
    }

    fn operator_name(&mut self, operator: Operator) {
        self.put(operator.op);
        if operator.operand != operator.owner {
            let operand = self.type_text(operator.operand);
            self.put(format_args!(" ({operand})"));
        }
    }

    fn function(&mut self, function: &'a Function) {
        self.scope = locals::Scope::default();
        self.scope.locals = Some(&function.locals);
        (self.span, self.result) = (function.span, Some(function.result));
        let name = spell_joined(function.name, '.');
        let mut origin = function.origin;
        match (function.operator(), origin) {
            (Some(operator), _) if *function.name != operator.to_string() => {
                self.put(format_args!("op {} as {name}", operator.op))
            }
            (Some(operator), _) => {
                self.put(format_args!("op {}{}", operator.op, if function.generics.is_empty() { "" } else { " " }))
            }
            (None, Origin::Law | Origin::Invariant) => {
                self.put(format_args!("{} {name}", if origin == Origin::Law { "law" } else { "invariant" }));
                origin = Origin::Written;
            }
            (None, _) => self.put(format_args!("fn {name}")),
        }
        self.type_parameters(&function.generics);
        self.list(PARENTHESES, &function.params, |this, param| {
            this.bind(param.local, None);
            this.put(": ");
            this.parameter_type(function.locals[param.local].ty, param.in_out);
        });
        self.result_type(function.result);
        self.put(spell_origin(origin));
        self.place(function.span);
        self.put(" ");
        self.body(&function.body, self.result);
    }

    fn parameter_type(&mut self, ty: Ty, in_out: bool) {
        self.put(if in_out { "&" } else { "" });
        self.put_type(ty);
    }

    fn result_type(&mut self, result: Ty) {
        if !result.is_unit() {
            self.put(" -> ");
            self.put_type(result);
        }
    }
}
