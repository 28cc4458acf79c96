//! With any order, size and direction, the pages of each plan are the sorted visible objects, cut up.

use super::PLANS;
use super::random::Dice;
use crate::support::{App, Json, ids, json, only, together};

const PAGE: &str = "nodes { id } pageInfo { hasNextPage hasPreviousPage startCursor endCursor } totalCount";

#[test]
fn pages_give_each_visible_object_once_and_in_order() {
    together(PLANS.len(), |seed| {
        let app = App::with_env(&[("WARDBASE_LIST_PLAN", PLANS[seed])]);
        let ann = app.user("ann", &["a", "b"]);
        app.define_notes(only(&["*"]));
        app.admin.create("Project", json!({ "id": "p" }));
        let mut dice = Dice {
            rng: fastrand::Rng::with_seed(seed as u64),
            users: vec![ann.id().to_owned(), app.admin.id().to_owned()],
        };

        let (mut all, mut visible) = (Vec::new(), Vec::new());
        for number in 0..40 {
            let (reader, owner) =
                (dice.pick(&["role:a", "role:b", "role:admin", "role:admin", "*"]), dice.pick(&dice.users.clone()));
            let note = json!({
                "id": format!("{}{number}", dice.pick(&["a", "B", "_"])),
                "rank": (!dice.one_in(4)).then(|| dice.rng.i8(-2..2)),
                "title": dice.pick(&[Some("a"), Some("B"), Some("é"), Some("🦀"), Some("\u{ffee}"), Some(""), None]),
                "project": "p", "ownerId": owner, "acl": only(&["owner", reader]),
            });
            visible.extend((reader != "role:admin" || owner == ann.id()).then(|| note.clone()));
            all.push(note);
        }
        app.admin.create_notes(all);

        for _ in 0..24 {
            let keys = dice.pick(&[
                &["rank"][..],
                &["rank"],
                &["title"],
                &["rank", "title"],
                &["title", "rank"],
                &["rank", "id"],
                &["id"],
            ]);
            let order: Vec<_> = keys.iter().map(|key| (*key, dice.pick(&["ASC", "DESC"]))).collect();
            let (size, backward, is_nested) = (dice.rng.usize(1..9), dice.rng.bool(), dice.one_in(3));
            let mut expected = sorted_ids(&mut visible, &order);

            let arguments = "(orderBy: $order, first: $first, after: $after, last: $last, before: $before)";
            let connection = if is_nested {
                format!(r#"project(id: "p") {{ notes{arguments} {{ {PAGE} }} }}"#)
            } else {
                format!("notes{arguments} {{ {PAGE} }}")
            };
            let query = format!(
                "query($order: [NoteOrderBy!], $first: Int, $after: String, $last: Int, $before: String) {{ {connection} }}"
            );
            let [count, since, cursor, ahead, behind] = match backward {
                true => ["last", "before", "startCursor", "hasPreviousPage", "hasNextPage"],
                false => ["first", "after", "endCursor", "hasNextPage", "hasPreviousPage"],
            };
            let mut variables = json!({ "order": order.iter().map(|(key, direction)| json!({ *key: direction })).collect::<Vec<_>>(), count: size });
            while !expected.is_empty() {
                let answer = ann.ok(&query, variables.clone());
                let page = if is_nested { &answer["notes"] } else { &answer };
                let taken = size.min(expected.len());
                let wanted: Vec<_> = if backward {
                    expected.split_off(expected.len() - taken)
                } else {
                    expected.drain(..taken).collect()
                };
                assert_eq!(ids(page), wanted, "the plan {}, nested: {is_nested}, {variables}", PLANS[seed]);
                let facts = json!([page["pageInfo"][ahead], page["pageInfo"][behind], page["totalCount"]]);
                assert_eq!(
                    facts,
                    json!([!expected.is_empty(), variables.get(since).is_some(), visible.len()]),
                    "{variables}"
                );
                variables[since] = page["pageInfo"][cursor].clone();
            }
        }
    });
}

/// Null is lowest, text goes by code point, and the id breaks ties in the direction of the last key.
fn sorted_ids(notes: &mut [Json], order: &[(&str, &str)]) -> Vec<String> {
    let keys: Vec<_> = order.iter().copied().chain([("id", order[order.len() - 1].1)]).collect();
    for (key, direction) in keys.into_iter().rev() {
        let value = |note: &Json| (note[key].as_i64(), note[key].as_str().map(str::to_owned));
        notes.sort_by(|a, b| if direction == "ASC" { value(a).cmp(&value(b)) } else { value(b).cmp(&value(a)) });
    }
    notes.iter().map(|note| note["id"].as_str().unwrap().to_owned()).collect()
}
