//! Policies: every choice about derivation that a researcher can make without a rebuild.

/// How operators are derived, hashed and lowered. Passes consult its keys, never its name.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Policy {
    /// What an unset value means to a comparison.
    pub unset: Unset,
    /// How shape rules become code.
    pub lowering: Lowering,
    /// How sets and maps find a key.
    pub containers: Containers,
}

/// What an unset value means to a comparison.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Unset {
    /// It is a value like any other: equal to itself, and less than the rest.
    #[default]
    Value,
    /// It is not known, and so neither is the result.
    Unknown,
}

/// How shape rules become code. It never changes a result.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Lowering {
    /// One field at a time.
    Fields,
    /// Runs of plain fields as whole words, and text in one buffer.
    #[default]
    Packed,
}

/// How sets and maps find a key. It never changes a result.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Containers {
    /// By probing a hash table.
    #[default]
    Hashed,
    /// By scanning the entries.
    Linear,
}
