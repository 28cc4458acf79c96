//! Whatever happens to objects that a caller cannot see, that caller's answers stay the same to the byte.

use super::PLANS;
use super::random::Dice;
use crate::support::{App, Json, json, only, together};

const NOTES: usize = 12;
const PROJECTS: usize = 4;

#[test]
fn hidden_objects_have_no_effect_on_any_answer() {
    together(PLANS.len(), |seed| {
        let app = App::with_env(&[("WARDBASE_LIST_PLAN", PLANS[seed])]);
        let (ann, bob) = (app.user("ann", &["crew"]), app.user("bob", &["others"]));
        app.define_notes(only(&["role:loggedin"]));
        let shown = [json!({}), only(&["role:crew"]), only(&[&ann.principal()]), only(&["*", "owner"])];
        let hidden = [
            only(&["role:others"]),
            only(&[&bob.principal()]),
            json!({ "read": { "allow": ["owner", "*"], "deny": ["role:crew"] } }),
        ];
        let mut dice =
            Dice { rng: fastrand::Rng::with_seed(seed as u64), users: vec![ann.id().to_owned(), bob.id().to_owned()] };

        for number in 0..PROJECTS {
            app.admin.create(
                "Project",
                json!({ "id": format!("p{number}"), "name": dice.word(), "acl": dice.pick(&shown) }),
            );
        }
        for number in 0..NOTES {
            let mut note = dice.note_fields(&shown, number);
            // The last ones point to hidden projects, or to none.
            note["project"] = (number < NOTES - 3).then(|| format!("p{}", number % PROJECTS)).into();
            write(&app, "Note", &format!("n{number}"), note);
        }
        let queries: Vec<_> = (0..30).map(|_| dice.query()).collect();
        let answers = || {
            queries
                .iter()
                .map(|variables| ann.send(QUERY, variables.clone()))
                .inspect(|reply| assert_eq!(reply.codes(), [""; 0], "{}", reply.text()))
                .map(|reply| reply.text())
                .collect::<Vec<_>>()
        };
        let first = answers();
        assert!(
            first.iter().collect::<std::collections::HashSet<_>>().len() > 20,
            "the queries ask for different things"
        );

        for round in 0..6 {
            for _ in 0..6 {
                let (note, project) =
                    (format!("n{}h", dice.rng.usize(..NOTES)), format!("p{}h", dice.rng.usize(..PROJECTS)));
                write(&app, "Project", &project, json!({ "name": dice.word(), "acl": dice.pick(&hidden) }));
                let mut fields = dice.note_fields(&hidden, NOTES);
                fields["project"] = dice.pick(&[&project[..], "p0", "p1"]).into();
                write(&app, "Note", &note, fields);
                let visible = format!("n{}", dice.rng.usize(NOTES - 3..NOTES));
                app.admin.update("Note", &visible, json!({ "project": project, "related": { "add": [note] } }));
                if dice.one_in(3) {
                    app.admin.ok(
                        "mutation($n: ID!, $p: ID!) { deleteNote(id: $n) deleteProject(id: $p) }",
                        json!({ "n": note, "p": project }),
                    );
                }
            }
            for ((before, now), variables) in first.iter().zip(answers()).zip(&queries) {
                assert_eq!(before, &now, "round {round} of the plan {}: {variables}", PLANS[seed]);
            }
        }
    });
}

const QUERY: &str = "query($where: NoteWhere, $inner: NoteWhere, $order: [NoteOrderBy!], $first: Int, $last: Int, $id: ID!, $projects: ProjectWhere) {
    notes(where: $where, orderBy: $order, first: $first, last: $last) { ...Page nodes {
        title project { name notes(where: $inner) { totalCount } } related(orderBy: $order, first: 2) { ...Page } } }
    projects(where: $projects) { totalCount nodes { id notes(orderBy: $order, first: $first, last: $last) { ...Page } } }
    note(id: $id) { id }
    can(operation: LOAD, class: \"Note\", id: $id)
}
fragment Page on NoteConnection { totalCount edges { cursor node { id } } pageInfo { hasNextPage hasPreviousPage endCursor } }";

fn write(app: &App, class: &str, id: &str, input: Json) {
    let save =
        "mutation($c: String!, $id: ID, $i: JSON!) { saveObject(class: $c, id: $id, input: $i, force: true) { id } }";
    app.admin.ok(save, json!({ "c": class, "id": id, "i": input }));
}

impl Dice {
    fn word(&mut self) -> &'static str {
        self.pick(&["apple", "Pear", "plum", "peach", ""])
    }

    /// It relates to some of the first `earlier` visible notes.
    fn note_fields(&mut self, acls: &[Json], earlier: usize) -> Json {
        let related: Vec<_> = (0..earlier).filter(|_| self.one_in(4)).map(|number| format!("n{number}")).collect();
        let (rank, owner) = ((!self.one_in(4)).then(|| self.rng.u8(..4)), self.pick(&self.users.clone()));
        json!({ "title": self.word(), "rank": rank, "ownerId": owner, "acl": self.pick(acls), "related": { "add": related } })
    }

    fn query(&mut self) -> Json {
        let (key, direction, size) = (
            self.pick(&["rank", "title", "createdAt", "id"]),
            self.pick(&["ASC", "DESC"]),
            self.pick(&["first", "last"]),
        );
        json!({
            "where": (!self.one_in(4)).then(|| self.note_filter(3)),
            "inner": self.note_filter(2),
            "projects": self.project_filter(2),
            "order": [{ key: direction }],
            size: self.rng.u8(..6),
            "id": format!("n{}{}", self.rng.usize(..NOTES), self.pick(&["", "h"])),
        })
    }

    fn note_filter(&mut self, depth: u8) -> Json {
        match self.rng.u8(..if depth == 0 { 3 } else { 8 }) {
            0 => json!({ "rank": { self.pick(&["eq", "ne", "lt", "gte"]): self.rng.u8(..4) } }),
            1 => {
                json!({ "title": { self.pick(&["contains", "startsWith", "containsIgnoreCase"]): self.pick(&["p", "pe", "l"]) } })
            }
            2 => json!({ "id": { "isNull": false } }),
            3 | 4 => json!({ "not": self.note_filter(depth - 1) }),
            5 => json!({ self.pick(&["and", "or"]): [self.note_filter(depth - 1), self.note_filter(depth - 1)] }),
            6 => json!({ "related": self.note_filter(depth - 1) }),
            _ => json!({ "project": self.project_filter(depth - 1) }),
        }
    }

    fn project_filter(&mut self, depth: u8) -> Json {
        match self.rng.u8(..if depth == 0 { 2 } else { 4 }) {
            0 => json!({ "name": { "ne": self.word() } }),
            1 => json!({ "id": { "isNull": false } }),
            2 => json!({ "not": self.project_filter(depth - 1) }),
            _ => json!({ "notes": self.note_filter(depth - 1) }),
        }
    }
}
