use tungstenite::client::IntoClientRequest;

use super::calls::*;
use crate::support::{ADMIN, App, Client, Json, PASSWORD, json, together};

fn throttled(proxy: &str) -> App {
    App::with_env(&[("WARDBASE_THROTTLE", "on"), ("WARDBASE_TRUSTED_PROXY", proxy)])
}

fn from(app: &App, forwarded_for: &str) -> Client {
    app.anon.with_header("x-forwarded-for", forwarded_for)
}

fn mistyped(username: &str) -> Json {
    json!({ "u": username, "p": OTHER_PASSWORD })
}

#[test]
fn wrong_passwords_limit_their_sender_and_not_the_real_user() {
    let app = throttled("10.0.0.0/8,127.0.0.1");
    for username in [ADMIN, "nobody"] {
        // The entries before the one that our proxies wrote are the sender's own word.
        let replies = together(14, |n| {
            from(&app, &format!("192.0.2.{n}, 203.0.113.7, 10.1.2.3")).send(LOGIN, mistyped(username))
        });
        let mut codes: Vec<_> = replies.iter().flat_map(|reply| reply.codes()).collect();
        codes.sort();
        assert_eq!(codes, [vec![WRONG; 10], vec!["RATE_LIMITED"; 4]].concat());
    }
    let outsider = from(&app, "203.0.113.7:4711");
    outsider.fails("RATE_LIMITED", LOGIN, named(ADMIN));
    outsider.fails("RATE_LIMITED", CHANGE_PASSWORD, json!({ "u": ADMIN, "old": PASSWORD, "new": OTHER_PASSWORD }));
    let logins = together(12, |_| who(&from(&app, "198.51.100.1").login(ADMIN, PASSWORD)));
    assert_eq!(logins, [ADMIN; 12]);
}

#[test]
fn a_forwarded_address_counts_only_from_a_trusted_proxy() {
    let app = throttled("10.0.0.1");
    for n in 0..5 {
        from(&app, &format!("192.0.2.{n}")).ok(REQUEST_RESET, named(ANN));
    }
    from(&app, "192.0.2.99").fails("RATE_LIMITED", REQUEST_RESET, named(ANN));
    app.anon.fails("RATE_LIMITED", RESEND, named(ANN));

    // A WebSocket is the same sender.
    let mut request = format!("{}/graphql", app.server.url.replace("http", "ws")).into_client_request().unwrap();
    request.headers_mut().insert("sec-websocket-protocol", "graphql-transport-ws".parse().unwrap());
    let (mut socket, _) = tungstenite::connect(request).unwrap();
    let ask = json!({ "type": "subscribe", "id": "1", "payload": { "query": REQUEST_RESET, "variables": named(ANN) } });
    for (message, expected) in [(json!({ "type": "connection_init" }), "connection_ack"), (ask, "RATE_LIMITED")] {
        socket.send(message.to_string().into()).unwrap();
        let answer = socket.read().unwrap().to_string();
        assert!(answer.contains(expected), "{answer}");
    }
    app.anon.ok(REQUEST_RESET, named(BOB));
}

#[test]
fn a_server_key_passes_on_the_attempts_of_many_users() {
    let app = throttled("10.0.0.1");
    app.user(ANN, &[]);
    let backend = app.anon.with_key(&app.key("backend", true));
    for n in 0..50 {
        backend.fails(WRONG, LOGIN, mistyped(&format!("user{n}")));
    }
    assert_eq!(who(&backend.login(ANN, PASSWORD)), ANN);
    assert!((0..20).any(|_| backend.send(LOGIN, mistyped(ANN)).codes() == ["RATE_LIMITED"]));

    for n in 0..80 {
        backend.ok(REQUEST_RESET, named(&format!("user{n}")));
    }
    let is_limited = |n| app.anon.send(REQUEST_RESET, named(&format!("user{n}"))).codes() == ["RATE_LIMITED"];
    assert!((0..80).any(is_limited));
}
