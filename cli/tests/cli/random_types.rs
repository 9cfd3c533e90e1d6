//! Seeded random types and values, each written both as Derivant and as Rust.

use fastrand::Rng;

/// One piece of text in both languages.
#[derive(Clone)]
pub struct Twin {
    pub ours: String,
    pub rust: String,
}

impl Twin {
    fn same(text: impl Into<String>) -> Twin {
        let text = text.into();
        Twin { ours: text.clone(), rust: text }
    }

    /// `parts` with commas between, in place of the `_` of each template.
    fn fill(ours: &str, rust: &str, parts: impl IntoIterator<Item = Twin>) -> Twin {
        let (our_parts, rust_parts): (Vec<_>, Vec<_>) = parts.into_iter().map(|part| (part.ours, part.rust)).unzip();
        Twin { ours: ours.replace('_', &our_parts.join(", ")), rust: rust.replace('_', &rust_parts.join(", ")) }
    }

    fn around(both: &str, parts: impl IntoIterator<Item = Twin>) -> Twin {
        Twin::fill(both, both, parts)
    }
}

const INTEGERS: [&str; 8] = ["i8", "i16", "i32", "i64", "u8", "u16", "u32", "u64"];

#[derive(Clone)]
enum Type {
    Leaf(&'static str),
    Tuple(Vec<Type>),
    Array(Box<Type>, usize),
    Optional(Box<Type>),
    Boxed(Box<Type>),
    List(Box<Type>),
    Declared(usize),
}

enum Declaration {
    Struct(Vec<Type>),
    Enum(Vec<Vec<Type>>),
    /// An enum with these explicit values.
    Numbered(Vec<i64>),
}

/// The types `T0`, `T1` and so on. Each may hold earlier ones, and an enum itself.
pub struct RandomTypes {
    rng: Rng,
    leaves: Vec<&'static str>,
    declarations: Vec<Declaration>,
}

impl RandomTypes {
    /// `more_leaves` are further types for fields, of which no value is ever asked for.
    pub fn new(seed: u64, count: usize, more_leaves: &[&'static str]) -> RandomTypes {
        let leaves = [&INTEGERS[..], &["bool", "char", "string"], more_leaves].concat();
        let mut types = RandomTypes { rng: Rng::with_seed(seed), leaves, declarations: Vec::new() };
        for index in 0..count {
            let declaration = types.declaration(index);
            types.declarations.push(declaration);
        }
        types
    }

    fn declaration(&mut self, index: usize) -> Declaration {
        match self.rng.u8(..8) {
            0 => {
                let mut values = vec![-300, -1, 0, 7, 1 << 40];
                self.rng.shuffle(&mut values);
                Declaration::Numbered(values)
            }
            1 | 2 => {
                let mut variants: Vec<_> = (0..self.rng.usize(1..5)).map(|_| self.several(0..3, 2)).collect();
                variants.extend(self.rng.bool().then(|| vec![self.ty(0), Type::Boxed(Type::Declared(index).into())]));
                Declaration::Enum(variants)
            }
            _ => Declaration::Struct(self.several(0..7, 2)),
        }
    }

    fn several(&mut self, count: std::ops::Range<usize>, depth: u32) -> Vec<Type> {
        (0..self.rng.usize(count)).map(|_| self.ty(depth)).collect()
    }

    fn ty(&mut self, depth: u32) -> Type {
        match if depth == 0 { u8::MAX } else { self.rng.u8(..16) } {
            0 => Type::Tuple(self.several(2..4, depth - 1)),
            1 => Type::Array(self.ty(depth - 1).into(), self.rng.usize(1..4)),
            2 => Type::Optional(self.ty(0).into()),
            3 => Type::Boxed(self.ty(depth - 1).into()),
            4 => Type::List(self.ty(depth - 1).into()),
            5 | 6 if !self.declarations.is_empty() => Type::Declared(self.rng.usize(..self.declarations.len())),
            _ => Type::Leaf(self.leaves[self.rng.usize(..self.leaves.len())]),
        }
    }

    pub fn declaration_text(&self, index: usize) -> Twin {
        let variant = |(variant, payload): (usize, &Vec<Type>)| {
            variant_text("", variant, payload.iter().map(type_text).collect())
        };
        match &self.declarations[index] {
            Declaration::Struct(fields) => fields_text(&format!("struct T{index}"), fields.iter().map(type_text)),
            Declaration::Enum(variants) => {
                Twin::around(&format!("enum T{index} {{ _ }}"), variants.iter().enumerate().map(variant))
            }
            Declaration::Numbered(values) => {
                let variants =
                    values.iter().enumerate().map(|(variant, value)| Twin::same(format!("V{variant} = {value}")));
                Twin::around(&format!("enum T{index} {{ _ }}"), variants)
            }
        }
    }

    /// Values of one type. Each makes the choices of the first, until it strays, so their ties break at any depth.
    pub fn values(&mut self, index: usize, count: usize) -> Vec<Twin> {
        let shared = self.rng.fork();
        let value = |_| {
            let mut choices =
                Choices { shared: shared.clone(), own: self.rng.fork(), stray_one_in: self.rng.u32(2..12) };
            self.value(&Type::Declared(index), &mut choices)
        };
        (0..count).map(value).collect()
    }

    fn value(&self, ty: &Type, choices: &mut Choices) -> Twin {
        let all = |parts: &[Type], choices: &mut Choices| {
            parts.iter().map(|part| self.value(part, choices)).collect::<Vec<_>>()
        };
        match ty {
            Type::Leaf(name) => leaf(name, choices),
            Type::Tuple(parts) => Twin::around("(_)", all(parts, choices)),
            Type::Array(element, length) => Twin::around("[_]", all(&vec![(**element).clone(); *length], choices)),
            Type::Optional(_) if choices.below(3) == 0 => Twin::fill("unset", "None", []),
            Type::Optional(held) => Twin::fill("_", "Some(_)", [self.value(held, choices)]),
            Type::Boxed(held) => Twin::fill("box(_)", "Box::new(_)", [self.value(held, choices)]),
            Type::List(element) => {
                Twin::fill("list[_]", "vec![_]", all(&vec![(**element).clone(); choices.below(3)], choices))
            }
            Type::Declared(index) => match &self.declarations[*index] {
                Declaration::Struct(fields) => fields_text(&format!("T{index}"), all(fields, choices)),
                Declaration::Enum(variants) => {
                    let variant = choices.below(variants.len());
                    variant_text(&format!("T{index}."), variant, all(&variants[variant], choices))
                }
                Declaration::Numbered(values) => {
                    variant_text(&format!("T{index}."), choices.below(values.len()), Vec::new())
                }
            },
        }
    }
}

struct Choices {
    shared: Rng,
    own: Rng,
    stray_one_in: u32,
}

impl Choices {
    fn below(&mut self, count: usize) -> usize {
        let usual = self.shared.usize(..count);
        if self.own.u32(..self.stray_one_in) == 0 { self.own.usize(..count) } else { usual }
    }
}

fn leaf(name: &str, choices: &mut Choices) -> Twin {
    let mut pick = |texts: &[&str]| Twin::same(texts[choices.below(texts.len())]);
    match name {
        "bool" => pick(&["false", "true"]),
        "char" => pick(&["'a'", "'b'", "'é'", "'😀'"]),
        "string" => Twin::fill("_", "String::from(_)", [pick(&["\"\"", "\"a\"", "\"ab\"", "\"é\"", "\"abcdefghi\""])]),
        _ => {
            let bits: u32 = name[1..].parse().unwrap();
            let least: i128 = if name.starts_with('i') { -(1 << (bits - 1)) } else { 0 };
            let offsets = [0, 1, (1 << (bits - 1)) - 1, 1 << (bits - 1), (1 << bits) - 1];
            Twin::same(format!("{}{name}", least + offsets[choices.below(offsets.len())]))
        }
    }
}

fn type_text(ty: &Type) -> Twin {
    match ty {
        Type::Leaf("string") => Twin::fill("string", "String", []),
        Type::Leaf(name) => Twin::same(*name),
        Type::Tuple(parts) => Twin::around("(_)", parts.iter().map(type_text)),
        Type::Array(element, length) => Twin::around(&format!("[_; {length}]"), [type_text(element)]),
        Type::Optional(held) => Twin::fill("_?", "Option<_>", [type_text(held)]),
        Type::Boxed(held) => Twin::fill("box<_>", "Box<_>", [type_text(held)]),
        Type::List(element) => Twin::fill("list<_>", "Vec<_>", [type_text(element)]),
        Type::Declared(index) => Twin::same(format!("T{index}")),
    }
}

fn fields_text(head: &str, fields: impl IntoIterator<Item = Twin>) -> Twin {
    let named = fields.into_iter().enumerate().map(|(index, field)| Twin::around(&format!("f{index}: _"), [field]));
    Twin::around(&format!("{head} {{ _ }}"), named)
}

fn variant_text(prefix: &str, variant: usize, payload: Vec<Twin>) -> Twin {
    let template = format!("{prefix}V{variant}{}", if payload.is_empty() { "" } else { "(_)" });
    Twin::fill(&template, &template.replace('.', "::"), payload)
}
