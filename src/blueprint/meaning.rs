//! What a file's types and directives mean. The rules for classes and roles are the store's, which has the last word.

use std::collections::{HashMap, HashSet};

use serde_json::Value as Json;

use super::source::{Parsed, Place};
use super::syntax::{Definition, Directive, Field, Literal, MAX_DEPTH, Name, Pairs, Type, Value};
use super::{AclPlan, Blueprint, ClassPlan, Entries, FieldPlan, RolePlan};
use crate::access::{AccessMode, AclLevel, PathRule, PermissionName, Principal, WrittenPrincipal};
use crate::catalog::{Class, ClassDefinition, Kind, Origin, ROLE, USER};
use crate::text::{name_key, quoted};

const SCALARS: [Kind; 7] =
    [Kind::String, Kind::Int, Kind::BigInt, Kind::Float, Kind::Boolean, Kind::DateTime, Kind::Json];

pub fn blueprint(definitions: Vec<Definition<'_>>) -> Parsed<Blueprint> {
    let types = || definitions.iter().filter_map(|one| if let Definition::Type(ty) = one { Some(ty) } else { None });
    once_each("The class ", types().map(|ty| (ty.name.text, ty.name.place)))?;
    let class_names = types().map(|ty| ty.name.text).chain([USER, ROLE]).collect();
    let mut reader = Reader { class_names, blueprint: Blueprint::default() };
    for definition in definitions {
        match definition {
            Definition::Schema(directives) => directives.into_iter().try_for_each(|one| reader.on_schema(one))?,
            Definition::Type(ty) => reader.class(ty)?,
        }
    }
    once_each("The role ", reader.blueprint.roles.iter().map(|role| (quoted_key(&role.name), role.place)))?;
    Ok(reader.blueprint)
}

struct Reader<'a> {
    class_names: HashSet<&'a str>,
    blueprint: Blueprint,
}

