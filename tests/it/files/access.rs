use super::{CHANGE, Files, changes, with_docs};
use crate::support::{App, json};

#[test]
fn files_are_private_until_an_admin_opens_a_directory() {
    let app = App::new();
    let ann = app.user("ann", &[]);
    app.admin.upload("site/logo", b"logo");
    assert_eq!((ann.download("site/logo"), ann.put("site/mine", b"x").status), (Err(404), 403));
    assert!(ann.paths("/").is_empty());
    ann.fails("FORBIDDEN", CHANGE, changes("site/", &["ALLOW READ *"]));

    app.admin.permit("site/", &["ALLOW READ *"]);
    assert_eq!(app.anon.download("site/logo").unwrap(), b"logo");
    assert_eq!((app.anon.put("site/logo", b"x").status, app.anon.remove("site/logo")), (403, 403));
    assert_eq!(app.anon.with_header("authorization", "Bearer forged").download("site/logo"), Err(401));

    app.admin.permit("site/", &["CLEAR READ *"]);
    assert_eq!(app.anon.download("site/logo"), Err(404));
}

#[test]
fn the_uploader_owns_a_file_and_new_content_keeps_owner_and_acl() {
    let (app, ann, ben) = with_docs(&[]);
    assert_eq!(ann.put("docs/plan", b"one").status, 201);
    assert_eq!((ben.put("docs/plan", b"his").codes(), ben.remove("docs/plan")), (vec!["FORBIDDEN".to_owned()], 403));
    ben.fails("FORBIDDEN", CHANGE, changes("docs/plan", &["ALLOW READ *"]));
    ann.permit("docs/plan", &["ALLOW READ owner"]);

    assert_eq!(app.admin.put("docs/plan", b"three").status, 204);
    let listed =
        ann.ok(r#"{ files(directory: "docs/") { nodes { size ownerId acl { read { allow } } } } }"#, json!(null));
    assert_eq!(
        listed["nodes"],
        json!([{ "size": "5", "ownerId": ann.id(), "acl": { "read": { "allow": ["owner"] } } }])
    );
    assert_eq!((ann.remove("docs/plan"), ann.remove("docs/plan")), (204, 404));
}

#[test]
fn deny_sets_add_up_and_the_nearest_allow_set_counts() {
    let (app, ann, ben) = with_docs(&[]);
    let files = ["docs/a", "docs/open/a", "docs/open/ann/deep/a", "docs/opened"];
    files.iter().for_each(|path| app.admin.upload(path, b""));
    app.admin.permit("docs/open/", &["ALLOW READ *"]);
    app.admin.permit("docs/open/ann/", &[&format!("ALLOW READ {}", ann.principal())]);
    let readers = || files.map(|path| [&ann, &ben, &app.anon].map(|caller| u8::from(caller.download(path).is_ok())));
    assert_eq!(readers(), [[1, 1, 0], [1, 1, 1], [1, 0, 0], [1, 1, 0]]);

    app.admin.permit("/", &[&format!("DENY READ {}", ann.principal())]);
    assert_eq!(readers(), [[0, 1, 0], [0, 1, 1], [0, 0, 0], [0, 1, 0]]);
    let deny = r#"mutation { changeGlobalPermissions(changes: [{effect: DENY, permission: READ, principal: "role:anonymous"}]) { __typename } }"#;
    app.admin.ok(deny, json!(null));
    assert_eq!(readers()[1], [0, 1, 0]);
}

#[test]
fn a_hidden_file_is_like_a_missing_one() {
    let (app, ann, ben) = with_docs(&[]);
    ann.upload("docs/secret", b"0123456789");
    let tag = ann.http("HEAD", "/files/docs/secret", &[], b"").header("etag").unwrap().to_owned();
    ann.permit("docs/secret", &["ALLOW READ owner"]);
    for path in ["docs/secret", "docs/absent"] {
        for method in ["GET", "HEAD", "DELETE"] {
            for header in
                [("range", "bytes=0-1"), ("range", "bytes=99-"), ("if-none-match", &tag), ("if-match", "\"x\"")]
            {
                assert_eq!(ben.http(method, &format!("/files/{path}"), &[header], b"").status, 404);
            }
        }
        ben.fails("NOT_FOUND", CHANGE, changes(path, &["ALLOW READ *"]));
    }
    assert_eq!(ben.put("docs/secret", b"his").status, 404);
    let probe = |path: &str| app.anon.put(path, b"x").text().replace(path, "");
    assert_eq!(probe("docs/secret"), probe("docs/absent"));
    assert_eq!(ann.download("docs/secret").unwrap(), b"0123456789");
}

#[test]
fn a_files_acl_narrows_its_directory_and_never_widens_it() {
    let (app, ann, ben) = with_docs(&[]);
    ann.upload("docs/a", b"text");
    assert_eq!(ann.permit("docs/a", &["ALLOW READ *"])["read"]["allow"], json!(["*"]));
    assert_eq!((ben.download("docs/a").is_ok(), app.anon.download("docs/a")), (true, Err(404)));
    ann.fails("BAD_USER_INPUT", CHANGE, changes("docs/a", &["ALLOW READ role:nobody"]));
    assert_eq!(ann.permit("docs/a", &["DENY READ owner"]), json!(null));

    app.admin.permit("docs/", &["ALLOW PERMISSION role:admin"]);
    ben.upload("docs/b", b"text");
    ben.fails("FORBIDDEN", CHANGE, changes("docs/b", &["ALLOW READ owner"]));
}

#[test]
fn a_deleted_users_file_stays_and_is_nobodys() {
    let (app, ann, _) = with_docs(&[]);
    app.admin.permit("docs/", &["ALLOW READ *"]);
    ann.upload("docs/diary", b"text");
    ann.permit("docs/diary", &["ALLOW READ owner"]);
    app.admin.ok("mutation($id: ID!) { deleteUser(id: $id) }", json!({ "id": ann.id() }));

    let listed = app.admin.ok(r#"{ files(directory: "/") { nodes { path ownerId } } }"#, json!(null));
    assert_eq!(listed["nodes"], json!([{ "path": "docs/diary", "ownerId": null }]));
    assert_eq!((app.anon.download("docs/diary"), app.anon.paths("/").len()), (Err(404), 0));
}

#[test]
fn only_admins_see_directories_and_each_change_is_audited() {
    let (app, ann, _) = with_docs(&[]);
    app.admin.permit("/", &["DENY READ role:anonymous"]);
    app.admin.permit("tmp/", &["DENY READ *"]);
    app.admin.permit("tmp/", &["CLEAR READ *"]);
    let directories = "{ wardbaseDirectories { path acl { insert { allow } } } }";
    ann.fails("FORBIDDEN", directories, json!(null));
    let directory = |path, allow| json!({ "path": path, "acl": { "insert": { "allow": allow } } });
    assert_eq!(
        app.admin.ok(directories, json!(null)),
        json!([directory("/", json!([])), directory("docs/", json!(["role:loggedin"]))])
    );
    let log = app.admin.ok("{ wardbaseAuditLog(first: 3) { action subject } }", json!(null));
    assert_eq!(
        log,
        json!(["tmp/", "tmp/", "/"].map(|path| json!({ "action": "changeFilePermissions", "subject": path })))
    );
}

#[test]
fn a_foreign_page_cannot_use_the_cookie_on_files() {
    let (app, ann, _) = with_docs(&[]);
    let browser = app.anon.with_header("cookie", &format!("wardbase_session={}", ann.token.unwrap()));
    browser.upload("docs/a", b"text");
    let foreign = browser.with_header("origin", "https://elsewhere.test");
    assert_eq!((foreign.download("docs/a"), foreign.remove("docs/a")), (Err(404), 404));
    assert_eq!(browser.download("docs/a").unwrap(), b"text");
}
