//! Where server code meets the writes of objects. The store says when it runs, and what it may change; [`Hooks`] runs it.

use std::sync::Arc;
use std::sync::atomic::AtomicUsize;

use futures_util::future::BoxFuture;
use serde_json::{Map, Value as Json, json};
use tokio::sync::oneshot;
use tokio::time::Instant;

use super::db::Sql;
use super::draft::{Draft, Members};
use super::read::missing;
use super::{Columns, Identity, Record, Session, Store};
use crate::catalog::{Catalog, Class, ClassKind, Origin, Value, slot};
use crate::error::{Error, Result};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Moment {
    BeforeInsert,
    BeforeUpdate,
    BeforeDelete,
    AfterInsert,
    AfterUpdate,
    AfterDelete,
}

impl Moment {
    pub const ALL: [Self; 6] = [
        Self::BeforeInsert,
        Self::BeforeUpdate,
        Self::BeforeDelete,
        Self::AfterInsert,
        Self::AfterUpdate,
        Self::AfterDelete,
    ];

    /// The name under which a module exports the hook.
    pub fn name(self) -> &'static str {
        match self {
            Self::BeforeInsert => "beforeInsert",
            Self::BeforeUpdate => "beforeUpdate",
            Self::BeforeDelete => "beforeDelete",
            Self::AfterInsert => "afterInsert",
            Self::AfterUpdate => "afterUpdate",
            Self::AfterDelete => "afterDelete",
        }
    }
}

/// One write, as its hook is told of it.
pub struct Occasion {
    pub class: String,
    pub moment: Moment,
    pub data: Json,
    pub previous: Option<Json>,
}

/// An `after` hook that waits for its commit.
pub struct Pending {
    pub occasion: Occasion,
    pub identity: Identity,
    pub lineage: Option<Lineage>,
}

/// The module calls that have led to the work in hand.
#[derive(Clone)]
pub struct Lineage {
    pub depth: usize,
    /// How many calls the first one has led to, by any way.
    pub calls: Arc<AtomicUsize>,
    /// That of the calls that are waiting for this work, if any is.
    pub deadline: Option<Instant>,
}

pub trait Hooks: Send + Sync {
    /// Asked for every write, so it is quick.
    fn has(&self, catalog: &Catalog, class: &str, moment: Moment) -> Result<bool>;

    /// Gives what the hook returned.
    fn before<'a>(&'a self, session: &'a mut Session, occasion: &'a Occasion) -> BoxFuture<'a, Result<Json>>;

    /// Starts the hooks of a committed transaction, and drops `done` when they have run.
    fn after(&self, pending: Vec<Pending>, done: oneshot::Sender<()>);
}

impl Store {
    /// Without this, as in a command, no hook runs.
    pub fn set_hooks(&self, hooks: Arc<dyn Hooks>) {
        self.state.load().node.hooks.get_or_init(|| hooks);
    }
}

impl Session {
    /// The caller, plus `node`.
    pub fn module_identity(&self) -> Identity {
        Identity { is_module: true, ..self.identity().clone() }
    }

    pub(super) fn has_hook(&self, class: &Class, moment: Moment) -> Result<bool> {
        self.state.node.hooks.get().map_or(Ok(false), |hooks| hooks.has(self.catalog(), &class.name, moment))
    }

    /// `blank` is the new object without the draft's values.
    pub(super) async fn before_insert(&mut self, class: &Class, blank: &Record, draft: &mut Draft) -> Result<()> {
        let occasion = occasion(class, Moment::BeforeInsert, &drafted(blank, draft), &draft.members, None);
        let returned = self.run_before(class, &occasion).await?;
        self.amend(class, blank.id(), draft, &occasion, returned).await
    }

    /// Gives the stored object as the hook has left it, for it may have written that too.
    pub(super) async fn before_update(&mut self, class: &Class, before: &Record, draft: &mut Draft) -> Result<Record> {
        let occasion = occasion(class, Moment::BeforeUpdate, &drafted(before, draft), &draft.members, Some(before));
        let returned = self.run_before(class, &occasion).await?;
        self.amend(class, before.id(), draft, &occasion, returned).await?;
        self.locked(class, before.id(), Sql::for_update).await?.ok_or_else(|| missing(class, before.id()))
    }

    /// Gives the stored object as the hook has left it, unless the hook has deleted it.
    pub(super) async fn before_delete(&mut self, class: &Class, record: &Record) -> Result<Option<Record>> {
        self.run_before(class, &occasion(class, Moment::BeforeDelete, record, &[], None)).await?;
        self.locked(class, record.id(), Sql::for_delete).await
    }

    pub(super) fn queue_after(
        &mut self,
        class: &Class,
        moment: Moment,
        record: &Record,
        members: &[Members],
        previous: Option<&Record>,
    ) -> Result<()> {
        if self.has_hook(class, moment)? {
            let pending = Pending {
                occasion: occasion(class, moment, record, members, previous),
                identity: self.identity().clone(),
                lineage: self.lineage.clone().map(|lineage| Lineage { deadline: None, ..lineage }),
            };
            self.writing_mut()?.after_hooks.push(pending);
        }
        Ok(())
    }

