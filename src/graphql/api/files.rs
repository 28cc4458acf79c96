use super::Area;

pub const AREA: Area = area!("files.graphql",);
