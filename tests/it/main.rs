//! Drives the real server from outside, on SQLite, or on the PostgreSQL that `WARDBASE_TEST_POSTGRES` names.

#![allow(clippy::expect_used, clippy::panic, clippy::unwrap_used, reason = "a test fails by panicking")]

mod accounts;
mod backup;
mod blueprint;
mod crashes;
mod files;
mod live;
mod mail;
mod modules;
mod oauth;
mod pages;
mod support;
