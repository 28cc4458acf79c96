use super::inbox::Inbox;
use crate::accounts::calls::*;
use crate::support::{ADMIN, App, Json, PASSWORD, json, together};

const NEW: &str = "ann.new@example.com";

fn verifying() -> (App, Inbox) {
    let app = App::new();
    app.configure(json!({ "emailVerification": true }));
    let inbox = Inbox::of(&app);
    (app, inbox)
}

/// The variables with which the link that is now asked for sets the other password.
fn reset_for(app: &App, inbox: &mut Inbox, address: &str) -> Json {
    app.anon.ok(REQUEST_RESET, named(address));
    json!({ "t": inbox.take(address).token(), "p": OTHER_PASSWORD })
}

#[test]
fn a_new_user_waits_until_one_of_twenty_requests_has_used_the_token() {
    let (app, mut inbox) = verifying();
    for username in ["ann", "ann@", "Ann <ann@example.com>", "a@example.com,b@example.com", "\"a b\"@example.com"] {
        app.anon.fails("BAD_USER_INPUT", REGISTER, named(username));
    }
    let payload = app.anon.ok(REGISTER, named(ANN));
    assert_eq!((&payload["token"], &payload["user"]["inactive"]), (&json!(null), &json!(true)));
    app.anon.fails("INACTIVE", LOGIN, named(ANN));
    let first = inbox.take(ANN).token();
    app.anon.ok(RESEND, named(ANN));
    let second = inbox.take(ANN).token();

    app.anon.fails(WRONG, RESET, json!({ "t": first, "p": OTHER_PASSWORD }));
    assert_one_wins(&together(20, |_| app.anon.send(VERIFY, json!({ "t": first }))), WRONG);
    app.anon.fails(WRONG, VERIFY, json!({ "t": second }));
    assert_eq!(who(&app.anon.login(ANN, PASSWORD)), ANN);
}

#[test]
fn the_answer_to_a_sign_up_that_must_be_verified_is_not_read_as_a_user() {
    let (app, _inbox) = verifying();
    let motto = json!({ "name": "motto", "kind": "STRING", "default": "m", "read": { "allow": ["role:loggedin"] } });
    app.define(json!({ "name": "User", "fields": [motto] }));
    let register =
        "mutation($u: String!, $p: String!) { register(input: {username: $u, password: $p}) { user { motto } } }";
    let reply = app.anon.send(register, named(ANN));
    assert_eq!(reply.json()["data"]["register"]["user"], json!({ "motto": null }));
    assert_eq!(reply.codes().len(), 1);
}

#[test]
fn a_reset_works_once_and_takes_an_unconfirmed_account_from_a_stranger() {
    let (app, mut inbox) = verifying();
    app.anon.ok(REGISTER, named(ANN));
    inbox.take(ANN);
    app.anon.fails("CONFLICT", REGISTER, json!({ "u": ANN, "p": OTHER_PASSWORD }));
    let reset = reset_for(&app, &mut inbox, ANN);
    app.anon.fails(WRONG, VERIFY, reset.clone());
    app.anon.fails("BAD_USER_INPUT", RESET, json!({ "t": reset["t"], "p": "short" }));
    assert_one_wins(&together(20, |_| app.anon.send(RESET, reset.clone())), WRONG);
    app.anon.fails(WRONG, LOGIN, named(ANN));
    assert_eq!(who(&app.anon.login(ANN, OTHER_PASSWORD)), ANN);
}

