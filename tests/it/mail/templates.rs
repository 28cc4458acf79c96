use super::inbox::Inbox;
use crate::accounts::calls::*;
use crate::support::{ADMIN, App, PASSWORD, SETTINGS, eventually, json};

#[test]
fn a_template_is_filled_once_and_a_username_stays_text() {
    let app = App::new();
    let (odd, mut inbox) = ("{{link}}&'@example.com", Inbox::of(&app));
    app.user(odd, &[]);
    app.configure(json!({ "resetPasswordMail": {
        "subject": "Schlüssel\r\nBcc: eve@example.com", "template": "Hi {{username}}, go to {{ link }}",
        "link": "myapp://auth/reset?token=old&a=b%20c#top",
    } }));
    app.anon.ok(REQUEST_RESET, named(odd));
    let mail = inbox.take(odd);
    assert_eq!(mail.text().trim(), format!("Hi {odd}, go to myapp://auth/reset?a=b%20c&token={}#top", mail.token()));
    assert!(mail.header("subject").unwrap().starts_with("Schlüssel ") && mail.header("bcc").is_none());

    app.configure(json!({ "resetPasswordMail": { "template": "<p>{{ username }}</p>", "subject": null } }));
    app.anon.ok(REQUEST_RESET, named(odd));
    let mail = inbox.take(odd);
    assert_eq!(mail.text().trim(), "<p>{{link}}&amp;&#39;@example.com</p>");
    assert!(mail.header("content-type").unwrap().starts_with("text/html"));
    let shown = app.admin.ok("{ serverSettings { resetPasswordMail { subject } } }", json!({}));
    assert_eq!(shown["resetPasswordMail"]["subject"], mail.header("subject").unwrap());
}

#[test]
fn a_mistyped_template_is_refused() {
    let app = App::new();
    for template in
        [json!({ "template": "{{ lnik }}" }), json!({ "link": "/reset" }), json!({ "successUrl": "javascript:1" })]
    {
        let message = app.admin.fails("BAD_USER_INPUT", SETTINGS, json!({ "i": { "registerMail": template } }));
        assert!(message.starts_with("registerMail: "), "{message}");
    }
}

#[test]
fn a_hook_runs_as_the_recipient_and_changes_or_drops_the_mail() {
    let app = App::new();
    let mut inbox = Inbox::of(&app);
    let hook = "export function call(db, mail, req) {
        if (mail.to.startsWith('bob')) return;
        return { ...mail, fromName: 'Zoë', subject: `For ${req.user.username}`, template: 'Here: {{ link }}' };
    }";
    for name in ["user.register", "user.changeUsername"] {
        app.save_module(name, hook);
    }
    app.configure(json!({ "emailVerification": true }));
    app.anon.ok(REGISTER, named(BOB));
    app.anon.ok(REGISTER, named(ANN));
    let mail = inbox.take(ANN);
    assert_eq!(mail.header("subject").unwrap(), "For ann@example.com");
    assert!(mail.text().starts_with("Here: http") && mail.header("from").unwrap().starts_with("Zoë"));
    app.anon.ok(VERIFY, json!({ "t": mail.token() }));

    app.anon.login(ANN, PASSWORD).ok(CHANGE_USERNAME, json!({ "new": "new@example.com", "p": PASSWORD }));
    assert_eq!(inbox.take("new@example.com").header("subject").unwrap(), "For ann@example.com");
    assert!(inbox.unread().is_empty());
}

#[test]
fn a_hook_that_throws_tells_the_caller_nothing_and_is_tried_again() {
    let app = App::new();
    let save = |source: &str| app.save_module("user.resetPassword", source);
    save("export function call() { throw new Error('Out of ink.') }");
    assert_eq!(app.anon.ok(REQUEST_RESET, named(ADMIN)), true);
    eventually("the failure", || app.server.log().contains("Out of ink.").then_some(()));
    save("export const call = (db, mail) => ({ to: 'help@example.com', body: `Pass on ${mail.link}` })");
    app.anon.ok(RESET, json!({ "t": Inbox::of(&app).take("help@example.com").token(), "p": OTHER_PASSWORD }));
}
