//! A provider on localhost, and a browser's way through it. [`super::answers`] has what each one says.

use std::collections::HashMap;
use std::sync::Arc;

use aws_lc_rs::signature::{ECDSA_P256_SHA256_FIXED_SIGNING, EcdsaKeyPair};
use axum::http::{HeaderMap, StatusCode, Uri};
use jsonwebtoken::{Algorithm, EncodingKey, Header};
use parking_lot::Mutex;
use url::Url;

use super::answers::{Request, paths};
use crate::accounts::calls::{WRONG, cookie_of};
use crate::support::{App, Client, Json, Reply, json};

pub const CLIENT_ID: &str = "4711";
pub const CLIENT_SECRET: &str = "secret-of-the-client";
pub const WELCOME: &str = "https://app.example.test/welcome";

pub const SET_PROVIDER: &str = "mutation($i: OAuthProviderInput!) { setOAuthProvider(input: $i) }";
pub const START: &str = "mutation($p: String!, $r: String, $s: String, $t: Int) {
    startOAuth(provider: $p, redirect: $r, scope: $s, timeoutSeconds: $t) }";
pub const WITH_TOKEN: &str = "mutation($t: String!) { loginWithToken(token: $t) { token user { id } } }";
pub const WITH_OAUTH: &str = "mutation($p: String!, $c: OAuthCredential!) { loginWithOAuth(provider: $p, credential: $c) { token user { id } } }";

pub type Fields = HashMap<String, String>;

/// In the shape of OpenID Connect, which each stand-in turns into its own.
pub fn person(id: &str, address: &str) -> Json {
    json!({ "sub": id, "email": address, "email_verified": true })
}

pub fn with(mut object: Json, more: Json) -> Json {
    object.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
    object
}

pub struct SigningKey {
    pub id: String,
    pub key: EncodingKey,
}

impl SigningKey {
    pub fn new(id: &str) -> Self {
        let der = EcdsaKeyPair::generate(&ECDSA_P256_SHA256_FIXED_SIGNING).unwrap().to_pkcs8v1().unwrap();
        Self { id: id.to_owned(), key: EncodingKey::from_ec_der(der.as_ref()) }
    }

    pub fn sign(&self, claims: &Json) -> String {
        let header = Header { kid: Some(self.id.clone()), ..Header::new(Algorithm::ES256) };
        jsonwebtoken::encode(&header, claims, &self.key).unwrap()
    }
}

pub struct State {
    pub name: &'static str,
    pub url: String,
    pub key: SigningKey,
    /// For each code, what the browser asked for, and who agreed.
    pub grants: HashMap<String, (Fields, Json)>,
    /// For each access token, its client and its person.
    pub access_tokens: HashMap<String, (String, Json)>,
    /// Statuses and bodies that replace the answers at these paths.
    pub faults: HashMap<&'static str, (u16, String)>,
    pub visited: Vec<String>,
}

impl State {
    pub fn claims(&self, person: Json) -> Json {
        let now = jsonwebtoken::get_current_timestamp();
        with(json!({ "iss": self.url, "aud": CLIENT_ID, "iat": now, "exp": now + 600 }), person)
    }

    pub fn access_token(&mut self, client: &str, person: Json) -> String {
        let token = uuid::Uuid::now_v7().to_string();
        self.access_tokens.insert(token.clone(), (client.to_owned(), person));
        token
    }
}

/// A login as far as the provider's page.
pub struct Begun {
    pub asked: Fields,
    pub cookie: String,
}

/// The server's last answer in a login.
pub struct Back(pub Reply);

impl Back {
    pub fn fields(&self) -> Fields {
        let location = self.0.header("location").unwrap_or_else(|| panic!("no redirect: {}", self.0.text()));
        Url::parse(location).unwrap().query_pairs().into_owned().collect()
    }

    #[track_caller]
    pub fn parameter(&self, name: &str) -> String {
        self.fields().remove(name).unwrap_or_else(|| panic!("no {name} in {:?}", self.fields()))
    }

    #[track_caller]
    pub fn assert_failed(&self, cause: &str) {
        assert!(self.parameter("errorMessage").contains(cause), "{cause} is not in {:?}", self.fields());
        assert_eq!(self.fields().get("token"), None);
    }
}

pub struct StandIn {
    pub name: &'static str,
    pub state: Arc<Mutex<State>>,
    /// An `OAuthProviderInput`.
    pub settings: Json,
    anon: Client,
    _runtime: tokio::runtime::Runtime,
}

