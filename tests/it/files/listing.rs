use super::{Files, LIST, paths_of, with_docs};
use crate::support::{App, Client, Json, json};

/// Every path, fetched in pages of `size`, each of which must be full and say where it lies.
fn paged(caller: &Client, directory: &str, size: usize) -> Vec<String> {
    let (mut paths, mut after) = (Vec::new(), Json::Null);
    loop {
        let page = caller.ok(LIST, json!({ "d": directory, "n": size, "a": after }));
        assert_eq!(page["pageInfo"]["hasPreviousPage"], !paths.is_empty());
        paths.extend(paths_of(&page));
        if page["pageInfo"]["hasNextPage"] == false {
            assert_eq!(page["totalCount"], paths.len());
            return paths;
        }
        assert_eq!(paths_of(&page).len(), size);
        after = page["pageInfo"]["endCursor"].clone();
    }
}

#[test]
fn a_list_has_exactly_the_files_that_can_be_downloaded() {
    let app = App::new();
    let callers = [app.user("ann", &["staff"]), app.user("ben", &[]), app.anon.clone()];
    app.admin.permit("/", &["ALLOW INSERT *", "ALLOW READ role:loggedin"]);
    let mut random = fastrand::Rng::with_seed(7);
    // Names that sort just before and just after a directory's slash.
    let names = ["a", "a.", "a0", "b"];
    let path = |random: &mut fastrand::Rng, depth| {
        (0..random.usize(1..=depth)).map(|_| random.choice(names).unwrap()).collect::<Vec<_>>().join("/")
    };
    let files: std::collections::BTreeSet<_> = (0..60).map(|_| path(&mut random, 3)).collect();
    for file in &files {
        random.choice(&callers).unwrap().upload(file, b"");
    }
    let principals = ["*", "owner", "role:staff", "role:anonymous", &callers[1].principal()];
    let mut shown = 0;
    for _ in 0..4 {
        for _ in 0..3 {
            for target in [path(&mut random, 2) + "/", random.choice(&files).unwrap().clone()] {
                let effect = random.choice(["ALLOW", "ALLOW", "DENY"]).unwrap();
                app.admin.permit(&target, &[&format!("{effect} READ {}", random.choice(principals).unwrap())]);
            }
        }
        for caller in &callers {
            let mut readable: Vec<_> = files.iter().filter(|file| caller.download(file).is_ok()).cloned().collect();
            shown += readable.len();
            assert_eq!(paged(caller, "/", 4), readable);
            readable.retain(|file| file.starts_with("a/"));
            assert_eq!(paged(caller, "a", 3), readable);
        }
    }
    assert!((files.len()..11 * files.len()).contains(&shown), "the rules should show some files and hide some");
}

#[test]
fn pages_are_full_across_many_directories_with_their_own_acls() {
    let (app, ann, ben) = with_docs(&[]);
    let close = |number| {
        format!(
            r#"d{number}: changeFilePermissions(path: "docs/{number}/", changes: [{{effect: ALLOW, permission: READ, principal: "owner"}}]) {{ __typename }}"#
        )
    };
    app.admin.ok(&format!("mutation @atomic {{ {} }}", (100..200).map(close).collect::<String>()), json!(null));
    for number in [100, 150, 198, 199] {
        ann.upload(&format!("docs/{number}/ann"), b"");
        ben.upload(&format!("docs/{number}/ben"), b"");
    }
    assert_eq!(paged(&ann, "docs/", 3), ["docs/100/ann", "docs/150/ann", "docs/198/ann", "docs/199/ann"]);
    assert_eq!(app.admin.paths("docs/").len(), 8);
}

#[test]
fn listing_needs_query_and_refuses_bad_arguments() {
    let (_app, ann, ben) = with_docs(&[]);
    ann.upload("docs/unlisted", b"text");
    ann.permit("docs/unlisted", &["ALLOW QUERY owner"]);
    assert_eq!((ben.paths("docs/").len(), ben.download("docs/unlisted").is_ok()), (0, true));
    let none = ann.ok(LIST, json!({ "d": "docs/", "n": 0 }));
    assert_eq!(
        (&none["totalCount"], &none["pageInfo"]["hasNextPage"], paths_of(&none).len()),
        (&json!(1), &json!(true), 0)
    );

    for directory in ["/docs/", "docs/../", "docs//", "a\0b/"] {
        ann.fails("BAD_USER_INPUT", LIST, json!({ "d": directory }));
    }
    ann.fails("BAD_USER_INPUT", LIST, json!({ "d": "docs/", "a": "docs/a" }));
    ann.fails("BAD_USER_INPUT", LIST, json!({ "d": "docs/", "n": -1 }));
    ann.fails("LIMIT_EXCEEDED", LIST, json!({ "d": "docs/", "n": 1001 }));
}
