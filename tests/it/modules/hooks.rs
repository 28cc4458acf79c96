use super::{app_with, entries};
use crate::support::{App, Json, PASSWORD, eventually, field, json, only};

const SAVE_OBJECT: &str =
    "mutation($c: String!, $id: ID, $i: JSON!) { saveObject(class: $c, id: $id, input: $i) { asJson } }";

#[test]
fn each_hook_runs_once_the_caller_has_passed_the_access_check() {
    let app = app_with(&[]);
    let (ann, bob) = (app.user("ann", &[]), app.user("bob", &[]));
    let hook = |name| {
        format!("export async function {name}(db, note, req) {{
            await db.insert('Entry', {{text: ['{name}', req.user.username, note.id, req.previous?.title, note.title].join()}});
        }}")
    };
    app.save_module(
        "Note",
        &["beforeInsert", "afterInsert", "beforeUpdate", "afterUpdate", "beforeDelete", "afterDelete"]
            .map(hook)
            .concat(),
    );
    let delete = r#"mutation { deleteNote(id: "n") }"#;
    app.anon.fails("FORBIDDEN", SAVE_OBJECT, json!({ "c": "Note", "i": {} }));
    ann.create("Note", json!({ "id": "n", "title": "one", "acl": only(&["owner"]) }));
    bob.fails("NOT_FOUND", SAVE_OBJECT, json!({ "c": "Note", "id": "n", "i": {} }));
    bob.fails("NOT_FOUND", delete, Json::Null);
    ann.ok(r#"mutation { upsertNote(id: "n", input: {title: "two"}) { id } }"#, Json::Null);
    ann.ok(delete, Json::Null);
    let expected = [
        "afterDelete,ann,n,,two",
        "afterInsert,ann,n,,one",
        "afterUpdate,ann,n,one,two",
        "beforeDelete,ann,n,,two",
        "beforeInsert,ann,n,,one",
        "beforeUpdate,ann,n,one,two",
    ];
    assert_eq!(eventually("six entries", || Some(entries(&app)).filter(|all| all.len() >= 6)), expected);
}

#[test]
fn what_a_hook_returns_is_validated_like_input_but_passes_the_guards() {
    let app = app_with(&[]);
    let ann = app.user("ann", &[]);
    app.define(json!({ "name": "Note", "fields": [
        field("wish", "JSON"), field("extra", "JSON"),
        { "name": "score", "kind": "INT", "required": true, "default": 0, "write": { "allow": ["role:admin"] } },
    ] }));
    let other = ann.create("Note", json!({}));
    app.save_module(
        "Note",
        "export const beforeInsert = (db, note) => ({...note, ...note.wish}), beforeUpdate = beforeInsert;",
    );
    let wishing = |id: Option<&str>, wish: Json| json!({ "c": "Note", "id": id, "i": { "wish": wish } });

    ann.fails("FORBIDDEN", SAVE_OBJECT, json!({ "c": "Note", "i": { "score": 7 } }));
    let note =
        ann.ok(SAVE_OBJECT, wishing(None, json!({ "score": 7, "related": [other], "version": 9 })))["asJson"].take();
    assert_eq!((&note["score"], &note["version"]), (&json!(7), &json!(1)));
    assert_eq!(ann.listed("Note", json!({ "related": { "id": { "eq": other } } })), [note["id"].as_str().unwrap()]);
    for id in [None, note["id"].as_str()] {
        for wish in
            [json!({ "id": "other" }), json!({ "score": "many" }), json!({ "score": null }), json!({ "colour": 1 })]
        {
            assert!(ann.fails("BAD_USER_INPUT", SAVE_OBJECT, wishing(id, wish)).starts_with("Note.before"));
        }
        ann.fails("NOT_FOUND", SAVE_OBJECT, wishing(id, json!({ "project": "missing" })));
        assert_eq!(ann.ok(SAVE_OBJECT, wishing(id, json!({ "acl": only(&["role:admin"]) }))), Json::Null);
    }
    let long = json!({ "c": "Note", "i": { "extra": [9_007_199_254_740_993_i64] } });
    assert_eq!(ann.ok(SAVE_OBJECT, long.clone())["asJson"]["extra"], long["i"]["extra"]);
}

