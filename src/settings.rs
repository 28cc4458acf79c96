//! The app's settings: one document, changed through `updateServerSettings`.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_json::Value as Json;
use url::Url;

use crate::catalog::{Catalog, Document};
use crate::error::{Error, Result};
use crate::store::Session;
use crate::text::quoted;

const DAY: i64 = 24 * 60 * 60;

#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "camelCase", default)]
pub struct Settings {
    pub authorized_origins: Vec<String>,
    pub module_origins: Vec<String>,
    pub session_lifetime_seconds: i64,
    pub session_longlife_seconds: i64,
}

impl Document for Settings {
    const KIND: &'static str = "settings";
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            authorized_origins: Vec::new(),
            module_origins: Vec::new(),
            session_lifetime_seconds: 7 * DAY,
            session_longlife_seconds: 30 * DAY,
        }
    }
}

impl Settings {
    pub fn of(catalog: &Catalog) -> Result<Arc<Self>> {
        catalog.derived(|| Ok(catalog.documents::<Self>()?.values().next().cloned().unwrap_or_default()))
    }

    /// Takes a `ServerSettingsInput`.
    pub async fn update(session: &mut Session, input: &Json) -> Result<Self> {
        session.govern("change the settings").await?;
        let mut json = serde_json::to_value(Self::of(session.catalog())?).map_err(Error::internal)?;
        merge(&mut json, input);
        let settings = Self::deserialize(json)
            .map_err(|error| Error::bad_input(format!("The settings are malformed: {error}.")))?
            .checked()?;
        session.put_document("", &settings).await?;
        session.audit("updateServerSettings", "", without_secrets(input.clone())).await?;
        Ok(settings)
    }

    fn checked(mut self) -> Result<Self> {
        for origin in self.authorized_origins.iter_mut().chain(&mut self.module_origins) {
            *origin = written_origin(origin)?;
        }
        if self.session_lifetime_seconds < 1 || self.session_longlife_seconds < 1 {
            return Err(Error::bad_input("A session's lifetime and longlife are at least one second."));
        }
        Ok(self)
    }

    pub fn authorizes(&self, origin: &str) -> bool {
        self.authorized_origins.iter().any(|authorized| authorized == origin)
    }
}

/// Scheme, host and port. `Url::origin` gives `null` for every scheme of an app, such as `myapp://auth`.
pub fn origin_of(url: &Url) -> Option<String> {
    let port = url.port().map(|port| format!(":{port}")).unwrap_or_default();
    let host = url.host_str().filter(|host| !host.is_empty())?.to_ascii_lowercase();
    Some(format!("{}://{host}{port}", url.scheme()))
}

fn written_origin(text: &str) -> Result<String> {
    let is_bare = |url: &Url| {
        matches!(url.path(), "" | "/")
            && url.query().is_none()
            && url.fragment().is_none()
            && !text.contains(['@', '*'])
    };
    let origin = Url::parse(text.trim()).ok().filter(is_bare).as_ref().and_then(origin_of);
    origin.ok_or_else(|| Error::bad_input(format!("{} is no origin. Write a scheme and a host, such as https://app.example.com, without a path or a wildcard.", quoted(text))))
}

/// What `changes` leaves out stays, and what it sets to null goes back to its default.
fn merge(stored: &mut Json, changes: &Json) {
    match (stored, changes) {
        (Json::Object(stored), Json::Object(changes)) => {
            for (key, change) in changes {
                match change {
                    Json::Null => drop(stored.remove(key)),
                    _ => merge(stored.entry(key).or_insert(Json::Null), change),
                }
            }
        }
        (stored, change) => *stored = change.clone(),
    }
}

fn without_secrets(mut input: Json) -> Json {
    if let Some(password) = input.pointer_mut("/smtp/password").filter(|password| !password.is_null()) {
        *password = "(changed)".into();
    }
    input
}
