//! Filters and values, which mean the same on both databases.

use crate::support::{App, Json, field, ids, json, only};

const LIST: &str = "query($w: NoteWhere) { notes(where: $w) { totalCount } }";

fn with_notes(fields: Json, notes: Json) -> App {
    let app = App::new();
    app.define(json!({ "name": "Note", "fields": fields }));
    app.admin.create_notes(notes);
    app
}

#[test]
fn a_condition_that_lost_its_value_is_an_error_and_never_everything() {
    let app = with_notes(json!([field("title", "STRING"), field("rank", "INT")]), json!([{ "title": "a" }]));
    app.admin.fails(
        "BAD_USER_INPUT",
        "query($t: String) { notes(where: {title: {eq: $t}}) { totalCount } }",
        json!({}),
    );
    for filter in [
        json!({ "rank": { "gt": 1, "lt": null } }),
        json!({ "or": [{}] }),
        json!({ "not": {} }),
        json!({ "and": null }),
        json!({ "title": { "isNull": null } }),
    ] {
        app.admin.fails("BAD_USER_INPUT", LIST, json!({ "w": filter }));
    }
    assert_eq!(app.admin.ok(LIST, json!({ "w": {} }))["totalCount"], 1);
}

#[test]
fn text_is_matched_by_code_point_or_with_full_case_folding() {
    let titles = ["Ärger", "Привет", "Straße", "ABC", "ΟΔΥΣΣΕΥΣ", "ﬁn", "50%_'\\", "\u{10FFFF}", "\u{D7FF}x", ""];
    let notes: Vec<_> = titles.iter().enumerate().map(|(id, title)| json!({ "id": id, "title": title })).collect();
    let app = with_notes(json!([{ "name": "title", "kind": "STRING", "indexed": true }]), notes.into());
    for (operator, text, expected) in [
        ("containsIgnoreCase", "är", "0"),
        ("containsIgnoreCase", "прив", "1"),
        ("containsIgnoreCase", "STRASSE", "2"),
        ("containsIgnoreCase", "ευς", "4"),
        ("containsIgnoreCase", "FI", "5"),
        ("containsIgnoreCase", "%_'\\", "6"),
        ("contains", "abc", ""),
        ("contains", "", "0123456789"),
        ("startsWith", "\u{10FFFF}", "7"),
        ("startsWith", "\u{D7FF}", "8"),
        ("startsWith", "", "0123456789"),
        ("endsWith", "ет", "1"),
        ("endsWith", "xABC", ""),
        ("endsWith", "", "0123456789"),
    ] {
        assert_eq!(
            app.admin.listed("Note", json!({ "title": { operator: text } })).concat(),
            expected,
            "{operator} {text}"
        );
    }
}

#[test]
fn lists_and_numbers_are_filtered_exactly() {
    let list = |name, kind| json!({ "name": name, "kind": kind, "list": true });
    let fields = json!([
        list("tags", "STRING"),
        list("sizes", "BIGINT"),
        list("parts", "FLOAT"),
        field("real", "FLOAT"),
        field("flag", "BOOLEAN")
    ]);
    let app = with_notes(
        fields,
        json!([
            { "id": "a", "tags": ["x", "y\"z"], "sizes": ["9007199254740993"], "parts": [0.1, 2], "real": 0.300_000_000_000_000_04, "flag": true },
            { "id": "b", "tags": ["x"], "sizes": ["9007199254740992"], "parts": [], "real": -0.0, "flag": false },
            { "id": "c" },
        ]),
    );
    for (filter, expected) in [
        (json!({ "tags": { "contains": "y\"z" } }), "a"),
        (json!({ "tags": { "containsAny": ["x", "q"] } }), "ab"),
        (json!({ "tags": { "containsAll": ["x", "y\"z"] } }), "a"),
        (json!({ "tags": { "containsAll": [] } }), "ab"),
        (json!({ "not": { "tags": { "contains": "y\"z" } } }), "bc"),
        (json!({ "tags": { "ne": ["x"] } }), "ac"),
        (json!({ "sizes": { "contains": "9007199254740993" } }), "a"),
        (json!({ "parts": { "containsAll": [2, 0.1] } }), "a"),
        (json!({ "parts": { "eq": [] } }), "b"),
        (json!({ "real": { "in": [0.3, 0] } }), "b"),
        (json!({ "real": { "gt": 0.3 } }), "a"),
        (json!({ "flag": { "ne": true } }), "bc"),
    ] {
        assert_eq!(app.admin.listed("Note", filter.clone()).concat(), expected, "{filter}");
    }
}

