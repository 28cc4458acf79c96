//! Single-use tokens, the mail queue, and users' identities at OAuth providers.

use crate::steps::Column::{Number, OptionalText, Text};
use crate::steps::Step;

pub fn step(step: &mut Step) {
    step.table(
        "ward_single_use_token",
        &["digest"],
        &[Text("digest"), Text("user_id"), Text("purpose"), Text("detail"), Number("expires_at")],
    );
    step.index("ward_single_use_token", &["user_id"]);
    step.index("ward_single_use_token", &["expires_at"]);
    step.table(
        "ward_mail",
        &["id"],
        &[
            Text("id"),
            OptionalText("user_id"),
            Text("purpose"),
            Text("recipient"),
            OptionalText("letter"),
            Number("attempts"),
            Number("due_at"),
            Number("expires_at"),
        ],
    );
    step.index("ward_mail", &["user_id"]);
    step.index("ward_mail", &["due_at", "id"]);
    step.table(
        "ward_oauth_identity",
        &["issuer", "subject"],
        &[Text("issuer"), Text("subject"), Text("user_id"), OptionalText("address_key")],
    );
    step.index("ward_oauth_identity", &["user_id"]);
}
