//! Matching a string against a glob.

/// Whether `text` fits `glob`, in which `*` is any run of characters and `?` any one.
///
/// Only the latest `*` is ever made to take more, since it can take whatever an earlier one could.
pub(super) fn matches(text: &str, glob: &str) -> bool {
    let (mut text, mut glob) = (text.chars(), glob.chars());
    let mut retry = None;
    loop {
        let wanted = glob.next();
        if wanted == Some('*') {
            retry = Some((text.clone(), glob.clone()));
            continue;
        }
        match (wanted, text.next()) {
            (None, None) => return true,
            (Some(_), None) => return false,
            (Some(wanted), Some(found)) if wanted == '?' || wanted == found => {}
            _ => {
                let Some((after_star, rest_of_glob)) = &mut retry else { return false };
                after_star.next();
                (text, glob) = (after_star.clone(), rest_of_glob.clone());
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::matches;

    #[test]
    fn globs_match_whole_strings_by_characters() {
        for (text, glob) in [("", ""), ("", "**"), ("é", "?"), ("abcabd", "*ab?"), ("a*b", "a*"), ("aab", "*a*b")] {
            assert!(matches(text, glob), "{text} {glob}");
        }
        for (text, glob) in [("a", ""), ("", "?"), ("é", "??"), ("abc", "*b"), ("ab", "a*c*")] {
            assert!(!matches(text, glob), "{text} {glob}");
        }
    }
}