#[test]
fn a_hook_cannot_skip_the_rules_of_accounts_and_roles() {
    let app = App::new();
    let source = "export const beforeInsert = (db, data) => ({...data, ...data.wish}), beforeUpdate = beforeInsert;";
    for class in ["User", "Role"] {
        app.define(json!({ "name": class, "fields": [field("wish", "JSON"), field("motto", "STRING")] }));
        app.save_module(class, source);
    }
    let register = "mutation($p: String!, $w: JSON) { register(input: {username: \"ann\", password: $p, wish: $w}) { user { id motto } } }";
    for wish in [json!({ "username": "me" }), json!({ "inactive": true }), json!({ "ownerId": app.admin.id() })] {
        app.anon.fails("BAD_USER_INPUT", register, json!({ "p": PASSWORD, "w": wish }));
    }
    let ann = app.anon.ok(register, json!({ "p": PASSWORD, "w": { "motto": "Onward" } }))["user"].take();
    assert_eq!(ann["motto"], "Onward");

    for wish in [
        json!({ "name": "root" }),
        json!({ "users": { "add": [ann["id"]] } }),
        json!({ "roles": { "add": ["loggedin"] } }),
    ] {
        app.admin.fails("BAD_USER_INPUT", SAVE_OBJECT, json!({ "c": "Role", "id": "admin", "i": { "wish": wish } }));
    }
    let assign = r#"mutation { assignRoles(user: {username: "ann"}, roles: ["staff"], createMissing: true) }"#;
    assert_eq!(app.admin.ok(assign, Json::Null), json!(["staff"]));
}

#[test]
fn a_role_that_is_given_past_a_writing_hook_holds_at_once() {
    let app = app_with(&[]);
    let ann = app.user("ann", &[]);
    app.admin.create("Role", json!({ "name": "staff" }));
    app.save_module(
        "Role",
        "export async function beforeUpdate(db, role) { await db.insert('Entry', {text: role.name}) }",
    );
    app.save_module(
        "join",
        "export async function call(db) { await db.assignRole('ann', 'staff'); return db.graphql('{ myRoles }') }",
    );
    assert_eq!(super::call(&ann, "join", Json::Null)["myRoles"], json!(["loggedin", "node", "staff"]));
    assert_eq!(entries(&app), ["staff"]);
}

#[test]
fn a_write_goes_on_from_what_its_hook_did_to_the_same_objects() {
    let app = app_with(&[]);
    let ann = app.user("ann", &[]);
    let (note, project) = (ann.create("Note", json!({})), ann.create("Project", json!({})));
    app.save_module("Note",
        r#"export async function beforeUpdate(db, note, req) {
        if (req.roles.includes("node")) return;
        if (note.title === "rank") await db.update("Note", note.id, {rank: 7, title: "the hook's"});
        if (note.title === "delete") await db.delete("Note", note.id);
        if (note.title === "unlink") await db.delete("Project", note.project);
        if (note.title === "drop") await db.graphql('mutation { defineClass(input: {name: "Note", dropFields: ["rank"]}) { name } }');
    }"#,
    );
    let update = |input: Json| json!({ "c": "Note", "id": note, "i": input });
    let saved = ann.ok(SAVE_OBJECT, update(json!({ "title": "rank" })))["asJson"].take();
    assert_eq!([&saved["title"], &saved["rank"], &saved["version"]], [&json!("rank"), &json!(7), &json!(3)]);

    ann.fails("NOT_FOUND", SAVE_OBJECT, update(json!({ "title": "delete" })));
    ann.fails("CONFLICT", SAVE_OBJECT, update(json!({ "title": "unlink", "project": project })));
    app.admin.fails("CONFLICT", SAVE_OBJECT, update(json!({ "title": "drop" })));
    assert_eq!(ann.listed("Note", json!({ "rank": { "eq": 7 } })), [note.as_str()]);
    assert_eq!(ann.listed("Project", Json::Null), [project]);
}

#[test]
fn hooks_that_set_each_other_off_stop_at_a_depth_of_eight() {
    let app = app_with(&[("WARDBASE_MAX_MODULE_SECONDS", "30")]);
    app.save_module(
        "Project",
        "export const beforeInsert = (db) => db.insert('Project', {}).catch(() => { throw new Error('Mine.') });",
    );
    assert!(app.admin.fails("LIMIT_EXCEEDED", SAVE_OBJECT, json!({ "c": "Project", "i": {} })).contains("8 levels"));
    assert_eq!(app.admin.listed("Project", Json::Null), [""; 0]);

    app.save_module("Entry", "export const afterInsert = (db) => db.insert('Entry', {text: 'again'});");
    app.admin.create("Entry", json!({ "text": "first" }));
    eventually("the stop in the log", || app.server.log().contains("Entry.afterInsert was stopped").then_some(()));
    assert_eq!(entries(&app).len(), 9);
}
