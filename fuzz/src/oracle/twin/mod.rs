//! The twin in Rust of a checked program, for the part of the language that maps onto Rust.
//!
//! Comparisons of declared types come from Rust's `#[derive]`, and arithmetic, casts and the text of numbers from its
//! standard library. So neither the planner nor the interpreter has a say in what the twin prints.

mod expression;
mod pattern;

use derivant_ir::tree::{Function, Program, TypeBody, TypeDecl};
use derivant_ir::{Name, Ty, TyKind};

/// What every twin needs around it.
pub(super) const PRELUDE: &str = include_str!("prelude.rs.txt");

/// The items of a Rust module with a `pub fn run()`, unless the program uses something that Rust lacks.
pub(super) fn twin(program: &Program) -> Option<String> {
    let mut items = String::new();
    for declaration in program.types.values() {
        items += &declared_type(program, declaration)?;
    }
    for function in program.functions.values() {
        items += &Twin { program, function, temporaries: 0 }.function()?;
    }
    Some(format!("{items}pub fn run() {{ {}() }}\n", function_name(program, Program::main())?))
}

/// Translates one function.
struct Twin<'a> {
    program: &'a Program,
    function: &'a Function,
    temporaries: u32,
}

impl Twin<'_> {
    fn function(&mut self) -> Option<String> {
        let function = self.function;
        if function.op.is_some() || !function.generics.is_empty() {
            return None;
        }
        let params = list(&function.params, |param| {
            let ty = self.ty(function.locals[param.local].ty)?;
            Some(format!("mut {}: {}{ty}", param.local, if param.in_out { "&mut " } else { "" }))
        })?;
        let (name, result) = (function_name(self.program, function.name)?, self.ty(function.result)?);
        Some(format!("fn {name}({params}) -> {result} {{ {} }}\n", self.expression(&function.body)?))
    }

    fn ty(&self, ty: Ty) -> Option<String> {
        rust_type(self.program, ty)
    }

    fn temporary(&mut self) -> String {
        self.temporaries += 1;
        format!("t{}", self.temporaries)
    }
}

/// The translations of `items`, each followed by a comma.
fn list<T>(items: impl IntoIterator<Item = T>, mut translate: impl FnMut(T) -> Option<String>) -> Option<String> {
    items.into_iter().map(|item| Some(translate(item)? + ", ")).collect()
}

fn function_name(program: &Program, name: Name) -> Option<String> {
    Some(format!("f{}", program.functions.get_index_of(&name)?))
}

fn rust_type(program: &Program, ty: Ty) -> Option<String> {
    let part = |&part: &Ty| rust_type(program, part);
    Some(match ty.kind() {
        TyKind::Bool | TyKind::Char | TyKind::Int(_) | TyKind::F64 => ty.to_string(),
        TyKind::String => "String".to_owned(),
        TyKind::Tuple(parts) => format!("({})", list(parts, part)?),
        TyKind::Array(element, length) => format!("[{}; {length}]", part(element)?),
        TyKind::Optional(held) => format!("Option<{}>", part(held)?),
        TyKind::Box(held) => format!("Box<{}>", part(held)?),
        TyKind::Named(name, arguments) if arguments.is_empty() => format!("T{}", program.types.get_index_of(name)?),
        _ => return None,
    })
}

/// A struct or enum, with its `str`. Fields and variants go by position.
fn declared_type(program: &Program, declaration: &TypeDecl) -> Option<String> {
    let (name, label) = (rust_type(program, declaration.ty())?, declaration.label());
    let (item, text) = match &declaration.body {
        TypeBody::Struct(fields) => {
            let types = list(fields, |field| rust_type(program, field.ty))?;
            let texts = list(fields.iter().enumerate(), |(index, field)| {
                Some(format!("format!(\"{}={{}}\", self.{index}.as_field())", field.name))
            })?;
            (format!("struct {name}({types});"), format!("bracketed(\"{label}(\", &[{texts}], \")\")"))
        }
        TypeBody::Enum(variants) => {
            let declared = list(variants.iter().enumerate(), |(index, variant)| {
                Some(format!("V{index}({}) = {}", list(&variant.payload, |&ty| rust_type(program, ty))?, variant.value))
            })?;
            let arms = list(variants.iter().enumerate(), |(index, variant)| {
                let parts = |suffix: &str| list(0..variant.payload.len(), |part| Some(format!("p{part}{suffix}")));
                Some(match variant.payload.len() {
                    0 => format!("Self::V{index}() => \"{}\".into()", variant.name),
                    _ => format!(
                        "Self::V{index}({}) => bracketed(\"{}(\", &[{}], \")\")",
                        parts("")?,
                        variant.name,
                        parts(".text()")?
                    ),
                })
            })?;
            (format!("#[repr(i64)] enum {name} {{ {declared} }}"), format!("match self {{ {arms} }}"))
        }
        _ => return None,
    };
    let derives = "#[derive(Clone, PartialEq, PartialOrd)]";
    Some(format!("{derives} {item}\nimpl Text for {name} {{ fn text(&self) -> String {{ {text} }} }}\n"))
}
