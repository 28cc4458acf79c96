//! What a running server's requests share.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use tokio::sync::Semaphore;
use tokio_util::sync::CancellationToken;
use url::Url;

use crate::accounts::{Passwords, SetupToken, Throttle, Tokens};
use crate::error::Result;
use crate::limits::Limits;
use crate::store::Store;
use crate::{accounts, files, live, mail, modules, oauth};

/// The process's flags, once read.
pub struct Config {
    /// Where users reach the server.
    pub public_url: Url,
    pub limits: Limits,
    pub slow_request: Duration,
    pub data: PathBuf,
    pub accounts: accounts::Flags,
    pub modules: modules::Flags,
    pub files: files::Flags,
    pub live: live::Flags,
}

pub struct App {
    pub config: Config,
    pub store: Arc<Store>,
    pub tokens: Tokens,
    pub passwords: Passwords,
    pub setup_token: SetupToken,
    pub throttle: Throttle,
    pub mail: mail::Mail,
    pub oauth: oauth::Network,
    pub modules: modules::Modules,
    pub files: files::Files,
    pub live: live::Live,
    /// One permit for each request at work.
    pub capacity: Semaphore,
    /// Cancelled when the server is asked to stop.
    pub stopping: CancellationToken,
}

impl App {
    pub fn new(config: Config, store: Arc<Store>) -> Result<Arc<Self>> {
        let app = Arc::new(Self {
            mail: mail::Mail::default(),
            oauth: oauth::Network::default(),
            modules: modules::Modules::new(&config)?,
            files: files::Files::new(&config)?,
            live: live::Live::new(&config)?,
            throttle: Throttle::new(),
            tokens: Tokens::new(store.signing_key())?,
            passwords: Passwords::new(),
            setup_token: SetupToken::new()?,
            capacity: Semaphore::new(config.limits.max_requests.min(Semaphore::MAX_PERMITS)),
            stopping: CancellationToken::new(),
            config,
            store,
        });
        tokio::spawn(mail::work(app.clone()));
        app.modules.start(&app);
        app.files.start(&app);
        app.live.start(&app);
        Ok(app)
    }

    /// The public address of a path such as `graphql`.
    pub fn address(&self, path: &str) -> String {
        format!("{}/{path}", self.config.public_url.as_str().trim_end_matches('/'))
    }
}
