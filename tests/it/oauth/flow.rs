//! The way of a browser through a login, and setting providers up.

use super::stand_in::*;
use crate::accounts::calls::*;
use crate::support::{App, Server, eventually, json, together};

#[test]
fn the_redirect_gets_a_token_that_one_of_twenty_requests_can_trade() {
    let app = App::new();
    let acme = StandIn::start(&app, "acme");
    let begun =
        acme.open(&acme.address(json!({ "r": "myapp://auth/done?tab=2&token=planted", "s": "calendar email" })));
    assert_eq!(begun.asked["scope"], "openid email profile calendar");
    let back = acme.come_back(&begun, person("1001", ANN));
    let token = back.parameter("token");
    let expected = format!("myapp://auth/done?tab=2&token={token}&loginOption=PERSIST_LOGIN");
    assert_eq!(back.0.header("location"), Some(expected.as_str()));

    app.anon.fails(WRONG, VERIFY, json!({ "t": token }));
    assert_one_wins(&together(20, |_| app.anon.send(WITH_TOKEN, json!({ "t": token }))), WRONG);
}

#[test]
fn a_login_is_finished_only_by_its_own_browser_at_its_own_provider_on_any_node() {
    let app = App::new();
    let (acme, _github) = (StandIn::start(&app, "acme"), StandIn::start(&app, "github"));
    let (begun, other) = (acme.begin(), acme.begin());
    let callback = acme.approve(&begun, person("1001", ANN));
    let under_our_name =
        format!("{}={}", begun.cookie.split('=').next().unwrap(), other.cookie.split('=').nth(1).unwrap());
    for cookie in ["", &other.cookie, &under_our_name] {
        assert_eq!(acme.get(&callback, cookie).status, 400);
    }
    assert_eq!(acme.get(&callback.replace("/acme/", "/github/"), &begun.cookie).status, 400);
    assert_eq!(acme.get(&format!("{}x", acme.address(json!({}))), "").status, 400);
    assert_eq!(user_count(&app.admin), 1);

    let node = Server::start(&app.store, &[("WARDBASE_PUBLIC_URL", &app.server.url)]);
    let both = format!("{}; {}", other.cookie, begun.cookie);
    let back = Back(node.client().http("GET", &callback.replace(&app.server.url, ""), &[("cookie", &both)], b""));
    app.anon.ok(WITH_TOKEN, json!({ "t": back.parameter("token") }));
    Back(acme.get(&callback, &begun.cookie)).assert_failed("invalid_grant");
}

#[test]
fn a_login_ends_with_its_time_and_with_its_origins_authorization() {
    let app = App::new();
    let acme = StandIn::start(&app, "acme");
    let address = acme.address(json!({ "t": 3 }));
    let (late, begun) = (acme.open(&address), acme.begin());
    eventually("the timeout", || Back(acme.get(&address, "")).fields().remove("errorMessage"));
    acme.come_back(&late, person("1001", ANN)).assert_failed("too long");

    app.configure(json!({ "authorizedOrigins": [] }));
    let reply = acme.come_back(&begun, person("1001", ANN)).0;
    assert_eq!((reply.status, reply.header("location")), (400, None));
}

#[test]
fn a_start_needs_a_provider_and_an_authorized_redirect() {
    let app = App::new();
    let _acme = StandIn::start(&app, "acme");
    app.anon.fails("NOT_FOUND", START, json!({ "p": "google" }));
    let too_long = format!("{WELCOME}/{}", "x".repeat(2000));
    let redirects = ["otherapp://auth", "myapp://other", "https://app.example.test@other.test/", "/welcome", &too_long];
    for wrong in redirects.map(|r| json!({ "r": r })).into_iter().chain([json!({ "t": 0 }), json!({ "s": "a\nb" })]) {
        app.anon.fails("BAD_USER_INPUT", START, with(json!({ "p": "acme" }), wrong));
    }
}

#[test]
fn providers_are_set_by_admins_and_listed_without_their_secret() {
    let app = App::new();
    let acme = StandIn::start(&app, "acme");
    let (ann, list) = (acme.login(person("1001", ANN)), "{ wardbaseOAuthProviders { name callbackUrl } }");
    let remove = r#"mutation { deleteOAuthProvider(name: "acme") }"#;
    for call in [SET_PROVIDER, list, remove] {
        ann.fails("FORBIDDEN", call, json!({ "i": acme.settings }));
    }
    for wrong in [
        json!({ "name": "Acme/2" }),
        json!({ "clientId": "" }),
        json!({ "issuer": null }),
        json!({ "issuer": "http://id.example.test" }),
        json!({ "name": "github", "issuer": null, "tokenUrl": "http://127.0.0.1/token" }),
    ] {
        app.admin.fails("BAD_USER_INPUT", SET_PROVIDER, json!({ "i": with(acme.settings.clone(), wrong) }));
    }
    let without_secret =
        json!({ "name": "acme", "clientId": CLIENT_ID, "issuer": acme.settings["issuer"], "scope": "groups" });
    app.admin.ok(SET_PROVIDER, json!({ "i": without_secret }));
    assert!(acme.begin().asked["scope"].ends_with(" groups"));
    assert_eq!(acme.login(person("1001", ANN)).id(), ann.id());

    let callback = format!("{}/oauth/acme/callback", app.server.url);
    assert_eq!(app.admin.ok(list, json!({})), json!([{ "name": "acme", "callbackUrl": callback }]));
    assert!(!app.admin.ok("{ wardbaseAuditLog { detail } }", json!({})).to_string().contains(CLIENT_SECRET));
    app.admin.ok(remove, json!({}));
    app.admin.fails("NOT_FOUND", remove, json!({}));
}
