//! What each provider demands and answers, errors included. `acme` is a plain OpenID Connect issuer.

use aws_lc_rs::{digest, hmac};
use axum::http::{HeaderMap, Uri};
use base64::Engine;
use base64::engine::general_purpose::{STANDARD, URL_SAFE_NO_PAD};
use jsonwebtoken::Algorithm;
use jsonwebtoken::jwk::Jwk;

use super::stand_in::{CLIENT_ID, CLIENT_SECRET, Fields, State, with};
use crate::support::{Json, json};

type Answer = (u16, Json);

/// Of the browser's page, the token and the profile.
pub fn paths(name: &str) -> [&'static str; 3] {
    match name {
        "google" => ["/o/oauth2/v2/auth", "/token", "/v1/userinfo"],
        "facebook" => ["/dialog/oauth", "/oauth/access_token", "/me"],
        "github" => ["/login/oauth/authorize", "/login/oauth/access_token", "/user"],
        "twitter" => ["/i/oauth2/authorize", "/2/oauth2/token", "/2/users/me"],
        "linkedin" => ["/oauth/v2/authorization", "/oauth/v2/accessToken", "/v2/userinfo"],
        _ => ["/authorize", "/token", "/userinfo"],
    }
}

pub struct Request {
    path: String,
    /// Of the query and the form.
    fields: Fields,
    headers: HeaderMap,
    body: String,
}

impl Request {
    pub fn new(uri: &Uri, headers: HeaderMap, body: String) -> Self {
        let both = format!("{}&{body}", uri.query().unwrap_or_default());
        let fields = url::form_urlencoded::parse(both.as_bytes()).into_owned().collect();
        Self { path: uri.path().to_owned(), fields, headers, body }
    }

    fn field(&self, name: &str) -> &str {
        self.fields.get(name).map_or("", String::as_str)
    }

    fn header(&self, name: &str) -> &str {
        self.headers.get(name).map_or("", |value| value.to_str().unwrap())
    }

    fn has_basic_secret(&self) -> bool {
        self.header("authorization") == format!("Basic {}", STANDARD.encode(format!("{CLIENT_ID}:{CLIENT_SECRET}")))
    }

    fn has_secret_in_body(&self) -> bool {
        (self.field("client_id"), self.field("client_secret")) == (CLIENT_ID, CLIENT_SECRET)
    }
}

impl State {
    pub fn answer(&mut self, request: &Request) -> Answer {
        let [authorize, token, profile] = paths(self.name);
        let bearer = request.header("authorization").trim_start_matches("Bearer ");
        match request.path.as_str() {
            _ if self.name == "github" && request.header("user-agent").is_empty() => (403, json!({})),
            "/.well-known/openid-configuration" => {
                let at = |path| format!("{}{path}", self.url);
                (
                    200,
                    json!({
                        "issuer": self.url, "authorization_endpoint": at(authorize), "token_endpoint": at(token),
                        "userinfo_endpoint": at(profile), "jwks_uri": at("/keys"), "introspection_endpoint": at("/introspect"),
                    }),
                )
            }
            "/keys" => {
                let key = json!(Jwk::from_encoding_key(&self.key.key, Algorithm::ES256).unwrap());
                let shared = json!({ "kty": "oct", "kid": "shared", "k": URL_SAFE_NO_PAD.encode(CLIENT_SECRET) });
                (200, json!({ "keys": [{ "kty": "of the future" }, shared, with(key, json!({ "kid": self.key.id }))] }))
            }
            path if path == token => self.trade(request),
            path if path == profile => match self.access_tokens.get(bearer) {
                Some((_, person)) => self.profile(request, bearer, person),
                None => (401, json!({ "error": "invalid_token" })),
            },
            "/user/emails" => {
                let person = &self.access_tokens[bearer].1;
                let primary =
                    json!({ "email": person["email"], "primary": true, "verified": person["email_verified"] });
                (200, json!([{ "email": "second@example.com", "primary": false, "verified": true }, primary]))
            }
            _ => self.about_token(request),
        }
    }

