//! A session's transaction.
//!
//! Work that may write goes between [`Session::open_scope`] and [`Session::close_scope`]. The transaction begins at
//! the first write and commits when the outermost scope closes well. An inner scope that fails undoes only itself.

use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;
use tokio::sync::oneshot;

use super::Session;
use super::acls::MetAcls;
use super::changes::{Batch, Written};
use super::db::{Db, Lock, Sql, Transaction};
use super::hooks::Pending;
use super::session::{Suspended, admit};
use super::state::{Epochs, READ_EPOCHS, State};
use crate::error::{Error, Result};

/// How long a request waits for its `after` hooks. Slower ones go on without it.
const AFTER_HOOK_WAIT: Duration = Duration::from_secs(1);

pub(super) struct Scope {
    /// Not kept with the savepoint, since the first write may be made as somebody else.
    opened_by: Suspended,
    /// Made at the first write. The outermost scope has none.
    savepoint: Option<Savepoint>,
}

pub(super) struct Writing {
    pub transaction: Transaction,
    progress: Progress,
    began_in: Arc<State>,
    pub acls: Mutex<MetAcls>,
    pub after_hooks: Vec<Pending>,
    pub written: Vec<Written>,
}

#[derive(Clone, Copy)]
struct Progress {
    lock: Lock,
    /// Changed, and not yet loaded again.
    stale: Option<Changed>,
    has_changed_rules: bool,
}

struct Savepoint {
    state: Arc<State>,
    progress: Progress,
    after_hooks: usize,
    written: usize,
}

/// Which part of a node's [`State`] a write outdates.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Changed {
    People,
    /// The people too, whose roles have path rules.
    Catalog,
}

impl Session {
    /// Whether a scope is open, so that the work in hand is part of something larger.
    pub fn is_in_scope(&self) -> bool {
        !self.scopes.is_empty()
    }

    /// Whether a transaction is open, so that others may be waiting for this session.
    pub fn is_writing(&self) -> bool {
        self.writing.is_some()
    }

    /// Makes further transactions run alone, so that one which lost a deadlock cannot lose again.
    pub fn avoid_contention(&mut self) {
        self.least_lock = Lock::Exclusive;
    }

    pub fn open_scope(&mut self) {
        self.scopes.push(Scope { opened_by: self.present_caller(), savepoint: None });
    }

    /// Keeps the scope's writes if `outcome` is good, and undoes them if not.
    pub async fn close_scope<T>(&mut self, outcome: Result<T>) -> Result<T> {
        let outcome = match outcome {
            Ok(value) => self.sync().await.map(|()| value),
            failed => failed,
        };
        let Scope { opened_by, savepoint } = self.scopes.pop().ok_or_else(|| Error::internal("no scope is open"))?;
        let ended = match savepoint {
            Some(savepoint) => Box::pin(self.end_savepoint(savepoint, outcome.is_ok())).await,
            None if self.scopes.is_empty() => self.end_transaction(outcome.is_ok()).await,
            None => Ok(()),
        };
        let outcome = ended.and(outcome);
        if outcome.is_err() {
            Box::pin(self.resume(opened_by)).await?;
        }
        outcome
    }

    /// Makes sure that a transaction is open, and that the catalog and the caller are as it sees them.
    pub async fn write(&mut self, lock: Lock) -> Result<()> {
        if self.scopes.is_empty() {
            return Err(Error::internal("a write was begun outside a scope"));
        }
        if self.writing.is_none() {
            self.begin(if self.least_lock == Lock::Exclusive { Lock::Exclusive } else { lock }).await?;
        }
        self.sync().await?;
        for depth in 1..self.scopes.len() {
            if let (None, Some(writing)) = (&self.scopes[depth].savepoint, &self.writing) {
                self.command(format!("SAVEPOINT scope{depth}")).await?;
                self.scopes[depth].savepoint = Some(Savepoint {
                    state: self.state.clone(),
                    progress: writing.progress,
                    after_hooks: writing.after_hooks.len(),
                    written: writing.written.len(),
                });
            }
        }
        if lock == Lock::Exclusive { self.lock_exclusively().await } else { Ok(()) }
    }

    /// Begins a change that only an admin may make, and that every other write is wholly before or after.
    pub async fn govern(&mut self, action: &str) -> Result<()> {
        // Also before the lock, so that a stranger cannot make others wait.
        self.require_admin(action)?;
        self.write(Lock::Exclusive).await?;
        self.require_admin(action)
    }

    /// Says that this transaction outdates the state. The next [`Self::sync`] loads it again.
    pub(super) async fn outdate(&mut self, changed: Changed) -> Result<()> {
        self.lock_exclusively().await?;
        let progress = &mut self.writing_mut()?.progress;
        progress.stale = progress.stale.max(Some(changed));
        progress.has_changed_rules = true;
        // From here on, what the transaction reads must not reach the caches of other requests.
        self.state = self.state.detached(&self.store.database);
        Ok(())
    }

