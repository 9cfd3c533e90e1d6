//! Declarations.

use derivant_ir::operators::Op;
use derivant_ir::tree::Program;
use derivant_ir::{Diagnostic, Name, Span};

use super::control::Statements;
use super::{Parse, Parser};
use crate::ast::*;
use crate::lexer::Kind;

const ITEM_WORDS: [&str; 15] = [
    "fn",
    "op",
    "default",
    "struct",
    "enum",
    "flags",
    "union",
    "class",
    "component",
    "trait",
    "impl",
    "application",
    "law",
    "invariant",
    "policy",
];

impl Parser<'_> {
    pub(super) fn items(&mut self) {
        while !self.at_end() {
            self.item_or_skip();
        }
    }

    /// Declarations and statements in any order. The statements become `fn main() { receiver({ … }) }`.
    pub(super) fn script(&mut self, receiver: Name) {
        let first = self.peek();
        let mut statements = Statements::default();
        while !self.at_end() {
            if self.at_item() {
                self.item_or_skip();
            } else if self.at("}") {
                self.expected("a statement");
                return;
            } else if self.statement(&mut statements).is_err() {
                return;
            }
        }
        let span = self.span_from(first);
        let value = Expr::new(ExprKind::Block(statements.0, statements.1), span);
        let call = ExprKind::Call(Expr::new(ExprKind::Name(receiver), span).into(), vec![value]);
        self.file.functions.push(Function {
            kind: FunctionKind::Plain,
            name: Ident { name: Program::main(), span: first.span },
            generics: Vec::new(),
            params: Vec::new(),
            result: None,
            application: None,
            body: Body::Written(Expr::new(call, span)),
        });
    }

    /// Whether a declaration starts here. All its first words but `fn` are also names, so this looks further.
    pub(super) fn at_item(&self) -> bool {
        let (first, second) = (self.peek(), self.ahead(1));
        match first.text {
            _ if first.kind == Kind::Text || !ITEM_WORDS.contains(&first.text) => false,
            "impl" if second.is("<") => [",", ":", ">"].contains(&self.ahead(3).text),
            "op" | "invariant" => self.has_parameters_ahead(),
            _ => second.kind == Kind::Word && !matches!(second.text, "contains" | "matches"),
        }
    }

    /// Whether the next `(` is followed by `name:` or by `) ->`, as it is in no expression.
    fn has_parameters_ahead(&self) -> bool {
        const LONGEST_HEADING: usize = 64;
        let mut heading = (1..LONGEST_HEADING).take_while(|&at| !matches!(self.ahead(at).text, ";" | "{" | "}"));
        let open = heading.find(|&at| self.ahead(at).is("("));
        open.is_some_and(|open| self.ahead(open + 2).is(":") || self.ahead(open + 2).is("->"))
    }

    fn item_or_skip(&mut self) {
        let start = self.position;
        (self.links, self.in_head) = (0, false);
        if self.item().is_err() {
            self.skip_item(start);
        }
    }

    fn item(&mut self) -> Parse<()> {
        let first = self.peek();
        if self.eat(";") {
            return Ok(());
        }
        if !ITEM_WORDS.contains(&first.text) {
            let error = self.unexpected("a declaration");
            return Err(self.stop(match first.text {
                "const" | "static" => error.help("write a function that gives the value: `fn limit() -> i64 { 3 }`"),
                "type" => error.help("there are no aliases; write the type out, or wrap it in a `struct`"),
                "pub" | "use" | "mod" => error.help("remove it: a program is one file, and all of it is visible"),
                _ => error
                    .help("statements go inside a function, such as `fn main() { … }`")
                    .suggest(first.text, ITEM_WORDS),
            }));
        }
        match self.advance().text {
            "fn" | "op" | "law" | "invariant" => self.function(first.text).map(|item| self.file.functions.push(item)),
            "default" => self.request().map(|item| self.file.requests.push(item)),
            "trait" => self.trait_item().map(|item| self.file.traits.push(item)),
            "impl" => self.impl_item().map(|item| self.file.impls.push(item)),
            "application" => self.application().map(|item| self.file.applications.push(item)),
            "policy" => self.policy(),
            word => self.type_item(word).map(|item| self.file.types.push(item)),
        }
    }

    fn policy(&mut self) -> Parse<()> {
        let name = self.name("a policy's name")?;
        if let Some(first) = self.file.policy.replace(name) {
            let error = Diagnostic::error(name.span, "the policy is picked twice").label(first.span, "first here");
            self.stop(error.help("remove one of the two"));
        }
        self.semicolon()
    }

    fn type_item(&mut self, word: &str) -> Parse<TypeItem> {
        let (name, generics) = (self.name("the type's name")?, self.generics()?);
        let is_class = matches!(word, "class" | "component");
        if self.at("extends") && !is_class {
            return Err(self.stop(self.unexpected("`{`").help("only a class or a component can extend another")));
        }
        let base = self.eat("extends").then(|| self.ty()).transpose()?;
        if word == "struct" && (self.at("(") || self.at(";")) {
            let help = format!("a struct lists its fields by name, if it has any: `struct {} {{ … }}`", name.name);
            return Err(self.stop(self.unexpected("`{`").help(help)));
        }
        self.expect("{")?;
        let body = match word {
            "enum" => TypeBody::Enum(self.list("}", Self::variant)?),
            "flags" => TypeBody::Flags(self.list("}", |parser| parser.name("an option"))?),
            "struct" => TypeBody::Struct(self.list("}", Self::field)?),
            "union" => TypeBody::Union(self.list("}", Self::field)?),
            _ => TypeBody::Class { base, fields: self.list("}", Self::field)?, is_component: word == "component" },
        };
        Ok(TypeItem { name, generics, body })
    }

    fn field(&mut self) -> Parse<Field> {
        let is_injected = self.ahead(1).kind == Kind::Word && self.eat("inject");
        let name = self.name("a field")?;
        self.expect(":")?;
        Ok(Field { name, ty: self.ty()?, is_injected })
    }

    fn variant(&mut self) -> Parse<Variant> {
        let name = self.name("a variant")?;
        if self.at("{") {
            let help =
                format!("a payload has no field names: write `{}(i64, string)`, or put a struct in it", name.name);
            return Err(self.stop(self.unexpected("`(`, `,` or `}`").help(help)));
        }
        let payload = if self.eat("(") { self.list(")", Self::ty)? } else { Vec::new() };
        let mut value = None;
        if self.eat("=") {
            let sign = if self.eat("-") { -1 } else { 1 };
            value = Some(sign * self.integer("the variant's value, as an integer literal")?);
        }
        Ok(Variant { name, payload, value })
    }

    fn request(&mut self) -> Parse<Request> {
        let owner = self.ty()?;
        self.expect("(")?;
        let groups = self.list(")", |parser| {
            let span = parser.peek().span;
            Ok(match () {
                _ if parser.eat("++") => vec![(Op::PreInc, span), (Op::PostInc, span)],
                _ if parser.eat("--") => vec![(Op::PreDec, span), (Op::PostDec, span)],
                _ => vec![parser.operator_name()?],
            })
        })?;
        self.semicolon()?;
        Ok(Request { owner, ops: groups.concat() })
    }

    fn operator_name(&mut self) -> Parse<(Op, Span)> {
        let (first, second) = (self.peek(), self.ahead(1));
        // In `op <<T>(…)`, the second `<` opens the type parameters.
        if first.is("<<") && second.kind == Kind::Word && self.eat_first("<") {
            return Ok((Op::Lt, self.span_from(first)));
        }
        let joined = Op::from_name(&[first.text, second.text].concat()).filter(|_| first.kind == Kind::Word);
        let Some(op) = joined.or(Op::from_name(first.text)) else {
            let error = self.unexpected("an operator");
            return Err(self.stop(match first.text {
                "++" | "--" => error.help(format!("write `pre{0}` or `post{0}`", first.text)),
                "[" => error.help("write `index` or `index=`"),
                "(" => error.help("write `invoke`"),
                _ if first.kind == Kind::Word => error.suggest(first.text, Op::ALL.iter().map(|op| op.name())),
                _ => error,
            }));
        };
        self.position += usize::from(joined.is_some());
        self.advance();
        Ok((op, self.span_from(first)))
    }

    /// The rest of a declaration that began with `word`.
    fn function(&mut self, word: &str) -> Parse<Function> {
        let (mut kind, name) = match word {
            "op" => self
                .operator_name()
                .map(|(op, span)| (FunctionKind::Operator(op), Ident { name: op.name().into(), span }))?,
            "invariant" => {
                (FunctionKind::Invariant, Ident { name: word.into(), span: self.tokens[self.position - 1].span })
            }
            "law" => (FunctionKind::Law, self.name("the law's name")?),
            _ => (FunctionKind::Plain, self.name("the function's name")?),
        };
        let mut generics = self.generics()?;
        self.expect("(")?;
        let params = self.list(")", Self::param)?;
        match (kind, params.len()) {
            (FunctionKind::Operator(Op::Sub), 1) => kind = FunctionKind::Operator(Op::Neg),
            (FunctionKind::Operator(Op::Add), 1) => kind = FunctionKind::Operator(Op::Plus),
            _ => {}
        }
        let result = self.result_type()?;
        self.where_clause(&mut generics)?;
        let application = self.eat("with").then(|| self.name("an application")).transpose()?;
        Ok(Function { kind, name, generics, params, result, application, body: self.body()? })
    }

    fn param(&mut self) -> Parse<Param> {
        let is_var = self.eat("var");
        let in_out = self.ahead(1).is("self") && self.eat("&");
        if self.at("mut") && self.ahead(1).kind == Kind::Word {
            return Err(self.expected("a parameter"));
        }
        let name = self.name("a parameter")?;
        if &*name.name == "self" && (in_out || !self.at(":")) {
            return Ok(Param { name, ty: Type::named(Ident { name: "Self".into(), ..name }), in_out, is_var });
        }
        self.expect(":")?;
        let in_out = self.eat("&");
        if self.at("mut") && self.ahead(1).kind == Kind::Word {
            return Err(self.expected("a type"));
        }
        Ok(Param { name, ty: self.ty()?, in_out, is_var })
    }

    fn body(&mut self) -> Parse<Body> {
        if self.eat(";") {
            return Ok(Body::Absent);
        }
        if !self.eat("=") {
            let errors = self.errors.len();
            let block = self.block()?;
            let found = self.errors.len() - errors;
            self.errors_in_bodies += found;
            return Ok(Body::Written(if found == 0 { block } else { Expr::new(ExprKind::Invalid, block.span) }));
        }
        let body = match () {
            _ if self.eat("default") => Body::Default,
            _ if self.eat("delete") => Body::Delete,
            _ => return Err(self.expected("`default` or `delete`")),
        };
        self.semicolon().map(|()| body)
    }

    fn methods(&mut self) -> Parse<Vec<Function>> {
        self.expect("{")?;
        let mut methods = Vec::new();
        while !self.eat("}") {
            if self.at("op") || self.at("default") {
                let help = "operators belong to types, not to a trait or an `impl`: declare them at the top level";
                return Err(self.stop(self.unexpected("`fn` or `}`").help(help)));
            }
            if !self.eat("fn") {
                return Err(self.expected("`fn` or `}`"));
            }
            methods.push(self.function("fn")?);
        }
        Ok(methods)
    }

    fn trait_item(&mut self) -> Parse<Trait> {
        let name = self.name("the trait's name")?;
        if self.at(":") || self.at("<") {
            let help = "a trait has neither parameters nor a base; ask for two traits with a bound such as `T: A + B`";
            return Err(self.stop(self.unexpected("`{`").help(help)));
        }
        Ok(Trait { name, methods: self.methods()? })
    }

    fn impl_item(&mut self) -> Parse<Impl> {
        let mut generics = self.generics()?;
        let of = self.ahead(1).is("for").then(|| self.name("a trait")).transpose()?;
        self.eat("for");
        let target = self.ty()?;
        self.where_clause(&mut generics)?;
        let delegate = (of.is_some() && self.eat("by")).then(|| self.name("a field")).transpose()?;
        let methods = if delegate.is_some() { self.semicolon().map(|()| Vec::new())? } else { self.methods()? };
        Ok(Impl { generics, of, target, methods, delegate })
    }

    fn application(&mut self) -> Parse<Application> {
        let name = self.name("the application's name")?;
        self.expect("{")?;
        Ok(Application { name, components: self.list("}", Self::record)? })
    }
}