impl StandIn {
    /// Also sets itself up at the server, and authorizes [`WELCOME`].
    pub fn start(app: &App, name: &'static str) -> Self {
        let runtime = tokio::runtime::Builder::new_multi_thread().worker_threads(1).enable_all().build().unwrap();
        let listener = runtime.block_on(tokio::net::TcpListener::bind("127.0.0.1:0")).unwrap();
        let url = format!("http://{}", listener.local_addr().unwrap());
        let mut settings = json!({ "name": name, "clientId": CLIENT_ID, "clientSecret": CLIENT_SECRET });
        if !matches!(name, "github" | "twitter") {
            settings["issuer"] = json!(url);
        }
        if name != "acme" {
            for (field, path) in ["authorizeUrl", "tokenUrl", "profileUrl"].into_iter().zip(paths(name)) {
                settings[field] = json!(format!("{url}{path}"));
            }
        }
        let (grants, access_tokens, faults, visited) = Default::default();
        let state = State { name, url, key: SigningKey::new("first"), grants, access_tokens, faults, visited };
        let state = Arc::new(Mutex::new(state));
        let shared = state.clone();
        let answer = async move |uri: Uri, headers: HeaderMap, body: String| {
            let mut state = shared.lock();
            state.visited.push(uri.path().to_owned());
            let fault = state.faults.get(uri.path()).cloned();
            let (status, body) = fault.unwrap_or_else(|| {
                let (status, json) = state.answer(&Request::new(&uri, headers, body));
                (status, json.to_string())
            });
            (StatusCode::from_u16(status).unwrap(), [("content-type", "application/json")], body)
        };
        runtime.spawn(axum::serve(listener, axum::Router::new().fallback(answer)).into_future());
        app.admin.ok(SET_PROVIDER, json!({ "i": settings }));
        app.configure(json!({ "authorizedOrigins": ["https://app.example.test", "myapp://auth"] }));
        Self { name, state, settings, anon: app.anon.clone(), _runtime: runtime }
    }

    pub fn get(&self, address: &str, cookie: &str) -> Reply {
        self.anon.http("GET", &Url::parse(address).unwrap()[url::Position::BeforePath..], &[("cookie", cookie)], b"")
    }

    /// `variables` are those of [`START`] that differ from the usual ones.
    #[track_caller]
    pub fn address(&self, variables: Json) -> String {
        self.anon.ok(START, with(json!({ "p": self.name, "r": WELCOME }), variables)).as_str().unwrap().to_owned()
    }

    #[track_caller]
    pub fn open(&self, address: &str) -> Begun {
        let reply = Back(self.get(address, ""));
        let authorize = format!("{}{}?", self.state.lock().url, paths(self.name)[0]);
        assert!(reply.0.header("location").is_some_and(|url| url.starts_with(&authorize)), "{:?}", reply.0.headers);
        Begun { asked: reply.fields(), cookie: cookie_of(&reply.0) }
    }

    #[track_caller]
    pub fn begin(&self) -> Begun {
        self.open(&self.address(json!({})))
    }

    /// Where the provider sends the browser once this person has agreed.
    pub fn approve(&self, begun: &Begun, person: Json) -> String {
        let code = uuid::Uuid::now_v7().to_string();
        self.state.lock().grants.insert(code.clone(), (begun.asked.clone(), person));
        format!("{}?code={code}&state={}&iss=extra", begun.asked["redirect_uri"], begun.asked["state"])
    }

    pub fn come_back(&self, begun: &Begun, person: Json) -> Back {
        Back(self.get(&self.approve(begun, person), &begun.cookie))
    }

    #[track_caller]
    pub fn walk(&self, person: Json) -> Back {
        self.come_back(&self.begin(), person)
    }

    #[track_caller]
    pub fn login(&self, person: Json) -> Client {
        self.anon.session(&self.anon.ok(WITH_TOKEN, json!({ "t": self.walk(person).parameter("token") })))
    }

    pub fn id_token(&self, person: Json) -> String {
        let state = self.state.lock();
        state.key.sign(&state.claims(person))
    }

    pub fn access_token(&self, client: &str, person: Json) -> String {
        self.state.lock().access_token(client, person)
    }

    /// The variables of [`WITH_OAUTH`]. `kind` is a field of `OAuthCredential`.
    pub fn bring(&self, kind: &str, token: &str) -> Json {
        json!({ "p": self.name, "c": { kind: token } })
    }

    #[track_caller]
    pub fn accepts(&self, kind: &str, token: &str) -> Client {
        self.anon.session(&self.anon.ok(WITH_OAUTH, self.bring(kind, token)))
    }

    /// Gives the reason.
    #[track_caller]
    pub fn refuses(&self, kind: &str, token: &str) -> String {
        self.anon.fails(WRONG, WITH_OAUTH, self.bring(kind, token))
    }
}
