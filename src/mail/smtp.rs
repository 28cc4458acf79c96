//! The mail server's settings, and the connection that follows from them.

use lettre::transport::smtp::authentication::Credentials;
use lettre::transport::smtp::extension::ClientId;
use lettre::{AsyncSmtpTransport, Tokio1Executor};
use serde::{Deserialize, Serialize};
use serde_json::{Value as Json, json};
use url::{Host, Url};

use crate::error::{Error, Result};
use crate::text::quoted;

type Transport = AsyncSmtpTransport<Tokio1Executor>;

const TLS_PORT: i64 = 465;

#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(rename_all = "UPPERCASE")]
enum Security {
    Tls,
    StartTls,
    None,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Smtp {
    host: String,
    port: Option<i64>,
    security: Option<Security>,
    username: Option<String>,
    password: Option<String>,
    pub(super) from: String,
    pub(super) from_name: Option<String>,
}

impl Smtp {
    pub fn check(&self) -> Result<()> {
        if Host::parse(&self.host).is_err() && self.host.parse::<std::net::Ipv6Addr>().is_err() {
            let example = "such as smtp.example.com, without a scheme or a port";
            return Err(Error::bad_input(format!("{} is no host. Write a name {example}.", quoted(&self.host))));
        }
        if !(1..=65_535).contains(&self.port()) {
            return Err(Error::bad_input("A port is from 1 to 65535."));
        }
        if super::address(&self.from).is_none() {
            let advice = "Write one such as app@example.com, and the name in fromName";
            return Err(Error::bad_input(format!("{} is no address. {advice}.", quoted(&self.from))));
        }
        Ok(())
    }

    /// Without the password.
    pub fn shown(&self) -> Json {
        json!({
            "host": self.host, "port": self.port(), "security": self.security(),
            "username": self.username, "from": self.from, "fromName": self.from_name,
        })
    }

    fn security(&self) -> Security {
        self.security.unwrap_or(if self.port == Some(TLS_PORT) { Security::Tls } else { Security::StartTls })
    }

    fn port(&self) -> i64 {
        self.port.unwrap_or(match self.security() {
            Security::Tls => TLS_PORT,
            Security::StartTls => 587,
            Security::None => 25,
        })
    }

    pub(super) fn transport(&self, public_url: &Url) -> Result<Transport, lettre::transport::smtp::Error> {
        let mut builder = match self.security() {
            Security::Tls => Transport::relay(&self.host)?,
            Security::StartTls => Transport::starttls_relay(&self.host)?,
            Security::None => Transport::builder_dangerous(&self.host),
        };
        if let Some(username) = self.username.clone().filter(|username| !username.is_empty()) {
            builder = builder.credentials(Credentials::new(username, self.password.clone().unwrap_or_default()));
        }
        let own_name = match public_url.host() {
            Some(Host::Domain(name)) => ClientId::Domain(name.to_owned()),
            Some(Host::Ipv4(address)) => ClientId::Ipv4(address),
            Some(Host::Ipv6(address)) => ClientId::Ipv6(address),
            None => ClientId::default(),
        };
        Ok(builder.port(self.port() as u16).hello_name(own_name).build())
    }
}
