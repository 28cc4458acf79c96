//! In random worlds, the naive model agrees with every way in which the server decides: on one object, in the SQL
//! of each plan, in `can`, in `explain`, and in the real action.

use std::collections::{BTreeMap, BTreeSet};

use super::naive::{Asker, Note, World};
use super::random::{Dice, OPERATIONS, ROLES, SYSTEM_ROLES, acl_input, list_input};
use crate::support::{App, Client, Json, field, ids, json, only};

const WORLDS: u64 = 16;

#[test]
fn every_way_to_ask_agrees_with_the_naive_model() {
    let mut verdicts = BTreeSet::new();
    each_world("auto", |stage, world, dice| {
        for (client, asker) in stage.callers(world) {
            check_reads(&client, &asker, world);
            check_questions(stage, &client, &asker, world);
            for note in [dice.pick(&world.notes), dice.pick(&world.notes)] {
                check_writes(&client, &asker, world, &note);
                verdicts.extend(
                    OPERATIONS.map(|(action, _)| (world.is_most_specific, action, world.can(&asker, action, &note))),
                );
            }
        }
    });
    assert_eq!(verdicts.len(), 2 * OPERATIONS.len() * 2, "each action is both allowed and refused in both modes");
}

#[test]
fn walking_agrees_with_the_naive_model() {
    each_world("walk", |stage, world, _| stage.check_lists(world));
}

#[test]
fn merging_agrees_with_the_naive_model() {
    each_world("merge", |stage, world, _| stage.check_lists(world));
}

fn each_world(plan: &str, mut check: impl FnMut(&Stage, &World, &mut Dice)) {
    let stage = Stage::new(plan);
    for seed in 0..WORLDS {
        println!("seed {seed}");
        let mut dice = Dice {
            rng: fastrand::Rng::with_seed(seed),
            users: stage.users.iter().map(|user| user.id().to_owned()).collect(),
        };
        let mut world = dice.world();
        stage.install(&world);
        stage.check_lists(&world);
        // These ACLs are newer than what the server has learnt from the lists above.
        for note in &mut world.notes[..4] {
            *note = dice.note(note.id.clone());
        }
        stage.install_notes(&world.notes[..4]);
        check(&stage, &world, &mut dice);
    }
}

struct Stage {
    app: App,
    users: Vec<Client>,
    key: String,
    role_ids: BTreeMap<String, String>,
}

impl Stage {
    fn new(plan: &str) -> Self {
        let app = App::with_env(&[("WARDBASE_LIST_PLAN", plan)]);
        let users = ["ann", "bob", "cyd"].map(|name| app.user(name, &[])).to_vec();
        let key = app.key("worker", true);
        for role in ROLES {
            app.admin.create("Role", json!({ "name": role }));
        }
        let roles = app.admin.ok("{ roles { nodes { id name } } }", json!({}));
        let role_ids = roles["nodes"]
            .as_array()
            .unwrap()
            .iter()
            .map(|role| (role["name"].as_str().unwrap().to_owned(), role["id"].as_str().unwrap().to_owned()))
            .collect();

        // Its class entries come before any global one, so a folder is open in every world.
        let open = json!({ "allow": ["*"] });
        app.define(json!({ "name": "Folder", "accessMode": "MOST_SPECIFIC", "permissions": { "read": open, "loadRelations": open } }));
        app.define(json!({ "name": "Note", "permissions": only(&["*"]), "fields": [
            { "name": "rank", "kind": "INT", "indexed": true },
            field("pin", "STRING"),
            { "name": "folder", "kind": "REFERENCE", "target": "Folder", "inverse": "filed" },
            { "name": "related", "kind": "RELATION", "target": "Folder" },
        ] }));
        app.define(json!({ "name": "Folder", "fields": [{ "name": "items", "kind": "RELATION", "target": "Note" }] }));
        app.admin.create("Folder", json!({ "id": "all" }));
        Self { app, users, key, role_ids }
    }

