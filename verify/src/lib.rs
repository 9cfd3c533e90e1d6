//! Derivant's reference interpreters, laws, proofs and differential check.

pub mod interpret;

/// What a caught panic said.
fn panic_message(panic: &(dyn std::any::Any + Send)) -> String {
    let message = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
    message.unwrap_or("a panic with no message").to_owned()
}

pub mod laws;
