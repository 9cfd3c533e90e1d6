struct Rng {
    state: u64,
}

fn roll(rng: &mut Rng, bound: u64) -> u64 {
    rng.state = rng.state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
    (rng.state >> 33) % bound
}

#[derive(Clone, Copy)]
struct Body {
    x: f64,
    y: f64,
    speed_x: f64,
    speed_y: f64,
    mass: f64,
}

fn advance(bodies: &mut [Body]) {
    for i in 0..bodies.len() {
        let mut body = bodies[i];
        for other in bodies.iter() {
            let (dx, dy) = (other.x - body.x, other.y - body.y);
            let pull = other.mass / (dx * dx + dy * dy + 1.0);
            body.speed_x += dx * pull;
            body.speed_y += dy * pull;
        }
        bodies[i] = body;
    }
    for body in bodies {
        body.x += body.speed_x * 0.001;
        body.y += body.speed_y * 0.001;
    }
}

fn main() {
    let rng = &mut Rng { state: 14 };
    let body = |_| Body { x: roll(rng, 100) as f64, y: roll(rng, 100) as f64, speed_x: 0.0, speed_y: 0.0, mass: 0.5 };
    let mut bodies: Vec<Body> = (0..100).map(body).collect();
    for _ in 0..10000 {
        advance(&mut bodies);
    }
    println!("{:?}", bodies[0].x);
}
