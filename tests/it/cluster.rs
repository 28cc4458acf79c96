//! A node that loses its database. These need PostgreSQL, and pass over SQLite, which cannot be lost.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering::SeqCst};
use std::time::Duration;

use crate::support::{App, Server, eventually, json, only};

/// Passes connections on to the database. Each belongs to an era, and an odd era is a failure of the network.
struct Cable {
    url: String,
    era: Arc<AtomicU32>,
}

impl Cable {
    fn to(database: &str) -> Self {
        let (listener, mut url) = (TcpListener::bind("127.0.0.1:0").unwrap(), url::Url::parse(database).unwrap());
        let far = url.socket_addrs(|| Some(5432)).unwrap();
        url.set_port(Some(listener.local_addr().unwrap().port())).unwrap();
        let era = Arc::new(AtomicU32::new(0));
        let shared = era.clone();
        std::thread::spawn(move || {
            for near in listener.incoming().flatten() {
                let far = TcpStream::connect(&far[..]).unwrap();
                for (from, to) in [(near.try_clone().unwrap(), far.try_clone().unwrap()), (far, near)] {
                    let (era, born) = (shared.clone(), shared.load(SeqCst));
                    std::thread::spawn(move || carry(from, to, || born % 2 == 0 && era.load(SeqCst) == born));
                }
            }
        });
        Self { url: url.into(), era }
    }

    /// From now on every connection stalls for good, without closing; or, the second time, new ones work again.
    fn toggle(&self) {
        self.era.fetch_add(1, SeqCst);
    }
}

fn carry(mut from: TcpStream, mut to: TcpStream, is_whole: impl Fn() -> bool) {
    let mut buffer = [0; 8192];
    to.set_nodelay(true).unwrap();
    while let Ok(length @ 1..) = from.read(&mut buffer) {
        if is_whole() && to.write_all(&buffer[..length]).is_err() {
            break;
        }
    }
    let _ = to.shutdown(Shutdown::Both);
}

#[test]
fn a_node_whose_connections_stall_refuses_and_recovers_with_nothing_stale() {
    let app = App::new();
    let Some(database) = &app.store.url else { return };
    let ann = app.user("ann", &["crew"]);
    app.define_notes(only(&["role:crew"]));
    let cable = Cable::to(database);
    let second = Server::start(&app.store, &[("WARDBASE_DATABASE_URL", &cable.url)]);
    let (there, notes) = (ann.at(&second.url), "{ notes { totalCount } }");
    there.ok(notes, json!({}));

    cable.toggle();
    app.admin.ok(r#"mutation { unassignRoles(user: {username: "ann"}, roles: ["crew"]) }"#, json!({}));
    // The second that a change may take to reach another node.
    std::thread::sleep(Duration::from_secs(1));
    there.fails("UNAVAILABLE", "{ myRoles }", json!({}));
    assert_eq!(there.http("GET", "/healthz", &[], b"").status, 503);

    cable.toggle();
    let codes = eventually("the node to recover", || {
        Some(there.send(notes, json!({})).codes()).filter(|codes| codes != &["UNAVAILABLE"])
    });
    assert_eq!(codes, ["FORBIDDEN"]);
    app.admin.at(&second.url).create("Note", json!({}));
}

#[test]
fn a_node_goes_on_after_the_database_has_closed_its_connections() {
    let app = App::new();
    if app.store.url.is_none() {
        return;
    }
    app.define_notes(only(&["*"]));
    app.store.sql("SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE datname = current_database() AND pid <> pg_backend_pid()");
    let codes = eventually("a write", || {
        Some(app.anon.send("mutation { createNote(input: {}) { id } }", json!({})).codes())
            .filter(|codes| codes != &["UNAVAILABLE"])
    });
    assert_eq!((codes.len(), app.anon.listed("Note", json!({})).len()), (0, 1));
}
