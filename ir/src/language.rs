//! Languages: the sets of forms that are allowed at each point of the pipeline.

use std::fmt;

macro_rules! forms {
    ($($form:ident $name:literal $grammar:literal,)*) => {
        /// A kind of expression, type, declaration or instruction that a pass can remove or add.
        ///
        /// An operation on a type counts as that type's form, so `xs.push(x)` goes when [`Form::List`] does.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Form {
            $(#[doc = concat!("`", $grammar, "`")] $form,)*
        }

        impl Form {
            /// Every form.
            pub const ALL: &[Form] = &[$(Form::$form,)*];

            /// Its name in messages and in `passes languages`.
            pub fn name(self) -> &'static str {
                match self { $(Form::$form => $name,)* }
            }

            /// How it is written.
            pub fn grammar(self) -> &'static str {
                match self { $(Form::$form => $grammar,)* }
            }
        }
    };
}

forms! {
    Tree "tree" "literals, locals, blocks, if, loop, calls, scalar operators, strings, tuples, structs, arrays, classes",
    Request "request" "default T(==)",
    Plan "plan" "plan T == by shape",
    Law "law" "law name(a: T) { e }, invariant(a: T) { e }",
    Component "component" "with { let c = e start e stop e } e",
    Delegation "delegation" "impl Trait for T by field",
    Trait "trait" "trait Trait { … }, impl Trait for T { … }, Trait::method(e)",
    Dyn "dyn" "dyn Trait",
    Generic "generic" "fn f<T>(a: T), struct S<T> { … }",
    Interpolation "interpolation" "\"text ${e}\"",
    Coalesce "coalesce" "e ?? e, e ?: e, e <? e",
    Using "using" "using r = e { e }",
    IfLet "if-let" "if let v = e { e } else { e }",
    Promotion "promotion" "promote<T>(e)",
    EnumHelper "enum-helper" "E.values(), E.value_of(e), F.bit(e), e as i64",
    CompoundAssignment "compound-assignment" "place += e, place++ on numbers and strings",
    Operator "operator" "e == e, hash(e) on types that are not built in",
    UnknownLogic "unknown-logic" "e && e, e || e, !e, is_true(e) on bool?",
    Try "try" "try e",
    Become "become" "become f(e)",
    ShortCircuit "short-circuit" "e && e, e || e",
    Search "search" "e contains x on an array or list",
    For "for" "for i in e..e { e }, for x in e { e }",
    While "while" "while e { e }",
    Match "match" "match e { pattern => e }, let (a, b) = e",
    Closure "closure" "|x: T| e, fn(T) -> U",
    InOut "in-out" "f(&place), for a place other than a variable of its own",
    List "list" "list<T>",
    Table "table" "set<T>, map<K, V>",
    Box "box" "box<T>",
    Optional "optional" "T?",
    Enum "enum" "enum E { A, B(T) }",
    Flags "flags" "flags F { A, B }",
    Union "union" "union U { a: T }",
    ClassTest "class-test" "e as? C",
    CheckedIndex "checked-index" "e[e] on an array or list, assert(e)",
    Buffer "buffer" "buffer<T>",
    Null "null" "zeroed<T>(), is_null(e), object",
    Ssa "ssa" "blocks with parameters, scalars, memory, calls, branches",
    Record "record" "{0: i64, 8: ref}, record, extract, insert",
    Concat "concat" "concat v, v",
    Uncounted "uncounted" "references that nothing releases",
    Count "count" "retain v, release v",
}

/// A set of forms.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Language(u128);

impl Language {
    /// The language with exactly these forms.
    pub const fn of(forms: &[Form]) -> Language {
        let (mut bits, mut index) = (0, 0);
        while index < forms.len() {
            bits |= 1 << forms[index] as u32;
            index += 1;
        }
        Language(bits)
    }

    /// What the front end may produce.
    pub fn source() -> Language {
        use Form::*;
        let added_by_passes = Language::of(&[Plan, Try, Become, Buffer, Null, Ssa, Record, Concat, Uncounted, Count]);
        Language::of(Form::ALL).without(added_by_passes)
    }

    /// What the backend accepts.
    pub const fn machine() -> Language {
        Language::of(&[Form::Ssa, Form::Count])
    }

    /// Whether `form` is allowed.
    pub fn contains(self, form: Form) -> bool {
        self.0 >> form as u32 & 1 == 1
    }

    /// The forms of either language.
    pub const fn with(self, other: Language) -> Language {
        Language(self.0 | other.0)
    }

    /// The forms that `other` lacks.
    pub fn without(self, other: Language) -> Language {
        Language(self.0 & !other.0)
    }

    /// Its forms, in the order of [`Form::ALL`].
    pub fn forms(self) -> impl Iterator<Item = Form> {
        Form::ALL.iter().copied().filter(move |&form| self.contains(form))
    }
}

impl fmt::Debug for Language {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_set().entries(self.forms().map(Form::name)).finish()
    }
}
