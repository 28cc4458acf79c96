use super::{Socket, app_with};
use crate::support::{Json, json};

const NOTES: &str = "subscription { noteChanged { id } }";

#[test]
fn a_socket_carries_queries_mutations_and_subscriptions_that_can_be_ended() {
    let app = app_with(&[("WARDBASE_MAX_SUBSCRIPTIONS", "2")]);
    let mut socket = Socket::of(&app.user("ann", &[]));
    for (query, data) in [
        (r#"mutation { createNote(input: {id: "n"}) { id } }"#, json!({ "createNote": { "id": "n" } })),
        ("{ me { username } }", json!({ "me": { "username": "ann" } })),
    ] {
        socket.start("once", query, Json::Null);
        assert_eq!(socket.receive(), json!({ "type": "next", "id": "once", "payload": { "data": data } }));
        assert_eq!(socket.receive(), json!({ "type": "complete", "id": "once" }));
    }
    for (query, code) in [
        ("subscription {", "GRAPHQL_PARSE_FAILED"),
        ("subscription { noteChanged { id } projectChanged { id } }", "GRAPHQL_VALIDATION_FAILED"),
        ("subscription { noteChanged(where: {title: {}}) { id } }", "BAD_USER_INPUT"),
    ] {
        socket.start("bad", query, Json::Null);
        assert_eq!(socket.error(), code);
    }
    ["a", "b", "c"].into_iter().for_each(|id| socket.start(id, NOTES, Json::Null));
    assert_eq!(socket.error(), "LIMIT_EXCEEDED");
    socket.send(json!({ "type": "complete", "id": "a" }));
    socket.settle();
    app.admin.create("Note", json!({}));
    assert_eq!(socket.receive()["id"], "b");
    socket.settle();
}

#[test]
fn a_client_that_breaks_the_protocol_is_closed_with_its_code() {
    let app = app_with(&[("WARDBASE_MAX_SOCKET_MESSAGE_BYTES", "1000")]);
    let subscribe = json!({ "type": "subscribe", "id": "notes", "payload": { "query": NOTES } });
    let mut early = Socket::open(&app.admin, &[]);
    early.send(subscribe.clone());
    assert_eq!(early.close_code(), 4401);
    for (message, code) in [
        (json!({ "type": "ü".repeat(200) }), 4400),
        (json!({ "type": "subscribe", "id": "1" }), 4400),
        (json!({ "type": "connection_init" }), 4429),
        (subscribe, 4409),
        (json!({ "type": "ping", "payload": { "text": "x".repeat(1000) } }), 1009),
    ] {
        let mut socket = Socket::on_notes(&app.admin, Json::Null);
        socket.send(message);
        assert_eq!(socket.close_code(), code);
    }

    let upgrade = [
        ("connection", "upgrade"),
        ("upgrade", "websocket"),
        ("sec-websocket-version", "13"),
        ("sec-websocket-key", "AAAAAAAAAAAAAAAAAAAAAA=="),
        ("sec-websocket-protocol", "graphql-ws"),
    ];
    for headers in [&upgrade[..], &upgrade[..4]] {
        let reply = app.anon.http("GET", "/graphql", headers, b"");
        assert_eq!((reply.status, reply.text().contains("graphql-transport-ws")), (400, true));
    }
}

#[test]
fn a_socket_that_says_nothing_is_closed() {
    let store = crate::support::Store::new();
    let server = crate::support::Server::start(&store, &[("WARDBASE_MAX_REQUEST_SECONDS", "2")]);
    assert_eq!(Socket::open(&server.client(), &[]).close_code(), 4408);
}

#[cfg(unix)]
#[test]
fn a_stopping_server_says_so() {
    let mut app = app_with(&[]);
    let mut socket = Socket::on_notes(&app.admin, Json::Null);
    app.server.terminate();
    assert_eq!(socket.close_code(), 1001);
    drop(socket);
    assert!(app.server.process.wait().unwrap().success());
}
