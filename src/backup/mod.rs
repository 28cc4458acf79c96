//! One file that holds a whole store, files and signing key included, and that fits either database.

pub mod archive;
mod progress;
mod restore;
mod take;

pub use restore::restore;
pub use take::take;
