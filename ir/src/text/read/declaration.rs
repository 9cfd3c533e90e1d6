//! Reads a program: its types first, then its other declarations, then the bodies of its functions.

use super::scanner::{Result, Scanner, Word};
use super::types::TypeNames;
use super::{Places, Reader, binder, member, unit};
use crate::operators::Operator;
use crate::policy::Policy;
use crate::text::words::Members;
use crate::tree::{
    Choice, Expr, Field, Function, Impl, ImplBody, Local, Locals, Origin, Param, Planned, Program, Request, Trait,
    TraitMethod, TypeBody, TypeDecl, Variant,
};
use crate::typing::Typing;
use crate::{Map, Name, Span, Ty};

const TYPE_KEYWORDS: [&str; 5] = ["struct", "enum", "flags", "union", "class"];

pub(super) fn program(mut text: Scanner, policy: &Policy, places: Places) -> Result<Program> {
    let mut read = Declarations { places, ..Declarations::new() };
    let (mut aliases, mut types, mut others) = (Vec::new(), Vec::new(), Vec::new());
    while !text.rest().is_empty() {
        let mut start = text;
        if start.eat_word("type") {
            aliases.push(start);
        } else if type_keyword(&mut start).is_some() {
            let (word, generics) = (start.word()?, read.names.parameters(&mut start)?);
            define(&mut read.names.declared, &start, word, generics.len())?;
            types.push(text);
        } else {
            others.push(text);
        }
        text.skip_declaration()?;
    }
    aliases.iter_mut().try_for_each(|text| read.alias(text))?;
    types.clone().iter_mut().try_for_each(|text| read.type_declaration(text))?;
    // Finding a field climbs a class's bases, so they must end before anything else is read.
    if let Some(index) = crate::check::endless_lineage(&read.program.types) {
        return Err(text.error(types[index].at, "this type extends itself"));
    }
    others.iter_mut().try_for_each(|text| read.declaration(text))?;
    read.finish(policy)
}

/// Takes the words that start the declaration of a type.
fn type_keyword(text: &mut Scanner) -> Option<&'static str> {
    let mut after = *text;
    let keyword = match TYPE_KEYWORDS.into_iter().find(|keyword| after.eat_word(keyword)) {
        Some(keyword) => keyword,
        None if after.eat_word("frozen") => after.eat_word("class").then_some("frozen")?,
        None => (after.eat_word("host") && after.eat_word("type")).then_some("host")?,
    };
    *text = after;
    Some(keyword)
}

/// Adds an entry under a name that must be new.
pub(super) fn define<T>(map: &mut Map<Name, T>, text: &Scanner, word: Word, value: T) -> Result<()> {
    match map.insert(word.name, value) {
        Some(_) => Err(text.error(word.at, format!("`{}` is declared twice", word.name))),
        None => Ok(()),
    }
}

struct Declarations<'a> {
    program: Program,
    places: Places,
    names: TypeNames,
    members: Members,
    /// Where each function's body starts.
    bodies: Vec<Scanner<'a>>,
}

