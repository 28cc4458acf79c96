use crate::steps::Step;

pub fn step(_step: &mut Step) {}
