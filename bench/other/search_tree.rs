struct Rng {
    state: u64,
}

fn roll(rng: &mut Rng, bound: u64) -> u64 {
    rng.state = rng.state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
    (rng.state >> 33) % bound
}

struct Node {
    key: i64,
    left: Option<Box<Node>>,
    right: Option<Box<Node>>,
}

fn insert(mut node: &mut Node, key: i64) -> bool {
    while node.key != key {
        let child = if key < node.key { &mut node.left } else { &mut node.right };
        match child {
            Some(next) => node = next,
            None => {
                *child = Some(Box::new(Node { key, left: None, right: None }));
                return true;
            }
        }
    }
    false
}

fn depths(tree: Option<&Node>, depth: i64) -> i64 {
    tree.map_or(0, |node| depth + depths(node.left.as_deref(), depth + 1) + depths(node.right.as_deref(), depth + 1))
}

fn main() {
    let rng = &mut Rng { state: 12 };
    let mut total = 0;
    for _ in 0..200 {
        let mut root = Node { key: 10000, left: None, right: None };
        for _ in 0..10000 {
            if insert(&mut root, roll(rng, 20000) as i64) {
                total += 1;
            }
        }
        total += depths(Some(&root), 0);
    }
    println!("{total}");
}
