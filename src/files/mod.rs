//! Stored files.

use std::sync::Arc;

use crate::app::{App, Config};
use crate::error::Result;

#[derive(Clone, clap::Args)]
#[group(id = "files")]
pub struct Flags {}

pub struct Files;

impl Files {
    pub fn new(_config: &Config) -> Result<Self> {
        Ok(Self)
    }

    pub fn start(&self, _app: &Arc<App>) {}
}
