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

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Address {
    region: u16,
    depot: u16,
    shelf: u32,
    bins: [u8; 24],
}
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Order {
    priority: u8,
    express: bool,
    day: u16,
    from: Address,
    to: Address,
    weights: [i64; 4],
}

fn address(rng: &mut Rng) -> Address {
    let mut bins = [0; 24];
    bins[20 + roll(rng, 4) as usize] = 1;
    Address { region: roll(rng, 2) as u16, depot: roll(rng, 2) as u16, shelf: roll(rng, 2) as u32, bins }
}

fn push(heap: &mut Vec<Order>, order: Order) {
    let mut at = heap.len();
    heap.push(order);
    while at > 0 && order < heap[(at - 1) / 2] {
        heap[at] = heap[(at - 1) / 2];
        at = (at - 1) / 2;
    }
    heap[at] = order;
}

fn main() {
    let rng = &mut Rng { state: 15 };
    let mut seen = std::collections::HashSet::<Order, QuickState>::default();
    let mut total = 0;
    for _ in 0..1000 {
        let mut heap = Vec::new();
        for _ in 0..2000 {
            let order = Order {
                priority: roll(rng, 2) as u8,
                express: roll(rng, 2) == 0,
                day: 7,
                from: address(rng),
                to: address(rng),
                weights: [1, 2, 3, roll(rng, 2) as i64],
            };
            push(&mut heap, order);
            seen.insert(order);
        }
        total += heap[1].weights[3] + heap[100].to.shelf as i64;
    }
    println!("{total} {}", seen.len());
}
