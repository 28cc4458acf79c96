//! The default plural of a class's name.
//!
//! These rules are ours rather than a crate's because they name GraphQL fields, and so must never change.

use crate::text::{lower_first, upper_first};

const IRREGULAR: [(&str, &str); 24] = [
    ("calf", "calves"),
    ("child", "children"),
    ("criterion", "criteria"),
    ("echo", "echoes"),
    ("foot", "feet"),
    ("goose", "geese"),
    ("half", "halves"),
    ("hero", "heroes"),
    ("knife", "knives"),
    ("leaf", "leaves"),
    ("life", "lives"),
    ("loaf", "loaves"),
    ("man", "men"),
    ("matrix", "matrices"),
    ("mouse", "mice"),
    ("person", "people"),
    ("potato", "potatoes"),
    ("quiz", "quizzes"),
    ("shelf", "shelves"),
    ("tomato", "tomatoes"),
    ("tooth", "teeth"),
    ("wife", "wives"),
    ("wolf", "wolves"),
    ("woman", "women"),
];

const UNCHANGING: [&str; 16] = [
    "aircraft",
    "children",
    "data",
    "deer",
    "equipment",
    "feedback",
    "fish",
    "info",
    "information",
    "media",
    "metadata",
    "money",
    "people",
    "sheep",
    "software",
    "staff",
];

/// `Entry` gives `entries`, and `News`, whose plural would be its name, `newsList`.
pub fn default_plural(name: &str) -> String {
    let (head, last_word) = name.split_at(name.rfind(|letter: char| letter.is_ascii_uppercase()).unwrap_or(0));
    let word = last_word.to_ascii_lowercase();
    let ends = |endings: &[&str]| endings.iter().any(|ending| word.ends_with(ending));
    let without = |letters: usize| &name[..name.len() - letters];

    let plural = if let Some((_, plural)) = IRREGULAR.iter().find(|(singular, _)| *singular == word) {
        format!("{head}{}", upper_first(plural))
    } else if ends(&["sis"]) {
        format!("{}es", without(2))
    } else if ends(&["ss", "us", "alias", "canvas", "gas", "lens", "x", "z", "ch", "sh"]) {
        format!("{name}es")
    } else if ends(&["s"]) || UNCHANGING.contains(&word.as_str()) {
        format!("{name}List")
    } else if ends(&["y"]) && !ends(&["ay", "ey", "oy", "uy"]) && word.len() > 1 {
        format!("{}ies", without(1))
    } else {
        format!("{name}s")
    };
    lower_first(&plural)
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_last_word_takes_its_english_plural() {
        for (name, plural) in [
            ("Note", "notes"),
            ("Entry", "entries"),
            ("Key", "keys"),
            ("Box", "boxes"),
            ("Status", "statuses"),
            ("Analysis", "analyses"),
            ("SalesPerson", "salesPeople"),
            ("Human", "humans"),
            ("News", "newsList"),
            ("Sheep", "sheepList"),
            ("X", "xes"),
        ] {
            assert_eq!(super::default_plural(name), plural);
        }
    }
}
