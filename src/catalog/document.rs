//! The kinds of stored document that the store itself reads. Other modules declare their own.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::access::{Acl, PathRule};

/// A named piece of the app's definition. Its JSON form is a stored format.
pub trait Document: Serialize + DeserializeOwned + Send + Sync + 'static {
    const KIND: &'static str;
}

/// There is one, with an empty name.
#[derive(Serialize, Deserialize)]
pub struct GlobalAcl(pub Acl);

impl Document for GlobalAcl {
    const KIND: &'static str = "global-acl";
}

/// Named by the id of the role that has them.
#[derive(Serialize, Deserialize)]
pub struct PathRules(pub Vec<PathRule>);

impl Document for PathRules {
    const KIND: &'static str = "path-rules";
}

/// The highest id that a class has had. There is one, with an empty name.
#[derive(Serialize, Deserialize)]
pub struct ClassCounter(pub i64);

impl Document for ClassCounter {
    const KIND: &'static str = "class-counter";
}