#[test]
fn a_time_as_served_finds_its_object_and_one_bulk_create_pages_evenly() {
    let notes: Vec<_> = (0..50).map(|n| json!({ "at": format!("1969-12-31T23:00:{n:02}.123456-01:00") })).collect();
    let app = with_notes(json!([field("at", "DATETIME")]), notes.into());
    let (mut seen, mut after) = (Vec::new(), Json::Null);
    for _ in 0..8 {
        let page = app.admin.ok(
            "query($a: String) { notes(first: 7, after: $a) { nodes { id at } pageInfo { endCursor } } }",
            json!({ "a": after }),
        );
        assert_eq!(app.admin.listed("Note", json!({ "at": { "eq": page["nodes"][0]["at"] } })), ids(&page)[..1]);
        seen.extend(ids(&page));
        after = page["pageInfo"]["endCursor"].clone();
    }
    assert_eq!(seen, app.admin.listed("Note", json!({})));
}

#[test]
fn a_missing_link_and_a_hidden_one_are_found_alike_and_many_matches_count_once() {
    let app = App::new();
    app.define_notes(only(&["*"]));
    app.admin.create("Project", json!({ "id": "shown" }));
    app.admin.create("Project", json!({ "id": "hidden", "acl": only(&["role:admin"]) }));
    for (id, project) in [("a", None), ("b", Some("hidden")), ("c", Some("shown"))] {
        app.admin.create("Note", json!({ "id": id, "project": project }));
    }
    app.admin.update("Note", "c", json!({ "related": { "add": ["a", "b", "c"] } }));
    let some = json!({ "id": { "isNull": false } });
    assert_eq!(app.anon.listed("Note", json!({ "not": { "project": some } })), ["a", "b"]);
    assert_eq!(app.anon.listed("Note", json!({ "related": some })), ["c"]);
    assert_eq!(app.anon.listed("Project", json!({ "notes": { "related": some } })), ["shown"]);
}

#[test]
fn after_and_before_bound_a_page_together_and_a_foreign_cursor_is_refused() {
    let app = with_notes(
        json!([field("rank", "INT")]),
        json!([{ "id": "a" }, { "id": "b" }, { "id": "c", "rank": 1 }, { "id": "d", "rank": 2 }]),
    );
    let edges = &app.admin.ok("{ notes(orderBy: [{rank: ASC}]) { edges { cursor } } }", json!({}))["edges"];
    let between = "query($a: String, $b: String, $o: SortDirection!) { notes(orderBy: [{rank: $o}], after: $a, before: $b) { nodes { id } } }";
    assert_eq!(
        ids(&app.admin.ok(between, json!({ "a": edges[0]["cursor"], "b": edges[3]["cursor"], "o": "ASC" }))),
        ["b", "c"]
    );
    assert!(
        app.admin
            .fails("BAD_USER_INPUT", between, json!({ "a": edges[0]["cursor"], "o": "DESC" }))
            .contains("another order")
    );
    let empty =
        app.admin.ok("{ notes(first: 0) { nodes { id } totalCount pageInfo { hasNextPage endCursor } } }", json!({}));
    assert_eq!(empty, json!({ "nodes": [], "totalCount": 4, "pageInfo": { "hasNextPage": true, "endCursor": null } }));
}
