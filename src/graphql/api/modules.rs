use super::Area;

pub const AREA: Area = area!("modules.graphql",);
