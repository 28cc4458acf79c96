//! Counts what has been copied, and says so on standard error while that takes long.

use std::fmt;
use std::io::Write;
use std::time::{Duration, Instant};

const REPORT_EVERY: Duration = Duration::from_secs(2);

pub struct Progress {
    pub rows: usize,
    pub files: usize,
    pub file_bytes: u64,
    reported_at: Option<Instant>,
}

impl Progress {
    pub fn new() -> Self {
        Self { rows: 0, files: 0, file_bytes: 0, reported_at: None }
    }

    /// `place` says how far the work has come.
    pub fn report(&mut self, place: fmt::Arguments<'_>) {
        if self.reported_at.is_none_or(|last| last.elapsed() >= REPORT_EVERY) {
            self.reported_at = Some(Instant::now());
            note(format_args!("{place}: {self} so far"));
        }
    }
}

impl fmt::Display for Progress {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (plural, mebibytes) = (if self.files == 1 { "" } else { "s" }, self.file_bytes as f64 / f64::from(1 << 20));
        write!(out, "{} rows and {} file{plural} ({mebibytes:.1} MiB)", self.rows, self.files)
    }
}

pub fn note(line: fmt::Arguments<'_>) {
    let _ = writeln!(std::io::stderr(), "{line}");
}
