//! Passes that remove conveniences of the source language.

pub(crate) mod coalescing;
pub(crate) mod components;
pub(crate) mod compound_assignment;
pub(crate) mod delegation;
pub(crate) mod dynamic;
pub(crate) mod enum_helpers;
pub(crate) mod if_let;
pub(crate) mod interpolation;
pub(crate) mod monomorphise;
pub(crate) mod promotions;
pub(crate) mod using;