    fn trade(&mut self, request: &Request) -> Answer {
        let refusal = |standard: &str, of_github: &str| match self.name {
            "github" => (200, json!({ "error": of_github })),
            "facebook" => (400, json!({ "error": { "message": request.body, "type": "OAuthException", "code": 100 } })),
            _ => (400, json!({ "error": standard, "error_description": request.body })),
        };
        let wants_basic = matches!(self.name, "twitter" | "acme");
        if !(if wants_basic { request.has_basic_secret() } else { request.has_secret_in_body() }) {
            return refusal("invalid_client", "incorrect_client_credentials");
        }
        let verifier = request.fields.get("code_verifier");
        let challenge = verifier.map(|text| URL_SAFE_NO_PAD.encode(digest::digest(&digest::SHA256, text.as_bytes())));
        let grant = self.grants.remove(request.field("code")).filter(|(asked, _)| {
            asked["redirect_uri"] == request.field("redirect_uri")
                && asked.get("code_challenge") == challenge.as_ref()
                && verifier.is_some() == (self.name != "linkedin")
                && request.header("accept") == "application/json"
        });
        let Some((asked, person)) = grant else { return refusal("invalid_grant", "bad_verification_code") };

        let mut grant = json!({ "access_token": self.access_token(CLIENT_ID, person.clone()) });
        if self.name == "linkedin" {
            let flag = json!({ "email_verified": person["email_verified"].to_string() });
            grant["id_token"] = json!(self.key.sign(&self.claims(with(person, flag))));
            return (200, grant);
        }
        if asked["scope"].contains("openid") {
            grant["id_token"] = json!(self.key.sign(&self.claims(with(json!({ "nonce": asked["nonce"] }), person))));
        }
        (200, with(grant, json!({ "token_type": "bearer", "expires_in": 600 })))
    }

    fn profile(&self, request: &Request, token: &str, person: &Json) -> Answer {
        let (id, address) = (person["sub"].as_str().unwrap(), &person["email"]);
        match self.name {
            "facebook" => {
                let proof = hmac::sign(&hmac::Key::new(hmac::HMAC_SHA256, CLIENT_SECRET.as_bytes()), token.as_bytes());
                let proof: String = proof.as_ref().iter().map(|byte| format!("{byte:02x}")).collect();
                if request.field("appsecret_proof") != proof || !request.field("fields").contains("email") {
                    return (400, json!({ "error": { "type": "GraphMethodException", "code": 100 } }));
                }
                (200, json!({ "id": id, "email": address }))
            }
            "github" => {
                (200, json!({ "id": id.parse::<u64>().unwrap(), "login": "octo", "email": "public@example.com" }))
            }
            "twitter" => {
                let is_shown = request.field("user.fields") == "confirmed_email" && person["email_verified"] == true;
                (200, json!({ "data": { "id": id, "confirmed_email": is_shown.then_some(address) } }))
            }
            _ => (200, person.clone()),
        }
    }

    /// The calls that say which client an access token was issued to.
    fn about_token(&self, request: &Request) -> Answer {
        let client_of = |token: &str| self.access_tokens.get(token).map(|(client, _)| client.as_str());
        match (self.name, request.path.as_str()) {
            ("google", "/tokeninfo") => match client_of(request.field("access_token")) {
                Some(client) => (200, json!({ "aud": client, "expires_in": "600" })),
                None => (400, json!({ "error": "invalid_token" })),
            },
            ("facebook", "/debug_token") if request.field("access_token") == format!("{CLIENT_ID}|{CLIENT_SECRET}") => {
                let app = client_of(request.field("input_token")).map(|client| client.parse::<u64>().unwrap());
                (200, json!({ "data": { "is_valid": app.is_some(), "app_id": app, "user_id": "1" } }))
            }
            ("github", "/applications/4711/token") if request.has_basic_secret() => {
                let body: Json = serde_json::from_str(&request.body).unwrap();
                (
                    if client_of(body["access_token"].as_str().unwrap()) == Some(CLIENT_ID) { 200 } else { 404 },
                    json!({}),
                )
            }
            ("linkedin", "/oauth/v2/introspectToken") if request.has_secret_in_body() => {
                match client_of(request.field("token")) {
                    Some(client) => (200, json!({ "active": true, "auth_type": "3L", "client_id": client })),
                    None => (400, json!({ "serviceErrorCode": 65600, "status": 400 })),
                }
            }
            ("acme", "/introspect") if request.has_basic_secret() => {
                let client = client_of(request.field("token"));
                (200, json!({ "active": client.is_some(), "client_id": client }))
            }
            _ => (404, json!({})),
        }
    }
}
