//! What a running server's requests share.

use std::sync::Arc;
use std::time::Duration;

use tokio::sync::Semaphore;
use tokio_util::sync::CancellationToken;
use url::Url;

use crate::accounts::{Passwords, SetupToken, Tokens};
use crate::error::Result;
use crate::limits::Limits;
use crate::store::Store;

/// The process's flags, once read.
pub struct Config {
    /// Where users reach the server.
    pub public_url: Url,
    pub limits: Limits,
    pub slow_request: Duration,
}

pub struct App {
    pub config: Config,
    pub store: Arc<Store>,
    pub tokens: Tokens,
    pub passwords: Passwords,
    pub setup_token: SetupToken,
    /// One permit for each request at work.
    pub capacity: Semaphore,
    /// Cancelled when the server is asked to stop.
    pub stopping: CancellationToken,
}

impl App {
    pub fn new(config: Config, store: Arc<Store>) -> Result<Arc<Self>> {
        Ok(Arc::new(Self {
            tokens: Tokens::new(store.signing_key())?,
            passwords: Passwords::new(),
            setup_token: SetupToken::new()?,
            capacity: Semaphore::new(config.limits.max_requests.min(Semaphore::MAX_PERMITS)),
            stopping: CancellationToken::new(),
            config,
            store,
        }))
    }

    /// The public address of a path such as `graphql`.
    pub fn address(&self, path: &str) -> String {
        format!("{}/{path}", self.config.public_url.as_str().trim_end_matches('/'))
    }
}
