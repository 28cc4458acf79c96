//! A subscription tests its filter in memory, and a list in SQL. They must agree.

use std::collections::BTreeSet;

use fastrand::Rng;

use super::{Socket, app_with};
use crate::support::{Json, field, json, only};

const TEXTS: [&str; 13] =
    ["", "a", "ab", "ABC", "abc", "%", "a_c", "Ärger", "är", "Привет", "straße", "SS", "😀\u{ffff}"];
const SCALARS: [(&str, &str); 6] = [
    ("title", "STRING"),
    ("rank", "INT"),
    ("big", "BIGINT"),
    ("share", "FLOAT"),
    ("done", "BOOLEAN"),
    ("due", "DATETIME"),
];
const LISTS: [(&str, &str); 3] = [("tags", "STRING"), ("counts", "INT"), ("shares", "FLOAT")];
const NOTES: usize = 12;

fn pick<T: Clone>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())].clone()
}

fn value(rng: &mut Rng, kind: &str) -> Json {
    match kind {
        "STRING" => pick(rng, &TEXTS).into(),
        "INT" => rng.i32(-2..3).into(),
        "BIGINT" => pick(rng, &["-1", "9007199254740992", "9007199254740993"]).into(),
        "FLOAT" => pick(rng, &[json!(-0.0), json!(0), json!(0.1), json!(1), json!(1e300)]),
        "BOOLEAN" => rng.bool().into(),
        _ => pick(rng, &["1969-12-31T23:59:59.999Z", "2024-02-29T23:30:00Z", "2024-03-01T00:30:00+01:00"]).into(),
    }
}

fn values(rng: &mut Rng, kind: &str) -> Json {
    (0..rng.usize(..3)).map(|_| value(rng, kind)).collect()
}

fn comparison(rng: &mut Rng) -> Json {
    let is_list = rng.u8(..4) == 0;
    let (name, kind) = if is_list {
        pick(rng, &LISTS)
    } else if rng.bool() {
        SCALARS[0]
    } else {
        pick(rng, &SCALARS)
    };
    let operators: &[&str] = match kind {
        _ if is_list => &["isNull", "contains", "containsAny", "containsAll"],
        "BOOLEAN" => &["isNull", "eq", "ne"],
        "STRING" if rng.bool() => &["contains", "containsIgnoreCase", "startsWith", "endsWith"],
        _ => &["isNull", "eq", "ne", "lt", "lte", "gt", "gte", "in", "notIn"],
    };
    let operator = pick(rng, operators);
    let operand = match operator {
        "isNull" => rng.bool().into(),
        "in" | "notIn" | "containsAny" | "containsAll" => values(rng, kind),
        _ => value(rng, kind),
    };
    json!({ name: { operator: operand } })
}

fn filter(rng: &mut Rng, depth: usize) -> Json {
    match if depth == 0 { 0 } else { rng.u8(..8) } {
        0..4 => comparison(rng),
        4 => json!({ "not": filter(rng, depth - 1) }),
        5 => json!({ "project": { "name": { "gte": value(rng, "STRING") } } }),
        _ => {
            json!({ pick(rng, &["and", "or"]): (0..rng.usize(..3)).map(|_| filter(rng, depth - 1)).collect::<Json>() })
        }
    }
}

fn input(rng: &mut Rng) -> Json {
    let mut input = json!({ "project": pick(rng, &[Some("open"), Some("hidden"), None]) });
    for (name, kind) in SCALARS {
        input[name] = if rng.u8(..5) == 0 { Json::Null } else { value(rng, kind) };
    }
    for (name, kind) in LISTS {
        input[name] = if rng.u8(..5) == 0 { Json::Null } else { values(rng, kind) };
    }
    input["acl"] = only(&[pick(rng, &["*", "*", "*", "role:loggedin", "owner"])]);
    input
}

