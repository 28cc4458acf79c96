//! Writes that race each other, or a change of the rules. On PostgreSQL they go to two nodes.

use crate::support::{App, Client, Server, eventually, field, ids, json, only, together};

struct Cluster {
    app: App,
    second: Option<Server>,
}

impl Cluster {
    fn new() -> Self {
        let app = App::new();
        app.define_notes(only(&["role:loggedin"]));
        let second = app.store.url.as_ref().map(|_| Server::start(&app.store, &[]));
        Self { app, second }
    }

    /// The caller, at the node whose turn it is.
    fn spread(&self, client: &Client, number: usize) -> Client {
        client.at(&self.second.as_ref().filter(|_| number % 2 == 1).unwrap_or(&self.app.server).url)
    }
}

#[test]
fn of_many_updates_with_one_version_one_wins() {
    let cluster = Cluster::new();
    let ann = cluster.app.user("ann", &[]);
    let id = ann.create("Note", json!({}));
    let update = "mutation($id: ID!, $r: Int) { updateNote(id: $id, input: {rank: $r}, version: 1) { id } }";
    let codes = together(16, |n| cluster.spread(&ann, n).send(update, json!({ "id": id, "r": n })).codes());
    let winner = codes.iter().position(Vec::is_empty).unwrap();
    assert_eq!(codes.concat(), ["CONFLICT"; 15]);
    assert_eq!(
        ann.ok("query($id: ID!) { note(id: $id) { rank version } }", json!({ "id": id })),
        json!({ "rank": winner, "version": 2 })
    );
}

#[test]
fn concurrent_changes_of_an_acl_and_of_a_relation_all_survive() {
    let cluster = Cluster::new();
    let admin = &cluster.app.admin;
    let others: Vec<_> = (0..12).map(|n| admin.create("Note", json!({ "id": format!("n{n:02}") }))).collect();
    admin.create("Note", json!({ "id": "hub" }));
    let change = r#"mutation($c: [PermissionChange!]!, $id: ID!) {
        changeObjectPermissions(class: "Note", id: "hub", changes: $c) { __typename }
        changeClassPermissions(class: "Project", changes: $c) { __typename }
        updateNote(id: "hub", input: {related: {add: [$id]}}) { id } }"#;
    let principals: Vec<_> = others.iter().map(|id| format!("user:{id}")).collect();
    together(12, |n| {
        cluster.spread(admin, n).ok(
            change,
            json!({ "id": others[n], "c": [{ "effect": "DENY", "permission": "READ", "principal": principals[n] }] }),
        )
    });

    let hub = admin.ok(
        r#"{ note(id: "hub") { version acl { read { deny } } related(orderBy: [{id: ASC}]) { nodes { id } } } }"#,
        json!({}),
    );
    assert_eq!(
        (&hub["version"], &hub["acl"]["read"]["deny"], ids(&hub["related"])),
        (&json!(25), &json!(principals), others)
    );
    let denied = || {
        admin.ok(r#"{ class(name: "Project") { permissions { read { deny } } } }"#, json!({}))["permissions"]["read"]["deny"].take()
    };
    eventually("every class change", || (denied() == json!(principals)).then_some(()));
}

