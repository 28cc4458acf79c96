use crate::steps::Step;

pub fn step(step: &mut Step) {
    super::objects(step, "ward_file", &[]);
}
