//! What accounts need to know of a request beyond its caller, and what they ask of its answer.

use std::sync::Arc;

use super::{Claims, Token};

#[derive(Clone, Default)]
pub enum CookieChange {
    #[default]
    None,
    Set(Token),
    Clear,
}

#[derive(Default)]
pub struct Visit {
    /// Those of the session that the request came with.
    pub claims: Option<Arc<Claims>>,
    pub cookie: CookieChange,
    pub(super) password_checks: usize,
}
