//! Turns the bytes of a user's file into text that is the same however the file was saved.

use crate::limits::SOURCE_BYTES;
use crate::{Diagnostic, Span};

const SAVE_AS_UTF8: &str = "save the file as UTF-8";

/// Reads UTF-8, or UTF-16 that starts with a byte-order mark. The text has no mark, and its lines end in `\n`.
///
/// ```
/// assert_eq!(derivant_ir::decode(b"\xEF\xBB\xBFone\r\ntwo").unwrap(), "one\ntwo");
/// ```
pub fn decode(bytes: &[u8]) -> Result<String, Diagnostic> {
    if bytes.len() > SOURCE_BYTES {
        let message = format!("the file is larger than the limit of {} MiB", SOURCE_BYTES >> 20);
        return Err(Diagnostic::error(Span::NONE, message));
    }
    let text = match bytes {
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => Err(error_after("", "the file's encoding is UTF-32")),
        [0xFF, 0xFE, rest @ ..] => utf16(rest, u16::from_le_bytes),
        [0xFE, 0xFF, rest @ ..] => utf16(rest, u16::from_be_bytes),
        [0xEF, 0xBB, 0xBF, rest @ ..] | rest => utf8(rest),
    }?;
    Ok(with_plain_line_endings(text))
}

fn utf8(bytes: &[u8]) -> Result<String, Diagnostic> {
    let Some(chunk) = bytes.utf8_chunks().next() else { return Ok(String::new()) };
    if let Some((before, _)) = chunk.valid().split_once('\0') {
        let error = error_after(before, "the file has a zero byte, so its encoding is not UTF-8 text");
        return Err(error.note("it may be a binary file, or UTF-16 without a byte-order mark"));
    }
    match chunk.invalid().first() {
        None => Ok(chunk.valid().to_owned()),
        Some(byte) => Err(error_after(chunk.valid(), &format!("the byte 0x{byte:02X} is not valid UTF-8"))
            .note("the file may be in an older encoding, such as Latin-1 or Windows-1252")),
    }
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, Diagnostic> {
    let (pairs, odd) = bytes.as_chunks();
    let mut text = String::with_capacity(pairs.len());
    for decoded in char::decode_utf16(pairs.iter().copied().map(unit)) {
        text.push(decoded.map_err(|_| error_after(&text, "half of a surrogate pair is not valid UTF-16"))?);
    }
    if odd.is_empty() { Ok(text) } else { Err(error_after(&text, "the file ends within a UTF-16 character")) }
}

fn with_plain_line_endings(text: String) -> String {
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text }
}

/// An error at the character that follows `valid`. The line is in the message too, since there is no text to show.
fn error_after(valid: &str, problem: &str) -> Diagnostic {
    let valid = with_plain_line_endings(valid.to_owned());
    let line = valid.matches('\n').count() as u32 + 1;
    let column = valid.chars().rev().take_while(|&character| character != '\n').count() as u32 + 1;
    Diagnostic::error(Span { line, column, length: 1 }, format!("{problem} (line {line})")).help(SAVE_AS_UTF8)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_reads_alike_however_it_was_saved() {
        let text = "é 🦀\nb\n";
        for ending in ["\n", "\r\n", "\r"] {
            let saved = text.replace('\n', ending);
            let marked = format!("\u{FEFF}{saved}");
            let little: Vec<u8> = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
            let big: Vec<u8> = marked.encode_utf16().flat_map(u16::to_be_bytes).collect();
            for bytes in [saved.as_bytes(), marked.as_bytes(), &little, &big] {
                assert_eq!(decode(bytes).unwrap(), text);
            }
        }
    }

    #[test]
    fn other_bytes_are_refused_at_their_place() {
        let refusal = |bytes: &[u8]| decode(bytes).map_err(|error| format!("{} {}", error.span, error.message));
        assert_eq!(refusal(b"a\r\ncaf\xE9").unwrap_err(), "2:4 the byte 0xE9 is not valid UTF-8 (line 2)");
        assert!(refusal(b"f\0n\0").unwrap_err().starts_with("1:2 the file has a zero byte"));
        assert!(refusal(b"\xFF\xFEa\0\x00\xD8a\0").unwrap_err().starts_with("1:2 half of a surrogate"));
        assert!(refusal(b"\xFF\xFEa\0b").unwrap_err().contains("ends within"));
        assert!(refusal(b"\xFF\xFE\0\0a\0\0\0").unwrap_err().contains("UTF-32"));
        assert!(refusal(&vec![b' '; SOURCE_BYTES + 1]).unwrap_err().contains("64 MiB"));
    }
}
