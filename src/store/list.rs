//! Pages and counts of a whole class. The decision is in the SQL, so pages are full and counts exact.

use super::condition_sql::AccessSql;
use super::db::sql::{Predicate, joined, predicate};
use super::db::{Dialect, Sql};
use super::list_plan::{MAX_RANGES, Survey};
use super::paging::{Order, Position};
use super::record::Qualified;
use super::{Columns, PageRequest, Record, Session};
use crate::access::{Condition, Operation};
use crate::error::Result;

/// The parts of a connection that were asked for. No statement is sent for the others.
pub struct Wants {
    /// None if no object is wanted.
    pub columns: Option<Columns>,
    pub count: bool,
    pub has_next: bool,
    pub has_previous: bool,
}

#[derive(Default)]
pub struct Page {
    pub records: Vec<Record>,
    pub count: i64,
    pub has_next: bool,
    pub has_previous: bool,
}

/// One statement's share of a page: the first `rows` in `order`, from one position up to another.
pub(super) struct Stretch<'a> {
    pub columns: Columns,
    pub order: Order,
    pub rows: usize,
    /// The position, and whether an object at it belongs to the stretch.
    from: Option<(&'a Position, bool)>,
    to: Option<&'a Position>,
}

impl PageRequest {
    /// The page itself, read from its near end, with one more row if it matters whether there is one.
    pub(super) fn stretch(&self, wants: &Wants) -> Option<Stretch<'_>> {
        let looks_ahead = if self.from_end { wants.has_previous } else { wants.has_next };
        let columns = wants.columns.clone().or_else(|| looks_ahead.then(Columns::id))?;
        let (order, from, to) = self.reading();
        Some(Stretch::new(columns, order, self.size + usize::from(looks_ahead), from.map(|from| (from, false)), to))
    }

    /// One row from behind the page's near end, if it matters whether there is one.
    pub(super) fn stretch_behind(&self, wants: &Wants) -> Option<Stretch<'_>> {
        let (order, from, _) = self.reading();
        let from = from.filter(|_| if self.from_end { wants.has_next } else { wants.has_previous })?;
        Some(Stretch::new(Columns::id(), order.reversed(), 1, Some((from, true)), None))
    }

    fn reading(&self) -> (Order, Option<&Position>, Option<&Position>) {
        let (after, before) = (self.after.as_ref(), self.before.as_ref());
        if self.from_end { (self.order.reversed(), before, after) } else { (self.order.clone(), after, before) }
    }

    pub(super) fn page(&self, mut records: Vec<Record>, has_behind: bool, count: i64) -> Page {
        let has_ahead = records.len() > self.size;
        records.truncate(self.size);
        if self.from_end {
            records.reverse();
        }
        let (has_next, has_previous) = if self.from_end { (has_behind, has_ahead) } else { (has_ahead, has_behind) };
        Page { records, count, has_next, has_previous }
    }
}

impl<'a> Stretch<'a> {
    fn new(
        mut columns: Columns,
        order: Order,
        rows: usize,
        from: Option<(&'a Position, bool)>,
        to: Option<&'a Position>,
    ) -> Self {
        order.0.iter().for_each(|key| columns.add(key.slot));
        Self { columns, order, rows, from, to }
    }

    /// Disjoint tests on the rows `t`, which together select the stretch.
    pub fn ranges(&self, sql: &mut Sql, request: &PageRequest) -> Vec<Predicate> {
        let class = &request.class;
        let end = self.to.map_or(Predicate::True, |to| {
            Predicate::any(self.order.reversed().ranges_after(sql, class, "t", to, false))
        });
        match self.from {
            Some((from, inclusive)) => self
                .order
                .ranges_after(sql, class, "t", from, inclusive)
                .into_iter()
                .map(|range| range.and(end.clone()))
                .collect(),
            None => vec![end],
        }
    }
}

/// Where one SELECT of a merge finds its rows.
enum Source {
    /// An index gives these in the wanted order.
    Ordered(Predicate),
    Unordered(Predicate),
    /// The rows of each ACL whose key the query gives.
    ByAcl(String, Predicate),
}

impl Session {
    pub async fn list(&self, request: &PageRequest, wants: &Wants) -> Result<Page> {
        let class = &request.class;
        let condition = self.open_condition(class, Operation::Query)?;
        let survey = if request.filter.leads_the_plan(class) { None } else { self.survey(class, &condition).await? };
        let survey = survey.as_deref();

        let (mut records, mut has_behind, mut count) = (Vec::new(), false, 0);
        if let Some(stretch) = request.stretch(wants) {
            let rows = self.db().query(self.stretch_sql(request, &stretch, &condition, survey)).await?;
            records = rows.into_iter().map(Record).collect();
        }
        if let Some(stretch) = request.stretch_behind(wants) {
            has_behind = !self.db().query(self.stretch_sql(request, &stretch, &condition, survey)).await?.is_empty();
        }
        if wants.count {
            let rows = self.db().query(self.count_sql(request, &condition, survey)).await?;
            count = rows.iter().flatten().filter_map(|count| count.as_int()).sum();
        }
        Ok(request.page(records, has_behind, count))
    }

