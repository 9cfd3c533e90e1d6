//! The operators' names and the outline of their signatures.

use std::fmt;

macro_rules! operators {
    ($($op:ident $name:literal,)*) => {
        /// An operator, apart from the types that it works on.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        #[non_exhaustive]
        pub enum Op {
            $(#[doc = concat!("`", $name, "`")] $op,)*
        }

        impl Op {
            /// Every operator.
            pub const ALL: &[Op] = &[$(Op::$op,)*];

            /// Its name in requests, policies and reports.
            pub fn name(self) -> &'static str {
                match self { $(Op::$op => $name,)* }
            }

            /// The operator with this [name](Op::name).
            pub fn from_name(name: &str) -> Option<Op> {
                match name { $($name => Some(Op::$op),)* _ => None }
            }
        }
    };
}

operators! {
    Eq "==", Ne "!=", Cmp "<=>", Lt "<", Gt ">", Le "<=", Ge ">=",
    Add "+", Sub "-", Mul "*", Div "/", Rem "%", BitAnd "&", BitOr "|", BitXor "^", Shl "<<", Shr ">>",
    AddAssign "+=", SubAssign "-=", MulAssign "*=", DivAssign "/=", RemAssign "%=",
    BitAndAssign "&=", BitOrAssign "|=", BitXorAssign "^=", ShlAssign "<<=", ShrAssign ">>=",
    Neg "neg", Not "!", BitNot "~",
    PreInc "pre++", PreDec "pre--", PostInc "post++", PostDec "post--",
    New "new", Zero "zero", One "one", Clone "clone", CopyInto ":=:", Drop "drop", IsSet "?",
    Hash "hash", Str "str", Json "json", Next "next", Prev "prev",
    Plus "pos", Invoke "invoke", Index "index", IndexAssign "index=", Range "..", Contains "contains",
    Matches "matches", Promote "promote",
}

impl Op {
    /// `==`, `!=`, `<=>`, `<`, `>`, `<=` and `>=`.
    pub const COMPARISONS: [Op; 7] = [Op::Eq, Op::Ne, Op::Cmp, Op::Lt, Op::Gt, Op::Le, Op::Ge];

    /// Whether it is one of [`Op::COMPARISONS`].
    pub fn is_comparison(self) -> bool {
        self <= Op::Ge
    }

    /// Whether it is `<=>`, `<`, `>`, `<=` or `>=`.
    pub fn is_order(self) -> bool {
        (Op::Cmp..=Op::Ge).contains(&self)
    }

    /// Whether it is one of `+ - * / % & | ^ << >>`.
    pub fn is_arithmetic(self) -> bool {
        (Op::Add..=Op::Shr).contains(&self)
    }

    /// Whether it is `++` or `--`, before or after.
    pub fn is_step(self) -> bool {
        (Op::PreInc..=Op::PostDec).contains(&self)
    }

    /// `+=` for `+`, and so on.
    pub fn assigning(self) -> Option<Op> {
        self.is_arithmetic().then(|| Op::ALL[self as usize - Op::Add as usize + Op::AddAssign as usize])
    }

    /// `+` for `+=`, and so on.
    pub fn binary(self) -> Option<Op> {
        let is_assigning = (Op::AddAssign..=Op::ShrAssign).contains(&self);
        is_assigning.then(|| Op::ALL[self as usize - Op::AddAssign as usize + Op::Add as usize])
    }

    /// Whether no rule can give it. The IR calls such an operator as a plain function.
    pub fn is_written_only(self) -> bool {
        self >= Op::Plus
    }

    /// How many operands it takes, or `None` for `invoke`, which takes any number.
    pub fn arity(self) -> Option<usize> {
        Some(match self {
            Op::Invoke => return None,
            Op::New | Op::Zero | Op::One => 0,
            Op::IndexAssign => 3,
            Op::CopyInto | Op::Index | Op::Range | Op::Contains | Op::Matches => 2,
            _ if self <= Op::ShrAssign => 2,
            _ => 1,
        })
    }

    /// Whether a derived or built-in one takes its first operand in-out. `:=:` does too, unless on a class.
    pub fn changes_operand(self) -> bool {
        self.binary().is_some() || self.is_step()
    }
}

impl fmt::Display for Op {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(self.name())
    }
}
