//! The steps that build the fixed tables. A store's format is the number of steps it has taken.
//!
//! A released step never changes: add another. The store runs all pending steps in one transaction.

mod format_1;
mod steps;

use sea_orm::DbBackend;

const STEPS: [fn(&mut steps::Step); 1] = [format_1::step];

/// The format that this build reads and writes.
pub const FORMAT: usize = STEPS.len();

/// The statements that take a store from format `from` (0 when empty) to [`FORMAT`].
pub fn statements(backend: DbBackend, from: usize) -> Vec<String> {
    let mut step = steps::Step::new(backend);
    STEPS.iter().skip(from).for_each(|take| take(&mut step));
    step.statements
}
