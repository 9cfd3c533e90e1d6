fn primes_below(limit: usize) -> i64 {
    let mut is_prime = Vec::new();
    for i in 0..limit {
        is_prime.push(i >= 2);
    }
    let mut count = 0;
    for i in 2..limit {
        if is_prime[i] {
            count += 1;
            let mut multiple = i * i;
            while multiple < limit {
                is_prime[multiple] = false;
                multiple += i;
            }
        }
    }
    count
}

fn main() {
    println!("{}", (0..30).map(|round| primes_below(2000000 + round)).sum::<i64>());
}
