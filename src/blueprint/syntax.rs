//! The part of GraphQL's type language that a blueprint uses: object types, and directives on the schema.

use std::collections::HashSet;

use serde_json::Value as Json;

use super::source::{Parsed, Place};
use super::tokens::{Token, Tokens};

/// Below the 128 levels that a stored definition can have.
pub const MAX_DEPTH: usize = 100;

pub struct Name<'a> {
    pub text: &'a str,
    pub place: Place,
}

pub enum Definition<'a> {
    Schema(Vec<Directive<'a>>),
    Type(Type<'a>),
}

pub struct Type<'a> {
    pub description: Option<String>,
    pub name: Name<'a>,
    pub directives: Vec<Directive<'a>>,
    pub fields: Vec<Field<'a>>,
}

pub struct Field<'a> {
    pub description: Option<String>,
    pub name: Name<'a>,
    pub type_name: Name<'a>,
    pub is_list: bool,
    pub is_required: bool,
    pub directives: Vec<Directive<'a>>,
}

pub struct Directive<'a> {
    pub name: Name<'a>,
    pub arguments: Pairs<'a>,
}

/// No name comes twice.
pub type Pairs<'a> = Vec<(Name<'a>, Value<'a>)>;

pub struct Value<'a> {
    pub place: Place,
    pub literal: Literal<'a>,
}

pub enum Literal<'a> {
    Scalar(Json),
    Word(&'a str),
    List(Vec<Value<'a>>),
    Object(Pairs<'a>),
}

pub fn definitions(text: &str) -> Parsed<Vec<Definition<'_>>> {
    let mut tokens = Tokens::new(text);
    let (token, place) = tokens.read()?;
    let mut parser = Parser { tokens, token, place };
    // At least one, so that a file which a failed command left empty cannot drop everything.
    let mut definitions = vec![parser.definition()?];
    while parser.token != Token::End {
        definitions.push(parser.definition()?);
    }
    Ok(definitions)
}

struct Parser<'a> {
    tokens: Tokens<'a>,
    /// The next one.
    token: Token<'a>,
    place: Place,
}

impl<'a> Parser<'a> {
    fn definition(&mut self) -> Parsed<Definition<'a>> {
        let description = self.description()?;
        if description.is_none() && self.skip(Token::Name("extend"))? {
            self.require(Token::Name("schema"))?;
            if self.token != Token::Mark('@') {
                return self.expected("@access or @role");
            }
            return self.directives().map(Definition::Schema);
        }
        if !self.skip(Token::Name("type"))? {
            return self.expected(if description.is_some() { "\"type\"" } else { "\"type\" or \"extend schema\"" });
        }
        let (name, directives, mut fields) = (self.name("the name of a class")?, self.directives()?, Vec::new());
        if self.skip(Token::Mark('{'))? {
            while !self.skip(Token::Mark('}'))? {
                fields.push(self.field()?);
            }
        }
        Ok(Definition::Type(Type { description, name, directives, fields }))
    }

    fn field(&mut self) -> Parsed<Field<'a>> {
        let (description, name) = (self.description()?, self.name("a field or \"}\"")?);
        self.colon_after(&name)?;
        let is_list = self.skip(Token::Mark('['))?;
        let type_name = self.name("the name of a type")?;
        if is_list {
            // No list holds null, whether or not the file says so.
            self.skip(Token::Mark('!'))?;
            self.require(Token::Mark(']'))?;
        }
        let is_required = self.skip(Token::Mark('!'))?;
        if self.token == Token::Mark('=') {
            return self.place.mistake("A default is written @default(value: ...).");
        }
        Ok(Field { description, name, type_name, is_list, is_required, directives: self.directives()? })
    }

    fn directives(&mut self) -> Parsed<Vec<Directive<'a>>> {
        let mut directives = Vec::new();
        while let (place, true) = (self.place, self.skip(Token::Mark('@'))?) {
            let name = Name { place, ..self.name("the name of a directive")? };
            let arguments = if self.skip(Token::Mark('('))? { self.pairs(')', 0)? } else { Vec::new() };
            directives.push(Directive { name, arguments });
        }
        Ok(directives)
    }

    fn pairs(&mut self, closing: char, depth: usize) -> Parsed<Pairs<'a>> {
        let (mut pairs, mut seen) = (Vec::new(), HashSet::new());
        while !self.skip(Token::Mark(closing))? {
            let name = self.name(&format!("a name or \"{closing}\""))?;
            if !seen.insert(name.text) {
                return name.place.mistake(format!("{} is given twice.", name.text));
            }
            self.colon_after(&name)?;
            pairs.push((name, self.value(depth)?));
        }
        Ok(pairs)
    }

    fn value(&mut self, depth: usize) -> Parsed<Value<'a>> {
        let place = self.place;
        if depth > MAX_DEPTH {
            return place.mistake(format!("A value may be nested {MAX_DEPTH} deep."));
        }
        let literal = match self.advance()? {
            Token::Text(text) => Literal::Scalar(text.into()),
            Token::Number(number) => Literal::Scalar(number.into()),
            Token::Name(flag @ ("true" | "false")) => Literal::Scalar((flag == "true").into()),
            Token::Name("null") => Literal::Scalar(Json::Null),
            Token::Name(word) => Literal::Word(word),
            Token::Mark('{') => Literal::Object(self.pairs('}', depth + 1)?),
            Token::Mark('[') => {
                let mut items = Vec::new();
                while !self.skip(Token::Mark(']'))? {
                    items.push(self.value(depth + 1)?);
                }
                Literal::List(items)
            }
            other => return place.mistake(format!("Expected a value, found {other}.")),
        };
        Ok(Value { place, literal })
    }

    fn description(&mut self) -> Parsed<Option<String>> {
        let Token::Text(text) = &mut self.token else { return Ok(None) };
        let text = std::mem::take(text);
        self.advance().map(|_| Some(text))
    }

    fn name(&mut self, what: &str) -> Parsed<Name<'a>> {
        let (Token::Name(text), place) = (&self.token, self.place) else { return self.expected(what) };
        let name = Name { text, place };
        self.advance().map(|_| name)
    }

    /// What stands in the colon's stead may be lines away, so the mistake is placed right after the name.
    fn colon_after(&mut self, name: &Name<'_>) -> Parsed<()> {
        if self.skip(Token::Mark(':'))? {
            return Ok(());
        }
        name.place.after(name.text).mistake(format!("Expected \":\" after {}, found {}.", name.text, self.token))
    }

    fn require(&mut self, token: Token<'_>) -> Parsed<()> {
        if self.token == token { self.advance().map(drop) } else { self.expected(&token.to_string()) }
    }

    fn skip(&mut self, token: Token<'_>) -> Parsed<bool> {
        if self.token == token { self.advance().map(|_| true) } else { Ok(false) }
    }

    fn advance(&mut self) -> Parsed<Token<'a>> {
        let (next, place) = self.tokens.read()?;
        self.place = place;
        Ok(std::mem::replace(&mut self.token, next))
    }

    fn expected<T>(&self, what: &str) -> Parsed<T> {
        self.place.mistake(format!("Expected {what}, found {}.", self.token))
    }
}