    async fn run_before(&mut self, class: &Class, occasion: &Occasion) -> Result<Json> {
        let hooks = self.state.node.hooks.get().cloned().ok_or_else(|| Error::internal("there are no hooks"))?;
        // The write in hand may have announced a change of roles that it has yet to make.
        let announced = self.outdated();
        let returned = hooks.before(self, occasion).await?;
        if let Some(changed) = announced {
            self.outdate(changed).await?;
        }
        if self.catalog().find_class(&class.name).is_none_or(|now| now.id != class.id || now.fields != class.fields) {
            return Err(Error::conflict(format!("A hook cannot change the class {} during its write.", class.name)));
        }
        Ok(returned)
    }

    /// Puts the fields that a hook has changed into the draft. They are checked like input, but for the guards.
    async fn amend(
        &mut self,
        class: &Class,
        id: &str,
        draft: &mut Draft,
        occasion: &Occasion,
        returned: Json,
    ) -> Result<()> {
        let amendment = self.amendment(class, id, occasion, returned).await;
        let amendment = amendment.map_err(|error| error.at(format!("{}.{}", class.name, occasion.moment.name())))?;
        amendment.values.into_iter().for_each(|(slot, value)| draft.set(slot, value));
        draft.acl = amendment.acl.or(draft.acl.take());
        draft.members.retain(|own| amendment.members.iter().all(|members| members.slot != own.slot));
        draft.members.extend(amendment.members);
        self.check_links_remain(class, id, draft).await
    }

    async fn amendment(&mut self, class: &Class, id: &str, occasion: &Occasion, returned: Json) -> Result<Draft> {
        let mut fields = match returned {
            Json::Null => return Ok(Draft::default()),
            Json::Object(fields) => fields,
            _ => return Err(Error::bad_input("A hook returns an object of fields, or nothing.")),
        };
        fields.retain(|name, value| {
            !matches!(name.as_str(), "version" | "createdAt" | "updatedAt")
                && occasion.data.get(name).is_none_or(|given| !is_same(given, value))
        });
        if let Some(name) = fields.keys().find(|name| is_out_of_reach(class, name)) {
            return Err(Error::bad_input(format!("A hook cannot change the field {name} of a {}.", class.name)));
        }
        let mut amendment = self.draft(class, &fields.into()).await?;
        if occasion.moment == Moment::BeforeUpdate {
            amendment = amendment.for_update(class, id)?;
        }
        if amendment.value(slot::OWNER_ID).is_some() || !amendment.links(class).is_empty() {
            let own = self.act_as(&self.module_identity()).await?;
            let checked = self.check_links(class, &amendment).await;
            checked.and(self.resume(own).await)?;
        }
        Ok(amendment)
    }

    /// The hook may have deleted an object that the write links to.
    async fn check_links_remain(&self, class: &Class, id: &str, draft: &Draft) -> Result<()> {
        let owner = draft.value(slot::OWNER_ID).and_then(Value::as_text);
        let owner = owner.filter(|owner| class.kind != ClassKind::User || *owner != id);
        let links = draft.links(class).into_iter().map(|(field, ids)| Ok((self.catalog().target_of(field)?, ids)));
        let links = links.chain(owner.map(|owner| Ok((&self.catalog().users, vec![owner]))));
        for (target, ids) in links.collect::<Result<Vec<_>>>()? {
            if self.fetch(target, &ids, &Columns::id(), Sql::for_link).await?.len() < ids.len() {
                return Err(Error::conflict(format!("A hook has deleted a {} that this write links to.", target.name)));
            }
        }
        Ok(())
    }
}

/// The id, and the fields whose changes must pass the rules for accounts and roles, which come before any hook.
fn is_out_of_reach(class: &Class, name: &str) -> bool {
    match class.kind {
        ClassKind::User => matches!(name, "id" | "username" | "inactive" | "ownerId"),
        ClassKind::Role => matches!(name, "id" | "name" | "users" | "roles"),
        ClassKind::Declared => name == "id",
    }
}

/// As JavaScript sees them, so that a long integer which a hook only passes back is not stored rounded.
fn is_same(a: &Json, b: &Json) -> bool {
    match (a, b) {
        (Json::Number(a), Json::Number(b)) => a.as_f64() == b.as_f64(),
        (Json::Array(a), Json::Array(b)) => a.len() == b.len() && a.iter().zip(b).all(|(a, b)| is_same(a, b)),
        (Json::Object(a), Json::Object(b)) => {
            a.len() == b.len() && a.iter().all(|(key, a)| b.get(key).is_some_and(|b| is_same(a, b)))
        }
        _ => a == b,
    }
}

fn drafted(record: &Record, draft: &Draft) -> Record {
    let mut record = record.clone();
    draft.values.iter().for_each(|(slot, value)| record.0[*slot] = value.clone());
    record
}

fn occasion(
    class: &Class,
    moment: Moment,
    record: &Record,
    members: &[Members],
    previous: Option<&Record>,
) -> Occasion {
    let mut data = fields_of(class, record);
    for Members { slot, add, remove, clears, .. } in members {
        let change = match previous {
            None => json!(add),
            Some(_) if *clears => Json::Null,
            Some(_) => json!({ "add": add, "remove": remove }),
        };
        data.insert(class.fields[*slot].name.clone(), change);
    }
    let previous = previous.map(|record| fields_of(class, record).into());
    Occasion { class: class.name.clone(), moment, data: data.into(), previous }
}

fn fields_of(class: &Class, record: &Record) -> Map<String, Json> {
    let fields = class.fields.iter().zip(&record.0);
    let fields = fields.filter(|(field, _)| field.origin != Origin::Internal && field.has_column());
    fields.map(|(field, value)| (field.name.clone(), field.to_json(value))).collect()
}