impl Reader<'_> {
    fn on_schema(&mut self, directive: Directive<'_>) -> Parsed<()> {
        match directive.name.text {
            "access" if self.blueprint.global.is_some() => {
                return directive.name.place.mistake("The schema has @access twice.");
            }
            "access" => self.blueprint.global = Some(self.acl(directive, lists_of(AclLevel::Class))?),
            "role" => self.role(directive)?,
            _ => return unknown(&directive.name, "The schema", "@access and @role"),
        }
        Ok(())
    }

    fn role(&mut self, Directive { name: Name { place, .. }, arguments }: Directive<'_>) -> Parsed<()> {
        let [name, title, roles, path_rules] = named(arguments, ["name", "title", "roles", "pathRules"])?;
        let Some(name) = name else { return place.mistake("@role needs a name.") };
        let roles = roles.map_or(Ok(Vec::new()), texts)?;
        self.blueprint.mentions.extend(roles.iter().cloned());
        let path_rules = path_rules.map_or(Ok(Vec::new()), texts)?.into_iter().map(|(rule, place)| {
            PathRule::parse(&rule).map(String::from).or_else(|error| place.mistake(error.message()))
        });
        self.blueprint.roles.push(RolePlan {
            place,
            name: text(name)?,
            title: title.map(text).transpose()?,
            roles: roles.into_iter().map(|(name, _)| name).collect(),
            path_rules: path_rules.collect::<Parsed<_>>()?,
        });
        Ok(())
    }

    fn class(&mut self, Type { description, name, directives, fields }: Type<'_>) -> Parsed<()> {
        let mut class = ClassPlan { place: name.place, name: name.text.to_owned(), description, ..Default::default() };
        once_each("@", directives.iter().map(|directive| (directive.name.text, directive.name.place)))?;
        for directive in directives {
            match directive.name.text {
                "access" => class.permissions = Some(self.acl(directive, lists_of(AclLevel::Class))?),
                "defaultAcl" => class.default_acl = Some(self.acl(directive, lists_of(AclLevel::Object))?),
                "class" => {
                    let [plural, mode] = named(directive.arguments, ["plural", "accessMode"])?;
                    class.plural = plural.map(text).transpose()?;
                    class.mode = mode.map(access_mode).transpose()?.unwrap_or_default();
                }
                _ => return unknown(&directive.name, "A class", "@class, @access and @defaultAcl"),
            }
        }

        once_each("The field ", fields.iter().map(|field| (field.name.text, field.name.place)))?;
        let bare = Class::new(ClassDefinition { name: class.name.clone(), ..ClassDefinition::default() });
        for field in fields {
            if bare.field(field.name.text).is_some_and(|(_, own)| own.origin != Origin::Declared) {
                let Name { text, place } = field.name;
                return place.mistake(format!("Every {} has the field {text} already. Leave it out.", class.name));
            }
            class.fields.push(self.field(field)?);
        }
        check_renames(&class)?;
        self.blueprint.classes.push(class);
        Ok(())
    }

    fn field(&mut self, written: Field<'_>) -> Parsed<FieldPlan> {
        let Field { description, name, type_name, is_list, is_required, directives } = written;
        let mut field = FieldPlan { place: name.place, name: name.text.to_owned(), description, ..Default::default() };
        match SCALARS.into_iter().find(|kind| kind.scalar() == type_name.text) {
            Some(kind) => (field.kind, field.list, field.required) = (kind, is_list, is_required),
            None if self.class_names.contains(type_name.text) => {
                field.target = Some(type_name.text.to_owned());
                field.kind = if is_list { Kind::Relation } else { Kind::Reference };
                // A relation is never null, so its `!` says nothing.
                field.required = is_required && !is_list;
            }
            None => {
                let (name, scalars) = (type_name.text, SCALARS.map(Kind::scalar).join(", "));
                let message = format!("There is no type {name}. A field holds {scalars}, or a class of this file.");
                return type_name.place.mistake(message);
            }
        }
        once_each("@", directives.iter().map(|directive| (directive.name.text, directive.name.place)))?;
        for directive in directives {
            match directive.name.text {
                "unique" => field.unique = named(directive.arguments, []).map(|[]| true)?,
                "indexed" => field.indexed = named(directive.arguments, []).map(|[]| true)?,
                "default" => field.default = Some(default(directive)?).filter(|value| !value.is_null()),
                "inverse" => field.inverse = Some(only_text(directive, "name")?),
                "renamed" => field.renamed_from = Some(only_text(directive, "from")?),
                "access" => field.guards = self.acl(directive, vec!["read", "write"])?,
                _ => {
                    let known = "@unique, @indexed, @default, @inverse, @renamed and @access";
                    return unknown(&directive.name, "A field", known);
                }
            }
        }
        Ok(field)
    }

    fn acl(&mut self, directive: Directive<'_>, known: Vec<&'static str>) -> Parsed<AclPlan> {
        let mut acl = AclPlan { place: directive.name.place, lists: Vec::new() };
        for (name, value) in directive.arguments {
            let (list_name, place) = (known[position(&name, &known)?], value.place);
            let [allow, deny] = match value.literal {
                Literal::Object(sides) => named(sides, ["allow", "deny"])?,
                _ => [Some(value), None],
            };
            let entries = Entries { allow: self.principals(allow)?, deny: self.principals(deny)? };
            // It reads as "nobody", and would mean the opposite.
            if entries.allow.is_empty() && entries.deny.is_empty() {
                return place.mistake(r#"An empty list keeps nobody out. Leave it out, or write ["role:admin"]."#);
            }
            acl.lists.push((list_name, entries));
        }
        Ok(acl)
    }

    fn principals(&mut self, list: Option<Value<'_>>) -> Parsed<Vec<String>> {
        let principals = list.map_or(Ok(Vec::new()), texts)?;
        for (principal, place) in &principals {
            match Principal::parse(principal) {
                Ok(WrittenPrincipal::RoleNamed(name)) => self.blueprint.mentions.push((name.to_owned(), *place)),
                Ok(WrittenPrincipal::Bound(_)) => {}
                Err(error) => return place.mistake(error.message()),
            }
        }
        Ok(principals.into_iter().map(|(principal, _)| principal).collect())
    }
}

fn lists_of(level: AclLevel) -> Vec<&'static str> {
    PermissionName::lists().filter(|(_, list)| list.operations(level).next().is_some()).map(|(name, _)| name).collect()
}

/// After a swap or a chain of renames, a store's names would not tell whether it has happened.
fn check_renames(class: &ClassPlan) -> Parsed<()> {
    let renames = || class.fields.iter().filter_map(|field| Some((field, field.renamed_from.as_deref()?)));
    let mut taken: HashSet<_> = renames().map(|(field, _)| field.name.as_str()).collect();
    match renames().find(|(_, from)| !taken.insert(from)) {
        Some((field, from)) => {
            field.place.mistake(format!("{} is part of another rename. Apply one of them at a time.", quoted(from)))
        }
        None => Ok(()),
    }
}

