//! Making the first admin, and recovering one.

use serde_json::json;

use super::{Accounts, Entry, LoginOption};
use crate::access::system_role;
use crate::error::{Code, Error, Result};
use crate::secret;
use crate::store::{Account, Assignment, Identity, Lock, NewUser, Registrar, Session, UserRef};

/// Lets whoever can read the server's output make its first admin. It is of no use once there is one.
pub struct SetupToken(String);

impl SetupToken {
    pub fn new() -> Result<Self> {
        secret::generate().map(Self)
    }

    pub fn reveal(&self) -> &str {
        &self.0
    }

    /// By digest, so that the time of the comparison tells nothing.
    fn is(&self, token: &str) -> bool {
        secret::digest(&self.0) == secret::digest(token)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum When {
    Always,
    IfThereIsNone,
}

/// Makes the user an active admin with this password, whether they exist or not. Needs the operator's session.
pub async fn make_admin(
    session: &mut Session,
    username: &str,
    password_hash: String,
    when: When,
) -> Result<Option<Account>> {
    session.open_scope();
    let made = async {
        session.write(Lock::Exclusive).await?;
        if when == When::IfThereIsNone && session.has_active_admin().await? {
            return Ok(None);
        }
        let account = match session.account(&UserRef::Username(username.to_owned())).await? {
            // Whoever registered the name before loses the account.
            Some(mut account) => {
                (account.state.password_hash, account.state.banned_at, account.state.waiting_since) =
                    (Some(password_hash), None, None);
                account.end_sessions();
                session.save_account(&account).await?;
                session.unlink_strangers(&account).await?;
                session.audit("changePassword", &account.username, json!({ "id": account.id() })).await?;
                account
            }
            None => {
                let new =
                    NewUser { username: username.to_owned(), password_hash: Some(password_hash), ..NewUser::default() };
                session.insert_user(new, &json!({}), Registrar::Server).await?
            }
        };
        session
            .assign_roles(&UserRef::Id(account.id().to_owned()), &[system_role::ADMIN], Assignment::Add, false)
            .await?;
        Ok(Some(account))
    };
    let made = made.await;
    session.close_scope(made).await
}

impl Accounts<'_> {
    pub async fn set_up(&mut self, token: &str, username: &str, password: &str, option: LoginOption) -> Result<Entry> {
        let spent = || {
            Error::new(
                Code::InvalidCredentials,
                "This is not the token that the server printed, or it has an admin already.",
            )
        };
        if !self.app.setup_token.is(token) {
            return Err(spent());
        }
        let hash = self.hash(password).await?;
        let own = self.session.act_as(&Identity { is_operator: true, ..Identity::default() }).await?;
        let made = make_admin(self.session, username, hash, When::IfThereIsNone).await;
        self.session.resume(own).await?;
        self.enter(made?.ok_or_else(spent)?, option, None)
    }
}
