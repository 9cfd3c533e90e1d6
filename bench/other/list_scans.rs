struct Rng {
    state: u64,
}

fn roll(rng: &mut Rng, bound: u64) -> u64 {
    rng.state = rng.state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
    (rng.state >> 33) % bound
}

fn main() {
    let rng = &mut Rng { state: 8 };
    let mut values: Vec<i64> = (0..200000).map(|_| roll(rng, 1000) as i64).collect();
    let mut counts = vec![0i64; 256];
    let mut answer = 0;
    for round in 0..300 {
        for i in 1..values.len() {
            values[i] = (values[i] + values[i - 1]) & 65535;
        }
        for value in &values {
            counts[(value & 255) as usize] += 1;
        }
        let mut small = Vec::new();
        for &value in &values {
            if value < 2000 {
                small.push(value);
            }
        }
        answer += small.len() as i64 + counts[round & 255];
    }
    println!("{answer}");
}