    fn install(&self, world: &World) {
        let admin = &self.app.admin;
        admin.ok(
            "mutation($p: AclInput!) { setGlobalPermissions(permissions: $p) { __typename } }",
            json!({ "p": acl_input(&world.global) }),
        );
        self.app.define(json!({
            "name": "Note",
            "accessMode": if world.is_most_specific { "MOST_SPECIFIC" } else { "CLASS_THEN_OBJECT" },
            "permissions": acl_input(&world.class),
            "defaultAcl": acl_input(&world.default_acl),
            "fields": [{ "name": "pin", "kind": "STRING", "read": list_input(&world.read_guard), "write": list_input(&world.write_guard) }],
        }));
        for (role, members) in &world.members {
            let split = |all: Vec<(&str, &str)>| {
                let (add, remove): (Vec<_>, Vec<_>) =
                    all.into_iter().partition(|(name, _)| members.iter().any(|member| member == name));
                json!({ "add": add.iter().map(|(_, id)| id).collect::<Vec<_>>(), "remove": remove.iter().map(|(_, id)| id).collect::<Vec<_>>() })
            };
            let users = split(self.users.iter().map(|user| (user.id(), user.id())).collect());
            let roles = split(self.role_ids.iter().map(|(name, id)| (&name[..], &id[..])).collect());
            admin.update("Role", &self.role_ids[role], json!({ "users": users, "roles": roles }));
        }
        for role in ROLES.into_iter().chain(SYSTEM_ROLES) {
            let rules: Vec<_> = world.rules.iter().filter(|(holder, _)| holder == role).map(|(_, rule)| rule).collect();
            admin.ok(
                "mutation($n: String!, $r: [String!]!) { setPathRules(role: $n, rules: $r) }",
                json!({ "n": role, "r": rules }),
            );
        }
        self.install_notes(&world.notes);
        admin.update(
            "Folder",
            "all",
            json!({ "items": { "add": world.notes.iter().map(|note| &note.id).collect::<Vec<_>>() } }),
        );
    }

    fn install_notes(&self, notes: &[Note]) {
        for note in notes {
            let input = json!({ "acl": acl_input(&note.acl), "ownerId": note.owner, "rank": note.id.len() % 3, "pin": "1234", "folder": "all", "related": { "add": ["all"] } });
            self.app.admin.ok(
                "mutation($id: ID!, $i: UpdateNoteInput!) { upsertNote(id: $id, input: $i) { id } }",
                json!({ "id": note.id, "i": input }),
            );
        }
    }

    fn callers(&self, world: &World) -> Vec<(Client, Asker)> {
        let with_key = |client: &Client| client.with_key(&self.key);
        let mut callers: Vec<_> =
            self.users.iter().map(|user| (user.clone(), world.asker(Some(user.id()), &["loggedin"]))).collect();
        callers.push((self.app.anon.clone(), world.asker(None, &["anonymous"])));
        callers.push((with_key(&self.app.anon), world.asker(None, &["node", "client.worker"])));
        callers.push((
            with_key(&self.users[0]),
            world.asker(Some(self.users[0].id()), &["loggedin", "node", "client.worker"]),
        ));
        callers
    }

    /// Everything that is decided in SQL.
    fn check_lists(&self, world: &World) {
        let query = r#"{
            byAge: notes { nodes { id } totalCount }
            byRank: notes(orderBy: [{rank: DESC}]) { nodes { id } totalCount }
            byId: notes(orderBy: [{id: ASC}]) { nodes { id } totalCount }
            linked: notes(where: {related: {id: {eq: "all"}}}) { nodes { id } totalCount }
            folder(id: "all") { filed { nodes { id } totalCount } items { nodes { id } totalCount } }
        }"#;
        for (client, asker) in self.callers(world) {
            let reply = client.send(query, json!({}));
            assert!(reply.codes().iter().all(|code| code == "FORBIDDEN"), "{}", reply.text());
            let data = &reply.json()["data"];
            let (query, load, links) = (("QUERY", None), ("LOAD", None), ("LOAD_RELATIONS", Some("related")));
            for (place, needs) in [
                ("/byAge", &[query][..]),
                ("/byRank", &[query]),
                ("/byId", &[query]),
                ("/linked", &[query, links]),
                ("/folder/filed", &[query]),
                ("/folder/items", &[load]),
            ] {
                let allowed = world.notes.iter().filter(|note| {
                    needs.iter().all(|(operation, field)| world.allows(&asker, operation, note, *field))
                });
                let mut expected: Vec<_> = allowed.map(|note| note.id.clone()).collect();
                let page = data.pointer(place).unwrap();
                // A class that is closed to the caller gives null.
                let mut listed = if page.is_null() { Vec::new() } else { ids(page) };
                expected.sort();
                listed.sort();
                assert_eq!(listed, expected, "{place} for {asker:?} in {world:#?}");
                assert_eq!(
                    page["totalCount"].as_u64().unwrap_or(0),
                    expected.len() as u64,
                    "the count of {place} for {asker:?}"
                );
            }
        }
    }
}

/// Gets by id, with a guarded field and a link, and a filter across a link to the note.
fn check_reads(client: &Client, asker: &Asker, world: &World) {
    for note in &world.notes {
        let query = "query($id: ID!) { note(id: $id) { pin related { totalCount } } folders(where: {items: {id: {eq: $id}}}) { totalCount } }";
        let data = &client.send(query, json!({ "id": note.id })).json()["data"];
        let loads = world.allows(asker, "LOAD", note, None);
        let pin = world.passes_guard(asker, &world.read_guard, "get", note).then_some("1234");
        let related = world.allows(asker, "LOAD_RELATIONS", note, Some("related")).then(|| json!({ "totalCount": 1 }));
        let expected = json!({ "note": loads.then(|| json!({ "pin": pin, "related": related })), "folders": { "totalCount": u8::from(loads) } });
        assert_eq!(data, &expected, "{} for {asker:?} in {world:#?}", note.id);
    }
}

