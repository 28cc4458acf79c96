use super::Area;

pub const AREA: Area = area!("mail.graphql",);