#[test]
fn events_keep_a_list_equal_to_the_query_with_the_same_filter() {
    let (app, rng) = (app_with(&[("WARDBASE_MAX_SUBSCRIPTIONS", "200")]), &mut Rng::with_seed(5));
    let lists = LISTS.map(|(name, kind)| json!({ "name": name, "kind": kind, "list": true }));
    let fields: Json = SCALARS[2..].iter().map(|(name, kind)| field(name, kind)).chain(lists).collect();
    app.define(json!({ "name": "Note", "fields": fields }));
    app.admin.create("Project", json!({ "id": "open", "name": "ab" }));
    app.admin.create("Project", json!({ "id": "hidden", "name": "ab", "acl": only(&["owner"]) }));
    let ann = app.user("ann", &[]);
    let mut socket = Socket::of(&ann);
    let filters: Vec<_> = (0..150).map(|_| filter(rng, 2)).collect();
    filters.iter().enumerate().for_each(|(number, filter)| socket.watch(&number.to_string(), "id", filter.clone()));
    socket.start("end", "subscription { projectChanged { id } }", Json::Null);
    socket.settle();

    let upsert = "mutation($id: ID!, $i: UpdateNoteInput!) { upsertNote(id: $id, input: $i) { id } }";
    let mut lists = vec![BTreeSet::new(); filters.len()];
    for _ in 0..2 {
        (0..NOTES).for_each(|id| drop(app.admin.ok(upsert, json!({ "id": id, "i": input(rng) }))));
        app.admin.create("Project", json!({}));
        for message in std::iter::repeat_with(|| socket.receive()).take_while(|message| message["id"] != "end") {
            let (number, event) = (message["id"].as_str().unwrap(), &message["payload"]["data"]["noteChanged"]);
            let (list, id) = (&mut lists[number.parse::<usize>().unwrap()], event["id"].as_str().unwrap().to_owned());
            let fits = match event["kind"].as_str().unwrap() {
                "CREATED" | "ENTERED" => list.insert(id),
                "UPDATED" => list.contains(&id),
                _ => list.remove(&id),
            };
            assert!(fits, "{message}");
        }
        for (filter, list) in filters.iter().zip(&lists) {
            assert_eq!(ann.listed("Note", filter.clone()), Vec::from_iter(list.iter().cloned()), "{filter}");
        }
    }
    assert!(
        lists.iter().filter(|list| (1..NOTES / 2).contains(&list.len())).count() > 30,
        "too few filters tell notes apart"
    );
}

#[test]
fn case_is_ignored_in_all_of_unicode_and_only_where_asked() {
    let app = app_with(&[]);
    let filter = json!({ "or": [
        { "title": { "containsIgnoreCase": "är" } }, { "title": { "containsIgnoreCase": "прив" } }, { "title": { "contains": "abc" } },
    ] });
    let mut socket = Socket::on_notes(&app.admin, filter);
    for (id, title) in ["ABC", "Ärger", "Привет"].into_iter().enumerate() {
        app.admin.create("Note", json!({ "id": id, "title": title }));
    }
    socket.hears(&["CREATED 1", "CREATED 2"]);
}

#[test]
fn a_filter_across_a_relation_or_an_inverse_sees_members_come_and_go() {
    let app = app_with(&[]);
    let ann = app.user("ann", &[]);
    ann.create("Project", json!({ "id": "p" }));
    ann.create("Note", json!({ "id": "star", "title": "star", "project": "p" }));
    app.admin.create("Note", json!({ "id": "hidden", "title": "star", "acl": only(&["owner"]) }));
    let mut socket = Socket::on_notes(&ann, json!({ "related": { "title": { "eq": "star" } } }));
    app.admin.create("Note", json!({ "id": "n", "related": ["hidden"] }));
    let add = json!({ "add": ["star"] });
    socket.settle();
    for (related, event) in [
        (add.clone(), "ENTERED n"),
        (add.clone(), "UPDATED n"),
        (json!({ "remove": ["star"] }), "LEFT n"),
        (add.clone(), "ENTERED n"),
        (Json::Null, "LEFT n"),
        (add, "ENTERED n"),
    ] {
        ann.update("Note", "n", json!({ "related": related }));
        socket.hears(&[event]);
    }
    ann.ok(r#"mutation { deleteNote(id: "n") }"#, Json::Null);
    socket.hears(&["DELETED n"]);

    socket.start(
        "projects",
        r#"subscription { projectChanged(where: {notes: {title: {eq: "star"}}}) { kind id } }"#,
        Json::Null,
    );
    socket.settle();
    ann.ok(r#"mutation { createProject(input: {}) { id } deleteProject(id: "p") }"#, Json::Null);
    assert_eq!(socket.receive()["payload"]["data"]["projectChanged"], json!({ "kind": "DELETED", "id": "p" }));
}
