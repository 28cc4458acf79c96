//! Mail: its queue, and sending it.

use std::sync::Arc;

use crate::app::{App, Config};
use crate::error::Result;

#[derive(Clone, clap::Args)]
#[group(id = "mail")]
pub struct Flags {}

pub struct Mail;

impl Mail {
    pub fn new(_config: &Config) -> Result<Self> {
        Ok(Self)
    }

    pub fn start(&self, _app: &Arc<App>) {}
}
