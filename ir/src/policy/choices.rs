//! The keys of a policy that take one word from a fixed list.

macro_rules! choices {
    ($(
        $(#[$doc:meta])* $key:ident {
            $($(#[$value_doc:meta])* $value:ident $name:literal,)*
        }
    )*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum $key {
            $($(#[$value_doc])* $value,)*
        }

        impl $key {
            /// Every value.
            pub const ALL: &[$key] = &[$($key::$value,)*];

            /// Its name in a policy.
            pub fn name(self) -> &'static str {
                match self { $($key::$value => $name,)* }
            }
        }
    )*};
}

choices! {
    /// How the planner deals with rules that lean on each other in a ring.
    Cycles {
        /// It never uses a rule that leans on another requested operator.
        Simple "simple",
        /// It keeps each operator's best rule, and breaks only the rings.
        Selective "selective",
        /// It takes the plan of least total cost.
        #[default]
        Cheapest "cheapest",
    }

    /// What an unset value means to a comparison.
    Unset {
        /// It is a value like any other: equal to itself, and less than the rest.
        #[default]
        Value "value",
        /// It is not known, and so neither is the result.
        Unknown "unknown",
    }

    /// How a derived `hash` mixes the words of a value.
    HashScheme {
        /// A folded 128-bit product, over words into which small parts are packed.
        #[default]
        Fold "fold",
        /// `31 * h + word`, from 17.
        Poly31 "poly31",
        /// FNV-1a, a word at a time.
        Fnv1a "fnv1a",
        /// A rotation, an exclusive or and a product.
        Fx "fx",
    }

    /// How shape rules become code. It never changes a result.
    Lowering {
        /// One field at a time.
        Fields "fields",
        /// Runs of plain fields as whole words, and text in one buffer.
        #[default]
        Packed "packed",
    }

    /// How sets and maps find a key. It never changes a result.
    Containers {
        /// By probing a hash table.
        #[default]
        Hashed "hashed",
        /// By scanning the entries.
        Linear "linear",
    }
}
