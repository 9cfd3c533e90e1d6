//! A Rust type whose operators are registered one by one, under Kotlin's names.

use derivant::embed::{Engine, HostType, Rest};

struct Counter(i64);

impl HostType for Counter {
    const NAME: &str = "Counter";
}

pub fn register(engine: &mut Engine) {
    engine
        .function("counter", Counter)
        .method("value", |counter: &Counter| counter.0)
        .method("plus", |a: &Counter, b: &Counter| Counter(a.0 + b.0))
        .method("invoke", |counter: &Counter, Rest(steps): Rest<i64>| Counter(counter.0 + steps.iter().sum::<i64>()));
}
