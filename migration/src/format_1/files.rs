use crate::steps::Column::{Number, Text};
use crate::steps::Step;

pub fn step(step: &mut Step) {
    super::objects(step, "ward_file", &[Number("size"), Text("content_type"), Text("etag"), Text("blob_id")]);
    step.table("ward_loose_blob", &["blob_id"], &[Text("blob_id"), Number("due_at")]);
    step.table("ward_blob_hold", &["id"], &[Text("id"), Number("ends_at")]);
}
