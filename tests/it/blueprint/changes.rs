//! What a changed file does to classes and their data.

use super::{NOTHING, app_with, apply, pull, refused};
use crate::support::{App, Json, Store, eventually, json};

/// Waits for the server to serve what another process has applied.
fn answer(app: &App, query: &str) -> Json {
    eventually(query, || {
        app.admin.send(query, json!(null)).codes().is_empty().then(|| app.admin.ok(query, json!(null)))
    })
}

#[test]
fn an_option_that_the_file_leaves_out_is_turned_off() {
    let store = Store::new();
    let full = r#"
        "Notes" type Note @class(accessMode: MOST_SPECIFIC) @access(read: "*") @defaultAcl(read: "owner") {
          "Title" title: String! @unique @indexed @default(value: "x") @access(read: "owner", write: "owner")
          tags: [String!]
          parent: Note @inverse(name: "children")
        }"#;
    let bare = "type Note {\n  title: String\n  tags: String\n  parent: Note\n}\n";
    apply(&store, full, &[]);
    assert!(apply(&store, bare, &[]).ends_with("Made 4 changes.\n"));
    assert!(pull(&store).ends_with(&format!("\n\n{bare}")), "{}", pull(&store));
}

#[test]
fn user_role_and_the_global_acl_stay_where_the_file_does_not_name_them() {
    let store = Store::new();
    let pristine = pull(&store);
    assert_eq!(apply(&store, "type User { bio: String }", &[]), "+ field User.bio: String\nMade 1 change.\n");
    assert_eq!(apply(&store, "type Role", &["--drop"]), NOTHING);
    assert_eq!(apply(&store, "type User", &["--drop"]), "- field User.bio\nMade 1 change.\n");
    assert_eq!(pull(&store), pristine);

    apply(&store, "type Role @access", &[]);
    assert!(pull(&store).contains("type Role @access @defaultAcl("));
    let opened = apply(&store, r#"extend schema @access(read: "role:admin")"#, &[]);
    assert!(opened.contains("! anonymous callers may write") && !opened.contains("may read"), "{opened}");
}

#[test]
fn a_dry_run_tells_the_same_changes_and_keeps_none() {
    let store = Store::new();
    let (file, before) = (r#"extend schema @role(name: "staff") type Note { title: String! }"#, pull(&store));
    let changes = "+ role \"staff\"\n+ class Note\n+ field Note.title: String!\n";
    assert_eq!(apply(&store, file, &["--dry-run"]), format!("{changes}Would make 3 changes. This was a dry run.\n"));
    assert_eq!(pull(&store), before);
    assert_eq!(apply(&store, file, &[]), format!("{changes}Made 3 changes.\n"));
}

#[test]
fn classes_that_point_at_each_other_come_and_go_together() {
    let store = Store::new();
    let pristine = pull(&store);
    apply(&store, "type Hen { eggs: [Egg!] } type Egg { hen: Hen! } type User { pet: Hen }", &[]);

    assert!(refused(&store, "type Role", &["--drop"]).contains("has no Hen, which User.pet points to"));
    let refusal = refused(&store, "type User", &[]);
    assert!(refusal.ends_with("--drop to delete it with its data:\n- class Egg\n- class Hen\n- field User.pet"));
    apply(&store, "type User", &["--drop"]);
    assert_eq!(pull(&store), pristine);
}

#[test]
fn a_name_is_free_for_another_use_in_the_same_run() {
    let store = Store::new();
    apply(&store, r#"type Old type Box { old: Old } type Pen { box: Box @inverse(name: "pens") }"#, &[]);
    let next = r#"type OLD type Box { old: OLD, pens: Int } type Pen { box: Box }"#;
    apply(&store, next, &["--drop"]);
    assert_eq!(apply(&store, next, &[]), NOTHING);
    assert!(pull(&store).contains("type Box {\n  old: OLD\n  pens: Int\n}\n"));
}

#[test]
fn a_renamed_field_keeps_its_data_and_the_file_stays_valid() {
    let app = app_with("type Note { heading: String, body: String }");
    app.admin.create("Note", json!({ "heading": "Plan", "body": "Text" }));

    let onto_another = r#"type Note { body: String @renamed(from: "heading") }"#;
    assert!(refused(&app.store, onto_another, &["--drop"]).starts_with("app.graphql:1:13: Note.body exists already"));

    let file = r#"type Note { body: String, title: String @renamed(from: "heading"), heading: Int }"#;
    let changes =
        "~ field Note.heading renamed to title\n+ field Note.heading: Int\n~ class Note: the order of its fields\n";
    assert_eq!(apply(&app.store, file, &[]), format!("{changes}Made 3 changes.\n"));
    let notes = answer(&app, "{ notes { nodes { title heading body } } }");
    assert_eq!(notes["nodes"], json!([{ "title": "Plan", "heading": null, "body": "Text" }]));
    assert_eq!(apply(&app.store, file, &[]), NOTHING);

    let empty = Store::new();
    apply(&empty, file, &[]);
    assert_eq!(pull(&empty), pull(&app.store));
}

#[test]
fn a_change_that_the_data_cannot_follow_is_placed_and_undoes_the_rest() {
    let app = app_with("type Note { title: String, body: String }");
    app.admin.create("Note", json!({ "title": "Same", "body": "precious" }));
    app.admin.create("Note", json!({ "title": "Same" }));
    for (field, why) in [
        ("title: String @unique", "Note.title would have the same value"),
        ("title: Int", "Note.title holds data"),
        ("rank: Int!", "Note.rank is null in stored objects"),
    ] {
        let file = format!("extend schema @role(name: \"new\")\ntype Task\ntype Note {{\n  fine: Int\n  {field}\n}}");
        for flags in [&["--drop"][..], &["--drop", "--dry-run"]] {
            let error = refused(&app.store, &file, flags);
            assert!(error.starts_with(&format!("app.graphql:5:3: {why}")), "{error}");
        }
    }
    assert_eq!(app.admin.listed("Note", json!({ "body": { "eq": "precious" } })).len(), 1);
}

#[test]
fn a_plural_cannot_change_by_being_left_out() {
    let store = Store::new();
    apply(&store, r#"type Note @class(plural: "memos")"#, &[]);
    let fix = r#"app.graphql:1:6: The plural of Note is fixed. Add @class(plural: "memos")."#;
    assert_eq!(refused(&store, "type Note", &[]), fix);
}
