//! Path rules such as `get,put:/users/me/teams`.

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::text::{name_key, quoted};

/// Bounds the time of a match, which is at most the length of the rule times that of the name.
const MAX_RULE_BYTES: usize = 512;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verb {
    Get,
    Post,
    Put,
    Delete,
}

#[derive(Clone, Debug, PartialEq, Eq)]
enum Segment {
    /// `**`.
    AnySegments,
    /// `me` or `${user}`.
    Me,
    /// Folded, with `?` and `*`.
    Glob(String),
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub struct PathRule {
    text: String,
    verbs: Vec<Verb>,
    segments: Vec<Segment>,
}

/// The objects of a class that a rule covers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum IdPattern<'a> {
    Any,
    /// The object with the caller's id.
    Id(&'a str),
    Glob(&'a str),
}

impl IdPattern<'_> {
    pub fn fits(&self, id: &str, alias: Option<&str>) -> bool {
        match self {
            Self::Any => true,
            Self::Id(wanted) => wanted.eq_ignore_ascii_case(id),
            Self::Glob(glob) => glob_fits(glob, id) || alias.is_some_and(|alias| glob_fits(glob, alias)),
        }
    }
}

impl PathRule {
    pub fn parse(text: &str) -> Result<Self> {
        let bad = |why: &str| Error::bad_input(format!("The path rule {} {why}.", quoted(text)));
        if text.len() > MAX_RULE_BYTES || text.contains(char::is_control) {
            return Err(bad(&format!("is longer than {MAX_RULE_BYTES} bytes or has a control character")));
        }
        let (verbs, path) = text.split_once(':').ok_or_else(|| bad("is not of the form get,put:/notes"))?;
        let verbs = verbs.split(',').map(|verb| match verb.trim().to_ascii_lowercase().as_str() {
            "get" => Ok(Verb::Get),
            "post" => Ok(Verb::Post),
            "put" => Ok(Verb::Put),
            "delete" => Ok(Verb::Delete),
            _ => Err(bad("has a verb other than get, post, put and delete")),
        });
        let verbs = verbs.collect::<Result<_>>()?;
        let path = path.trim().strip_prefix('/').ok_or_else(|| bad("has a path that does not begin with /"))?;
        let segments =
            path.strip_suffix('/').unwrap_or(path).split('/').map(|segment| match name_key(segment).as_str() {
                "" => Err(bad("has an empty segment")),
                "**" => Ok(Segment::AnySegments),
                "me" | "${user}" => Ok(Segment::Me),
                glob if glob.contains("${") => Err(bad("has a variable other than a whole segment ${user}")),
                glob => Ok(Segment::Glob(glob.to_owned())),
            });
        let mut segments = segments.collect::<Result<Vec<_>>>()?;
        segments.dedup_by(|a, b| *a == Segment::AnySegments && *b == Segment::AnySegments);
        Ok(Self { text: text.trim().to_owned(), verbs, segments })
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    pub(super) fn has(&self, verb: Verb) -> bool {
        self.verbs.contains(&verb)
    }

    pub(super) fn matches_class(&self, plural: &str, me: Option<&str>) -> bool {
        self.patterns().any(|pattern| path_fits(pattern, &[plural], me))
    }

    /// The objects whose path the rule matches, or with `field`, the path of that field of theirs.
    pub(super) fn objects<'a>(
        &'a self,
        plural: &str,
        field: Option<&str>,
        me: Option<&'a str>,
    ) -> impl Iterator<Item = IdPattern<'a>> {
        let mut found = Vec::new();
        for pattern in self.patterns() {
            for (at, segment) in pattern.iter().enumerate() {
                // `**` can take the segments on either side of the id as well.
                let (before, after) = match segment {
                    Segment::AnySegments => (&pattern[..=at], &pattern[at..]),
                    Segment::Me | Segment::Glob(_) => (&pattern[..at], &pattern[at + 1..]),
                };
                if path_fits(before, &[plural], me) && path_fits(after, field.as_slice(), me) {
                    found.extend(match segment {
                        Segment::AnySegments => Some(IdPattern::Any),
                        Segment::Me => me.map(IdPattern::Id),
                        Segment::Glob(glob) if glob.bytes().all(|byte| byte == b'*') => Some(IdPattern::Any),
                        Segment::Glob(glob) => Some(IdPattern::Glob(glob)),
                    });
                }
            }
        }
        found.into_iter()
    }

    /// A last `/*` also matches the path without it.
    fn patterns(&self) -> impl Iterator<Item = &[Segment]> {
        let shorter = match self.segments.split_last() {
            Some((Segment::Glob(last), rest)) if last == "*" => Some(rest),
            _ => None,
        };
        std::iter::once(&self.segments[..]).chain(shorter)
    }
}

fn path_fits(pattern: &[Segment], path: &[&str], me: Option<&str>) -> bool {
    let fits = |segment: &Segment, name: &&str| match segment {
        Segment::AnySegments => true,
        Segment::Me => me.is_some_and(|me| me.eq_ignore_ascii_case(name)),
        Segment::Glob(glob) => glob_fits(glob, name),
    };
    wildcard_fits(pattern.iter(), path.iter(), |segment| *segment == Segment::AnySegments, fits)
}

/// `name` is ASCII or already folded.
fn glob_fits(glob: &str, name: &str) -> bool {
    let fits = |wanted: char, letter: char| wanted == '?' || wanted == letter.to_ascii_lowercase();
    wildcard_fits(glob.chars(), name.chars(), |wanted| wanted == '*', fits)
}

/// Only the latest wildcard is ever tried again, so no input makes this exponential.
fn wildcard_fits<P: Copy, I>(
    mut pattern: impl Iterator<Item = P> + Clone,
    mut items: impl Iterator<Item = I> + Clone,
    is_wildcard: impl Fn(P) -> bool,
    fits: impl Fn(P, I) -> bool,
) -> bool {
    let mut retry = None;
    loop {
        let wanted = pattern.next();
        if wanted.is_some_and(&is_wildcard) {
            retry = Some((pattern.clone(), items.clone()));
            continue;
        }
        match (wanted, items.next()) {
            (None, None) => return true,
            (Some(wanted), Some(item)) => {
                if fits(wanted, item) {
                    continue;
                }
            }
            (None, Some(_)) | (Some(_), None) => {}
        }
        let Some((after_wildcard, untaken)) = &mut retry else { return false };
        if untaken.next().is_none() {
            return false;
        }
        (pattern, items) = (after_wildcard.clone(), untaken.clone());
    }
}

impl From<PathRule> for String {
    fn from(rule: PathRule) -> Self {
        rule.text
    }
}

impl TryFrom<String> for PathRule {
    type Error = Error;

    fn try_from(text: String) -> Result<Self> {
        Self::parse(&text)
    }
}
