//! Chooses how a list finds the rows that its caller may see. Every plan gives the same rows.
//!
//! *Walking* reads the class in the wanted order and tests each row, which suits a caller who sees much of it.
//! *Merging* reads only what can be allowed, in three parts: the rows of each ACL that is known to admit the caller,
//! the caller's own rows, and the rows of any other ACL that names the caller. The last part is found by the
//! statement itself, so an outdated [`Survey`] costs time and never changes an answer.

use std::sync::Arc;
use std::time::{Duration, Instant};

use parking_lot::Mutex;

use super::Session;
use super::acls::{Bits, FLAG_BITS, OPEN_ENTRY};
use super::condition_sql::AccessSql;
use super::db::sql::{Predicate, predicate};
use super::db::{Dialect, List, Sql};
use crate::access::{Condition, Group, Operation, Side, Subject};
use crate::catalog::{Class, Value};
use crate::error::Result;

/// Up to so many ACLs are decided in memory, once.
const MAX_DECIDED: usize = 256;
/// Up to so many get an index range each.
pub const MAX_RANGES: usize = 12;
/// A caller whom this many ACLs name is taken to see enough for walking, as is one named by a tenth of all.
const MANY: usize = 1000;
/// After this node has stored a new ACL; and in any case, for those of other nodes.
const SURVEY_AGES: (Duration, Duration) = (Duration::from_millis(250), Duration::from_secs(30));

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum ListPlan {
    /// Choose by how many ACLs name the caller
    #[default]
    Auto,
    Walk,
    Merge,
}

/// What is known of the ACLs of one class for one caller.
pub struct Survey {
    /// Keys of ACLs that allow QUERY whoever owns the object.
    pub admitted: Vec<i64>,
    admitted_list: Arc<List>,
    /// No ACL up to this number admits a non-owner, but for those above.
    complete_through: i64,
    pub prefers_walking: bool,
    principals: Arc<List>,
    taken: (Instant, u64),
}

/// By class id.
#[derive(Default)]
pub struct Surveys(Mutex<Vec<(i64, Arc<Survey>)>>);

impl Session {
    /// None where nothing but a plain walk will do.
    pub(super) async fn survey(&self, class: &Class, condition: &Condition<'_>) -> Result<Option<Arc<Survey>>> {
        // A transaction sees ACLs that may never be committed.
        if !condition.needs_a_grant() || self.writing.is_some() {
            return Ok(None);
        }
        let generation = self.store.acls.generation();
        let is_fresh =
            |(at, seen): (Instant, u64)| at.elapsed() < if seen == generation { SURVEY_AGES.1 } else { SURVEY_AGES.0 };
        let known =
            self.actor.surveys.0.lock().iter().find(|(id, survey)| *id == class.id && is_fresh(survey.taken)).cloned();
        if let Some((_, survey)) = known {
            return Ok(Some(survey));
        }
        let survey = Arc::new(Box::pin(self.take_survey(class, condition, generation)).await?);
        let mut surveys = self.actor.surveys.0.lock();
        surveys.retain(|(id, _)| *id != class.id);
        surveys.push((class.id, survey.clone()));
        Ok(Some(survey))
    }