#[test]
fn concurrent_upserts_and_opposed_transactions_all_succeed() {
    let cluster = Cluster::new();
    let admin = &cluster.app.admin;
    together(8, |n| {
        cluster
            .spread(admin, n)
            .ok(r#"mutation { upsertNote(id: "a", input: {acl: {read: {allow: ["owner"]}}}) { id } }"#, json!({}))
    });
    admin.create("Note", json!({ "id": "b" }));
    let both = "mutation($x: ID!, $y: ID!) @atomic { x: updateNote(id: $x, input: {}) { id } y: updateNote(id: $y, input: {}) { id } }";
    together(4, |n| {
        cluster
            .spread(admin, n)
            .ok(both, if n < 2 { json!({ "x": "a", "y": "b" }) } else { json!({ "x": "b", "y": "a" }) })
    });
    assert_eq!(
        admin.ok("{ notes(orderBy: [{id: ASC}]) { nodes { version } } }", json!({}))["nodes"],
        json!([{ "version": 12 }, { "version": 5 }])
    );
}

#[test]
fn two_admins_cannot_remove_each_other() {
    let cluster = Cluster::new();
    let mut survivor = cluster.app.admin.clone();
    let removals = [
        r#"mutation($id: ID!) { unassignRoles(user: {id: $id}, roles: ["admin"]) }"#,
        "mutation($id: ID!) { updateUser(id: $id, input: {inactive: true}) { id } }",
        "mutation($id: ID!) { deleteUser(id: $id) }",
    ];
    for (round, removal) in removals.into_iter().enumerate() {
        let rival = cluster.app.user(&format!("rival{round}"), &[]);
        let promote = r#"mutation($id: ID!) { assignRoles(user: {id: $id}, roles: ["admin"]) }"#;
        survivor.ok(promote, json!({ "id": rival.id() }));
        let pair = [survivor, rival];
        let is_admin = |client: &Client| client.send("{ myRoles }", json!({})).text().contains("\"admin\"");
        eventually("both nodes to know both admins", || {
            (0..4).all(|n| is_admin(&cluster.spread(&pair[n / 2], n))).then_some(())
        });

        let succeeded = together(2, |n| {
            cluster.spread(&pair[n], n).send(removal, json!({ "id": pair[1 - n].id() })).codes().is_empty()
        });
        assert_eq!(succeeded.iter().filter(|one| **one).count(), 1, "{removal}");
        survivor = pair[usize::from(succeeded[1])].clone();
        assert!(is_admin(&survivor));
    }
}

/// Runs `write` on several threads, makes `change` in their midst, and gives the codes of the writes begun after it.
fn race(cluster: &Cluster, writer: &Client, write: &str, change: impl Fn() + Sync) -> Vec<Vec<String>> {
    std::thread::scope(|scope| {
        let changer = scope.spawn(|| {
            eventually("some writes", || (count_notes(&cluster.app) > 10).then_some(()));
            change();
        });
        together(4, |n| {
            loop {
                let is_after = changer.is_finished();
                let codes = cluster.spread(writer, n).send(write, json!({})).codes();
                assert!(!codes.iter().any(|code| code == "INTERNAL"));
                if is_after {
                    return codes;
                }
            }
        })
    })
}

fn count_notes(app: &App) -> u64 {
    app.admin.ok("{ notes { totalCount } }", json!({}))["totalCount"].as_u64().unwrap()
}

#[test]
fn a_write_that_races_a_revocation_is_wholly_before_it_or_refused() {
    let cluster = Cluster::new();
    let (app, ann) = (&cluster.app, cluster.app.user("ann", &["crew"]));
    app.define(json!({ "name": "Note", "permissions": only(&["role:crew"]) }));
    let count = || count_notes(app);
    let at_revocation = std::sync::OnceLock::new();
    let later = race(&cluster, &ann, "mutation { createNotes(inputs: [{}, {}]) { id } }", || {
        app.admin.ok(r#"mutation { unassignRoles(user: {username: "ann"}, roles: ["crew"]) }"#, json!({}));
        at_revocation.set(count()).unwrap();
    });
    assert_eq!(later, [["FORBIDDEN"]; 4]);
    assert_eq!((count(), count() % 2), (*at_revocation.get().unwrap(), 0));
}

#[test]
fn a_write_that_races_a_class_change_is_wholly_before_it_or_follows_it() {
    let cluster = Cluster::new();
    let app = &cluster.app;
    let later = race(&cluster, &app.admin, "mutation { createNote(input: {rank: 1}) { id } }", || {
        app.define(json!({ "name": "Note", "dropFields": ["title"], "fields": [{ "name": "state", "kind": "STRING", "required": true, "default": "new" }, field("more", "INT")] }));
    });
    assert_eq!(later.concat(), [""; 0]);
    assert_eq!(app.admin.listed("Note", json!({ "state": { "ne": "new" } })), [""; 0]);
}

#[test]
fn a_link_that_races_the_deletion_of_its_target_never_dangles() {
    let cluster = Cluster::new();
    let admin = &cluster.app.admin;
    for round in 0..10 {
        let id = admin.create("Project", json!({ "id": format!("p{round}") }));
        together(4, |n| match n {
            0 => drop(admin.ok("mutation($id: ID!) { deleteProject(id: $id) }", json!({ "id": id }))),
            _ => drop(
                cluster
                    .spread(admin, n)
                    .send("mutation($id: ID) { createNote(input: {project: $id}) { id } }", json!({ "id": id })),
            ),
        });
        // A namesake would inherit whatever still points to the id.
        admin.create("Project", json!({ "id": id }));
    }
    assert_eq!(admin.listed("Note", json!({ "project": { "id": { "isNull": false } } })), [""; 0]);
}

#[test]
fn readers_get_no_internal_error_while_their_field_is_dropped_and_added() {
    let cluster = Cluster::new();
    let app = &cluster.app;
    app.admin.create("Note", json!({ "rank": 1 }));
    std::thread::scope(|scope| {
        let changer = scope.spawn(|| {
            for kind in ["STRING", "INT", "FLOAT", "STRING"] {
                app.define(json!({ "name": "Note", "dropFields": ["rank"], "fields": [{ "name": "rank", "kind": kind, "indexed": true }] }));
            }
        });
        together(3, |n| {
            while !changer.is_finished() {
                cluster.spread(&app.admin, n).ok("{ notes(orderBy: [{rank: ASC}]) { nodes { rank } } }", json!({}));
            }
        });
    });
    app.admin.create("Note", json!({ "id": "text", "rank": "high" }));
    for node in 0..2 {
        let read = || {
            cluster
                .spread(&app.admin, node)
                .send(r#"{ notes(where: {rank: {eq: "high"}}) { nodes { rank } } }"#, json!({}))
                .json()
        };
        eventually("the new field", || (read()["data"]["notes"]["nodes"] == json!([{ "rank": "high" }])).then_some(()));
    }
}
