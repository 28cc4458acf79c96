use super::{Socket, app_with};
use crate::support::{Json, PASSWORD, json, only};

#[test]
fn a_note_is_nothing_until_it_is_shared_and_after_it_is_taken_back() {
    let app = app_with(&[]);
    let (ann, bob) = (app.user("ann", &[]), app.user("bob", &[]));
    let mut socket = Socket::on_notes(&ann, Json::Null);
    bob.create("Note", json!({ "id": "n", "acl": only(&["owner"]) }));
    bob.update("Note", "n", json!({ "acl": { "query": { "allow": ["owner"] } } }));
    bob.update("Note", "n", json!({ "acl": only(&["owner", &ann.principal()]) }));
    bob.update("Note", "n", json!({ "title": "his again", "acl": only(&["owner"]) }));
    bob.ok(r#"mutation { deleteNote(id: "n") createNote(input: {id: "last"}) { id } }"#, Json::Null);
    socket.hears(&["ENTERED n"]);
    assert_eq!(socket.event(), json!({ "kind": "LEFT", "id": "n", "node": null }));
    socket.hears(&["CREATED last"]);
}

#[test]
fn guards_and_hidden_links_hold_in_events_and_filters() {
    let app = app_with(&[]);
    let ann = app.user("ann", &["auditors"]);
    app.define(json!({ "name": "Note", "fields": [
        { "name": "secret", "kind": "STRING", "read": { "allow": ["owner"] } },
        { "name": "cost", "kind": "INT", "read": { "allow": ["role:auditors"] } },
    ] }));
    let mut socket = Socket::of(&ann);
    socket.start("probe", r#"subscription { noteChanged(where: {secret: {eq: "x"}}) { id } }"#, Json::Null);
    assert_eq!(socket.error(), "FORBIDDEN");
    socket.watch("notes", "secret project { name }", json!({ "cost": { "gt": 0 } }));
    let project = app.admin.create("Project", json!({ "name": "hidden", "acl": only(&["owner"]) }));
    app.admin.create("Note", json!({ "secret": "his", "cost": 1, "project": project }));
    let payload = socket.receive()["payload"].take();
    assert_eq!(payload["data"]["noteChanged"]["node"], json!({ "secret": null, "project": null }));
    assert_eq!(payload["errors"][0]["extensions"]["code"], "FORBIDDEN");
    assert_eq!(payload["errors"][0]["path"], json!(["noteChanged", "node", "secret"]));

    app.admin.ok(r#"mutation { setRoles(user: {username: "ann"}, roles: []) }"#, Json::Null);
    assert_eq!(socket.error(), "FORBIDDEN");
}

#[test]
fn a_nested_role_is_lost_and_regained_on_an_open_socket() {
    let app = app_with(&[]);
    let ann = app.user("ann", &[]);
    let interns = app.admin.create("Role", json!({ "name": "interns", "users": [ann.id()] }));
    let staff = app.admin.create("Role", json!({ "name": "staff", "roles": [interns] }));
    let mut socket = Socket::on_notes(&ann, Json::Null);
    let write = |id: &str, reader: &str| app.admin.create("Note", json!({ "id": id, "acl": only(&[reader]) }));
    write("first", "role:staff");
    socket.hears(&["CREATED first"]);
    app.admin.update("Role", &staff, json!({ "roles": { "remove": [interns] } }));
    write("missed", "role:staff");
    write("open", "*");
    socket.hears(&["CREATED open"]);
    app.admin.update("Role", &staff, json!({ "roles": { "add": [interns] } }));
    write("again", "role:staff");
    socket.hears(&["CREATED again"]);
}

#[test]
fn the_last_of_15_000_nested_roles_opens_an_event() {
    let app = app_with(&[]);
    let ann = app.user("ann", &[]);
    let first = app.admin.create("Role", json!({ "name": "first", "users": [ann.id()] }));
    let numbers = "WITH RECURSIVE number(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM number WHERE n < 15000)";
    app.store.sql(&format!(
        "{numbers} INSERT INTO ward_role (id, version, created_at, updated_at, acl_key, name, name_key)
            SELECT 'r' || n, 1, 0, 0, acl_key, 'r' || n, 'r' || n FROM number, ward_role WHERE id = '{first}';
        {numbers} INSERT INTO ward_role_role (source, target)
            SELECT 'r' || n, CASE WHEN n <= 100 THEN '{first}' ELSE 'r' || (n - 100) END FROM number;
        UPDATE ward_state SET people_epoch = people_epoch + 1"
    ));
    let mut socket = Socket::on_notes(&ann, Json::Null);
    app.admin.create("Note", json!({ "acl": only(&["owner"]) }));
    app.admin.create("Note", json!({ "id": "far", "acl": only(&["role:r15000"]) }));
    socket.hears(&["CREATED far"]);
}

#[test]
fn a_socket_closes_when_its_session_or_its_key_ends() {
    let app = app_with(&[]);
    let (ann, bob) = (app.user("ann", &[]), app.user("bob", &[]));
    let key = app.key("app", false);
    let mut keyed = Socket::open(&app.anon, &[]).init(json!({ "headers": { "X-Wardbase-Key": key } }));
    let (mut hers, mut his) = (Socket::on_notes(&ann, Json::Null), Socket::of(&bob));
    ann.ok("mutation { logout(everywhere: true) }", Json::Null);
    assert_eq!(hers.close_code(), 4403);
    his.settle();
    app.admin.update("User", bob.id(), json!({ "inactive": true }));
    assert_eq!(his.close_code(), 4403);
    keyed.settle();
    app.admin.ok(r#"mutation { deleteApiKey(name: "app") }"#, Json::Null);
    assert_eq!(keyed.close_code(), 4403);

    app.configure(json!({ "sessionLifetimeSeconds": 3 }));
    let (code, reason) = Socket::of(&app.anon.login("ann", PASSWORD)).try_receive().unwrap_err();
    assert_eq!((code, reason.contains("expired")), (4403, true));
}

#[test]
fn a_stranger_a_forged_token_and_a_foreign_page_are_refused() {
    let app = app_with(&[]);
    let mut stranger = Socket::of(&app.anon);
    stranger.start("notes", "subscription { noteChanged { id } }", Json::Null);
    assert_eq!(stranger.error(), "FORBIDDEN");

    let cookie = format!("wardbase_session={}", app.admin.token.as_ref().unwrap());
    let page = |origin: &str| Socket::open(&app.anon, &[("cookie", &cookie), ("origin", origin)]);
    page(&app.server.url).init(Json::Null).watch("notes", "id", Json::Null);
    for (mut socket, payload) in [
        (page("https://elsewhere.example"), Json::Null),
        (page(&app.server.url), json!({ "authorization": "Bearer not.a.token" })),
        (page(&app.server.url), json!({ "authorization": 5 })),
    ] {
        socket.send(json!({ "type": "connection_init", "payload": payload }));
        assert_eq!(socket.close_code(), 4403);
    }
}
