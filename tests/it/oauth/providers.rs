//! What must hold for each provider, and what is special to one.

use jsonwebtoken::{EncodingKey, Header};

use super::answers::paths;
use super::stand_in::*;
use crate::accounts::calls::*;
use crate::support::{App, eventually, json};

const ALL: [&str; 6] = ["google", "facebook", "github", "twitter", "linkedin", "acme"];

#[test]
fn each_provider_logs_in_by_its_own_rules() {
    let app = App::new();
    for name in ALL {
        let (provider, address) = (StandIn::start(&app, name), format!("{name}@gmail.com"));
        let user = provider.login(person("1001", &address));
        assert_eq!(who(&user) == address, name != "facebook", "{name}");
        assert_eq!(user.ok("{ myRoles }", json!({})), json!(["loggedin", format!("oauth.{name}"), "social"]));
        assert_eq!(provider.login(person("1001", "moved@gmail.com")).id(), user.id());

        let unverified = provider.login(with(person("1002", BOB), json!({ "email_verified": false })));
        assert!(uuid::Uuid::parse_str(who(&unverified).as_str().unwrap()).is_ok(), "{name}");
    }
    assert_eq!(user_count(&app.admin), 13);
}

#[test]
fn each_providers_errors_are_named_and_leave_no_account_and_no_secret() {
    let app = App::new();
    for name in ALL {
        let (provider, [_, token, profile]) = (StandIn::start(&app, name), paths(name));
        let (bad_code, bad_client, cancelled) = match name {
            "github" => ("bad_verification_code", "incorrect_client_credentials", "access_denied"),
            "facebook" => ("code 100", "code 100", "access_denied"),
            "linkedin" => ("invalid_grant", "invalid_client", "user_cancelled_login"),
            _ => ("invalid_grant", "invalid_client", "access_denied"),
        };
        for (query, cause) in
            [(format!("error={cancelled}"), cancelled), ("code=stale".into(), bad_code), (String::new(), "no code")]
        {
            let Begun { asked, cookie } = provider.begin();
            let callback = format!("{}?state={}&{query}", asked["redirect_uri"], asked["state"]);
            Back(provider.get(&callback, &cookie)).assert_failed(cause);
        }
        for (path, status, body, cause) in [
            (token, 503, String::new(), "503"),
            (token, 302, String::new(), "302"),
            (token, 200, "<html>back soon".into(), "no token"),
            (token, 200, " ".repeat(2 << 20), "too long"),
            (profile, 401, r#"{"title": "Unauthorized"}"#.into(), "status 401"),
            (profile, 200, "[]".into(), "not the expected JSON"),
            (profile, 200, r#"{"errors": [{"title": "Forbidden"}]}"#.into(), "provider's"),
        ] {
            provider.state.lock().faults = [(path, (status, body))].into();
            provider.walk(person("1001", ANN)).assert_failed(cause);
        }
        provider.state.lock().faults.clear();
        let mistyped = with(provider.settings.clone(), json!({ "clientSecret": "mistyped" }));
        app.admin.ok(SET_PROVIDER, json!({ "i": mistyped }));
        provider.walk(person("1001", ANN)).assert_failed(bad_client);
        assert!(provider.state.lock().access_tokens.keys().all(|token| !app.server.log().contains(token)));
    }
    assert_eq!(user_count(&app.admin), 1);
    assert!(!app.server.log().contains(CLIENT_SECRET));
}

#[test]
fn a_brought_token_counts_only_where_the_provider_says_that_it_is_ours() {
    let app = App::new();
    for name in ALL {
        let (provider, ann) = (StandIn::start(&app, name), person("1001", ANN));
        let user = provider.login(ann.clone());
        for token in [&provider.access_token("815", ann.clone()), "made-up", "line\nbreak", ""] {
            provider.refuses("accessToken", token);
        }
        let (access_token, id_token) = (provider.access_token(CLIENT_ID, ann.clone()), provider.id_token(ann.clone()));
        match name {
            "twitter" => assert!(provider.refuses("accessToken", &access_token).contains("cannot say")),
            _ => assert_eq!(provider.accepts("accessToken", &access_token).id(), user.id(), "{name}"),
        }
        match name {
            "twitter" | "github" => assert!(provider.refuses("idToken", &id_token).contains("no ID tokens")),
            _ => assert_eq!(provider.accepts("idToken", &id_token).id(), user.id(), "{name}"),
        }
    }
}

#[test]
fn an_id_token_needs_every_claim_right() {
    let app = App::new();
    let (acme, now) = (StandIn::start(&app, "acme"), jsonwebtoken::get_current_timestamp());
    let claims = acme.state.lock().claims(person("1001", ANN));
    let bare_issuer = json!({ "iss": claims["iss"].as_str().unwrap().trim_start_matches("http://") });
    for (wrong, cause) in [
        (json!({ "aud": "815" }), "client id"),
        (json!({ "aud": [CLIENT_ID, "815"], "azp": "815" }), "client id"),
        (json!({ "aud": null }), "no aud"),
        (json!({ "iss": null }), "no iss"),
        (bare_issuer, "another issuer"),
        (json!({ "exp": now - 5 }), "expired"),
        (json!({ "nbf": now + 300 }), "not valid yet"),
    ] {
        let reason = acme.refuses("idToken", &acme.id_token(with(claims.clone(), wrong)));
        assert!(reason.contains(cause), "{reason}");
    }
    let shared = EncodingKey::from_secret(CLIENT_SECRET.as_bytes()).unwrap();
    let by_shared_key =
        jsonwebtoken::encode(&Header { kid: Some("shared".into()), ..Header::default() }, &claims, &shared);
    for token in [by_shared_key.unwrap(), SigningKey::new("first").sign(&claims)] {
        assert!(acme.refuses("idToken", &token).contains("not signed"));
    }
    acme.walk(with(person("1001", ANN), json!({ "nonce": "of another login" }))).assert_failed("another login");
    acme.state.lock().faults.insert("/userinfo", (200, person("1002", BOB).to_string()));
    acme.walk(person("1001", ANN)).assert_failed("another user");
    assert_eq!(user_count(&app.admin), 1);

    let for_two = with(claims, json!({ "aud": [CLIENT_ID, "815"], "azp": CLIENT_ID, "email_verified": "true" }));
    assert_eq!(who(&acme.accepts("idToken", &acme.id_token(for_two))), ANN);
}

#[test]
fn google_may_name_itself_without_a_scheme_and_github_may_keep_addresses_to_itself() {
    let app = App::new();
    let google = StandIn::start(&app, "google");
    let bare = google.state.lock().url.replace("http://", "");
    let token = google.id_token(with(person("1", ANN), json!({ "iss": bare, "azp": "the Android client" })));
    assert_eq!(who(&google.accepts("idToken", &token)), ANN);

    let github = StandIn::start(&app, "github");
    github.state.lock().faults.insert("/user/emails", (403, "{}".into()));
    assert!(!who(&github.login(person("1", BOB))).as_str().unwrap().contains('@'));
}

#[test]
fn keys_are_kept_and_fetched_again_when_they_rotate_but_not_for_every_unknown_one() {
    let app = App::new();
    let (acme, ann) = (StandIn::start(&app, "acme"), person("1001", ANN));
    let fetches = || acme.state.lock().visited.iter().filter(|path| *path == "/keys").count();
    acme.login(ann.clone());
    acme.accepts("idToken", &acme.id_token(ann.clone()));
    assert_eq!(fetches(), 1);

    acme.state.lock().key = SigningKey::new("second");
    acme.login(ann.clone());
    acme.state.lock().key = SigningKey::new("third");
    let rotated = acme.bring("idToken", &acme.id_token(ann));
    eventually("the new key to count", || app.anon.send(WITH_OAUTH, rotated.clone()).codes().is_empty().then_some(()));
    assert_eq!(fetches(), 3);
}

#[test]
fn an_issuer_that_is_down_or_misnamed_is_unavailable_until_it_is_mended() {
    let app = App::new();
    let acme = StandIn::start(&app, "acme");
    let brought = acme.bring("idToken", &acme.id_token(person("1001", ANN)));
    let without_tls = json!({ "issuer": acme.settings["issuer"], "jwks_uri": "ftp://127.0.0.1/keys" }).to_string();
    for (status, body, cause) in [
        (500, "", "500"),
        (404, "", "no OpenID Connect discovery"),
        (200, r#"{"issuer": "https://other.example.test"}"#, "calls itself"),
        (200, &without_tls, "not https"),
    ] {
        acme.state.lock().faults.insert("/.well-known/openid-configuration", (status, body.to_owned()));
        app.anon.fails("UNAVAILABLE", WITH_OAUTH, brought.clone());
        Back(acme.get(&acme.address(json!({})), "")).assert_failed(cause);
    }
    acme.state.lock().faults.clear();
    app.anon.ok(WITH_OAUTH, brought);
}

#[test]
fn a_provider_that_stays_silent_or_hangs_up_is_unavailable_and_its_token_stays_out_of_the_log() {
    let app = App::new();
    let silent = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}/", silent.local_addr().unwrap());
    let settings = json!({ "name": "google", "clientId": CLIENT_ID, "tokenUrl": url, "profileUrl": url });
    app.admin.ok(SET_PROVIDER, json!({ "i": settings }));
    let brought = json!({ "p": "google", "c": { "accessToken": "token-in-a-query" } });
    assert!(app.anon.fails("UNAVAILABLE", WITH_OAUTH, brought.clone()).contains("in time"));
    std::thread::spawn(move || silent.incoming().for_each(drop));
    assert!(app.anon.fails("UNAVAILABLE", WITH_OAUTH, brought).contains("cannot be reached"));
    assert!(!app.server.log().contains("token-in-a-query"));
}
