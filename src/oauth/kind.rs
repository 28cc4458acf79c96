//! The providers that are known by name, and how their code flows differ.

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Google,
    Facebook,
    GitHub,
    Twitter,
    LinkedIn,
    /// Any other name: an OpenID Connect issuer.
    OpenId,
}

pub struct BuiltIn {
    pub authorize: &'static str,
    pub token: &'static str,
    pub profile: &'static str,
    /// The issuer of its ID tokens, and the address of their keys.
    pub signer: Option<(&'static str, &'static str)>,
}

impl Kind {
    pub fn named(name: &str) -> Self {
        match name {
            "google" => Self::Google,
            "facebook" => Self::Facebook,
            "github" => Self::GitHub,
            "twitter" => Self::Twitter,
            "linkedin" => Self::LinkedIn,
            _ => Self::OpenId,
        }
    }

    pub fn built_in(self) -> Option<BuiltIn> {
        Some(match self {
            Self::Google => BuiltIn {
                authorize: "https://accounts.google.com/o/oauth2/v2/auth",
                token: "https://oauth2.googleapis.com/token",
                profile: "https://openidconnect.googleapis.com/v1/userinfo",
                signer: Some(("https://accounts.google.com", "https://www.googleapis.com/oauth2/v3/certs")),
            },
            Self::Facebook => BuiltIn {
                authorize: "https://www.facebook.com/dialog/oauth",
                token: "https://graph.facebook.com/oauth/access_token",
                profile: "https://graph.facebook.com/me",
                signer: Some(("https://www.facebook.com", "https://www.facebook.com/.well-known/oauth/openid/jwks/")),
            },
            Self::GitHub => BuiltIn {
                authorize: "https://github.com/login/oauth/authorize",
                token: "https://github.com/login/oauth/access_token",
                profile: "https://api.github.com/user",
                signer: None,
            },
            Self::Twitter => BuiltIn {
                authorize: "https://x.com/i/oauth2/authorize",
                token: "https://api.x.com/2/oauth2/token",
                profile: "https://api.x.com/2/users/me",
                signer: None,
            },
            Self::LinkedIn => BuiltIn {
                authorize: "https://www.linkedin.com/oauth/v2/authorization",
                token: "https://www.linkedin.com/oauth/v2/accessToken",
                profile: "https://api.linkedin.com/v2/userinfo",
                signer: Some(("https://www.linkedin.com/oauth", "https://www.linkedin.com/oauth/openid/jwks")),
            },
            Self::OpenId => return None,
        })
    }

    /// What reading the profile needs.
    pub fn scope(self) -> &'static str {
        match self {
            Self::Google | Self::LinkedIn | Self::OpenId => "openid email profile",
            Self::Facebook => "email",
            Self::GitHub => "read:user user:email",
            Self::Twitter => "users.read tweet.read users.email",
        }
    }

    /// The parameter without which its profile has no address.
    pub fn profile_fields(self) -> Option<(&'static str, &'static str)> {
        match self {
            Self::Facebook => Some(("fields", "id,name,email")),
            Self::Twitter => Some(("user.fields", "confirmed_email")),
            Self::Google | Self::GitHub | Self::LinkedIn | Self::OpenId => None,
        }
    }

    /// LinkedIn fails an exchange that has a `code_verifier`.
    pub fn has_pkce(self) -> bool {
        self != Self::LinkedIn
    }

    /// Whether its code flow gives an ID token.
    pub fn is_open_id(self) -> bool {
        matches!(self, Self::Google | Self::LinkedIn | Self::OpenId)
    }

    /// LinkedIn leaves the nonce out of its ID tokens.
    pub fn has_nonce(self) -> bool {
        matches!(self, Self::Google | Self::OpenId)
    }
}
