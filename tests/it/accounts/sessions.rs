use super::calls::*;
use crate::support::{ADMIN, App, Client, PASSWORD, eventually, json};

const LOG_OUT: &str = "mutation($all: Boolean) { logout(everywhere: $all) }";
const APP: &str = "https://app.example.test";

#[test]
fn each_login_option_has_its_cookie() {
    let app = App::with_env(&[("WARDBASE_PUBLIC_URL", "https://api.example.test")]);
    let login = |option: &str| app.anon.send(LOGIN, json!({ "u": ADMIN, "p": PASSWORD, "o": option }));
    let (lasting, passing, none) = (login("PERSIST_LOGIN"), login("SESSION_LOGIN"), login("NO_LOGIN"));
    for (reply, lasts) in [(&lasting, true), (&passing, false)] {
        let cookie = reply.header("set-cookie").unwrap();
        assert!(cookie.contains("; HttpOnly") && cookie.contains("; Secure"), "{cookie}");
        assert_eq!(cookie.contains("Max-Age=604"), lasts, "{cookie}");
        assert_eq!(who(&app.anon.with_header("cookie", &cookie_of(reply))), ADMIN);
    }
    assert_eq!((none.header("set-cookie"), &none.json()["data"]["login"]["token"]), (None, &json!(null)));
}

#[test]
fn a_session_in_use_is_renewed_until_its_longlife() {
    let app = App::new();
    app.configure(json!({ "sessionLifetimeSeconds": 6, "sessionLonglifeSeconds": 7 }));
    let first = app.anon.login(ADMIN, PASSWORD);
    let token = eventually("a renewal", || first.send(ME, json!({})).header("x-wardbase-token").map(str::to_owned));
    let renewed = app.anon.with_header("authorization", &format!("Bearer {token}"));
    assert_eq!(who(&renewed), ADMIN);
    eventually("the end of the session", || {
        let reply = renewed.send(ME, json!({}));
        assert_eq!(reply.header("x-wardbase-token"), None);
        (reply.codes() == ["UNAUTHENTICATED"]).then_some(())
    });
    app.anon.fails("UNAUTHENTICATED", "mutation { refreshSession { token } }", json!({}));
}

#[test]
fn logging_out_everywhere_fails_a_token_and_clears_a_cookie() {
    let app = App::new();
    let phone = app.user(ANN, &[]);
    let browser = app.anon.with_header("cookie", &cookie_of(&app.anon.send(LOGIN, named(ANN))));
    assert_eq!(cookie_of(&browser.send(LOG_OUT, json!({}))), "wardbase_session=");
    assert_eq!(who(&phone), ANN);

    phone.ok(LOG_OUT, json!({ "all": true }));
    phone.fails("UNAUTHENTICATED", ME, json!({}));
    let reply = browser.send(ME, json!({}));
    assert_eq!((reply.json(), cookie_of(&reply)), (json!({ "data": { "me": null } }), "wardbase_session=".into()));
    assert_eq!(who(&app.admin), ADMIN);
}

#[test]
fn only_the_server_and_authorized_origins_use_the_cookie_or_read_answers() {
    let app = App::new();
    app.configure(json!({ "authorizedOrigins": [APP, "myapp://auth"] }));
    let browser = app.anon.with_header("cookie", &cookie_of(&app.anon.send(REGISTER, named(ANN))));
    let page_of = |origin: &str| -> Client { browser.with_header("origin", origin) };
    for stranger in ["https://other.example.test", "http://app.example.test", "null"] {
        assert_eq!(who(&page_of(stranger)), json!(null));
        page_of(stranger).fails("UNAUTHENTICATED", LOG_OUT, json!({ "all": true }));
        let login = page_of(stranger).send(LOGIN, named(ADMIN));
        assert_eq!((login.header("set-cookie"), login.header("access-control-allow-origin")), (None, None));
        assert_eq!(page_of(stranger).http("OPTIONS", "/graphql", &[], b"").status, 403);
    }
    assert_eq!([who(&page_of(APP)), who(&page_of(&app.server.url))], [ANN, ANN]);
    let preflight = page_of(APP).http("OPTIONS", "/graphql", &[], b"");
    assert_eq!((preflight.status, preflight.header("access-control-allow-origin")), (204, Some(APP)));
}
