//! Strings, and the operations on them that both interpreters need.

use std::cell::{Ref, RefCell};
use std::fmt::Write;
use std::rc::Rc;

use derivant_ir::Span;
use derivant_ir::run::Trap;

use super::meter::{Charge, Meter};
use super::{Halting, fault, trap};

/// An immutable string: a prefix of a buffer that only grows.
///
/// Whoever holds the whole buffer may append to it, since that changes no prefix. So a string that is built piece by
/// piece takes linear time, however many copies of its earlier states are still held.
#[derive(Clone, Debug)]
pub(crate) struct Text {
    buffer: Rc<RefCell<Buffer>>,
    length: usize,
}

#[derive(Debug)]
struct Buffer {
    text: String,
    charge: Charge,
}

impl Text {
    /// A shorter string is copied when it is shared, so that it does not keep a long buffer alive.
    const SHORTEST_SHARED: usize = 256;

    /// Its characters.
    pub(crate) fn get(&self) -> Ref<'_, str> {
        Ref::map(self.buffer.borrow(), |buffer| &buffer.text[..self.length])
    }

    pub(super) fn len(&self) -> usize {
        self.length
    }

    /// Appends `suffix`, which is not borrowed from a `Text`.
    pub(super) fn push_str(&mut self, suffix: &str, meter: &mut Meter, span: Span) -> Halting<()> {
        self.make_room(suffix.len(), meter, span)?;
        self.buffer.borrow_mut().text.push_str(suffix);
        self.length += suffix.len();
        Ok(())
    }

    /// Appends `suffix`.
    pub(super) fn push(&mut self, suffix: &Text, meter: &mut Meter, span: Span) -> Halting<()> {
        self.make_room(suffix.length, meter, span)?;
        let text = &mut self.buffer.borrow_mut().text;
        if Rc::ptr_eq(&self.buffer, &suffix.buffer) {
            text.extend_from_within(..suffix.length);
        } else {
            text.push_str(&suffix.get());
        }
        self.length += suffix.length;
        Ok(())
    }

    /// Leaves this string at the end of a buffer that has room for `more` bytes.
    fn make_room(&mut self, more: usize, meter: &mut Meter, span: Span) -> Halting<()> {
        let may_grow = self.length >= Text::SHORTEST_SHARED || Rc::strong_count(&self.buffer) == 1;
        if !may_grow || self.length != self.buffer.borrow().text.len() {
            let mut copy = Text::from(String::new());
            copy.make_room(self.length + more, meter, span)?;
            copy.push(self, meter, span)?;
            *self = copy;
        }
        meter.spend(more);
        let Buffer { text, charge } = &mut *self.buffer.borrow_mut();
        if text.capacity() - text.len() < more {
            let growth = more.max(text.len()).max(24);
            meter.room_for(growth, span)?;
            text.try_reserve_exact(growth).or_else(|_| trap::<_, Box<_>>(Trap::OutOfMemory, span))?;
            charge.set(size_of::<Buffer>() + text.capacity());
        }
        Ok(())
    }

    /// The character that starts at a byte index.
    pub(super) fn char_at(&self, index: i64) -> Halting<char> {
        let found = self.get().get(index as usize..).and_then(|rest| rest.chars().next());
        found.map_or_else(|| fault(format!("no character starts at byte {index} of a string")), Ok)
    }

    /// The eight bytes from a byte index, little-endian, with zeros past the end.
    pub(super) fn word_at(&self, index: i64) -> Halting<u64> {
        match self.get().as_bytes().get(index as usize..) {
            Some(rest) if !rest.is_empty() => Ok(word_of(rest)),
            _ => fault(format!("byte {index} is outside a string of {} bytes", self.length)),
        }
    }

    /// The `i64` that it spells, if it spells one.
    pub(super) fn parse_int(&self) -> Option<i64> {
        self.get().parse().ok()
    }

    /// The `i64` that it is known to spell.
    pub(super) fn int(&self) -> Halting<i64> {
        self.parse_int().map_or_else(|| fault("`int_of` was given a string that is no integer"), Ok)
    }
}

impl From<String> for Text {
    fn from(text: String) -> Text {
        let (length, charge) = (text.len(), Charge::new(size_of::<Buffer>() + text.capacity()));
        Text { buffer: Rc::new(RefCell::new(Buffer { text, charge })), length }
    }
}

impl From<&str> for Text {
    fn from(text: &str) -> Text {
        text.to_owned().into()
    }
}

/// Up to eight bytes as a little-endian number.
pub(super) fn word_of(bytes: &[u8]) -> u64 {
    bytes.iter().take(8).rev().fold(0, |word, &byte| word << 8 | u64::from(byte))
}

/// `text` in JSON's quotes.
pub(super) fn quoted(text: &str) -> String {
    let mut json = String::from('"');
    for character in text.chars() {
        match character {
            '"' => json.push_str("\\\""),
            '\\' => json.push_str("\\\\"),
            '\u{8}' => json.push_str("\\b"),
            '\u{c}' => json.push_str("\\f"),
            '\n' => json.push_str("\\n"),
            '\r' => json.push_str("\\r"),
            '\t' => json.push_str("\\t"),
            ..' ' => write!(json, "\\u{:04x}", character as u32).expect("a string takes any text"),
            _ => json.push(character),
        }
    }
    json + "\""
}

/// Whether `text` fits `glob`, in which `*` is any run of characters and `?` any one.
pub(super) fn fits_glob(text: &str, glob: &str) -> bool {
    let (mut text, mut glob) = (text.chars(), glob.chars());
    // Only the latest `*` ever needs to take more, so one point to go back to is enough.
    let mut after_star = None;
    loop {
        match glob.next() {
            Some('*') => after_star = Some((text.clone(), glob.clone())),
            wanted => match (wanted, text.next()) {
                (None, None) => return true,
                (Some(wanted), Some(found)) if wanted == '?' || wanted == found => {}
                _ => {
                    let Some((taken, rest)) = &mut after_star else { return false };
                    if taken.next().is_none() {
                        return false;
                    }
                    (text, glob) = (taken.clone(), rest.clone());
                }
            },
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::interpret::Limits;

    #[test]
    fn appending_leaves_earlier_strings_alone() {
        let mut meter = Meter::new(&Limits::default());
        let start = Text::from("x".repeat(300));
        let (mut first, mut second) = (start.clone(), start.clone());
        first.push_str("a", &mut meter, Span::NONE).unwrap();
        second.push_str("b", &mut meter, Span::NONE).unwrap();
        first.push(&first.clone(), &mut meter, Span::NONE).unwrap();
        let short = |text: &Text| text.get().replace(&*start.get(), "…");
        assert_eq!([&start, &first, &second].map(short), ["…", "…a…a", "…b"]);
    }

    #[test]
    fn a_star_takes_as_much_as_it_must() {
        for (text, glob) in [("", "*"), ("abab", "*ab"), ("aéb", "a?b"), ("a*b", "a*"), ("abcbd", "a*b*d")] {
            assert!(fits_glob(text, glob), "{text} fits {glob}");
        }
        for (text, glob) in [("", "?"), ("aba", "*ab"), ("ab", "a"), ("a", "a*b")] {
            assert!(!fits_glob(text, glob), "{text} does not fit {glob}");
        }
    }
}
