//! The paths of files and directories. They are only ever names in the database, never places on a disk.

use crate::error::{Error, Result};
use crate::text::quoted;

/// S3 and most file systems stop here too, and it fits a PostgreSQL index.
const MAX_BYTES: usize = 1024;

/// Such as `docs/plan.pdf`.
#[derive(Clone, Debug)]
pub struct FilePath(String);

/// Such as `docs/`. It is the start of every path in it, so the root's is empty.
#[derive(Clone, Debug)]
pub struct Directory(String);

impl FilePath {
    pub fn parse(text: &str) -> Result<Self> {
        check(text).map(|()| Self(text.to_owned())).map_err(|why| malformed(text, why))
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl Directory {
    /// The last slash may be left out.
    pub fn parse(text: &str) -> Result<Self> {
        match text.strip_suffix('/').unwrap_or(text) {
            "" => Ok(Self(String::new())),
            name => check(name).map(|()| Self(format!("{name}/"))).map_err(|why| malformed(text, why)),
        }
    }

    pub fn prefix(&self) -> &str {
        &self.0
    }
}

/// A directory's prefix as people write it.
pub fn shown(prefix: &str) -> &str {
    if prefix.is_empty() { "/" } else { prefix }
}

/// The prefix of every directory that holds `path`, from the nearest out to the root. A directory holds itself.
pub fn directories_of(path: &str) -> impl Iterator<Item = &str> {
    path.rmatch_indices('/').map(|(at, _)| &path[..=at]).chain([""])
}

/// The least text that sorts after every path in a directory. None for the root.
pub fn end_of(prefix: &str) -> Option<String> {
    // '0' is the character after '/'.
    prefix.strip_suffix('/').map(|name| format!("{name}0"))
}

fn check(path: &str) -> Result<(), String> {
    let why = if path.len() > MAX_BYTES {
        return Err(format!("has more than {MAX_BYTES} bytes"));
    } else if path.contains(|letter: char| letter == '\\' || letter.is_control()) {
        "has a backslash or a control character"
    } else if path.starts_with('/') {
        "begins with a slash"
    } else if path.split('/').any(str::is_empty) {
        "has an empty name in it, or at its end"
    } else if path.split('/').any(|name| name == "." || name == "..") {
        "has the name . or .. in it"
    } else {
        return Ok(());
    };
    Err(why.to_owned())
}

fn malformed(path: &str, why: String) -> Error {
    Error::bad_input(format!("The path {} {why}.", quoted(path)))
}
