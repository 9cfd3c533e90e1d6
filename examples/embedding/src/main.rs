//! Embeds Derivant, gives it two Rust types, and has it find the one whose `Hash` disagrees with its `PartialEq`.

mod counter;
mod header;

use derivant::embed::{Engine, Error};

use crate::header::Header;

fn main() -> Result<(), Error> {
    let mut engine = Engine::new();
    counter::register(&mut engine);
    for expression in ["(counter(2) + counter(3)).value()", "counter(10)(1, 2, 3).value()"] {
        println!("{expression} is {}", engine.eval::<i64>(expression)?);
    }
    if let Err(error) = engine.eval::<i64>("5 + counter(1)") {
        println!("5 + counter(1) is refused:\n{error}\n");
    }

    println!("{}", engine.standard_operators::<Header>().verify_type::<Header>()?);
    Ok(())
}
