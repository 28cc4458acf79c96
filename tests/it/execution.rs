//! Validation and execution as the GraphQL specification has them, and the limits on a request.

use std::io::{Read, Write};
use std::net::TcpStream;

use crate::support::{App, PASSWORD, eventually, field, json, only};

fn with_notes(env: &[(&str, &str)]) -> App {
    let app = App::with_env(env);
    app.define_notes(only(&["*"]));
    app.anon.create("Note", json!({ "id": "a", "title": "A", "rank": 1 }));
    app
}

#[test]
fn an_invalid_document_is_refused_with_its_place_and_runs_no_part() {
    let app = with_notes(&[]);
    for document in [
        r#"mutation($id: String!) { deleteNote(id: $id) }"#,
        r#"mutation($id: ID) { deleteNote(id: $id) }"#,
        r#"mutation($x: [Unknown] = [1]) { deleteNote(id: "a", version: $x) }"#,
        r#"mutation($x: Note) { deleteNote(id: "a", version: $x) }"#,
        r#"mutation($t: String) { deleteNote(id: "a") createNote(input: {title: $t, rank: "one"}) { id } }"#,
        r#"mutation($t: String) { deleteNote(id: "a") createNote(input: {title: $t, colour: 1}) { id } }"#,
        r#"mutation { deleteNote(id: "a") createNote(input: {rank: 2147483648}) { id } }"#,
        r#"mutation { deleteNote(id: "a") createNote(input: 1) { id } }"#,
        r#"mutation { deleteNote(id: "a") createNote(input: {}) { x: id } createNote(input: {}) { x: title } }"#,
        r#"mutation { deleteNote(id: "a") createNote(input: {}) { x: id ... on Note { x: title @skip(if: true) } } }"#,
        r#"{ notes(orderBy: [{id: ASC, rank: ASC}]) { totalCount } }"#,
        r#"{ notes(orderBy: [{id: "ASC"}]) { totalCount } }"#,
        r#"query @atomic { myRoles }"#,
    ] {
        let reply = app.anon.send(document, json!({ "id": "a" }));
        assert_eq!(
            (&reply.codes()[0][..], reply.json().get("data")),
            ("GRAPHQL_VALIDATION_FAILED", None),
            "{document}: {}",
            reply.text()
        );
        assert!(reply.json()["errors"][0]["locations"][0]["column"].is_number(), "{document}: {}", reply.text());
    }
    app.anon.fails(
        "GRAPHQL_VALIDATION_FAILED",
        "{ ...A } fragment A on Query { ...B } fragment B on Query { ...A }",
        json!({}),
    );
    assert!(
        !app.anon
            .fails("GRAPHQL_PARSE_FAILED", r#"mutation { login(password: "hunter22" }"#, json!({}))
            .contains("hunter22")
    );
    assert_eq!(app.anon.listed("Note", json!({})), ["a"]);
}

#[test]
fn a_failed_non_null_field_takes_its_parent_with_it() {
    let app = with_notes(&[]);
    let reply = app.anon.send(r#"{ myRoles can(operation: LOAD, class: "Unknown") }"#, json!({})).json();
    assert_eq!((reply.get("data"), &reply["errors"][0]["path"]), (Some(&json!(null)), &json!(["can"])));

    let query = "query($o: AccessOperation = LOAD) { notes { nodes { id may: can(operation: $o) } } myRoles }";
    let reply = app.anon.send(query, json!({ "o": null })).json();
    assert_eq!(reply["data"], json!({ "notes": null, "myRoles": ["anonymous"] }));
    assert_eq!(reply["errors"][0]["path"], json!(["notes", "nodes", 0, "may"]));
}

#[test]
fn fragments_on_an_interface_apply_by_class_and_introspection_mixes_with_data() {
    let app = with_notes(&[]);
    app.anon.create("Project", json!({ "id": "a", "name": "P" }));
    let query = r#"query($c: String!, $brief: Boolean = true) {
        object(class: $c, id: "a") { __typename ... on Note { label: title } ...Named }
        kind: __type(name: $c) { name description @skip(if: $brief) }
        ... { __typename } }
        fragment Named on StoredObject { id ... on Project { label: name } }"#;
    for (class, object) in [
        ("Note", r#"{"__typename":"Note","label":"A","id":"a"}"#),
        ("Project", r#"{"__typename":"Project","id":"a","label":"P"}"#),
        ("User", "null"),
    ] {
        let expected = format!(r#"{{"data":{{"object":{object},"kind":{{"name":"{class}"}},"__typename":"Query"}}}}"#);
        assert_eq!(app.anon.send(query, json!({ "c": class })).text(), expected);
    }
}

#[test]
fn a_named_operation_is_chosen_and_single_values_become_lists() {
    let app = with_notes(&[]);
    let query = "query One($ids: [ID!]) { notes(where: {id: {in: $ids}}, orderBy: {rank: ASC}) { totalCount } } query Other { myRoles }";
    let send = |name: Option<&str>| {
        let body =
            json!({ "query": query, "operationName": name, "variables": { "ids": "a", "unused": 1 } }).to_string();
        app.anon.http("POST", "/graphql", &[("content-type", "application/json")], format!("\u{feff}{body}").as_bytes())
    };
    assert_eq!(send(Some("One")).json(), json!({ "data": { "notes": { "totalCount": 1 } } }));
    assert_eq!([send(None).codes(), send(Some("Third")).codes()], [["BAD_USER_INPUT"]; 2]);
}

#[test]
fn each_limit_is_a_flag_and_names_its_figure() {
    let app = with_notes(&[
        ("WARDBASE_MAX_DEPTH", "7"),
        ("WARDBASE_MAX_FIELDS", "21"),
        ("WARDBASE_MAX_PAGE", "3"),
        ("WARDBASE_MAX_OBJECTS", "5"),
        ("WARDBASE_MAX_IN_LIST", "2"),
        ("WARDBASE_MAX_CONDITIONS", "4"),
        ("WARDBASE_MAX_ACL_ENTRIES", "1"),
        ("WARDBASE_MAX_PASSWORD_CHECKS", "2"),
        ("WARDBASE_MAX_ANSWER_BYTES", "3000"),
        ("WARDBASE_MAX_BODY_BYTES", "4000"),
    ]);
    app.anon.ok(r#"mutation { createNotes(inputs: [{related: "a"}, {related: "a"}]) { id } }"#, json!({}));
    app.anon.update("Note", "a", json!({ "title": "x".repeat(2000) }));
    let login = format!(r#"login(username: "root@example.com", password: "{PASSWORD}") {{ expiresAt }}"#);
    for (figure, query) in [
        ("7 levels", "{ notes { nodes { related { nodes { related { nodes { owner { id } } } } } } } }".to_owned()),
        ("21 fields", format!("{{ {} }}", (0..22).map(|n| format!("a{n}: myRoles ")).collect::<String>())),
        ("3 objects", "{ notes(first: 4) { totalCount } }".to_owned()),
        ("3 objects", "mutation { createNotes(inputs: [{}, {}, {}, {}]) { id } }".to_owned()),
        ("5 objects", "{ a: notes { nodes { id } } b: notes { nodes { id } } }".to_owned()),
        ("2 values", "{ notes(where: {rank: {in: [1, 2, 3]}}) { totalCount } }".to_owned()),
        ("4 comparisons", "{ notes(where: {rank: {gt: 0, gte: 0, lt: 9, lte: 9, ne: 3}}) { totalCount } }".to_owned()),
        (
            "1 entries",
            r#"mutation { createNote(input: {acl: {read: {allow: "*"}, load: {allow: "owner"}}}) { id } }"#.to_owned(),
        ),
        ("2 passwords", format!("mutation {{ a: {login} b: {login} c: {login} }}")),
        ("3000 bytes", r#"{ note(id: "a") { a: title b: title } }"#.to_owned()),
        ("4000 bytes", format!("{{ myRoles }}{}", " ".repeat(4000))),
    ] {
        let message = app.anon.fails("LIMIT_EXCEEDED", &query, json!({}));
        assert!(message.contains(figure), "{message}");
    }
}

#[test]
fn introspection_that_multiplies_is_refused() {
    let app = App::new();
    let query = format!("{{ __schema {{ types {{ {} name {} }} }} }}", "fields { type { ".repeat(8), "} } ".repeat(8));
    app.anon.fails("LIMIT_EXCEEDED", &query, json!({}));
}

/// A request whose one statement would run for minutes.
fn slow_request(app: &App) -> String {
    app.define(json!({ "name": "Page", "permissions": only(&["*"]), "fields": [field("text", "STRING")] }));
    let pages = vec![json!({ "text": "é".repeat(20_000) }); 150];
    for _ in 0..3 {
        app.anon.ok("mutation($i: [CreatePageInput!]!) { createPages(inputs: $i) { id } }", json!({ "i": pages }));
    }
    let conditions: String = (0..800).map(|n| format!(r#"{{text: {{containsIgnoreCase: "É{n}"}}}} "#)).collect();
    format!("{{ pages(where: {{or: [{conditions}]}}) {{ totalCount }} }}")
}

#[test]
fn a_request_past_its_time_is_ended_and_more_than_the_server_can_hold_are_shed() {
    let app = App::new();
    let query = slow_request(&app);
    let strict = crate::support::Server::start(
        &app.store,
        &[("WARDBASE_MAX_REQUEST_SECONDS", "2"), ("WARDBASE_MAX_REQUESTS", "1")],
    );
    std::thread::scope(|scope| {
        let slow = scope.spawn(|| {
            eventually("a place", || Some(strict.client().send(&query, json!({}))).filter(|reply| reply.status != 503))
        });
        let shed = eventually("an overload", || {
            Some(strict.client().send("{ myRoles }", json!({}))).filter(|reply| reply.status == 503)
        });
        assert_eq!((shed.codes(), shed.header("retry-after")), (vec!["UNAVAILABLE".to_owned()], Some("1")));
        assert_eq!(slow.join().unwrap().codes(), ["LIMIT_EXCEEDED"]);
    });
    strict.client().ok("{ pages { totalCount } }", json!({}));
}

#[test]
fn abandoned_requests_stop_their_statements_and_free_their_connections() {
    let mut app = App::with_env(&[("WARDBASE_DATABASE_CONNECTIONS", "2"), ("WARDBASE_MAX_REQUEST_SECONDS", "600")]);
    let body = json!({ "query": slow_request(&app) }).to_string();
    app.anon.ok("{ pages { totalCount } }", json!({}));
    let begin = || {
        let (before, mut socket) = (app.statements(), TcpStream::connect(app.anon.address()).unwrap());
        write!(
            socket,
            "POST /graphql HTTP/1.1\r\nhost: x\r\ncontent-type: application/json\r\ncontent-length: {}\r\n\r\n{body}",
            body.len()
        )
        .unwrap();
        eventually("the statement to begin", || (app.statements() != before).then_some(()));
        socket
    };
    // More than either database has connections for long statements.
    for _ in 0..5 {
        drop(begin());
    }
    let all_long: String = (0..600).map(|n| format!("{{version: {{eq: {n}}}}} ")).collect();
    assert_eq!(
        app.anon.ok(&format!("{{ pages(where: {{or: [{all_long} {all_long}]}}) {{ totalCount }} }}"), json!({}))["totalCount"],
        450
    );
    if app.store.url.is_some() {
        let running = "FROM pg_stat_activity WHERE datname = current_database() AND state = 'active' AND query LIKE '%transl' || 'ate(%'";
        let expect_running = |what: &str, count: usize| {
            eventually(what, || app.store.try_sql(&format!("SELECT 1 / (count(*) = {count})::int {running}")).ok());
        };
        expect_running("PostgreSQL to stop them", 0);
        let _socket = begin();
        expect_running("one more to run", 1);
        app.server.kill();
        expect_running("PostgreSQL to stop one that nobody cancelled", 0);
    }
}

#[test]
fn a_connection_that_stays_silent_is_closed() {
    let app = App::new();
    let strict = crate::support::Server::start(&app.store, &[("WARDBASE_MAX_REQUEST_SECONDS", "1")]);
    for begun in [
        "",
        "GET /healthz HTTP/1.1\r\n",
        "POST /graphql HTTP/1.1\r\nhost: x\r\ncontent-type: application/json\r\ncontent-length: 9\r\n\r\n{",
    ] {
        let mut socket = TcpStream::connect(strict.client().address()).unwrap();
        socket.set_read_timeout(Some(std::time::Duration::from_secs(60))).unwrap();
        socket.write_all(begun.as_bytes()).unwrap();
        assert!(socket.read_to_end(&mut Vec::new()).is_ok(), "{begun:?}");
    }
}
