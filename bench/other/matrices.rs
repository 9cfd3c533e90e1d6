struct Rng {
    state: u64,
}

fn roll(rng: &mut Rng, bound: u64) -> u64 {
    rng.state = rng.state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
    (rng.state >> 33) % bound
}

fn random_matrix(rng: &mut Rng, size: usize) -> Vec<Vec<f64>> {
    (0..size).map(|_| (0..size).map(|_| roll(rng, 8) as f64).collect()).collect()
}

fn product(a: &[Vec<f64>], b: &[Vec<f64>]) -> Vec<Vec<f64>> {
    let size = a.len();
    let mut rows = Vec::new();
    for i in 0..size {
        let mut row = Vec::new();
        for j in 0..size {
            let mut sum = 0.0;
            for k in 0..size {
                sum += a[i][k] * b[k][j];
            }
            row.push(sum);
        }
        rows.push(row);
    }
    rows
}

fn main() {
    let rng = &mut Rng { state: 9 };
    let mut trace = 0.0;
    for _ in 0..24 {
        let c = product(&random_matrix(rng, 200), &random_matrix(rng, 200));
        for i in 0..200 {
            trace += c[i][i];
        }
    }
    println!("{trace:?}");
}
