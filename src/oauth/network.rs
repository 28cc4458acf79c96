//! Calls to providers: without redirects, and bounded in time and size.

use std::pin::Pin;
use std::time::Duration;

use oauth2::{AsyncHttpClient, HttpRequest, HttpResponse};
use reqwest::header::ACCEPT;
use reqwest::{Client, Request, RequestBuilder, StatusCode};
use serde_json::Value as Json;
use tokio::sync::OnceCell;

use super::{nonsense, refused};
use crate::error::{Error, Result};
use crate::text::quoted;

const TIME_LIMIT: Duration = Duration::from_secs(10);
const MAX_BODY_BYTES: usize = 1 << 20;

#[derive(Default)]
pub struct Network {
    /// Made on first use, since it loads the system's certificates.
    client: OnceCell<Client>,
}

/// Whatever a provider answers, unless that is "not now".
pub(super) struct Reply {
    pub status: StatusCode,
    /// Null for a body that is not JSON.
    pub json: Json,
}

impl Network {
    pub(super) async fn client(&self) -> Result<&Client> {
        let build = || {
            // GitHub refuses a request without a user agent.
            let builder = Client::builder().user_agent(concat!("wardbase/", env!("CARGO_PKG_VERSION")));
            builder.redirect(reqwest::redirect::Policy::none()).timeout(TIME_LIMIT).build().map_err(Error::internal)
        };
        self.client.get_or_try_init(|| async { tokio::task::spawn_blocking(build).await? }).await
    }

    pub(super) async fn ask(&self, request: RequestBuilder) -> Result<Reply> {
        let request = request.header(ACCEPT, "application/json").build();
        let response = self.send(request.map_err(|_| refused("The token has characters that no token has."))?).await?;
        Ok(Reply { status: response.status(), json: serde_json::from_slice(response.body()).unwrap_or_default() })
    }

    async fn send(&self, request: Request) -> Result<HttpResponse> {
        let mut response = self.client().await?.execute(request).await.map_err(out_of_reach)?;
        let status = response.status();
        if status.is_server_error() || status.is_redirection() || status == StatusCode::TOO_MANY_REQUESTS {
            return Err(nonsense(&format!("has the status {}", status.as_u16())));
        }
        let mut body = Vec::new();
        while let Some(chunk) = response.chunk().await.map_err(out_of_reach)? {
            if body.len() + chunk.len() > MAX_BODY_BYTES {
                return Err(nonsense("is too long"));
            }
            body.extend_from_slice(&chunk);
        }
        let mut whole = HttpResponse::new(body);
        *whole.status_mut() = status;
        Ok(whole)
    }
}

impl<'c> AsyncHttpClient<'c> for Network {
    type Error = Error;
    type Future = Pin<Box<dyn Future<Output = Result<HttpResponse>> + Send + 'c>>;

    fn call(&'c self, request: HttpRequest) -> Self::Future {
        Box::pin(async move { self.send(request.try_into().map_err(out_of_reach)?).await })
    }
}

impl Reply {
    /// The object in a good answer about a token. Any status 4xx turns the token down.
    pub fn accepted(self) -> Result<Json> {
        match self.status {
            StatusCode::OK if self.json.is_object() => Ok(self.json),
            status if status.is_client_error() => {
                let reason = error_code(&self.json).unwrap_or_else(|| format!("status {}", status.as_u16()));
                Err(refused(format!("The provider turned the token down ({reason}).")))
            }
            _ => Err(nonsense("is not the expected JSON")),
        }
    }
}

/// Never the description beside it, in which providers repeat tokens and secrets. Facebook's error is an object.
pub(super) fn error_code(json: &Json) -> Option<String> {
    match &json["error"] {
        Json::String(code) => Some(quoted(code)),
        error => error["code"].as_i64().map(|code| format!("code {code}")),
    }
}

/// The address stays out of the log, since its query may hold a token.
fn out_of_reach(error: reqwest::Error) -> Error {
    let message = if error.is_timeout() { "did not answer in time" } else { "cannot be reached" };
    Error::unavailable(format!("The provider {message}. Try again later."))
        .caused_by(format!("{:?}", error.without_url()))
}
