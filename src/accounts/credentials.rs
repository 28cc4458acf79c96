//! Making accounts, logging in with a password, and changing the password or the username.

use serde_json::{Value as Json, json};

use super::sessions::check_active;
use super::{Accounts, Entry, LoginOption};
use crate::error::{Code, Error, Result};
use crate::store::{Account, Lock, NewUser, Registrar, UserRef, checked_username};

/// The same for an unknown user and a wrong password.
fn invalid_credentials() -> Error {
    Error::new(Code::InvalidCredentials, "The username or the password is wrong.")
}

impl Accounts<'_> {
    /// Takes a `RegisterInput`.
    pub async fn register(&mut self, input: &Json, option: LoginOption) -> Result<Entry> {
        let account = self.insert(input, Registrar::Themselves).await?;
        self.enter(account, option, None)
    }

    /// Takes a `CreateUserInput`.
    pub async fn create_user(&mut self, input: &Json) -> Result<Account> {
        self.insert(input, Registrar::Server).await
    }

    async fn insert(&mut self, input: &Json, registrar: Registrar) -> Result<Account> {
        self.session.check_registrar(registrar)?;
        let mut fields =
            input.as_object().cloned().ok_or_else(|| Error::bad_input("The input must be an object of fields."))?;
        fields.retain(|name, value| !(name == "inactive" && value.is_null()));
        let mut text = |name: &str| match fields.remove(name) {
            Some(Json::String(text)) => Ok(Some(text)),
            None | Some(Json::Null) => Ok(None),
            Some(_) => Err(Error::bad_input(format!("{name} must be a string."))),
        };
        let (username, password) = (text("username")?.unwrap_or_default(), text("password")?);
        let mut new = NewUser { username: checked_username(&username)?.to_owned(), ..NewUser::default() };
        if let Some(password) = password {
            new.password_hash = Some(self.hash(&password).await?);
        }
        self.session.insert_user(new, &fields.into(), registrar).await
    }

    pub async fn login(&mut self, username: &str, password: &str, option: LoginOption) -> Result<Entry> {
        let account = self.proven(&UserRef::Username(username.to_owned()), password).await?;
        self.enter(account, option, None)
    }

    pub async fn change_password(
        &mut self,
        username: Option<&str>,
        old: Option<&str>,
        new: &str,
        option: LoginOption,
    ) -> Result<Entry> {
        let seen = self.authorized(username, old).await?;
        let hash = self.hash(new).await?;
        let mut account = self.reread(&seen, old.is_some(), "changePassword").await?;
        account.state.password_hash = Some(hash);
        account.end_sessions();
        let is_for_another = self.is_admin_for_another(&account);
        self.session.save_account(&account).await?;
        if is_for_another { Ok(Entry::without_session(account)) } else { self.enter(account, option, None) }
    }

    pub async fn change_username(&mut self, username: Option<&str>, password: Option<&str>, new: &str) -> Result<()> {
        let new = checked_username(new)?;
        let seen = self.authorized(username, password).await?;
        let mut account = self.reread(&seen, password.is_some(), "changeUsername").await?;
        if account.username != new {
            (account.username, account.state.verified_at) = (new.to_owned(), None);
        }
        self.session.save_account(&account).await
    }

    /// The account, if this is its password.
    async fn proven(&mut self, user: &UserRef, password: &str) -> Result<Account> {
        let account = self.session.account(user).await?;
        let is_right =
            self.verify(password, account.as_ref().and_then(|account| account.state.password_hash.clone())).await?;
        account.filter(|_| is_right).ok_or_else(invalid_credentials)
    }

    /// The named account, or the caller's, for somebody who knows its password or is an admin.
    async fn authorized(&mut self, username: Option<&str>, password: Option<&str>) -> Result<Account> {
        let user = username.map_or_else(|| self.own_user(), |username| Ok(UserRef::Username(username.to_owned())))?;
        match password {
            Some(password) => {
                let account = self.proven(&user, password).await?;
                check_active(&account).map(|()| account)
            }
            None if self.session.caller().is_admin() => self.session.known_account(&user).await,
            None => Err(Error::new(Code::InvalidCredentials, "This needs the present password.")),
        }
    }

    /// Opens the transaction, in which what [`Self::authorized`] found must still hold.
    async fn reread(&mut self, seen: &Account, by_password: bool, action: &str) -> Result<Account> {
        self.session.write(Lock::Exclusive).await?;
        let account = self.session.account(&UserRef::Id(seen.id().to_owned())).await?;
        let account = account
            .filter(|now| !by_password || now.state.password_hash == seen.state.password_hash)
            .ok_or_else(invalid_credentials)?;
        if !by_password {
            self.session.require_admin("do this without the password")?;
            self.session.audit(action, &account.username, json!({ "id": account.id() })).await?;
        }
        Ok(account)
    }

    fn is_admin_for_another(&self, account: &Account) -> bool {
        self.session.caller().is_admin() && self.session.caller().user_id() != Some(account.id())
    }
}
