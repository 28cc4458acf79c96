//! Cases of the access model that random worlds do not reach.

use crate::support::{App, DEFINE, Json, field, ids, json, only, permission_changes};

const CHANGE: &str = r#"mutation($c: [PermissionChange!]!) { changeClassPermissions(class: "Note", changes: $c) { read { allow deny } upsert { allow deny } } }"#;

fn changes(lines: &[&str]) -> Json {
    json!({ "c": permission_changes(lines) })
}

#[test]
fn a_user_with_fifteen_thousand_nested_roles_reads_what_the_last_one_may() {
    let app = App::new();
    let ann = app.user("ann", &["first"]);
    app.define_notes(only(&["*"]));
    // Through SQL, since so many calls would take a minute.
    app.store.sql(
        "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 15000)
         INSERT INTO ward_role (id, version, created_at, updated_at, acl_key, name, name_key)
         SELECT 'r' || i, 1, 0, 0, acl_key, 'r' || i, 'r' || i FROM n, ward_role WHERE name = 'first';
         WITH RECURSIVE n(i) AS (SELECT 2 UNION ALL SELECT i + 1 FROM n WHERE i < 15000)
         INSERT INTO ward_role_role (source, target) SELECT 'r' || i, 'r' || (i - 1) FROM n",
    );
    app.admin.create("Note", json!({ "id": "n", "acl": only(&["role:r15000"]) }));
    assert_eq!(ann.listed("Note", json!({})), [""; 0]);
    app.admin.update(
        "Role",
        "r1",
        json!({ "roles": { "add": app.admin.listed("Role", json!({ "name": { "eq": "first" } })) } }),
    );

    assert_eq!(ann.listed("Note", json!({})), ["n"]);
    assert_eq!(ann.ok(r#"{ note(id: "n") { id } }"#, json!({})), json!({ "id": "n" }));
    let explain = r#"{ explain(operation: LOAD, class: "Note", id: "n", user: {username: "ann"}) { via } }"#;
    assert_eq!(app.admin.ok(explain, json!({}))["via"].as_array().unwrap().len(), 15_001);
}

#[test]
fn lists_stay_exact_however_many_acls_name_the_caller() {
    let app = App::new();
    let (ann, bob) = (app.user("ann", &["crew"]), app.user("bob", &[]));
    let (her, him) = (ann.principal(), bob.principal());
    // Allowed, denied, the owner, and whether she sees it.
    let kinds: [(&[&str], &[&str], _, _); 9] = [
        (&[&him], &[], &bob, false),
        (&[&him], &[], &ann, false),
        (&["owner"], &[], &bob, false),
        (&["owner"], &[], &ann, true),
        (&[&her], &[], &ann, true),
        (&[&her, "role:crew"], &[], &bob, true),
        (&[&her], &["owner"], &bob, true),
        (&[&her], &["owner"], &ann, false),
        (&[&her], &["role:crew"], &bob, false),
    ];
    app.define_notes(only(&["*"]));
    let (mut made, mut hers) = (0, Vec::new());
    // Past each number at which the plan changes.
    for more in [18, 300, 900, 1000, 1000] {
        let notes = (made..made + more).map(|n| {
            let (allow, deny, owner, is_seen) = kinds[n % kinds.len()];
            let (id, stranger) = (format!("{n:04}"), format!("user:x{n}"));
            hers.extend(is_seen.then(|| id.clone()));
            let read = json!({ "allow": ([allow, &[&stranger]].concat()), "deny": deny });
            json!({ "id": id, "rank": -(n as i64), "ownerId": owner.id(), "acl": { "read": read } })
        });
        app.admin.create_notes(notes.collect::<Json>());
        made += more;
        for makes_a_new_survey in [false, true] {
            if makes_a_new_survey {
                app.admin.create("Role", json!({ "name": format!("r{made}") }));
            }
            let page = ann.ok("{ notes(orderBy: [{rank: DESC}], last: 5) { nodes { id } totalCount } }", json!({}));
            assert_eq!((&ids(&page)[..], &page["totalCount"]), (&hers[hers.len() - 5..], &json!(hers.len())));
        }
    }
}

#[test]
fn a_caller_without_describe_is_told_no_names() {
    let app = App::new();
    let ann = app.user("ann", &[]);
    app.define_notes(json!({ "describe": { "allow": ["role:loggedin"] } }));
    for misspelt in ["{ notez { totalCount } }", "{ notes(firs: 1) { totalCount } }"] {
        assert!(ann.fails("GRAPHQL_VALIDATION_FAILED", misspelt, json!({})).contains("Did you mean"));
        let message = app.anon.fails("GRAPHQL_VALIDATION_FAILED", misspelt, json!({}));
        assert!(!message.contains("Did you mean") && !message.contains("\"first\""), "{message}");
    }
    for question in [
        "{ __schema { types { name } } }",
        r#"{ __type(name: "Note") { name } }"#,
        r#"{ class(name: "Note") { name } }"#,
    ] {
        ann.ok(question, json!({}));
        app.anon.fails("FORBIDDEN", question, json!({}));
    }
    assert_eq!(app.anon.ok("{ classes { name } }", json!({})), json!([{ "name": "Role" }, { "name": "User" }]));
}

#[test]
fn a_guarded_reference_does_not_show_through_its_inverse_a_filter_or_an_error() {
    let app = App::new();
    let (ann, bob) = (app.user("ann", &[]), app.user("bob", &[]));
    app.define_notes(only(&["*"]));
    let guard = json!({ "allow": ["owner"] });
    app.define(json!({ "name": "Note", "fields": [{ "name": "project", "kind": "REFERENCE", "read": guard }, { "name": "pin", "kind": "STRING", "unique": true, "default": "s3cret", "read": guard }] }));
    ann.create("Project", json!({ "id": "p" }));
    ann.create("Note", json!({ "id": "n", "project": "p" }));

    let inverse = r#"{ project(id: "p") { notes { totalCount } } }"#;
    assert_eq!([&ann, &bob].map(|caller| caller.ok(inverse, json!({}))["notes"]["totalCount"].take()), [1, 0]);
    app.anon.fails("FORBIDDEN", inverse, json!({}));
    for query in [
        r#"{ notes(where: {project: {id: {eq: "p"}}}) { totalCount } }"#,
        r#"{ projects(where: {notes: {id: {eq: "n"}}}) { totalCount } }"#,
        r#"{ notes(where: {related: {pin: {eq: "x"}}}) { totalCount } }"#,
    ] {
        bob.fails("FORBIDDEN", query, json!({}));
    }
    let prying = bob.send(r#"mutation { createNote(input: {}) { id } }"#, json!({})).text()
        + &bob.send(r#"{ class(name: "Note") { fields { default } } }"#, json!({})).text();
    assert!(prying.contains("CONFLICT") && !prying.contains("s3cret"), "{prying}");
}

#[test]
fn a_filter_needs_a_guard_that_passes_for_owners_and_others_alike() {
    let app = App::new();
    let ann = app.user("ann", &["clerks"]);
    let by_pin = r#"{ notes(where: {pin: {eq: "1"}}) { totalCount } }"#;
    for (guard, rule, codes) in [
        (json!({ "allow": ["role:clerks"] }), "get:/x", &[][..]),
        (json!({ "allow": ["owner"] }), "get:/x", &["FORBIDDEN"]),
        (json!({ "deny": ["owner"] }), "get:/x", &["FORBIDDEN"]),
        (json!({ "allow": ["owner"] }), "get:/notes/a*/pin", &["FORBIDDEN"]),
        (json!({ "allow": ["owner"] }), "get:/notes/*/pin", &[]),
    ] {
        app.define(json!({ "name": "Note", "permissions": only(&["*"]), "fields": [{ "name": "pin", "kind": "STRING", "read": guard }] }));
        app.admin.ok(r#"mutation($r: String!) { setPathRules(role: "clerks", rules: [$r]) }"#, json!({ "r": rule }));
        assert_eq!(ann.send(by_pin, json!({})).codes(), codes, "{guard} with {rule}");
    }
}

#[test]
fn a_closed_class_is_forbidden_and_names_the_permission_but_one_open_to_owners_is_only_empty() {
    let app = App::new();
    let ann = app.user("ann", &[]);
    app.define_notes(only(&["owner"]));
    assert_eq!(ann.listed("Note", json!({})), [""; 0]);
    ann.fails("NOT_FOUND", r#"mutation { deleteNote(id: "n") }"#, json!({}));
    assert!(app.anon.fails("FORBIDDEN", "{ notes { totalCount } }", json!({})).contains("QUERY on the class Note"));
    assert!(
        app.anon
            .fails("FORBIDDEN", r#"mutation { deleteNote(id: "n") }"#, json!({}))
            .contains("DELETE on the class Note")
    );
}

#[test]
fn revoking_never_publishes_and_allowing_all_never_narrows() {
    let app = App::new();
    app.define_notes(only(&["owner"]));
    let none = json!({ "allow": [], "deny": [] });
    assert_eq!(
        app.admin.ok(CHANGE, changes(&["DENY UPSERT user:*", "ALLOW ALL user:*"])),
        json!({ "read": { "allow": ["owner", "user:*"], "deny": [] }, "upsert": none })
    );
    assert_eq!(
        app.admin.ok(CHANGE, changes(&["CLEAR READ owner", "DENY READ user:*"])),
        json!({ "read": { "allow": ["role:admin"], "deny": ["user:*"] }, "upsert": none })
    );
    app.define(json!({ "name": "Note", "accessMode": "MOST_SPECIFIC", "crud": [{ "group": "all", "can": "r" }] }));
    assert_eq!(
        app.admin.ok(CHANGE, changes(&["ALLOW ALL owner", "CLEAR READ owner", "CLEAR READ *"])),
        json!({ "read": none, "upsert": { "allow": ["owner"], "deny": [] } })
    );
}

#[test]
fn a_bad_principal_rule_or_letter_changes_nothing() {
    let app = App::new();
    app.define_notes(only(&["owner"]));
    for principal in ["", "Owner", "user:a b", "role:nobody", "role:#", "team:x"] {
        app.admin.fails("BAD_USER_INPUT", CHANGE, changes(&["ALLOW READ *", &format!("ALLOW READ {principal}")]));
    }
    app.admin.fails(
        "BAD_USER_INPUT",
        DEFINE,
        json!({ "i": { "name": "Note", "crud": [{ "group": "all", "can": "rw" }] } }),
    );
    assert_eq!(app.admin.ok(CHANGE, changes(&[]))["read"]["allow"], json!(["owner"]));
    for rule in
        ["get", "get:notes", "get,:/notes", "get://notes", "get:/users/${id}", &format!("get:/{}", "*a".repeat(300))]
    {
        app.admin.fails(
            "BAD_USER_INPUT",
            r#"mutation($r: String!) { setPathRules(role: "loggedin", rules: ["get:/**", $r]) }"#,
            json!({ "r": rule }),
        );
    }
    assert_eq!(app.admin.ok(r#"{ pathRules(role: "loggedin") }"#, json!({})), json!([]));
}

#[test]
fn a_rule_of_many_wildcards_is_answered_and_one_on_a_name_holds_in_sql_too() {
    let app = App::new();
    let (ann, zoe) = (app.user("ann", &[]), app.user("Zoë_1", &["crew"]));
    app.user("Zoëx1", &["crew"]);
    app.define_notes(json!({}));
    let id = app.admin.create("Note", json!({ "id": "a".repeat(128) }));
    let rules = json!({ "r": [format!("get:/notes/{}b", "*a".repeat(100)), format!("get:{}/b", "/**/*".repeat(80)), "get:/users/ZOË_?"] });
    app.admin.ok(r#"mutation($r: [String!]!) { setPathRules(role: "loggedin", rules: $r) }"#, rules);
    assert_eq!(ann.ok("query($id: ID!) { note(id: $id) { id } }", json!({ "id": id })), Json::Null);
    let crew = ann.ok(r#"{ roles(where: {name: {eq: "crew"}}) { nodes { users { nodes { id } } } } }"#, json!({}));
    assert_eq!(ids(&crew["nodes"][0]["users"]), [zoe.id()]);
}

#[test]
fn the_generic_api_cannot_skip_the_rules_of_users_and_roles() {
    let app = App::new();
    let ann = app.user("ann", &[]);
    app.define(json!({ "name": "User", "fields": [field("city", "STRING")] }));
    app.define(json!({ "name": "Role", "permissions": only(&["*"]) }));
    let save = "mutation($c: String!, $id: ID, $i: JSON!, $f: Boolean) { saveObject(class: $c, id: $id, input: $i, force: $f) { id } }";
    for (code, variables) in [
        ("FORBIDDEN", json!({ "c": "User", "i": { "username": "eve" } })),
        ("BAD_USER_INPUT", json!({ "c": "User", "id": "eve", "f": true, "i": { "username": "eve" } })),
        ("BAD_USER_INPUT", json!({ "c": "User", "id": ann.id(), "i": { "username": "root" } })),
        ("BAD_USER_INPUT", json!({ "c": "User", "id": ann.id(), "i": { "version": 9 } })),
        ("FORBIDDEN", json!({ "c": "User", "id": ann.id(), "i": { "inactive": false } })),
        ("BAD_USER_INPUT", json!({ "c": "Role", "id": "oauth.acme", "f": true, "i": { "name": "mine" } })),
        ("BAD_USER_INPUT", json!({ "c": "Role", "i": { "name": "ＡＤＭＩＮ" } })),
        ("FORBIDDEN", json!({ "c": "Role", "id": "admin", "i": { "users": { "add": [ann.id()] } } })),
    ] {
        ann.fails(code, save, variables);
    }
    ann.ok(save, json!({ "c": "User", "id": ann.id(), "i": { "city": "Oslo" } }));
    assert_eq!(
        ann.ok("{ myRoles me { username city } }", json!({})),
        json!({ "myRoles": ["loggedin"], "me": { "username": "ann", "city": "Oslo" } })
    );
}

#[test]
fn the_audit_log_has_what_was_committed_and_is_for_admins() {
    let app = App::new();
    let ann = app.user("ann", &["crew"]);
    app.admin.fails(
        "NOT_FOUND",
        r#"mutation @atomic { createApiKey(name: "undone") { name } dropClass(name: "None") }"#,
        json!({}),
    );
    app.define(json!({ "name": "Note" }));
    app.admin.ok(CHANGE, changes(&["ALLOW READ role:crew"]));
    let secret = app.admin.ok(
        r#"mutation { createApiKey(name: "web") { secret } impersonate(user: {username: "ann"}) { token } }"#,
        json!({}),
    )["createApiKey"]["secret"]
        .take();

    let log = "query($before: ID) { wardbaseAuditLog(first: 6, before: $before) { id actorId action subject detail } }";
    let lines = app.admin.ok(log, json!({})).as_array().unwrap().clone();
    let summary: Vec<_> = lines
        .iter()
        .map(|line| format!("{} {}", line["action"].as_str().unwrap(), line["subject"].as_str().unwrap()))
        .collect();
    assert_eq!(
        summary,
        [
            "impersonate ann",
            "createApiKey web",
            "changeClassPermissions Note",
            "defineClass Note",
            "changeMembers crew",
            "createRole crew"
        ]
    );
    assert!(
        lines
            .iter()
            .all(|line| line["actorId"] == app.admin.id() && !line.to_string().contains(secret.as_str().unwrap()))
    );
    assert_eq!(lines[4]["detail"]["users"]["add"], json!([ann.id()]));
    assert_eq!(app.admin.ok(log, json!({ "before": lines[4]["id"] }))[0], lines[5]);
    ann.fails("FORBIDDEN", log, json!({}));
}
