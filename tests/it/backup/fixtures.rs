//! A store and a backup of each format, in `tests/fixtures/`, which every later build must open.

use std::path::{Path, PathBuf};

use super::{run, sample};
use crate::files::blobs;
use crate::support::{App, Store};

const DATABASE: &str = "wardbase.sqlite";

fn folder(format: usize) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/fixtures/format-{format}"))
}

fn copy_folder(from: &Path, to: &Path) {
    std::fs::create_dir_all(to).unwrap();
    for entry in std::fs::read_dir(from).unwrap().map(Result::unwrap) {
        let target = to.join(entry.file_name());
        if entry.path().is_dir() {
            copy_folder(&entry.path(), &target);
        } else {
            std::fs::copy(entry.path(), target).unwrap();
        }
    }
}

/// Every fixed table with its columns, and every index on one, but for what the sample app adds.
fn fixed_layout(store: &Store) -> Vec<String> {
    let query = "SELECT t.name || ' ' || coalesce(c.name || ' ' || c.type, '') FROM sqlite_schema t \
                 LEFT JOIN pragma_table_info(t.name) c WHERE t.tbl_name LIKE 'ward%' AND c.name IS NOT 'f1_motto' ORDER BY 1";
    let database = rusqlite::Connection::open(store.folder().join(DATABASE)).unwrap();
    database.prepare(query).unwrap().query_map([], |row| row.get(0)).unwrap().map(Result::unwrap).collect()
}

#[test]
fn a_store_of_every_format_opens_and_ends_up_like_a_new_one() {
    let new = Store::on_sqlite();
    new.run(&["schema"]).unwrap();
    for format in 1..=migration::FORMAT {
        let store = Store::on_sqlite();
        copy_folder(&folder(format).join("store"), store.folder());
        store.run(&["schema"]).unwrap();
        assert_eq!(fixed_layout(&store), fixed_layout(&new), "a step was changed: see tests/fixtures/README.md");
        sample::check(&App::on(store, &[]));
    }
}

#[test]
fn a_backup_of_every_format_restores() {
    for format in 1..=migration::FORMAT {
        let store = Store::new();
        run(&store, "restore", &folder(format).join("backup")).unwrap();
        sample::check(&App::on(store, &[]));
    }
}

#[test]
#[ignore = "writes the fixtures of this build's format"]
fn write_fixtures() {
    let (mut app, folder) = (App::on(Store::on_sqlite(), &[]), folder(migration::FORMAT));
    sample::fill(&app);
    app.server.kill();
    let _ = std::fs::remove_dir_all(&folder);
    copy_folder(&app.store.folder().join("files"), &folder.join("store/files"));
    run(&app.store, "backup", &folder.join("backup")).unwrap();
    assert_eq!(blobs(&app.store).len(), 2);
    // Small pages keep the fixture small, since most tables and indexes need only one.
    let copy = folder.join("store").join(DATABASE);
    app.store.sql(&format!("PRAGMA page_size = 512; VACUUM INTO '{}'", copy.display()));
}
