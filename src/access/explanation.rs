//! A verdict, put into one sentence for an admin.

use super::{AccessMode, Scope, Verdict};

/// `entry` is the deciding principal as people write it.
pub fn explanation(verdict: &Verdict<'_>, mode: AccessMode, class: &str, entry: Option<&str>) -> String {
    let operation = verdict.operation.name();
    let list = match verdict.scope {
        Scope::Admin => return "An admin passes every access check.".to_owned(),
        Scope::PathRule => return format!("A path rule of {} allows {operation}.", entry.unwrap_or("a role")),
        Scope::Global => "the global ACL".to_owned(),
        Scope::Class => format!("the ACL of the class {class}"),
        Scope::Object => "the object's ACL".to_owned(),
        Scope::Directory => "a directory's ACL".to_owned(),
        Scope::Field => "the field's guard".to_owned(),
    };
    match (entry, verdict.allowed, mode) {
        (Some(entry), true, _) => format!("{operation} is allowed to {entry} by {list}."),
        (Some(entry), false, _) => format!("{operation} is denied to {entry} by {list}."),
        (None, true, AccessMode::ClassThenObject) => {
            format!("{operation} is allowed, because no deny entry matches and the allow sets are empty.")
        }
        (None, false, AccessMode::ClassThenObject) => {
            format!("{operation} is refused, because no entry in the allow set of {list} matches the caller.")
        }
        (None, true, AccessMode::MostSpecific) => {
            format!("No entry matches the caller, and {operation} is then allowed.")
        }
        (None, false, AccessMode::MostSpecific) => {
            format!("No entry matches the caller, and {operation} is then refused.")
        }
    }
}
