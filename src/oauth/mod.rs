//! Logging in through an OAuth provider.
//!
//! [`flow`] takes a browser through the code flow, and [`brought`] checks a token that an app holds. Both end in a
//! [`person::Person`], for whom [`sign_in`] finds, joins or makes a user. [`kind`] says how the providers differ.

mod brought;
mod code;
mod fetched;
mod flow;
mod id_token;
mod kind;
mod network;
mod person;
mod provider;
mod settings;
mod sign_in;

pub use flow::{Login, Ticket, Wish, callback_url, start_address};
pub use network::Network;
pub use settings::ProviderSettings;

use crate::error::{Code, Error};

/// The provider, or our check of its token, says no.
fn refused(message: impl Into<String>) -> Error {
    Error::new(Code::InvalidCredentials, message)
}

/// Completes "The provider's answer".
fn nonsense(fault: &str) -> Error {
    Error::unavailable(format!("The provider's answer {fault}. Try again later."))
}
