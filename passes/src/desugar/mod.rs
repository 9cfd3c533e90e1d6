//! Passes that remove conveniences of the source language.