    /// What the next [`Self::sync`] would load again.
    pub(super) fn outdated(&self) -> Option<Changed> {
        self.writing.as_ref().and_then(|writing| writing.progress.stale)
    }

    /// Makes the transaction's own changes hold for what it does next.
    pub async fn sync(&mut self) -> Result<()> {
        match self.writing.as_mut().and_then(|writing| writing.progress.stale.take()) {
            Some(changed) => Box::pin(self.reload(changed)).await,
            None => Ok(()),
        }
    }

    async fn reload(&mut self, changed: Changed) -> Result<()> {
        let epoch = if changed == Changed::Catalog { "catalog_epoch" } else { "people_epoch" };
        self.command(format!("UPDATE ward_state SET {epoch} = {epoch} + 1")).await?;
        self.state = State::load(&self.store.database, self.db(), Some(&self.state)).await?;
        self.reload_actor().await
    }

    async fn begin(&mut self, lock: Lock) -> Result<()> {
        let (transaction, epochs) = self.store.database.begin(lock, READ_EPOCHS).await?;
        let epochs = Epochs::of(&epochs)?;
        if epochs != self.state.epochs {
            Box::pin(self.adopt(epochs, Db::Transaction(&transaction))).await?;
        }
        self.writing = Some(Box::new(Writing {
            transaction,
            progress: Progress { lock, stale: None, has_changed_rules: false },
            began_in: self.state.clone(),
            acls: Mutex::default(),
            after_hooks: Vec::new(),
            written: Vec::new(),
        }));
        Ok(())
    }

    /// The rules have changed since the request came in, and the write is judged by the new ones.
    async fn adopt(&mut self, epochs: Epochs, db: Db<'_>) -> Result<()> {
        let mut state = self.store.state.load_full();
        if state.epochs != epochs {
            state = State::load(&self.store.database, db, Some(&state)).await?;
            self.store.publish(&state, None);
        }
        self.actor = admit(&state, db, self.identity(), self.actor.generation).await?;
        self.state = state;
        Ok(())
    }

    async fn lock_exclusively(&mut self) -> Result<()> {
        let writing = self.writing_mut()?;
        if writing.progress.lock == Lock::Shared {
            Box::pin(writing.transaction.lock_exclusively()).await?;
            writing.progress.lock = Lock::Exclusive;
        }
        Ok(())
    }

    async fn end_savepoint(&mut self, savepoint: Savepoint, keep: bool) -> Result<()> {
        let depth = self.scopes.len();
        if !keep {
            self.state = savepoint.state;
            let writing = self.writing_mut()?;
            writing.progress = savepoint.progress;
            writing.acls.get_mut().forget();
            writing.after_hooks.truncate(savepoint.after_hooks);
            writing.written.truncate(savepoint.written);
            self.command(format!("ROLLBACK TO SAVEPOINT scope{depth}")).await?;
        }
        self.command(format!("RELEASE SAVEPOINT scope{depth}")).await
    }

    async fn end_transaction(&mut self, keep: bool) -> Result<()> {
        let Some(writing) = self.writing.take() else { return Ok(()) };
        let began_in = writing.began_in.clone();
        let mut ended = Ok(());
        if keep {
            ended = self.commit(*writing).await;
        } else {
            writing.transaction.roll_back().await;
        }
        if !keep || ended.is_err() {
            self.state = began_in;
        }
        ended
    }

    async fn commit(&self, Writing { transaction, progress, acls, after_hooks, written, .. }: Writing) -> Result<()> {
        let mut batches = Vec::new();
        if !written.is_empty() {
            batches = Box::pin(Batch::send(self.batches(written), Db::Transaction(&transaction))).await?;
        }
        let (store, state) = (self.store.clone(), self.state.clone());
        let (done, hooks_have_run) = (!after_hooks.is_empty()).then(oneshot::channel).unzip();
        let once_durable = move || {
            store.acls.keep(acls.into_inner());
            if progress.has_changed_rules {
                store.publish(&state, None);
            }
            if let Some(audience) = state.node.audience.get().filter(|_| !batches.is_empty()) {
                audience.hear(batches);
            }
            if let Some((hooks, done)) = state.node.hooks.get().zip(done) {
                hooks.after(after_hooks, done);
            }
        };
        transaction.commit(progress.lock, Box::new(once_durable)).await?;
        // A module does not wait: the hooks may need its place in the sandbox.
        if let Some(hooks_have_run) = hooks_have_run.filter(|_| self.lineage.is_none()) {
            let _ = Box::pin(tokio::time::timeout(AFTER_HOOK_WAIT, hooks_have_run)).await;
        }
        Ok(())
    }

    async fn command(&self, text: String) -> Result<()> {
        self.db().execute(Sql::plain(self.db().dialect(), text)).await.map(drop)
    }

    pub(super) fn writing_mut(&mut self) -> Result<&mut Writing> {
        self.writing.as_deref_mut().ok_or_else(|| Error::internal("no transaction is open"))
    }
}
