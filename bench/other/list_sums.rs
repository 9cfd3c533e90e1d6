struct Rng {
    state: u64,
}

fn roll(rng: &mut Rng, bound: u64) -> u64 {
    rng.state = rng.state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
    (rng.state >> 33) % bound
}

fn main() {
    let rng = &mut Rng { state: 7 };
    let mut values: Vec<i64> = (0..1000000).map(|_| roll(rng, 1000000) as i64).collect();
    let mut answer = 0;
    for round in 0..150 {
        let mut total = 0;
        for value in &values {
            total += value;
        }
        let mut greatest = 0;
        for i in 0..values.len() {
            if values[i] > greatest {
                greatest = values[i];
            }
        }
        values[round] = total % 1000;
        answer += total + greatest;
    }
    println!("{answer}");
}
