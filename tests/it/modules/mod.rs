//! Modules, hooks, and the transactions that they share.

mod calls;
mod fetch;
mod hooks;
mod transactions;

use crate::support::{App, Client, Json, examples, field, json, only};

const CALL: &str = "mutation($n: String!, $d: JSON) { callModule(name: $n, data: $d) }";

/// Projects and notes are for users, and entries for server code alone.
fn app_with(env: &[(&str, &str)]) -> App {
    let app = App::with_env(env);
    app.define_notes(only(&["role:loggedin"]));
    app.define(json!({ "name": "Entry", "permissions": only(&["role:node"]), "fields": [field("text", "STRING")] }));
    app
}

#[track_caller]
fn call(caller: &Client, name: &str, data: Json) -> Json {
    caller.ok(CALL, json!({ "n": name, "d": data }))
}

#[track_caller]
fn call_fails(code: &str, caller: &Client, name: &str, data: Json) -> String {
    caller.fails(code, CALL, json!({ "n": name, "d": data }))
}

/// The texts of all entries, sorted.
#[track_caller]
fn entries(app: &App) -> Vec<String> {
    let page = app.admin.ok("{ entries(orderBy: {text: ASC}, first: 1000) { nodes { text } } }", Json::Null);
    page["nodes"].as_array().unwrap().iter().map(|entry| entry["text"].as_str().unwrap().to_owned()).collect()
}

#[test]
fn the_manuals_modules_work() {
    let page = include_str!("../../../docs/modules.md");
    let ([join, note], [saving, calling]) =
        (examples(page, "js").try_into().unwrap(), examples(page, "graphql").try_into().unwrap());
    let app = app_with(&[]);
    let ann = app.user("ann", &[]);
    app.admin.create("Role", json!({ "name": "members" }));
    app.admin.ok(saving, json!({ "source": join }));
    assert_eq!(app.anon.fails("BAD_USER_INPUT", calling, Json::Null), "That is not the code.");
    assert_eq!(ann.ok(calling, Json::Null), json!({ "roles": ["members"] }));

    app.save_module("Note", note);
    assert_eq!(
        ann.fails("FORBIDDEN", "mutation { createNote(input: {}) { id } }", Json::Null),
        "A note needs a title."
    );
    let project = ann.create("Project", json!({}));
    let note = ann.create("Note", json!({ "title": " Plan ", "project": project }));
    assert_eq!(ann.listed("Note", json!({ "title": { "eq": "Plan" } })), [note.as_str()]);
    ann.update("Note", &note, json!({ "title": "Budget" }));
    crate::support::eventually("the project's new name", || {
        ann.listed("Project", json!({ "name": { "eq": "Latest: Budget" } })).pop()
    });
}
