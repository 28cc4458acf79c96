//! The words of GraphQL. async-graphql's parser is not used here: it misreads some escapes in strings, and gives no
//! place for the parts of a value.

use std::fmt;

use serde_json::Number;

use super::source::{Parsed, Place};
use crate::text::quoted;

pub const BLOCK_QUOTES: &str = r#"""""#;
pub const ESCAPED_BLOCK_QUOTES: &str = r#"\""""#;

#[derive(Debug, PartialEq)]
pub enum Token<'a> {
    Name(&'a str),
    Text(String),
    Number(Number),
    Mark(char),
    End,
}

impl fmt::Display for Token<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Name(name) => out.write_str(&quoted(name)),
            Self::Text(_) => out.write_str("a string"),
            Self::Number(_) => out.write_str("a number"),
            Self::Mark(mark) if mark.is_ascii_graphic() => write!(out, "\"{mark}\""),
            Self::Mark(mark) => write!(out, "the character {mark:?} (U+{:04X})", u32::from(*mark)),
            Self::End => out.write_str("the end of the file"),
        }
    }
}

pub struct Tokens<'a> {
    rest: &'a str,
    place: Place,
}

impl<'a> Tokens<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { rest: text, place: Place::default() }
    }

    pub fn read(&mut self) -> Parsed<(Token<'a>, Place)> {
        loop {
            self.take_while(|letter| matches!(letter, ' ' | '\t' | '\n' | ',' | '\u{feff}'));
            if !self.rest.starts_with('#') {
                break;
            }
            self.take_while(|letter| letter != '\n');
        }
        let place = self.place;
        let token = match self.rest.chars().next() {
            None => Token::End,
            Some('"') if self.skip(BLOCK_QUOTES) => Token::Text(self.block_string(place)?),
            Some('"') => Token::Text(self.string(place)?),
            Some('-' | '0'..='9') => {
                let digits = self.take_while(|letter| is_name_letter(letter) || "+-.".contains(letter));
                Token::Number(digits.parse().or_else(|_| place.mistake(format!("{} is no number.", quoted(digits))))?)
            }
            Some(letter) if is_name_letter(letter) => Token::Name(self.take_while(is_name_letter)),
            Some(mark) => {
                self.take(mark.len_utf8());
                Token::Mark(mark)
            }
        };
        Ok((token, place))
    }

    fn block_string(&mut self, start: Place) -> Parsed<String> {
        let mut raw = String::new();
        while !self.skip(BLOCK_QUOTES) {
            if self.skip(ESCAPED_BLOCK_QUOTES) {
                raw.push_str(BLOCK_QUOTES);
                continue;
            }
            let Some(letter) = self.letter() else { return start.mistake("This string is never closed.") };
            raw.push(letter);
        }
        Ok(without_indentation(&raw))
    }

    fn string(&mut self, start: Place) -> Parsed<String> {
        let mut text = String::new();
        self.letter();
        loop {
            let place = self.place;
            match self.letter() {
                None | Some('\n') => return start.mistake("This string is not closed on its line."),
                Some('"') => return Ok(text),
                Some('\\') => match self.escaped() {
                    Some(letter) => text.push(letter),
                    None => return place.mistake(r"This escape stands for no character. A backslash is written \\."),
                },
                Some(letter) => text.push(letter),
            }
        }
    }

    fn escaped(&mut self) -> Option<char> {
        match self.letter()? {
            same @ ('"' | '\\' | '/') => Some(same),
            'b' => Some('\u{8}'),
            'f' => Some('\u{c}'),
            'n' => Some('\n'),
            'r' => Some('\r'),
            't' => Some('\t'),
            'u' if self.skip("{") => {
                let code = u32::from_str_radix(self.take_while(|digit| digit.is_ascii_hexdigit()), 16).ok()?;
                char::from_u32(code).filter(|_| self.skip("}"))
            }
            'u' => {
                let first = self.code_unit()?;
                let is_pair = char::from_u32(first.into()).is_none() && self.skip("\\u");
                let second = if is_pair { self.code_unit() } else { None };
                char::decode_utf16([first].into_iter().chain(second)).next()?.ok()
            }
            _ => None,
        }
    }

    fn code_unit(&mut self) -> Option<u16> {
        (0..4).try_fold(0, |unit, _| Some(unit * 16 + self.letter()?.to_digit(16)? as u16))
    }

    fn letter(&mut self) -> Option<char> {
        let letter = self.rest.chars().next()?;
        self.take(letter.len_utf8());
        Some(letter)
    }

    fn skip(&mut self, text: &str) -> bool {
        self.rest.starts_with(text) && !self.take(text.len()).is_empty()
    }

    fn take_while(&mut self, fits: impl Fn(char) -> bool) -> &'a str {
        self.take(self.rest.find(|letter| !fits(letter)).unwrap_or(self.rest.len()))
    }

    fn take(&mut self, bytes: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(bytes);
        (self.rest, self.place) = (rest, self.place.after(taken));
        taken
    }
}

pub fn is_name_letter(letter: char) -> bool {
    letter.is_ascii_alphanumeric() || letter == '_'
}

/// The value of a block string: without the indentation that its later lines share, and blank lines at either end.
pub fn without_indentation(raw: &str) -> String {
    let indentation = |line: &str| line.find(|letter| letter != ' ' && letter != '\t');
    let shared = raw.split('\n').skip(1).filter_map(indentation).min().unwrap_or(0);
    let lines = raw.split('\n').enumerate().map(|(at, line)| line.get(if at == 0 { 0 } else { shared }..));
    let mut lines: Vec<_> =
        lines.map(Option::unwrap_or_default).skip_while(|line| indentation(line).is_none()).collect();
    while lines.pop_if(|line| indentation(line).is_none()).is_some() {}
    lines.join("\n")
}