impl<'a> Declarations<'a> {
    fn new() -> Declarations<'a> {
        let (program, names, members, bodies) = Default::default();
        Declarations { program, places: Places::Source, names, members, bodies }
    }

    fn place(&self, text: &mut Scanner, start: usize) -> Result<Span> {
        Ok(self.places.choose(text.place()?, start))
    }

    fn alias(&mut self, text: &mut Scanner) -> Result<()> {
        self.names.generics.clear();
        let word = text.word()?;
        text.expect("=")?;
        let ty = self.names.ty(text)?;
        define(&mut self.names.aliases, text, word, ty)?;
        text.expect(";")
    }

    fn type_declaration(&mut self, text: &mut Scanner) -> Result<()> {
        let (keyword, word) = (type_keyword(text).unwrap_or_default(), text.word()?);
        let generics = self.names.parameters(text)?;
        let can_extend = matches!(keyword, "class" | "frozen" | "host");
        let base = if can_extend && text.eat_word("extends") { Some(self.names.ty(text)?) } else { None };
        let span = self.place(text, word.at)?;
        text.expect(if keyword == "host" { ";" } else { "{" })?;
        let field = |text: &mut Scanner| {
            let name = text.word()?.name;
            text.expect(":")?;
            Ok(Field { name, ty: self.names.ty(text)? })
        };
        let body = match keyword {
            "host" => TypeBody::Host { base },
            "struct" => TypeBody::Struct(text.list("}", field)?),
            "union" => TypeBody::Union(text.list("}", field)?),
            "flags" => TypeBody::Flags(text.list("}", |text| Ok(text.word()?.name))?),
            "enum" => TypeBody::Enum(self.variants(text)?),
            _ => TypeBody::Class { base, fields: text.list("}", field)?, frozen: keyword == "frozen" },
        };
        self.program.types.insert(word.name, TypeDecl { name: word.name, generics, body, span });
        Ok(())
    }

    fn variants(&self, text: &mut Scanner) -> Result<Vec<Variant>> {
        let mut index = -1;
        text.list("}", |text| {
            let name = text.word()?.name;
            let payload = if text.eat("(") { text.list(")", |text| self.names.ty(text))? } else { Vec::new() };
            index += 1;
            let (at, value) = (text.at, if text.eat("=") { text.integer()?.0 } else { index });
            let value = value.try_into().map_err(|_| text.error(at, "a variant's value must be an `i64`"))?;
            Ok(Variant { name, value, payload })
        })
    }

    fn declaration(&mut self, text: &mut Scanner<'a>) -> Result<()> {
        self.names.generics.clear();
        let keyword = text.word().map_err(|_| text.expected("a declaration"))?;
        match &*keyword.name {
            "fn" | "op" | "law" | "invariant" => self.function(text, keyword),
            "trait" => self.trait_declaration(text),
            "impl" => self.implementation(text, keyword.at),
            "default" | "delete" => self.requests(text, *keyword.name == *"delete"),
            "plan" => self.plan(text, keyword.at),
            "host" => {
                text.expect_word("fn")?;
                let (word, signature) = (text.joined('.')?, self.names.signature(text)?);
                define(&mut self.program.host_functions, text, word, signature)?;
                text.expect(";")
            }
            other => Err(text.error(keyword.at, format!("expected a declaration, found `{other}`"))),
        }
    }

    fn trait_declaration(&mut self, text: &mut Scanner) -> Result<()> {
        self.names.generics = vec![Name::new("Self")];
        let word = text.word()?;
        let mut declared = Trait { methods: Vec::new(), span: self.place(text, word.at)? };
        text.expect("{")?;
        while !text.eat("}") {
            text.expect_word("fn")?;
            let name = text.word()?.name;
            text.expect("(")?;
            let params = text.list(")", |text| self.parameter_type(text))?;
            let result = self.names.result(text)?;
            let default = if text.eat("=") { Some(text.joined('.')?.name) } else { None };
            text.expect(";")?;
            declared.methods.push(TraitMethod { name, params, result, default });
        }
        define(&mut self.program.traits, text, word, declared)
    }

    fn parameter_type(&self, text: &mut Scanner) -> Result<(Ty, bool)> {
        let in_out = text.eat("&");
        Ok((self.names.ty(text)?, in_out))
    }

    fn implementation(&mut self, text: &mut Scanner, start: usize) -> Result<()> {
        let (generics, of) = (self.names.parameters(text)?, text.word()?.name);
        text.expect_word("for")?;
        let (target, span) = (self.names.ty(text)?, self.place(text, start)?);
        let body = if text.eat_word("by") {
            let field = member(text, &mut self.members, &self.program.types, target)?;
            text.expect(";")?;
            ImplBody::Delegate(field)
        } else {
            text.expect("{")?;
            let methods = text.list("}", |text| {
                let method = text.word()?.name;
                text.expect("=")?;
                Ok((method, text.joined('.')?.name))
            })?;
            ImplBody::Methods(methods.into_iter().collect())
        };
        self.program.impls.push(Impl { of, generics, target, body, span });
        Ok(())
    }

    fn requests(&mut self, text: &mut Scanner, deleted: bool) -> Result<()> {
        let mut after_name = *text;
        let decl = after_name.word().ok().and_then(|word| self.program.types.get(&word.name));
        let owner = match decl.filter(|decl| !decl.generics.is_empty() && after_name.is_at("(")) {
            Some(decl) => {
                *text = after_name;
                decl.ty()
            }
            None => self.names.ty(text)?,
        };
        text.expect("(")?;
        let requests = text.list(")", |text| {
            let start = text.at;
            Ok(Request { operator: self.operator(text, owner)?, deleted, span: self.place(text, start)? })
        })?;
        self.program.requests.extend(requests);
        text.expect(";")
    }

    fn operator(&self, text: &mut Scanner, owner: Ty) -> Result<Operator> {
        let mut operator = Operator::on(owner, text.operator()?);
        if text.eat("(") {
            operator.operand = self.names.ty(text)?;
            text.expect(")")?;
        }
        Ok(operator)
    }

    fn plan(&mut self, text: &mut Scanner, start: usize) -> Result<()> {
        let owner = self.names.ty(text)?;
        let operator = self.operator(text, owner)?;
        let choice = if text.eat_word("by") {
            Choice::Rule(text.joined('-')?.name)
        } else if text.eat_word("from") {
            Choice::Inherited(self.names.ty(text)?)
        } else if text.eat_word("written") {
            let is_named = !text.is_at("@") && !text.is_at(";");
            Choice::Written(if is_named { text.joined('.')?.name } else { operator.to_string().into() })
        } else {
            return Err(text.expected("`by`, `written` or `from`"));
        };
        let planned = Planned { choice, span: self.place(text, start)? };
        if self.program.plan.insert(operator, planned).is_some() {
            return Err(text.error(start, format!("`{operator}` is planned twice")));
        }
        text.expect(";")
    }

    fn function(&mut self, text: &mut Scanner<'a>, keyword: Word) -> Result<()> {
        let op = if *keyword.name == *"op" { Some(text.operator()?) } else { None };
        let name = if op.is_none() || text.eat_word("as") { Some(text.joined('.')?.name) } else { None };
        let generics = self.names.parameters(text)?;
        let mut locals = Locals::new();
        text.expect("(")?;
        let params = text.list(")", |text| {
            let (name, span) = binder(text)?;
            text.expect(":")?;
            let (ty, in_out) = self.parameter_type(text)?;
            Ok(Param { local: locals.push(Local::new(name, ty, span)), in_out })
        })?;
        let result = self.names.result(text)?;
        let origin = text.origin()?.unwrap_or(match &*keyword.name {
            "law" => Origin::Law,
            "invariant" => Origin::Invariant,
            _ => Origin::Written,
        });
        let (span, body) = (self.place(text, keyword.at)?, unit());
        let mut function = Function { name: keyword.name, op, origin, generics, params, result, locals, body, span };
        function.name = name.or_else(|| Some(function.operator()?.to_string().into())).unwrap_or(keyword.name);
        self.bodies.push(*text);
        define(&mut self.program.functions, text, Word { name: function.name, ..keyword }, function)
    }

    /// Reads the bodies, and gives a place to all that has none.
    fn finish(mut self, policy: &Policy) -> Result<Program> {
        let typing = Typing::new(&self.program, policy);
        let mut bodies = Vec::new();
        for (function, text) in self.program.functions.values().zip(self.bodies) {
            self.names.generics = function.generics.iter().map(|generic| generic.name).collect();
            let mut reader = Reader {
                text,
                places: self.places,
                typing: &typing,
                types: &self.program.types,
                names: &mut self.names,
                members: &mut self.members,
                locals: function.locals.clone(),
                visible: function.locals.iter().map(|(id, local)| (local.name, id)).collect(),
                hidden: Vec::new(),
                result: Some(function.result),
            };
            bodies.push((reader.body(Some(function.result))?, reader.locals));
        }
        let mut program = self.program;
        let main = program.functions.get(&Program::main()).map_or(Span::NONE, |main| main.span);
        let types = program.types.values_mut().map(|decl| &mut decl.span);
        let traits = program.traits.values_mut().map(|declared| &mut declared.span);
        let impls = program.impls.iter_mut().map(|implementation| &mut implementation.span);
        types.chain(traits).chain(impls).filter(|span| span.is_none()).for_each(|span| *span = main);
        for (function, body) in program.functions.values_mut().zip(bodies) {
            if function.span.is_none() && function.origin != Origin::Library {
                function.span = main;
            }
            (function.body, function.locals) = body;
            inherit_places(&mut function.body, function.span);
        }
        Ok(program)
    }
}

fn inherit_places(expr: &mut Expr, around: Span) {
    if expr.span.is_none() {
        expr.span = around;
    }
    let span = expr.span;
    expr.each_child_mut(|child| inherit_places(child, span));
}