fn default(Directive { name, arguments }: Directive<'_>) -> Parsed<Json> {
    match named(arguments, ["value", "json"])? {
        [Some(value), None] => json(value),
        [None, Some(value)] => {
            let place = value.place;
            match serde_json::from_str(&text(value)?) {
                Ok(json) if depth(&json) <= MAX_DEPTH => Ok(json),
                Ok(_) => place.mistake(format!("A value may be nested {MAX_DEPTH} deep.")),
                Err(error) => place.mistake(format!("This string holds no JSON: {error}.")),
            }
        }
        _ => name.place.mistake("@default needs either value or json."),
    }
}

fn depth(json: &Json) -> usize {
    let inner = json.as_array().into_iter().flatten().chain(json.as_object().into_iter().flat_map(|map| map.values()));
    inner.map(|item| depth(item) + 1).max().unwrap_or(0)
}

fn json(value: Value<'_>) -> Parsed<Json> {
    match value.literal {
        Literal::Scalar(scalar) => Ok(scalar),
        Literal::Word(word) => value.place.mistake(format!("{word} is no value. A string needs quotes.")),
        Literal::List(items) => items.into_iter().map(json).collect(),
        Literal::Object(pairs) => pairs.into_iter().map(|(name, item)| Ok((name.text, json(item)?))).collect(),
    }
}

fn access_mode(value: Value<'_>) -> Parsed<AccessMode> {
    match value.literal {
        Literal::Word("CLASS_THEN_OBJECT") => Ok(AccessMode::ClassThenObject),
        Literal::Word("MOST_SPECIFIC") => Ok(AccessMode::MostSpecific),
        _ => value.place.mistake("Expected CLASS_THEN_OBJECT or MOST_SPECIFIC, without quotes."),
    }
}

fn text(value: Value<'_>) -> Parsed<String> {
    match value.literal {
        Literal::Scalar(Json::String(text)) => Ok(text),
        _ => value.place.mistake("Expected a string."),
    }
}

/// As everywhere in GraphQL, one value stands for a list of one.
fn texts(value: Value<'_>) -> Parsed<Vec<(String, Place)>> {
    let items = if let Literal::List(items) = value.literal { items } else { vec![value] };
    items.into_iter().map(|item| (item.place, text(item))).map(|(place, text)| Ok((text?, place))).collect()
}

fn only_text(Directive { name, arguments }: Directive<'_>, argument: &str) -> Parsed<String> {
    match named(arguments, [argument])? {
        [Some(value)] => text(value),
        [None] => name.place.mistake(format!("Write @{}({argument}: \"...\").", name.text)),
    }
}

/// The values in the order of `known`.
fn named<'a, const N: usize>(pairs: Pairs<'a>, known: [&str; N]) -> Parsed<[Option<Value<'a>>; N]> {
    let mut values = [const { None }; N];
    for (name, value) in pairs {
        values[position(&name, &known)?] = Some(value);
    }
    Ok(values)
}

fn position(name: &Name<'_>, known: &[&str]) -> Parsed<usize> {
    match known.iter().position(|known| *known == name.text) {
        Some(at) => Ok(at),
        None if known.is_empty() => name.place.mistake("This directive takes no arguments."),
        None => name.place.mistake(format!("There is no {} here, only {}.", name.text, known.join(", "))),
    }
}

fn unknown<T>(directive: &Name<'_>, holder: &str, known: &str) -> Parsed<T> {
    directive.place.mistake(format!("{holder} takes no @{}, only {known}.", directive.text))
}

fn quoted_key(name: &str) -> String {
    format!("{:?}", name_key(name))
}

fn once_each<T: AsRef<str>>(what: &str, names: impl Iterator<Item = (T, Place)>) -> Parsed<()> {
    let mut lines = HashMap::new();
    for (name, place) in names {
        if let Some(line) = lines.insert(name.as_ref().to_owned(), place.line) {
            return place.mistake(format!("{what}{} is given twice, first in line {line}.", name.as_ref()));
        }
    }
    Ok(())
}
