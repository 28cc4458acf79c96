//! The process's counters, and their Prometheus text.

use std::fmt::Write;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;

pub static SQL_STATEMENTS: Counter = Counter::new();
pub static COMMITS: Counter = Counter::new();
pub static SHED_REQUESTS: Counter = Counter::new();
pub static REQUEST_TIME: Histogram = Histogram::new();
pub static CALLER_CACHE: Cache = Cache::new();
pub static ACL_CACHE: Cache = Cache::new();
pub static DOCUMENT_CACHE: Cache = Cache::new();

pub struct Counter(AtomicU64);

impl Counter {
    const fn new() -> Self {
        Self(AtomicU64::new(0))
    }

    pub fn count(&self) {
        self.0.fetch_add(1, Relaxed);
    }

    fn get(&self) -> u64 {
        self.0.load(Relaxed)
    }
}

pub struct Cache {
    hits: Counter,
    misses: Counter,
}

impl Cache {
    const fn new() -> Self {
        Self { hits: Counter::new(), misses: Counter::new() }
    }

    /// Counts a look-up and passes its result on.
    pub fn note<T>(&self, found: Option<T>) -> Option<T> {
        if found.is_some() { &self.hits } else { &self.misses }.count();
        found
    }
}

const BUCKET_MICROS: [u64; 11] =
    [100, 250, 1000, 2500, 10_000, 25_000, 100_000, 250_000, 1_000_000, 2_500_000, 10_000_000];

pub struct Histogram {
    /// One more than there are bounds, for what exceeds them all.
    buckets: [Counter; BUCKET_MICROS.len() + 1],
    total_micros: AtomicU64,
}

impl Histogram {
    const fn new() -> Self {
        Self { buckets: [const { Counter::new() }; BUCKET_MICROS.len() + 1], total_micros: AtomicU64::new(0) }
    }

    pub fn record(&self, time: Duration) {
        let micros = time.as_micros() as u64;
        self.buckets[BUCKET_MICROS.partition_point(|bound| *bound < micros)].count();
        self.total_micros.fetch_add(micros, Relaxed);
    }
}

pub fn prometheus_text() -> String {
    let mut text = String::new();
    let mut family = |name: &str, kind: &str, help: &str, samples: Vec<(String, String)>| {
        let _ = writeln!(text, "# HELP wardbase_{name} {help}\n# TYPE wardbase_{name} {kind}");
        for (suffix, value) in samples {
            let _ = writeln!(text, "wardbase_{name}{suffix} {value}");
        }
    };
    for (name, help, counter) in [
        ("sql_statements_total", "SQL statements sent, without the periodic check for changes.", &SQL_STATEMENTS),
        ("commits_total", "Commits. On SQLite, concurrent writes share one.", &COMMITS),
        ("shed_requests_total", "Requests refused because too many were at work.", &SHED_REQUESTS),
    ] {
        family(name, "counter", help, vec![(String::new(), counter.get().to_string())]);
    }
    let caches = [("callers", &CALLER_CACHE), ("acls", &ACL_CACHE), ("documents", &DOCUMENT_CACHE)];
    let by_cache = |pick: fn(&Cache) -> &Counter| {
        caches.map(|(name, cache)| (format!("{{cache=\"{name}\"}}"), pick(cache).get().to_string())).to_vec()
    };
    family("cache_hits_total", "counter", "Look-ups that a cache answered.", by_cache(|cache| &cache.hits));
    family("cache_misses_total", "counter", "Look-ups that a cache could not answer.", by_cache(|cache| &cache.misses));
    family("request_duration_seconds", "histogram", "Time to answer a GraphQL request.", request_time_samples());
    text
}

fn request_time_samples() -> Vec<(String, String)> {
    let seconds = |micros: u64| (micros as f64 / 1e6).to_string();
    let bounds = BUCKET_MICROS.into_iter().map(seconds).chain(["+Inf".to_owned()]);
    let mut count = 0;
    let mut samples = Vec::new();
    for (bound, bucket) in bounds.zip(&REQUEST_TIME.buckets) {
        count += bucket.get();
        samples.push((format!("_bucket{{le=\"{bound}\"}}"), count.to_string()));
    }
    samples.push(("_sum".to_owned(), seconds(REQUEST_TIME.total_micros.load(Relaxed))));
    samples.push(("_count".to_owned(), count.to_string()));
    samples
}
