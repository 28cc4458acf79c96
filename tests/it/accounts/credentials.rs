use super::calls::*;
use crate::support::{ADMIN, App, PASSWORD, eventually, json, together};

#[test]
fn of_twenty_registrations_of_one_name_one_succeeds() {
    let app = App::new();
    let spellings = [" Zoë", "ZOE\u{308}", "zoë ", "Ｚoë"];
    assert_one_wins(&together(20, |n| app.anon.send(REGISTER, named(spellings[n % 4]))), "CONFLICT");
    assert_eq!(user_count(&app.admin), 2);
    assert_eq!(app.anon.login("zoe\u{308}", PASSWORD).id(), app.anon.login("ZOË", PASSWORD).id());
}

#[test]
fn names_and_passwords_have_their_limits() {
    let app = App::new();
    for username in ["", "  ", "Me", "a\nb", &"x".repeat(255)] {
        app.anon.fails("BAD_USER_INPUT", REGISTER, named(username));
        app.anon.fails(WRONG, LOGIN, named(username));
    }
    for password in ["seven77".to_owned(), "é".repeat(1025)] {
        app.anon.fails("BAD_USER_INPUT", REGISTER, json!({ "u": ANN, "p": password }));
    }
    app.anon.ok(REGISTER, json!({ "u": ANN, "p": "é".repeat(1024) }));
    assert_eq!(who(&app.anon.login(ANN, &"e\u{301}".repeat(1024))), ANN);
}

#[test]
fn only_the_right_password_learns_of_a_ban() {
    let app = App::new();
    let ann = app.user(ANN, &[]);
    app.admin.update("User", ann.id(), json!({ "inactive": true }));
    ann.fails("UNAUTHENTICATED", ME, json!({}));
    app.anon.fails("INACTIVE", LOGIN, named(ANN));
    app.anon.fails("INACTIVE", CHANGE_PASSWORD, json!({ "u": ANN, "old": PASSWORD, "new": OTHER_PASSWORD }));
    let wrong = app.anon.fails(WRONG, LOGIN, json!({ "u": ANN, "p": OTHER_PASSWORD }));
    assert_eq!(wrong, app.anon.fails(WRONG, LOGIN, named("nobody")));

    app.admin.update("User", ann.id(), json!({ "inactive": false }));
    ann.fails("UNAUTHENTICATED", ME, json!({}));
    assert_eq!(who(&app.anon.login(ANN, PASSWORD)), ANN);
}

#[test]
fn a_password_or_a_name_is_changed_by_who_knows_the_password_or_by_an_admin() {
    let app = App::new();
    let (ann, bob) = (app.user(ANN, &[]), app.user(BOB, &[]));
    ann.fails(WRONG, CHANGE_PASSWORD, json!({ "new": OTHER_PASSWORD }));
    bob.fails(WRONG, CHANGE_PASSWORD, json!({ "u": ANN, "new": OTHER_PASSWORD }));
    bob.fails(WRONG, CHANGE_USERNAME, json!({ "u": ANN, "new": "mine" }));
    let renewed = ann.session(&ann.ok(CHANGE_PASSWORD, json!({ "old": PASSWORD, "new": OTHER_PASSWORD })));
    ann.fails("UNAUTHENTICATED", ME, json!({}));

    renewed.fails("CONFLICT", CHANGE_USERNAME, json!({ "new": "BOB@example.com", "p": OTHER_PASSWORD }));
    app.admin.ok(CHANGE_USERNAME, json!({ "u": ANN, "new": "annie" }));
    assert_eq!(who(&renewed), "annie");

    let reply = app.admin.send(CHANGE_PASSWORD, json!({ "u": "annie", "new": PASSWORD }));
    assert_eq!(reply.json()["data"]["changePassword"], json!({ "token": null, "user": { "id": ann.id() } }));
    assert_eq!(reply.header("set-cookie"), None);
    renewed.fails("UNAUTHENTICATED", ME, json!({}));
    assert_eq!(app.anon.login("annie", PASSWORD).id(), ann.id());
}

#[test]
fn a_user_sees_themselves_where_nobody_may_read_users() {
    let app = App::new();
    let ann = app.user(ANN, &[]);
    ann.fails("FORBIDDEN", CREATE_USER, json!({ "i": { "username": BOB } }));
    app.define(json!({ "name": "User", "permissions": { "read": { "allow": ["role:admin"] } } }));
    assert_eq!(who(&ann), ANN);
    assert_eq!(app.anon.ok(LOGIN, named(ANN))["user"]["username"], ANN);
    ann.fails("FORBIDDEN", "{ users { totalCount } }", json!({}));
    app.anon.fails("FORBIDDEN", REGISTER, named(BOB));

    app.admin.ok(CREATE_USER, json!({ "i": { "username": BOB } }));
    app.anon.fails(WRONG, LOGIN, named(BOB));
}

#[test]
fn the_admin_command_recovers_a_banned_user_as_an_admin() {
    let app = App::new();
    let ann = app.user(ANN, &[]);
    app.admin.update("User", ann.id(), json!({ "inactive": true }));
    assert!(app.store.run(&["admin", ANN]).unwrap_err().contains("WARDBASE_ADMIN_PASSWORD"));
    let done = app.store.command(&["admin", ANN]).env("WARDBASE_ADMIN_PASSWORD", OTHER_PASSWORD).output().unwrap();
    assert!(done.status.success(), "{done:?}");

    let recovered = app.anon.login(ANN, OTHER_PASSWORD);
    eventually("the role", || (recovered.ok("{ myRoles }", json!({})) == json!(["admin", "loggedin"])).then_some(()));
    assert_eq!((recovered.id(), who(&app.admin)), (ann.id(), json!(ADMIN)));
}
