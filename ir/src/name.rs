//! Interned names.

use std::fmt;
use std::ops::Deref;

use internment::Intern;

/// The name of a function, type, field or local. Copying and comparing one costs a word.
///
/// Each distinct name is kept for the life of the process, which is what frees passes from carrying a context.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Name(Intern<str>);

impl Name {
    /// Interns `text`.
    pub fn new(text: &str) -> Name {
        Name(Intern::from(text))
    }

    /// The name's text.
    pub fn as_str(self) -> &'static str {
        self.0.as_ref()
    }

    /// This name if it is free, else the first free one of `name_2`, `name_3` and so on.
    pub fn unless(self, is_taken: impl Fn(Name) -> bool) -> Name {
        let (mut candidate, mut number) = (self, 1);
        while is_taken(candidate) {
            number += 1;
            candidate = Name::from(format!("{self}_{number}"));
        }
        candidate
    }
}

impl Deref for Name {
    type Target = str;

    fn deref(&self) -> &str {
        self.as_str()
    }
}

impl From<&str> for Name {
    fn from(text: &str) -> Name {
        Name::new(text)
    }
}

impl From<String> for Name {
    fn from(text: String) -> Name {
        Name::new(&text)
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(self)
    }
}

impl fmt::Debug for Name {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.as_str().fmt(f)
    }
}
