//! Which user a login through a provider leads to.

use super::stand_in::*;
use crate::accounts::calls::*;
use crate::mail::inbox::Inbox;
use crate::support::{App, Client, PASSWORD, json, together};

/// Which also verifies the address.
fn reset_password(app: &App, inbox: &mut Inbox, address: &str) -> Client {
    app.anon.ok(REQUEST_RESET, named(address));
    app.anon.session(&app.anon.ok(RESET, json!({ "t": inbox.take(address).token(), "p": PASSWORD })))
}

#[test]
fn a_user_is_joined_only_where_both_sides_vouch_for_the_very_address() {
    let app = App::new();
    let address = "strasse@example.com";
    let (local, acme) = (app.user(address, &[]), StandIn::start(&app, "acme"));
    app.configure(json!({ "emailVerification": true }));
    assert_ne!(acme.login(person("1", address)).id(), local.id());

    reset_password(&app, &mut Inbox::of(&app), address);
    assert_ne!(acme.login(person("2", "straße@example.com")).id(), local.id());
    assert_eq!(acme.login(person("3", "Strasse@example.com")).id(), local.id());
    for (name, joins) in
        [("google", false), ("facebook", false), ("github", true), ("twitter", true), ("linkedin", true)]
    {
        assert_eq!(StandIn::start(&app, name).login(person("4", address)).id() == local.id(), joins, "{name}");
    }
    let hosted = with(person("5", address), json!({ "hd": "example.com" }));
    assert_eq!(StandIn::start(&app, "google").login(hosted).id(), local.id());
}

#[test]
fn a_user_made_by_oauth_has_no_password_until_a_reset() {
    let app = App::new();
    let (google, mut inbox) = (StandIn::start(&app, "google"), Inbox::of(&app));
    let ann = google.login(person("1001", ANN));
    app.anon.fails(WRONG, LOGIN, named(ANN));
    ann.fails(WRONG, CHANGE_PASSWORD, json!({ "new": PASSWORD }));
    reset_password(&app, &mut inbox, ANN);
    assert_eq!([app.anon.login(ANN, PASSWORD).id(), google.login(person("1001", ANN)).id()], [ann.id(); 2]);
}

#[test]
fn a_stranger_who_took_an_address_as_username_has_no_way_back_in_after_its_owners_reset() {
    let app = App::new();
    let (acme, mut inbox) = (StandIn::start(&app, "acme"), Inbox::of(&app));
    acme.login(person("1002", BOB));
    reset_password(&app, &mut inbox, BOB).ok(CHANGE_USERNAME, json!({ "new": ANN, "p": PASSWORD }));
    let ann = reset_password(&app, &mut inbox, ANN);
    assert_ne!(acme.login(person("1002", BOB)).id(), ann.id());
}

#[test]
fn twenty_first_logins_make_one_user_who_is_forgotten_when_deleted_or_under_another_issuer() {
    let app = App::new();
    let (acme, anonymous) = (StandIn::start(&app, "acme"), json!({ "sub": "1001" }));
    let token = acme.id_token(anonymous.clone());
    let users = together(20, |_| acme.accepts("idToken", &token));
    assert_eq!(user_count(&app.admin), 2);
    let refreshed = users[0].session(&users[0].ok("mutation { refreshSession { token user { id } } }", json!({})));
    assert_eq!(refreshed.ok("{ myRoles }", json!({})), json!(["loggedin", "oauth.acme", "social"]));

    app.admin.ok(DELETE_USER, json!({ "id": users[0].id() }));
    let second = acme.login(anonymous.clone());
    assert_ne!(second.id(), users[0].id());
    assert_ne!(StandIn::start(&app, "acme").login(anonymous).id(), second.id());
    let [here, there] = [(); 2].map(|()| StandIn::start(&app, "github").login(person("1001", "no address")));
    assert_ne!(here.id(), there.id());
}

#[test]
fn closed_registration_stops_a_first_login_and_a_ban_every_one() {
    let app = App::new();
    let acme = StandIn::start(&app, "acme");
    let ann = acme.login(person("1001", ANN));
    let web = app.anon.with_key(&app.key("web", false));
    app.define(json!({ "name": "User", "permissions": { "insert": { "allow": ["role:client.web"] } } }));
    acme.walk(person("1002", BOB)).assert_failed("INSERT");
    let address = web.ok(START, json!({ "p": "acme", "r": WELCOME }));
    acme.come_back(&acme.open(address.as_str().unwrap()), person("1002", BOB)).parameter("token");

    let token = acme.walk(person("1001", ANN)).parameter("token");
    app.admin.update("User", ann.id(), json!({ "inactive": true }));
    app.anon.fails("INACTIVE", WITH_TOKEN, json!({ "t": token }));
    acme.walk(person("1001", ANN)).assert_failed("deactivated");
}

#[test]
fn the_hook_runs_as_the_user_and_its_refusal_leaves_no_account() {
    let app = App::new();
    let github = StandIn::start(&app, "github");
    app.admin.create("Role", json!({ "name": "staff" }));
    let hook = "export async function call(db, profile, req) {
        await db.assignRole(req.user.username, 'staff');
        if (profile.id !== '1001' || profile.login !== 'octo' || !profile.access_token) throw new Error(`Not ${profile.email}.`);
    }";
    app.save_module("oauth.github", hook);
    github.walk(person("1002", BOB)).assert_failed("Not bob@example.com.");
    app.anon.fails(
        "FORBIDDEN",
        WITH_OAUTH,
        github.bring("accessToken", &github.access_token(CLIENT_ID, person("1002", BOB))),
    );
    assert_eq!(user_count(&app.admin), 1);
    let roles = github.login(person("1001", ANN)).ok("{ myRoles }", json!({}));
    assert_eq!(roles, json!(["loggedin", "oauth.github", "social", "staff"]));

    app.save_module("oauth.github", "export function call() { throw new Error('No.') }");
    let refused_then_more = r#"mutation($p: String!, $c: OAuthCredential!) {
        loginWithOAuth(provider: $p, credential: $c) { token } logout(everywhere: true) }"#;
    let brought = github.bring("accessToken", &github.access_token(CLIENT_ID, person("1001", ANN)));
    assert_eq!(app.anon.send(refused_then_more, brought).codes(), ["FORBIDDEN", "UNAUTHENTICATED"]);
}