    async fn take_survey(&self, class: &Class, condition: &Condition<'_>, generation: u64) -> Result<Survey> {
        let db = self.db();
        let number = async |text: String| {
            Ok::<_, crate::error::Error>(
                db.query(Sql::plain(db.dialect(), text)).await?.into_iter().flatten().find_map(|value| value.as_int()),
            )
        };
        // Read before the keys, so that it claims no more than they cover. PostgreSQL commits numbers out of order.
        let newest = if db.dialect() == Dialect::Sqlite {
            number("SELECT max(number) FROM ward_acl".to_owned()).await?
        } else {
            None
        };

        let principals =
            List::of_texts(self.caller().principals(Group::Whole).map(String::from).chain([OPEN_ENTRY.to_owned()]));
        let mut keys = Vec::new();
        if !condition.is_for_owners_only() {
            let mut sql = db.sql();
            let naming = naming(&mut sql, class, &principals);
            keys.extend(
                db.query(sql.text(format!("{naming} LIMIT {MANY}"))).await?.iter().flatten().filter_map(Value::as_int),
            );
        }

        let (mut admitted, mut is_complete) = (Vec::new(), keys.len() <= MAX_DECIDED);
        if is_complete {
            for (key, acl) in self.acls(keys.clone()).await?.iter() {
                let allows = |is_owned| condition.allows(&Subject { is_owned, acl: Some(acl), ..Subject::default() });
                match (allows(false), allows(true)) {
                    (true, true) => admitted.push(*key),
                    (true, false) => is_complete = false,
                    (false, _) => {}
                }
            }
        }

        let prefers_walking = match self.store.list_plan {
            ListPlan::Auto if keys.len() <= MAX_RANGES => false,
            ListPlan::Auto if keys.len() < MANY => {
                let (id, enough) = (class.id, keys.len() as i64 * 10);
                number(format!("SELECT count(*) FROM (SELECT 1 FROM ward_acl WHERE class_id = {id} LIMIT {enough}) a"))
                    .await?
                    < Some(enough)
            }
            ListPlan::Auto | ListPlan::Walk => true,
            ListPlan::Merge => false,
        };
        Ok(Survey {
            admitted_list: List::of_ints(admitted.iter().copied()),
            admitted,
            complete_through: newest.filter(|_| is_complete).unwrap_or(0),
            prefers_walking,
            principals,
            taken: (Instant::now(), generation),
        })
    }
}

/// A query for the keys of the ACLs whose allow set for QUERY is empty or has one of the principals.
fn naming(sql: &mut Sql, class: &Class, principals: &Arc<List>) -> String {
    let list = Bits::of(Operation::Query).map_or(0, |bits| bits.list(Side::Allow));
    let principals = sql.bind_list(principals.clone()).contains();
    format!(
        "SELECT DISTINCT acl_key FROM ward_acl_entry WHERE class_id = {} AND principal {principals} AND (lists & {list}) <> 0",
        class.id
    )
}

/// The three parts of a merge, as tests on the rows `t`.
pub struct Parts {
    /// The row's ACL is one of those known to admit the caller.
    pub admitted: Predicate,
    /// The caller owns the row and may see it. This overlaps with `admitted`.
    pub owned: Predicate,
    pub others: Option<Others>,
}

pub struct Others {
    /// False if no ACL has been stored since the survey, which the database tells before it does anything else.
    pub any: Predicate,
    /// A query for the keys of the further ACLs that name the caller.
    pub keys: String,
    /// The caller may see the row, and does not own it.
    pub allowed: Predicate,
}

impl Survey {
    pub fn parts(&self, out: &mut AccessSql<'_>, class: &Class, condition: &Condition<'_>) -> Parts {
        let (allowed, owns) = (out.allowed(condition, class, "t"), out.owns("t"));
        let admitted = (!self.admitted.is_empty()).then(|| out.sql.bind_list(self.admitted_list.clone()).contains());
        let others = (!condition.is_for_owners_only()).then(|| {
            let mut keys = naming(&mut out.sql, class, &self.principals);
            let mut any = Predicate::True;
            if self.complete_through > 0 {
                let through = out.sql.bind(self.complete_through);
                any = predicate!("(SELECT max(number) FROM ward_acl) > {through}");
                keys.push_str(&format!(" AND acl_key >= (({through} + 1) << {FLAG_BITS})"));
            }
            keys.extend(admitted.iter().map(|admitted| format!(" AND NOT (acl_key {admitted})")));
            Others { any, keys, allowed: owns.clone().negated().and(allowed.clone()) }
        });
        let admitted = admitted.map_or(Predicate::False, |admitted| predicate!("t.acl_key {admitted}"));
        Parts { admitted, owned: owns.and(allowed), others }
    }

    /// The test for a walk, which looks at `ward_acl_entry` only where the survey cannot answer.
    pub fn walk(&self, out: &mut AccessSql<'_>, class: &Class, condition: &Condition<'_>) -> Predicate {
        let (mut allowed, unindexed) = (out.allowed(condition, class, "t"), out.unindexed());
        if self.complete_through > 0 {
            let is_newer =
                predicate!("{unindexed}t.acl_key >= {}", out.sql.bind((self.complete_through + 1) << FLAG_BITS));
            allowed = out.owns("t").or(is_newer).and(allowed);
        }
        if self.admitted.is_empty() {
            return allowed;
        }
        predicate!("{unindexed}t.acl_key {}", out.sql.bind_list(self.admitted_list.clone()).contains()).or(allowed)
    }
}
