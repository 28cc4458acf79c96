//! The pages that are built into the binary: GraphiQL and the console.
//!
//! `/assets/PATH` is the file `PATH` of the repository. Every address in them is relative, so they also work behind a
//! proxy that adds a prefix.

use std::hash::{DefaultHasher, Hasher};
use std::io::Read;
use std::sync::Arc;

use axum::Router;
use axum::extract::Path;
use axum::http::{HeaderMap, HeaderValue, StatusCode, header};
use axum::response::{IntoResponse, Redirect, Response};
use axum::routing::get;
use flate2::read::GzDecoder;

use super::caller::text;
use crate::app::App;
use crate::error::{Error, Result};

struct Asset {
    /// In the repository. A name that ends in `.gz` is served without that ending.
    file: &'static str,
    bytes: &'static [u8],
}

macro_rules! asset {
    ($file:literal) => {
        Asset { file: $file, bytes: include_bytes!(concat!("../../", $file)) }
    };
}

static CONSOLE: Asset = asset!("console/index.html");
static GRAPHIQL: Asset = asset!("console/graphiql.html");

static ASSETS: &[Asset] = &[
    asset!("console/access/acl-editor.js"),
    asset!("console/access/class-permissions.js"),
    asset!("console/access/explanation.js"),
    asset!("console/access/exposure.js"),
    asset!("console/access/file-permissions.js"),
    asset!("console/access/guard-editor.js"),
    asset!("console/access/matrix.js"),
    asset!("console/access/principals.js"),
    asset!("console/data/browser.js"),
    asset!("console/data/directory.js"),
    asset!("console/data/filters.js"),
    asset!("console/data/members.js"),
    asset!("console/data/object-dialog.js"),
    asset!("console/data/object-form.js"),
    asset!("console/data/value-input.js"),
    asset!("console/data/value.js"),
    asset!("console/data/viewer-button.js"),
    asset!("console/graphiql.js"),
    asset!("console/logo.svg"),
    asset!("console/main.js"),
    asset!("console/model/acl.js"),
    asset!("console/model/api.js"),
    asset!("console/model/classes.js"),
    asset!("console/model/decisions.js"),
    asset!("console/model/objects.js"),
    asset!("console/model/session.js"),
    asset!("console/model/shared.js"),
    asset!("console/model/values.js"),
    asset!("console/pages/api-keys.js"),
    asset!("console/pages/audit-log.js"),
    asset!("console/pages/class.js"),
    asset!("console/pages/files.js"),
    asset!("console/pages/global-permissions.js"),
    asset!("console/pages/mail.js"),
    asset!("console/pages/modules.js"),
    asset!("console/pages/new-class.js"),
    asset!("console/pages/oauth.js"),
    asset!("console/pages/overview.js"),
    asset!("console/pages/roles.js"),
    asset!("console/pages/settings.js"),
    asset!("console/pages/sign-in.js"),
    asset!("console/pages/users.js"),
    asset!("console/pages/view-as.js"),
    asset!("console/schema/class-settings.js"),
    asset!("console/schema/field-dialog.js"),
    asset!("console/schema/fields.js"),
    asset!("console/shell.js"),
    asset!("console/styles/base.css"),
    asset!("console/styles/layout.css"),
    asset!("console/styles/parts.css"),
    asset!("console/ui/dialog.js"),
    asset!("console/ui/feedback.js"),
    asset!("console/ui/form.js"),
    asset!("console/ui/hooks.js"),
    asset!("console/ui/icon.js"),
    asset!("console/ui/layout.js"),
    asset!("console/ui/picker.js"),
    asset!("console/ui/router.js"),
    asset!("console/ui/settings-form.js"),
    asset!("console/ui/theme.js"),
    asset!("vendor/LICENSES.txt"),
    asset!("vendor/graphiql.css.gz"),
    asset!("vendor/graphiql.js.gz"),
    asset!("vendor/preact.js.gz"),
];

const STRICT_POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; \
    connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";
/// GraphiQL writes styles into its page, and has images in its style sheet.
const GRAPHIQL_POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; \
    img-src 'self' data:; connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

pub fn routes() -> Router<Arc<App>> {
    Router::new()
        .route("/", get(async || Redirect::temporary("console")))
        .route("/console", get(async |request: HeaderMap| CONSOLE.response(&request, STRICT_POLICY)))
        .route("/console/", get(async || Redirect::temporary("../console")))
        .route("/graphiql", get(async |request: HeaderMap| GRAPHIQL.response(&request, GRAPHIQL_POLICY)))
        .route("/graphiql/", get(async || Redirect::temporary("../graphiql")))
        .route("/assets/{*path}", get(asset))
}

async fn asset(Path(path): Path<String>, request: HeaderMap) -> Result<Response> {
    let asset = ASSETS.iter().find(|asset| asset.path() == path);
    asset.ok_or_else(|| Error::not_found("There is no such asset."))?.response(&request, STRICT_POLICY)
}

impl Asset {
    fn path(&self) -> &'static str {
        self.file.trim_end_matches(".gz")
    }

    fn content_type(&self) -> &'static str {
        match self.path().rsplit('.').next() {
            Some("html") => "text/html; charset=utf-8",
            Some("js") => "text/javascript; charset=utf-8",
            Some("css") => "text/css; charset=utf-8",
            Some("svg") => "image/svg+xml",
            _ => "text/plain; charset=utf-8",
        }
    }

    /// Weak, because it stands for the packed and the unpacked form alike.
    fn tag(&self) -> String {
        let mut hasher = DefaultHasher::new();
        hasher.write(self.bytes);
        format!("W/\"{:x}\"", hasher.finish())
    }

    fn response(&self, request: &HeaderMap, policy: &'static str) -> Result<Response> {
        let tag = self.tag();
        let headers = [
            (header::CONTENT_TYPE, self.content_type()),
            (header::CONTENT_SECURITY_POLICY, policy),
            (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
            (header::X_FRAME_OPTIONS, "DENY"),
            (header::REFERRER_POLICY, "same-origin"),
            // Asked for again each time, so that an upgrade never leaves a mix of old and new files.
            (header::CACHE_CONTROL, "no-cache"),
            (header::VARY, "accept-encoding"),
            (header::ETAG, &tag),
        ];
        if text(request, header::IF_NONE_MATCH).is_some_and(|known| known.contains(&tag)) {
            return Ok((StatusCode::NOT_MODIFIED, headers).into_response());
        }
        if self.path() == self.file {
            return Ok((headers, self.bytes).into_response());
        }
        if accepts_gzip(request) {
            let encoding = [(header::CONTENT_ENCODING, HeaderValue::from_static("gzip"))];
            return Ok((headers, encoding, self.bytes).into_response());
        }
        let mut unpacked = Vec::new();
        GzDecoder::new(self.bytes).read_to_end(&mut unpacked).map_err(Error::internal)?;
        Ok((headers, unpacked).into_response())
    }
}

fn accepts_gzip(request: &HeaderMap) -> bool {
    text(request, header::ACCEPT_ENCODING).unwrap_or_default().split(',').any(|offer| {
        let (coding, weight) = offer.split_once(';').unwrap_or((offer, "q=1"));
        let is_refused = weight.trim().strip_prefix("q=").and_then(|weight| weight.parse().ok()) == Some(0.0);
        coding.trim().eq_ignore_ascii_case("gzip") && !is_refused
    })
}
