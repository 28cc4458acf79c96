//! What was answered is kept, and nothing is half done: when the server is killed, and when its disk is full.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

use crate::files::{Files, noise};
use crate::support::{App, Client, DEFINE, Json, Reply, Server, Store, eventually, field, json, only};

const BATCH: usize = 40;

/// One kind of write, numbered.
struct Work {
    write: fn(&Client, usize) -> Result<Reply, ureq::Error>,
    /// Whether that write is there. Fails if a part of it is.
    is_there: fn(&Client, usize) -> bool,
}

const SINGLE_WRITES: Work = Work {
    write: |admin, number| {
        admin.try_send(
            "mutation($id: ID) { createProject(input: {id: $id}) { id } }",
            json!({ "id": format!("p{number}") }),
        )
    },
    is_there: |admin, number| !admin.listed("Project", json!({ "id": { "eq": format!("p{number}") } })).is_empty(),
};

const BULK_WRITES: Work = Work {
    write: |admin, number| {
        let notes = vec![json!({ "rank": number, "acl": only(&[&format!("user:u{number}")]) }); BATCH];
        admin.try_send("mutation($i: [CreateNoteInput!]!) { createNotes(inputs: $i) { id } }", json!({ "i": notes }))
    },
    is_there: |admin, number| {
        let count = admin.listed("Note", json!({ "rank": { "eq": number } })).len();
        assert!(count == 0 || count == BATCH, "batch {number} has {count} notes");
        count > 0
    },
};

