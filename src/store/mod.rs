//! Everything that is kept, on either database.
//!
//! The only way in is a [`Session`], which knows its caller and applies the access decision to every read and write.

mod acls;
mod actor;
mod api_keys;
mod audit;
pub mod blueprint;
pub mod changes;
mod classes;
mod condition_sql;
mod db;
mod documents;
mod draft;
pub mod files;
mod filter;
mod filter_sql;
pub mod hooks;
mod link;
mod list;
mod list_plan;
mod nested;
mod paging;
mod permissions;
mod questions;
mod read;
mod record;
mod roles;
mod rows;
mod session;
mod setup;
pub mod snapshot;
mod state;
mod tables;
mod transaction;
mod users;
mod write;

use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::time::Instant;

use arc_swap::ArcSwap;

pub use acls::RoleNames;
pub use actor::Identity;
pub use db::{Location, Lock};
#[cfg(any(test, fuzzing))]
pub use filter::Filter;
pub use link::Link;
pub use list::{Page, Wants};
pub use list_plan::ListPlan;
pub use paging::PageRequest;
#[cfg(any(test, fuzzing))]
pub(crate) use paging::parse_cursor;
pub use questions::Public;
pub use read::guarded;
pub use record::{Columns, Objects, Record};
pub use roles::Assignment;
pub use session::Session;
pub use users::{Account, NewUser, Registrar, UserRef, checked_username};

use crate::catalog::Catalog;
use crate::error::Result;
use crate::limits::Limits;

pub struct Store {
    database: Arc<db::Database>,
    state: ArcSwap<state::State>,
    opened_at: Instant,
    /// When the state was last known to be current, in milliseconds after `opened_at`.
    confirmed_at: AtomicU64,
    acls: acls::AclCache,
    signing_key: String,
    limits: Limits,
    list_plan: ListPlan,
}

impl Store {
    /// Migrates the database, or sets an empty one up.
    pub async fn open(location: &Location, limits: Limits, list_plan: ListPlan) -> Result<Arc<Self>> {
        let database = Arc::new(db::Database::open(location, limits.request_time()).await?);
        let signing_key = setup::prepare(&database).await?;
        let opened_at = Instant::now();
        let state = state::State::load(&database, db::Db::Pool(&database), None).await?;
        let store = Arc::new(Self {
            database,
            state: ArcSwap::new(state),
            opened_at,
            confirmed_at: AtomicU64::new(0),
            acls: acls::AclCache::new(),
            signing_key,
            limits,
            list_plan,
        });
        tokio::spawn(Self::watch(Arc::downgrade(&store)));
        Ok(store)
    }

    pub fn signing_key(&self) -> &str {
        &self.signing_key
    }

    /// As last seen, which is not for deciding access: a [`Session`] makes sure that its own is current.
    pub fn catalog(&self) -> Arc<Catalog> {
        self.state.load().catalog.clone()
    }
}