    fn stretch_sql(
        &self,
        request: &PageRequest,
        stretch: &Stretch<'_>,
        condition: &Condition<'_>,
        survey: Option<&Survey>,
    ) -> Sql {
        let (class, dialect) = (&*request.class, self.db().dialect());
        let mut out = AccessSql::new(self.db().sql(), &self.actor);
        let is_indexed = class.fields[stretch.order.0[0].slot].has_order_indexes();
        let sources = match survey {
            None => vec![Source::Ordered(out.allowed(condition, class, "t"))],
            Some(survey) if survey.prefers_walking => vec![Source::Ordered(survey.walk(&mut out, class, condition))],
            Some(survey) => {
                let parts = survey.parts(&mut out, class, condition);
                let mut sources = if is_indexed && survey.admitted.len() <= MAX_RANGES {
                    let ranges = survey.admitted.iter().map(|key| predicate!("t.acl_key = {}", out.sql.bind(*key)));
                    ranges.chain([parts.owned]).map(Source::Ordered).collect()
                } else {
                    vec![Source::Unordered(parts.admitted), Source::Unordered(parts.owned)]
                };
                sources.extend(parts.others.map(|others| Source::ByAcl(others.keys, others.any.and(others.allowed))));
                sources
            }
        };
        let filter = self.matching(&mut out, &request.filter, class, "t");
        let ranges = stretch.ranges(&mut out.sql, request);

        let select = format!("SELECT {} FROM {} t WHERE", stretch.columns.of(class, "t"), class.table);
        let order = stretch.order.sql(dialect, class, |slot| Qualified("t", &class.fields[slot].column));
        let first_rows = format!("ORDER BY {order} LIMIT {}", out.sql.bind(stretch.rows as i64));
        if let ([Source::Ordered(allowed)], [range]) = (&sources[..], &ranges[..]) {
            let text = format!("{select} {range} AND {filter} AND {allowed} {first_rows}");
            return stretch.columns.shape(out.sql.text(text), class, 0);
        }

        let arms = sources.iter().flat_map(|source| ranges.iter().map(move |range| (source, range))).map(|(source, range)| match (source, dialect) {
            // SQLite merges these as it reads them, so it reads hardly more rows than it gives.
            (Source::Ordered(allowed), Dialect::Sqlite) if is_indexed => format!("{select} {range} AND {filter} AND {allowed}"),
            (Source::Ordered(allowed) | Source::Unordered(allowed), _) => {
                format!("SELECT * FROM ({select} {range} AND {filter} AND {allowed} {first_rows}) a")
            }
            (Source::ByAcl(keys, allowed), Dialect::Sqlite) => {
                format!("SELECT * FROM ({select} t.acl_key IN ({keys}) AND {range} AND {filter} AND {allowed} {first_rows}) a")
            }
            (Source::ByAcl(keys, allowed), Dialect::Postgres) => {
                format!("SELECT a.* FROM ({keys}) k, LATERAL ({select} t.acl_key = k.acl_key AND {range} AND {filter} AND {allowed} {first_rows}) a")
            }
        });
        let position = |slot| 1 + stretch.columns.slots().iter().position(|fetched| *fetched == slot).unwrap_or(0);
        // A row of the caller's own can come twice, one right after the other.
        let twice = out.sql.bind(2 * stretch.rows as i64);
        let text = format!(
            "{} ORDER BY {} LIMIT {twice}",
            joined(arms, " UNION ALL "),
            stretch.order.sql(dialect, class, position)
        );
        stretch.columns.shape(out.sql.text(text), class, 0).distinct(stretch.rows)
    }

    /// Gives one row of counts, to be added up.
    fn count_sql(&self, request: &PageRequest, condition: &Condition<'_>, survey: Option<&Survey>) -> Sql {
        let class = &*request.class;
        let mut out = AccessSql::new(self.db().sql(), &self.actor);
        let disjoint = match survey.map(|survey| survey.parts(&mut out, class, condition)) {
            None => vec![out.allowed(condition, class, "t")],
            Some(parts) => {
                let others = parts
                    .others
                    .map(|others| others.any.and(predicate!("t.acl_key IN ({})", others.keys)).and(others.allowed));
                [parts.admitted.clone(), parts.admitted.negated().and(parts.owned)].into_iter().chain(others).collect()
            }
        };
        let filter = self.matching(&mut out, &request.filter, class, "t");
        let counts = disjoint.into_iter().map(|allowed| match filter.clone().and(allowed) {
            Predicate::True => format!("(SELECT count(*) FROM {})", class.table),
            test => format!("(SELECT count(*) FROM {} t WHERE {test})", class.table),
        });
        let text = format!("SELECT {}", joined(counts, ","));
        out.sql.text(text)
    }
}
