//! Logging in through OAuth providers.

use std::sync::Arc;

use crate::app::{App, Config};
use crate::error::Result;

#[derive(Clone, clap::Args)]
#[group(id = "oauth")]
pub struct Flags {}

pub struct OAuth;

impl OAuth {
    pub fn new(_config: &Config) -> Result<Self> {
        Ok(Self)
    }

    pub fn start(&self, _app: &Arc<App>) {}
}