fn check_questions(stage: &Stage, client: &Client, asker: &Asker, world: &World) {
    let each =
        |ask: &dyn Fn(&str) -> String| OPERATIONS.map(|(action, _)| format!("{action}: {}", ask(action))).join(" ");
    let can = format!(
        "query($id: ID) {{ {} }}",
        each(&|action| format!(r#"can(operation: {action}, class: "Note", id: $id)"#))
    );
    let explain =
        each(&|action| format!(r#"explain(operation: {action}, class: "Note", id: $id, user: $user) {{ allowed }}"#));
    let explain = format!("query($id: ID, $user: UserRef) {{ {explain} }}");
    let own = Note { id: String::new(), owner: asker.user.clone(), acl: world.default_acl.clone() };

    for (id, note) in world.notes.iter().map(|note| (Some(&note.id), note)).chain([(None, &own)]) {
        let expected = |shape: fn(bool) -> Json| {
            OPERATIONS
                .iter()
                .map(|(action, _)| (action.to_string(), shape(world.can(asker, action, note))))
                .collect::<Json>()
        };
        assert_eq!(
            client.ok(&can, json!({ "id": id })),
            expected(Json::from),
            "can on {id:?} for {asker:?} in {world:#?}"
        );
        // `explain` knows users, and no keys.
        if !asker.system.contains("node") {
            let answers = stage
                .app
                .admin
                .ok(&explain, json!({ "id": id, "user": asker.user.as_ref().map(|id| json!({ "id": id })) }));
            assert_eq!(
                answers,
                expected(|allowed| json!({ "allowed": allowed })),
                "explain on {id:?} for {asker:?} in {world:#?}"
            );
        }
    }
}

/// Tries each write for real, in a transaction that its second field undoes.
fn check_writes(client: &Client, asker: &Asker, world: &World, note: &Note) {
    let (id, can) = (&note.id, |action| world.can(asker, action, note));
    let on_members = |operation| can("UPDATE") && world.allows(asker, operation, note, Some("related"));
    let new = Note { id: String::new(), owner: asker.user.clone(), acl: Default::default() };
    for (write, is_allowed) in [
        ("createNote(input: {}) { id }".to_owned(), can("INSERT")),
        (
            "createNote(input: {acl: {}}) { id }".to_owned(),
            can("INSERT") && world.allows(asker, "PERMISSION", &new, None),
        ),
        (format!(r#"updateNote(id: "{id}", input: {{rank: 7}}) {{ id }}"#), can("UPDATE")),
        (
            format!(r#"updateNote(id: "{id}", input: {{pin: "0"}}) {{ id }}"#),
            can("UPDATE") && world.passes_guard(asker, &world.write_guard, "put", note),
        ),
        (format!(r#"upsertNote(id: "{id}", input: {{rank: 7}}) {{ id }}"#), can("UPSERT")),
        (format!(r#"updateNote(id: "{id}", input: {{acl: {{}}}}) {{ id }}"#), can("PERMISSION")),
        (
            format!(r#"changeObjectPermissions(class: "Note", id: "{id}", changes: []) {{ __typename }}"#),
            can("PERMISSION"),
        ),
        (format!(r#"updateNote(id: "{id}", input: {{folder: "all"}}) {{ id }}"#), can("ADD_RELATION")),
        (format!(r#"updateNote(id: "{id}", input: {{folder: null}}) {{ id }}"#), can("DELETE_RELATION")),
        (
            format!(r#"updateNote(id: "{id}", input: {{related: {{add: ["all"]}}}}) {{ id }}"#),
            on_members("ADD_RELATION"),
        ),
        (
            format!(r#"updateNote(id: "{id}", input: {{related: {{remove: ["all"]}}}}) {{ id }}"#),
            on_members("DELETE_RELATION"),
        ),
        (format!(r#"deleteNote(id: "{id}")"#), can("DELETE")),
    ] {
        let reply =
            client.send(&format!(r#"mutation @atomic {{ tried: {write} undo: dropClass(name: "Note") }}"#), json!({}));
        let stopped_at = &reply.json()["errors"][0]["path"][0];
        assert_eq!(
            stopped_at,
            if is_allowed { "undo" } else { "tried" },
            "{write} for {asker:?} gave {} in {world:#?}",
            reply.text()
        );
        let code = &reply.codes()[0];
        assert!(code == "FORBIDDEN" || (code == "NOT_FOUND" && !can("LOAD")), "{write} gave {code}");
    }
}
