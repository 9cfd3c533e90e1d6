struct Rng {
    state: u64,
}

fn roll(rng: &mut Rng, bound: u64) -> u64 {
    rng.state = rng.state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
    (rng.state >> 33) % bound
}

fn distance(a: &[u8], b: &[u8]) -> i64 {
    let mut row: Vec<i64> = (0..=b.len() as i64).collect();
    for i in 0..a.len() {
        let mut diagonal = row[0];
        row[0] = i as i64 + 1;
        for j in 0..b.len() {
            let above = row[j + 1];
            let change = if a[i] == b[j] { 0 } else { 1 };
            row[j + 1] = (above.min(row[j]) + 1).min(diagonal + change);
            diagonal = above;
        }
    }
    row[b.len()]
}

fn strand(rng: &mut Rng) -> Vec<u8> {
    (0..2000).map(|_| roll(rng, 4) as u8).collect()
}

fn main() {
    let rng = &mut Rng { state: 10 };
    println!("{}", (0..25).map(|_| distance(&strand(rng), &strand(rng))).sum::<i64>());
}
