//! Passwords, sessions, cookies, bans and the throttle.

pub mod calls;
mod credentials;
mod manual;
mod sessions;
mod throttle;
