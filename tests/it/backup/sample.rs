//! A small app with something of every kind in it.

use crate::files::{Files, noise};
use crate::support::{App, Client, Json, PASSWORD, field, json, only};

pub const MAP: &str = "staff/map.bin";

/// Ann is staff, and has a note and a file that Ben cannot see.
pub fn fill(app: &App) -> Client {
    let (ann, ben) = (app.user("ann", &["staff"]), app.user("ben", &[]));
    app.define_notes(only(&["role:loggedin"]));
    app.define(json!({ "name": "Note", "dropFields": ["rank"], "fields": [
        field("big", "BIGINT"), field("ratio", "FLOAT"), field("done", "BOOLEAN"), field("due", "DATETIME"),
        field("extra", "JSON"), { "name": "tags", "kind": "STRING", "list": true },
        { "name": "slug", "kind": "STRING", "unique": true },
    ] }));
    app.define(json!({ "name": "User", "fields": [field("motto", "STRING")] }));
    app.configure(json!({ "authorizedOrigins": ["https://app.example.test"] }));
    app.admin.ok(r#"mutation { setPathRules(role: "staff", rules: ["get:/users"]) }"#, json!(null));
    ann.update("User", ann.id(), json!({ "motto": "Onward" }));

    ben.create("Project", json!({ "id": "garden", "name": "" }));
    ben.create("Note", json!({ "id": "open", "ratio": 2.0, "slug": "taken" }));
    ann.create("Note", json!({
        "id": "plan", "title": "Zoë's \"plan\"\n\t報告 \\ 🌧", "big": "-9223372036854775808", "ratio": 1e-300, "done": true,
        "due": "2030-01-02T03:04:05.678Z", "extra": { "a": [1, null, 0.1] }, "tags": ["", "a,b"],
        "project": "garden", "related": ["open"], "acl": only(&["role:staff"]),
    }));
    app.admin.upload(MAP, &noise(1, 600));
    app.admin.upload("staff/empty", b"");
    app.admin.permit("staff/", &["ALLOW READ role:staff"]);
    ann
}

/// All that an admin can see.
pub fn everything(app: &App) -> Json {
    let query = r#"{
        notes { nodes { asJson acl { read { allow } } related { nodes { id } } } }
        projects { nodes { asJson } } users { nodes { asJson roles } } roles { nodes { asJson } }
        classes { name plural fields { name kind unique indexed } permissions { read { allow } } }
        files(directory: "/") { nodes { path size contentType updatedAt ownerId } }
        wardbaseAuditLog { id action detail } }"#;
    app.admin.ok(query, json!(null))
}

/// The app is what [`fill`] made, and can be written to.
pub fn check(app: &App) {
    let (ann, ben) = (app.anon.login("ann", PASSWORD), app.anon.login("ben", PASSWORD));
    let plan =
        r#"{ note(id: "plan") { title big ratio done due extra tags project { id } related { nodes { ratio } } } }"#;
    assert_eq!(
        ann.ok(plan, json!(null)),
        json!({
            "title": "Zoë's \"plan\"\n\t報告 \\ 🌧", "big": "-9223372036854775808", "ratio": 1e-300, "done": true,
            "due": "2030-01-02T03:04:05.678Z", "extra": { "a": [1, null, 0.1] }, "tags": ["", "a,b"],
            "project": { "id": "garden" }, "related": { "nodes": [{ "ratio": 2.0 }] },
        })
    );
    assert_eq!(ann.ok("{ me { motto } }", json!(null))["motto"], "Onward");
    assert_eq!([&ann, &ben].map(|caller| caller.listed("User", json!({})).len()), [3, 1]);
    let origins = app.admin.ok("{ serverSettings { authorizedOrigins } }", json!(null));
    assert_eq!(origins["authorizedOrigins"], json!(["https://app.example.test"]));
    assert_eq!((ann.download(MAP), ben.download(MAP)), (Ok(noise(1, 600)), Err(404)));
    assert_eq!(ann.download("staff/empty"), Ok(Vec::new()));

    ben.fails("CONFLICT", r#"mutation { createNote(input: {slug: "taken"}) { id } }"#, json!(null));
    ben.create("Note", json!({ "id": "new", "acl": only(&[&ben.principal()]) }));
    assert_eq!([&ann, &ben].map(|caller| caller.listed("Note", json!({}))), [["open", "plan"], ["new", "open"]]);
    app.define(json!({ "name": "Later", "fields": [field("title", "STRING")] }));
}
