//! From an empty database to format 1.

mod accounts;
mod files;

use crate::steps::Column::{Number, OptionalNumber, OptionalText, Serial, Text};
use crate::steps::{Column, Step};

pub fn step(step: &mut Step) {
    step.table("ward_format", &["format"], &[Number("format")]);
    step.table(
        "ward_state",
        &["id"],
        &[Number("id"), Number("catalog_epoch"), Number("people_epoch"), Text("signing_key")],
    );
    step.table("ward_document", &["kind", "name"], &[Text("kind"), Text("name"), Text("body")]);
    step.table("ward_watch", &["class_id"], &[Number("class_id"), Number("since"), Number("until")]);
    acls(step);
    users(step);
    roles(step);
    accounts::step(step);
    files::step(step);
    step.table(
        "ward_audit",
        &["id"],
        &[
            Text("id"),
            Number("at"),
            OptionalText("actor_id"),
            Text("actor"),
            Text("action"),
            Text("subject"),
            Text("detail"),
        ],
    );
}

fn acls(step: &mut Step) {
    step.table("ward_acl", &[], &[Serial("number"), Number("class_id"), Text("digest"), Text("body")]);
    step.unique("ward_acl", &["class_id", "digest"]);
    step.table(
        "ward_acl_entry",
        &["acl_key", "principal"],
        &[Number("acl_key"), Text("principal"), Number("class_id"), Number("lists")],
    );
    step.index("ward_acl_entry", &["class_id", "principal", "acl_key", "lists"]);
}

fn users(step: &mut Step) {
    objects(step, "ward_user", &[Text("username"), Text("username_key"), Number("inactive")]);
    step.unique("ward_user", &["username_key"]);
    ordered_by(step, "ward_user", "username");
    step.table(
        "ward_account",
        &["user_id"],
        &[
            Text("user_id"),
            OptionalText("password_hash"),
            Number("generation"),
            OptionalNumber("banned_at"),
            OptionalNumber("waiting_since"),
            OptionalNumber("verified_at"),
        ],
    );
}

fn roles(step: &mut Step) {
    objects(step, "ward_role", &[Text("name"), Text("name_key"), OptionalText("title")]);
    step.unique("ward_role", &["name_key"]);
    ordered_by(step, "ward_role", "name");
    for members in ["ward_role_user", "ward_role_role"] {
        step.table(members, &["source", "target"], &[Text("source"), Text("target")]);
        step.index(members, &["target", "source"]);
    }
}

/// The table of a built-in class, in the layout that the store gives to every class.
fn objects(step: &mut Step, table: &'static str, own: &[Column]) {
    let common = [
        Text("id"),
        Number("version"),
        Number("created_at"),
        Number("updated_at"),
        OptionalText("owner_id"),
        Number("acl_key"),
    ];
    step.table(table, &["id"], &[&common, own].concat());
    ordered_by(step, table, "created_at");
}

fn ordered_by(step: &mut Step, table: &str, column: &str) {
    step.index(table, &[column, "id", "acl_key", "owner_id"]);
    step.index(table, &["acl_key", column, "id"]);
    step.index(table, &["owner_id", column, "id", "acl_key"]);
}
