//! A provider in use, and its addresses: set by an admin, discovered or built in.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde_json::Value as Json;
use url::Url;

use super::fetched::Fetched;
use super::id_token::Key;
use super::kind::Kind;
use super::settings::{endpoint, missing};
use super::{Network, ProviderSettings, nonsense};
use crate::catalog::Catalog;
use crate::error::{Error, Result};
use crate::settings::origin_of;
use crate::text::quoted;

pub struct Provider {
    pub settings: ProviderSettings,
    pub kind: Kind,
    addresses: Fetched<Addresses>,
    pub keys: Fetched<Vec<Key>>,
}

pub struct Addresses {
    pub authorize: Url,
    pub token: Url,
    pub profile: Option<Url>,
    pub introspection: Option<Url>,
    pub signer: Option<Signer>,
    /// Whether the client's secret goes into the body of a request, and not into its `Authorization`.
    pub wants_secret_in_body: bool,
}

/// Who signs a provider's ID tokens.
pub struct Signer {
    pub issuer: String,
    pub keys: Url,
}

/// It lives with the catalog, so what was fetched for a provider is forgotten on every node when that is set again.
struct Providers(BTreeMap<String, Arc<Provider>>);

impl Provider {
    pub fn named(catalog: &Catalog, name: &str) -> Result<Arc<Self>> {
        let all = catalog.derived(|| {
            let stored = catalog.documents::<ProviderSettings>()?;
            let each = stored.iter().map(|(name, settings)| {
                let (settings, kind) = (settings.clone(), Kind::named(name));
                (name.clone(), Arc::new(Self { settings, kind, addresses: Fetched::new(), keys: Fetched::new() }))
            });
            Ok(Providers(each.collect()))
        })?;
        all.0.get(name).cloned().ok_or_else(|| missing(name))
    }

    /// Where a person's id is unique: at another issuer or server, the same id is somebody else. It is stored.
    pub fn realm(&self) -> String {
        let ProviderSettings { name, issuer, profile_url, .. } = &self.settings;
        let origin = |url: &str| origin_of(&Url::parse(url).ok()?);
        let built_in = self.kind.built_in();
        let (set, usual) = match issuer {
            Some(_) => (issuer.clone(), built_in.and_then(|usual| usual.signer).map(|(issuer, _)| issuer.to_owned())),
            None => (profile_url.as_deref().and_then(origin), built_in.and_then(|usual| origin(usual.profile))),
        };
        set.filter(|set| Some(set) != usual.as_ref()).unwrap_or_else(|| name.clone())
    }

    pub fn secret(&self) -> &str {
        self.settings.client_secret.as_deref().unwrap_or_default()
    }

    pub async fn addresses(&self, network: &Network) -> Result<Arc<Addresses>> {
        self.addresses.get(self.find_addresses(network)).await
    }

    async fn find_addresses(&self, network: &Network) -> Result<Addresses> {
        let ProviderSettings { issuer, authorize_url, token_url, profile_url, .. } = &self.settings;
        let (discovered, built_in) = match issuer {
            Some(issuer) => (discover(network, issuer).await?, None),
            None => (Json::Null, self.kind.built_in()),
        };
        let built_in = built_in.as_ref();
        let find = |set: &Option<String>, field: &str, built_in: Option<&str>| {
            let text = set.as_deref().or(discovered[field].as_str()).or(built_in);
            text.map(|text| endpoint(text).ok_or_else(|| nonsense(&format!("has a {field} that is not https"))))
                .transpose()
        };
        let need = |found: Option<Url>, field| found.ok_or_else(|| nonsense(&format!("has no {field}")));

        let signer = built_in.and_then(|built_in| built_in.signer).filter(|_| token_url.is_none());
        let (built_in_issuer, built_in_keys) = signer.unzip();
        let signer = issuer.as_deref().or(built_in_issuer).zip(find(&None, "jwks_uri", built_in_keys)?);
        let authorize = find(authorize_url, "authorization_endpoint", built_in.map(|built_in| built_in.authorize))?;
        let token = find(token_url, "token_endpoint", built_in.map(|built_in| built_in.token))?;
        let methods = discovered["token_endpoint_auth_methods_supported"].as_array();
        let offers = |method: &str| methods.is_some_and(|methods| methods.iter().any(|offered| offered == method));
        Ok(Addresses {
            authorize: need(authorize, "authorization_endpoint")?,
            token: need(token, "token_endpoint")?,
            profile: find(profile_url, "userinfo_endpoint", built_in.map(|built_in| built_in.profile))?,
            introspection: find(&None, "introspection_endpoint", None)?,
            signer: signer.map(|(issuer, keys)| Signer { issuer: issuer.to_owned(), keys }),
            wants_secret_in_body: match self.kind {
                Kind::Google | Kind::Facebook | Kind::GitHub | Kind::LinkedIn => true,
                Kind::Twitter => false,
                Kind::OpenId => offers("client_secret_post") && !offers("client_secret_basic"),
            },
        })
    }
}

async fn discover(network: &Network, issuer: &str) -> Result<Json> {
    let url = format!("{}/.well-known/openid-configuration", issuer.trim_end_matches('/'));
    let document = network.ask(network.client().await?.get(url)).await?.json;
    match document["issuer"].as_str() {
        Some(named) if named == issuer => Ok(document),
        Some(named) => Err(Error::unavailable(format!(
            "The provider is set up with the issuer {}, but calls itself {}.",
            quoted(issuer),
            quoted(named)
        ))),
        None => Err(nonsense("is no OpenID Connect discovery document")),
    }
}