const CLASS_CHANGES: Work = Work {
    write: |admin, number| {
        let added = json!({ "name": format!("f{number}"), "kind": "INT", "required": true, "default": number, "indexed": true });
        admin.try_send(DEFINE, json!({ "i": { "name": "Wide", "fields": [added] } }))
    },
    is_there: |admin, number| {
        let (name, class) =
            (format!("f{number}"), admin.ok(r#"{ class(name: "Wide") { fields { name } } }"#, Json::Null));
        let is_defined = class["fields"].as_array().unwrap().contains(&json!({ "name": name }));
        if is_defined {
            assert_eq!(admin.listed("Wide", json!({ name: { "eq": number } })), ["only"]);
        }
        is_defined
    },
};

const UPLOADS: Work = Work {
    write: |admin, number| admin.try_http("PUT", &format!("/files/{number}"), &[], &noise(number as u64, 300_000)),
    is_there: |admin, number| match admin.download(&number.to_string()) {
        Err(404) => false,
        found => {
            assert!(found == Ok(noise(number as u64, 300_000)), "file {number} is not whole");
            true
        }
    },
};

/// Writes from `next` on until the server is gone. `next` is then the write that got no answer.
fn write_until_killed(work: &Work, admin: &Client, next: &AtomicUsize) {
    while let Ok(reply) = (work.write)(admin, next.load(Relaxed)) {
        assert!(reply.status == 201 || reply.codes().is_empty(), "{}", reply.text());
        next.fetch_add(1, Relaxed);
    }
}

#[test]
fn a_server_killed_again_and_again_keeps_every_answered_write_and_no_half_of_one() {
    let mut app = App::new();
    app.define_notes(only(&["role:admin"]));
    app.define(json!({ "name": "Wide", "fields": [field("title", "STRING")] }));
    app.admin.create("Wide", json!({ "id": "only" }));
    let works = [SINGLE_WRITES, BULK_WRITES, CLASS_CHANGES, UPLOADS].map(|work| (work, AtomicUsize::new(0)));
    let mut random = fastrand::Rng::with_seed(9);

    for _ in 0..8 {
        let starts = works.each_ref().map(|(_, next)| next.load(Relaxed));
        std::thread::scope(|scope| {
            let writers =
                works.each_ref().map(|(work, next)| scope.spawn(|| write_until_killed(work, &app.admin, next)));
            let all_began = || works.iter().zip(starts).all(|((_, next), start)| next.load(Relaxed) > start);
            eventually("a write of each kind", || {
                (all_began() || writers.iter().any(|it| it.is_finished())).then_some(())
            });
            std::thread::sleep(Duration::from_millis(random.u64(0..120)));
            app.server.kill();
        });
        app.server = Server::start(&app.store, &[]);
        app.admin = app.admin.at(&app.server.url);
        // Waits for any commit of the dead server that PostgreSQL is still working on.
        app.admin.permit("/", &[]);

        for ((work, next), start) in works.iter().zip(starts) {
            let unanswered = next.load(Relaxed);
            assert!((start..unanswered).all(|number| (work.is_there)(&app.admin, number)));
            // One that is not there is sent again, which would fail if it had left a column or a row behind.
            next.fetch_add((work.is_there)(&app.admin, unanswered).into(), Relaxed);
        }
    }
}

/// A limit on the size of the server's files stands in for the disk, since it needs no privileges.
#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_gives_errors_and_the_server_goes_on_when_there_is_room() {
    use std::process::Command;

    let store = Store::on_sqlite();
    let plain = store.command(&["serve"]);
    // With the signal ignored, a write past the limit fails instead of ending the process.
    let mut command = Command::new("sh");
    command.args(["-c", "trap '' XFSZ; exec \"$0\" serve"]).arg(plain.get_program()).env_clear();
    command.envs(plain.get_envs().filter_map(|(name, value)| Some((name, value?))));
    let server = Server::run(command, &[]);
    let admin = server.client().login(crate::support::ADMIN, crate::support::PASSWORD);
    let app = App { admin, anon: server.client(), server, store };
    app.define_notes(only(&["*"]));
    let leave_room = |bytes: &str| {
        let (process, limit) = (app.server.process.id().to_string(), format!("--fsize={bytes}:"));
        assert!(Command::new("prlimit").args(["--pid", &process, &limit]).status().unwrap().success());
    };
    let create = |number: usize| {
        let note = json!({ "id": format!("n{number:03}"), "title": "x".repeat(100_000) });
        app.anon.send("mutation($i: CreateNoteInput!) { createNote(input: $i) { id } }", json!({ "i": note })).codes()
    };

    leave_room("2000000");
    app.admin.upload("a", b"whole");
    assert_eq!(app.admin.put("a", &noise(1, 3_000_000)).codes(), ["UNAVAILABLE"]);
    let kept = (0..100).take_while(|number| create(*number).is_empty()).count();
    assert!(kept > 0);
    assert_eq!(create(kept), ["UNAVAILABLE"]);
    assert_eq!(app.anon.listed("Note", json!({})).len(), kept);
    assert_eq!(app.admin.download("a").unwrap(), b"whole");

    leave_room("unlimited");
    assert!(create(kept).is_empty());
    app.admin.upload("a", &noise(1, 3_000_000));
    drop(app.server);
    let app = App::on(app.store, &[]);
    assert_eq!(app.anon.listed("Note", json!({})).len(), kept + 1);
    assert!(app.admin.download("a") == Ok(noise(1, 3_000_000)));
}

#[test]
fn a_store_of_a_newer_format_is_refused_untouched() {
    let mut app = App::new();
    app.user("ann", &[]);
    app.server.kill();
    app.store.sql("UPDATE ward_format SET format = format + 1");
    let (database, backup) = (app.store.folder().join("wardbase.sqlite"), app.store.folder().join("backup"));
    let before = std::fs::read(&database).ok();
    for command in [&["serve", "--listen", "127.0.0.1:0"][..], &["schema"], &["backup", backup.to_str().unwrap()]] {
        assert!(app.store.run(command).unwrap_err().contains("Use a newer Wardbase"));
    }
    assert!(std::fs::read(&database).ok() == before);

    app.store.sql("UPDATE ward_format SET format = format - 1");
    assert_eq!(App::on(app.store, &[]).admin.listed("User", json!({})).len(), 2);
}
