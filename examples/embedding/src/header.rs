//! A Rust type with a common bug: its equality and order ignore case, but its derived `Hash` does not.

use std::cmp::Ordering;
use std::fmt;

use derivant::embed::HostType;
use quickcheck::{Arbitrary, Gen};

#[derive(Clone, Debug, Eq, Hash)]
#[expect(clippy::derived_hash_with_manual_eq, reason = "this is the bug that the example finds")]
pub struct Header(String);

impl HostType for Header {
    const NAME: &str = "Header";
}

impl PartialEq for Header {
    fn eq(&self, other: &Header) -> bool {
        self.0.eq_ignore_ascii_case(&other.0)
    }
}

impl Ord for Header {
    fn cmp(&self, other: &Header) -> Ordering {
        self.0.to_ascii_lowercase().cmp(&other.0.to_ascii_lowercase())
    }
}

impl PartialOrd for Header {
    fn partial_cmp(&self, other: &Header) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Header {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl Arbitrary for Header {
    fn arbitrary(random: &mut Gen) -> Header {
        Header(String::arbitrary(random))
    }

    fn shrink(&self) -> Box<dyn Iterator<Item = Header>> {
        Box::new(self.0.shrink().map(Header))
    }
}

#[cfg(test)]
mod tests {
    use derivant::embed::Engine;

    use super::Header;

    #[test]
    fn only_the_hash_breaks_a_law() {
        for seed in 0..3 {
            let report = Engine::new().seed(seed).standard_operators::<Header>().verify_type::<Header>().unwrap();
            let broken: Vec<&str> = report.failures().map(|result| result.law.as_str()).collect();
            assert_eq!(broken, ["hash-coherent"], "{report}");
        }
    }
}
