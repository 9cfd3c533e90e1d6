//! A nanopass compiler framework that derives, verifies and optimises default operators.
