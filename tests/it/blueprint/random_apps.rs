//! Any app that GraphQL can define survives the way through a file.

use fastrand::Rng;

use super::{NOTHING, apply, pull};
use crate::support::{App, Json, Store, json};

const CLASSES: [&str; 6] = ["Note", "Entry", "type", "Person", "User", "Role"];
const ROLES: [&str; 4] = ["staff", "Zoë's \"team\"", "a:b \\ #c", "報告"];
const LISTS: [&str; 8] = ["read", "write", "load", "insert", "delete", "describe", "permission", "addRelation"];
const PIECES: [&str; 16] = [
    "a", "b c", " ", "\n", "\n", "\n  ", "\r", "\t", "\"", "\"\"\"", "\\", "\\\"\"\"", "#", "🌍", "\u{1b}", "\u{feff}",
];

#[test]
fn pull_then_apply_gives_the_same_app_on_an_empty_store_and_on_any_other() {
    let evolving = Store::new();
    for seed in 0..5 {
        let original = App::new();
        Dice { rng: Rng::with_seed(seed), roles: Vec::new() }.build(&original);
        let (file, empty) = (pull(&original.store), Store::new());
        for (store, flags) in [(&empty, &[][..]), (&evolving, &["--drop"])] {
            apply(store, &file, flags);
            assert_eq!(pull(store), file, "seed {seed}");
            assert_eq!(apply(store, &file, &[]), NOTHING, "seed {seed}");
        }
        // The same text would also come of something that both pulls leave out.
        assert_eq!(described(&App::on(empty, &[])), described(&original), "seed {seed}");
    }
}

fn described(app: &App) -> Json {
    let lists = "read write load query insert update delete describe permission addRelation";
    let acl: String = lists.split(' ').map(|list| format!("{list} {{ allow deny }} ")).collect();
    let query = format!(
        "{{ globalPermissions {{ {acl} }}
            roles(orderBy: {{name: ASC}}) {{ nodes {{ name title roles(orderBy: {{name: ASC}}) {{ nodes {{ name }} }} }} }}
            pathRules(role: \"loggedin\")
            classes {{ name plural description accessMode permissions {{ {acl} }} defaultAcl {{ {acl} }} fields {{
              name kind description list required unique indexed default target inverse
              read {{ allow deny }} write {{ allow deny }} }} }} }}"
    );
    app.admin.ok(&query, json!(null))
}

struct Dice {
    rng: Rng,
    roles: Vec<&'static str>,
}

impl Dice {
    fn build(mut self, app: &App) {
        self.roles = self.some_of(&ROLES);
        let ids: Vec<_> = (self.roles.clone().into_iter())
            .map(|name| app.admin.create("Role", json!({ "name": name, "title": self.maybe(Self::text) })))
            .collect();
        for id in &ids {
            app.admin.update("Role", id, json!({ "roles": { "add": self.some_of(&ids) } }));
        }
        for role in self.roles.clone().into_iter().chain(["loggedin"]) {
            let rules = self.some_of(&["get:/notes", "PUT, get:/users/${user}/*", "delete:/**"]);
            let set = "mutation($role: String!, $rules: [String!]!) { setPathRules(role: $role, rules: $rules) }";
            app.admin.ok(set, json!({ "role": role, "rules": rules }));
        }
        let global = "mutation($acl: AclInput!) { setGlobalPermissions(permissions: $acl) { __typename } }";
        app.admin.ok(global, json!({ "acl": self.acl() }));

        let classes = self.some_of(&CLASSES);
        for name in &classes {
            let is_own = !["User", "Role"].contains(name);
            app.define(json!({
                "name": name, "plural": (*name == "Entry").then_some("Log"), "description": self.maybe(Self::text),
                "accessMode": (is_own && self.rng.bool()).then_some("MOST_SPECIFIC"),
                "permissions": self.acl(), "defaultAcl": self.acl(),
            }));
        }
        for name in &classes {
            let fields = self.some_of(&["a", "b", "type", "extend", "null", "on"]);
            let fields: Vec<_> = fields.into_iter().map(|field| self.field(name, field, &classes)).collect();
            app.define(json!({ "name": name, "fields": fields }));
        }
    }

    fn field(&mut self, class: &str, name: &str, classes: &[&str]) -> Json {
        let kinds = [
            ("STRING", self.text()),
            ("INT", json!(self.rng.i32(..))),
            ("BIGINT", json!(self.rng.i64(..))),
            ("FLOAT", json!(self.rng.f64() * 10f64.powi(self.rng.i32(-300..300)))),
            ("BOOLEAN", json!(self.rng.bool())),
            ("DATETIME", json!("2024-02-29T23:30:00+01:00")),
            ("JSON", json!({ "true": [null, -1.5, {}], "b": self.text() })),
            ("JSON", json!({ "": 1, "1": { "a-b": self.text() } })),
            ("REFERENCE", Json::Null),
            ("RELATION", Json::Null),
        ];
        let (kind, value) = self.rng.choice(kinds).unwrap();
        let is_link = value.is_null();
        let list = !is_link && self.rng.bool();
        let has_order = !list && !["JSON", "RELATION"].contains(&kind);
        // Users and roles exist already, and would have to follow.
        let is_empty = !["User", "Role"].contains(&class);
        let default = (is_empty && !is_link && self.rng.bool()).then(|| if list { json!([value]) } else { value });
        json!({
            "name": name, "kind": kind, "list": list, "default": default, "description": self.maybe(Self::text),
            "required": is_empty && kind != "RELATION" && self.rng.bool(),
            "unique": has_order && self.rng.bool(), "indexed": has_order && self.rng.bool(),
            "target": self.rng.choice(classes).filter(|_| is_link),
            "inverse": (is_link && self.rng.bool()).then(|| format!("of_{class}_{name}")),
            "read": self.maybe(Self::list), "write": self.maybe(Self::list),
        })
    }

    fn acl(&mut self) -> Json {
        self.some_of(&LISTS).into_iter().map(|name| (name, self.list())).collect()
    }

    fn list(&mut self) -> Json {
        let fixed = ["*", "owner", "user:*", "role:*", "user:u1", "role:#gone", "role:node"].map(String::from);
        let all: Vec<_> = self.roles.iter().map(|name| format!("role:{name}")).chain(fixed).collect();
        json!({ "allow": self.maybe(|dice| json!(dice.some_of(&all))), "deny": self.maybe(|dice| json!(dice.some_of(&all))) })
    }

    /// Often of few kinds of piece, or hardly any would be plain enough for a block string.
    fn text(&mut self) -> Json {
        let kinds = self.rng.choose_multiple(PIECES, 3).into_iter().chain(["\n", "x"]).collect::<Vec<_>>();
        (0..self.rng.usize(..9)).map(|_| *self.rng.choice(&kinds).unwrap()).collect::<String>().into()
    }

    fn maybe(&mut self, make: impl FnOnce(&mut Self) -> Json) -> Json {
        if self.rng.u8(..3) > 0 { make(self) } else { Json::Null }
    }

    fn some_of<T: Clone>(&mut self, all: &[T]) -> Vec<T> {
        let mut some: Vec<_> = all.iter().filter(|_| self.rng.u8(..3) > 0).cloned().collect();
        self.rng.shuffle(&mut some);
        some
    }
}
