struct Rng {
    state: u64,
}

fn roll(rng: &mut Rng, bound: u64) -> u64 {
    rng.state = rng.state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
    (rng.state >> 33) % bound
}

/// One multiplication a word: what a Rust user who cares for speed puts in place of SipHash.
#[derive(Default)]
struct Quick(u64);

impl std::hash::Hasher for Quick {
    fn write_u64(&mut self, word: u64) {
        self.0 = self.0.wrapping_add(word).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(26);
    }
    fn write_u8(&mut self, n: u8) {
        self.write_u64(n.into())
    }
    fn write_u16(&mut self, n: u16) {
        self.write_u64(n.into())
    }
    fn write_u32(&mut self, n: u32) {
        self.write_u64(n.into())
    }
    fn write_usize(&mut self, n: usize) {
        self.write_u64(n as u64)
    }
    fn write(&mut self, bytes: &[u8]) {
        let (words, rest) = bytes.as_chunks::<8>();
        for word in words {
            self.write_u64(u64::from_le_bytes(*word))
        }
        self.write_u64(rest.iter().fold(0, |word, &byte| word << 8 | u64::from(byte)));
    }
    fn finish(&self) -> u64 {
        self.0
    }
}

type QuickState = std::hash::BuildHasherDefault<Quick>;

fn main() {
    let rng = &mut Rng { state: 11 };
    let syllables = ["ka", "lo", "mi", "ren", "tu", "vas", "o", "zen"];
    let mut text = String::new();
    for _ in 0..200000 {
        for _ in 0..1 + roll(rng, 4) {
            text += syllables[roll(rng, 8) as usize];
        }
        text += " ";
    }
    let mut counts = std::collections::HashMap::<String, usize, QuickState>::default();
    for _ in 0..20 {
        let mut word = String::new();
        for c in text.chars() {
            if c == ' ' {
                *counts.entry(std::mem::take(&mut word)).or_default() += 1;
            } else {
                word.push(c);
            }
        }
    }
    let score: usize = counts.iter().map(|(word, count)| word.len() * count * count).sum();
    println!("{} {score}", counts.len());
}
