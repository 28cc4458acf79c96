//! Server code in a sandbox.

use std::sync::Arc;

use crate::app::{App, Config};
use crate::error::Result;

#[derive(Clone, clap::Args)]
#[group(id = "modules")]
pub struct Flags {}

pub struct Modules;

impl Modules {
    pub fn new(_config: &Config) -> Result<Self> {
        Ok(Self)
    }

    pub fn start(&self, _app: &Arc<App>) {}
}
