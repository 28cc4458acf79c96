//! A value from a provider that is kept for a while.

use std::sync::Arc;
use std::time::{Duration, Instant};

use tokio::sync::Mutex;

use crate::error::Result;

const KEPT_FOR: Duration = Duration::from_secs(60 * 60);

pub struct Fetched<T> {
    /// Read without waiting for a fetch, so that a slow provider holds up only those who need news from it.
    good: parking_lot::Mutex<Option<(Instant, Arc<T>)>>,
    /// The last fetch, and when it ended.
    last: Mutex<Option<(Instant, Result<Arc<T>>)>>,
}

impl<T> Fetched<T> {
    pub fn new() -> Self {
        Self { good: parking_lot::Mutex::new(None), last: Mutex::new(None) }
    }

    pub async fn get(&self, fetch: impl Future<Output = Result<T>>) -> Result<Arc<T>> {
        let kept = self.good.lock().clone().filter(|(since, _)| since.elapsed() < KEPT_FOR);
        match kept {
            Some((_, value)) => Ok(value),
            None => self.renew(Duration::ZERO, fetch).await,
        }
    }

    /// Fetches again, unless a fetch ended less than `pause` before this call. Callers who wait together share one.
    pub async fn renew(&self, pause: Duration, fetch: impl Future<Output = Result<T>>) -> Result<Arc<T>> {
        let asked_at = Instant::now();
        let mut last = self.last.lock().await;
        if let Some((_, outcome)) = last.as_ref().filter(|(ended_at, _)| *ended_at + pause > asked_at) {
            return outcome.clone();
        }
        let outcome = fetch.await.map(Arc::new);
        if let Ok(value) = &outcome {
            *self.good.lock() = Some((Instant::now(), value.clone()));
        }
        *last = Some((Instant::now(), outcome.clone()));
        outcome
    }
}
