//! Connections: `nodes`, `edges`, `pageInfo` and `totalCount`.

use std::ops::Range;

use super::out::{Out, Pieces, Wrote};
use super::{Renderer, columns};
use crate::catalog::Class;
use crate::error::Result;
use crate::graphql::plan::Field;
use crate::store::{Columns, Page, PageRequest, Record, Wants};

/// What must be fetched to answer the connection `field`.
pub fn wants(class: &Class, field: &Field) -> Wants {
    let mut wants = Wants { columns: None, count: false, has_next: false, has_previous: false };
    for node in node_fields(field) {
        wants.columns = Some(columns(class, node.fields_of(&class.name), wants.columns.unwrap_or_else(Columns::id)));
    }
    for part in field.fields() {
        let asks = |name: &str| part.name == "pageInfo" && part.fields().iter().any(|inner| inner.name == name);
        if part.name == "edges" || asks("startCursor") || asks("endCursor") {
            wants.columns.get_or_insert_with(Columns::id);
        }
        wants.count |= part.name == "totalCount";
        wants.has_next |= asks("hasNextPage");
        wants.has_previous |= asks("hasPreviousPage");
    }
    wants
}

/// Every field of the connection that holds its objects.
fn node_fields(connection: &Field) -> impl Iterator<Item = &Field> {
    let in_edges = connection.fields().iter().filter(|part| part.name == "edges").flat_map(Field::fields);
    connection.fields().iter().filter(|part| part.name == "nodes").chain(in_edges.filter(|inner| inner.name == "node"))
}

/// The pages of one connection field, ready to be written.
pub struct Connections<'a> {
    request: &'a PageRequest,
    field: &'a Field,
    /// Those of all pages.
    records: Vec<Record>,
    pages: Vec<(Range<usize>, Page)>,
    nodes: Vec<(&'a Field, Pieces)>,
}

impl Renderer<'_> {
    pub(super) async fn connections<'a>(
        &mut self,
        request: &'a PageRequest,
        pages: Vec<Page>,
        field: &'a Field,
    ) -> Result<Connections<'a>> {
        let mut connections = Connections {
            request,
            field,
            records: Vec::new(),
            pages: Vec::with_capacity(pages.len()),
            nodes: Vec::new(),
        };
        for mut page in pages {
            let start = connections.records.len();
            connections.records.append(&mut page.records);
            connections.pages.push((start..connections.records.len(), page));
        }
        for node in node_fields(field).collect::<Vec<_>>() {
            connections.nodes.push((node, self.objects(&request.class, &connections.records, node).await?));
        }
        Ok(connections)
    }
}

impl Connections<'_> {
    pub fn write(&self, at: usize, out: &mut Out) -> Result<Wrote> {
        let (rows, page) = &self.pages[at];
        let cursor = |row: Option<usize>| row.map(|row| self.request.cursor(&self.records[row]));
        let node =
            |out: &mut Out, field: &Field, row| match self.nodes.iter().find(|(node, _)| std::ptr::eq(*node, field)) {
                Some((_, pieces)) => out.piece(pieces, Some(row)),
                None => out.value(&cursor(Some(row))),
            };
        out.object(self.field, |out, _, part| match part.name.as_str() {
            "nodes" => out.list(rows.clone(), false, |out, row| node(out, part, row)),
            "edges" => out.list(rows.clone(), false, |out, row| {
                out.object(part, |out, _, node_or_cursor| node(out, node_or_cursor, row))
            }),
            "totalCount" => out.value(&page.count),
            _ => out.object(part, |out, _, info| match info.name.as_str() {
                "hasNextPage" => out.value(&page.has_next),
                "hasPreviousPage" => out.value(&page.has_previous),
                "startCursor" => out.value(&cursor(rows.clone().next())),
                _ => out.value(&cursor(rows.clone().next_back())),
            }),
        })
    }
}