#[test]
fn a_token_ends_with_time_with_new_credentials_and_with_its_user() {
    let app = App::new();
    let (ann, mut inbox) = (app.user(ANN, &[]), Inbox::of(&app));
    let reset = reset_for(&app, &mut inbox, ANN);
    app.store.sql("UPDATE ward_single_use_token SET expires_at = expires_at - 3600000");
    app.anon.fails(WRONG, RESET, reset);

    let reset = reset_for(&app, &mut inbox, ANN);
    ann.ok(CHANGE_USERNAME, json!({ "new": NEW, "p": PASSWORD }));
    ann.ok(CHANGE_USERNAME, json!({ "new": ANN, "p": PASSWORD }));
    app.anon.fails(WRONG, RESET, reset);

    let reset = reset_for(&app, &mut inbox, ANN);
    ann.ok(CHANGE_PASSWORD, json!({ "old": PASSWORD, "new": PASSWORD }));
    app.anon.fails(WRONG, RESET, reset);

    let reset = reset_for(&app, &mut inbox, ANN);
    app.admin.ok(DELETE_USER, json!({ "id": ann.id() }));
    app.user(ANN, &[]);
    app.anon.fails(WRONG, RESET, reset);
    app.anon.ok(RESET, reset_for(&app, &mut inbox, ANN));
}

#[test]
fn no_link_lifts_a_ban() {
    let (app, mut inbox) = verifying();
    let id = app.anon.ok(REGISTER, named(ANN))["user"]["id"].as_str().unwrap().to_owned();
    let verification = json!({ "t": inbox.take(ANN).token() });
    app.admin.update("User", &id, json!({ "inactive": true }));
    app.anon.ok(VERIFY, verification);
    app.anon.fails("INACTIVE", RESET, reset_for(&app, &mut inbox, ANN));
    app.anon.fails("INACTIVE", LOGIN, named(ANN));
    app.admin.update("User", &id, json!({ "inactive": false }));
    assert_eq!(app.anon.login(ANN, PASSWORD).id(), id);
}

#[test]
fn a_new_username_waits_for_the_address_that_was_asked_for_last() {
    let app = App::new();
    let (ann, mut inbox) = (app.user("ann", &[]), Inbox::of(&app));
    app.configure(json!({ "emailVerification": true }));
    let rename = |new: &str| json!({ "new": new, "p": PASSWORD });
    ann.fails("BAD_USER_INPUT", CHANGE_USERNAME, rename("annie"));
    ann.fails("CONFLICT", CHANGE_USERNAME, rename(ADMIN));
    let mut link_to = |address: &str| {
        ann.ok(CHANGE_USERNAME, rename(address));
        json!({ "t": inbox.take(address).token() })
    };
    let (mistyped, taken_meanwhile) = (link_to("anm@example.com"), link_to(BOB));
    app.anon.fails(WRONG, VERIFY, mistyped);
    app.anon.ok(REGISTER, named(BOB));
    app.anon.fails("CONFLICT", VERIFY, taken_meanwhile);

    let last = link_to(NEW);
    assert_eq!(who(&app.anon.login("ann", PASSWORD)), "ann");
    app.anon.ok(VERIFY, last);
    assert_eq!(who(&ann), NEW);
}

#[test]
fn a_created_user_is_asked_to_verify_unless_the_admin_says_they_are_active() {
    let (app, mut inbox) = verifying();
    let bob = app.admin.ok(CREATE_USER, json!({ "i": { "username": BOB, "inactive": false } }));
    let ann = app.admin.ok(CREATE_USER, json!({ "i": { "username": ANN, "password": PASSWORD } }));
    assert_eq!([&ann["inactive"], &bob["inactive"]], [true, false]);
    app.anon.ok(VERIFY, json!({ "t": inbox.take(ANN).token() }));
    assert_eq!(who(&app.anon.login(ANN, PASSWORD)), ANN);
    assert!(inbox.unread().is_empty());
}

#[test]
fn asking_says_nothing_and_only_a_users_own_address_gets_mail() {
    let app = App::new();
    let mut inbox = Inbox::of(&app);
    app.user("no address", &[]);
    app.user("strasse@example.com", &[]);
    for username in [BOB, "no address", ""] {
        assert_eq!([REQUEST_RESET, RESEND].map(|ask| app.anon.ok(ask, named(username))), [true, true]);
    }
    let undone = r#"mutation @atomic { requestPasswordReset(username: "root@example.com") verifyEmail(token: "") }"#;
    app.anon.fails(WRONG, undone, json!({}));
    assert_eq!(app.anon.ok(REQUEST_RESET, named("straße@example.com")), true);
    inbox.take("strasse@example.com");
    assert!(inbox.unread().is_empty());
}
