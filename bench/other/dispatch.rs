struct Rng {
    state: u64,
}

fn roll(rng: &mut Rng, bound: u64) -> u64 {
    rng.state = rng.state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
    (rng.state >> 33) % bound
}

trait Shape {
    fn area(&self) -> i64;
}
struct Square {
    side: i64,
}
struct Oblong {
    width: i64,
    height: i64,
}
impl Shape for Square {
    fn area(&self) -> i64 {
        self.side * self.side
    }
}
impl Shape for Oblong {
    fn area(&self) -> i64 {
        self.width * self.height
    }
}

fn step(kind: u64, n: i64) -> Box<dyn Fn(i64) -> i64> {
    match kind {
        0 => Box::new(move |x| x + n),
        1 => Box::new(move |x| x ^ n),
        _ => Box::new(move |x| (x * n) & 1048575),
    }
}

fn main() {
    let rng = &mut Rng { state: 13 };
    let mut shapes: Vec<Box<dyn Shape>> = Vec::new();
    let mut steps = Vec::new();
    for i in 0..500 {
        let size = roll(rng, 100) as i64;
        shapes.push(if roll(rng, 2) == 0 {
            Box::new(Square { side: size })
        } else {
            Box::new(Oblong { width: size, height: i })
        });
        steps.push(step(roll(rng, 3), size));
    }
    let mut value = 0;
    for _ in 0..100000 {
        for shape in &shapes {
            value += shape.area();
        }
        for apply in &steps {
            value = apply(value);
        }
    }
    println!("{value}");
}
