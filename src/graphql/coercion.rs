//! Input coercion, as the specification has it: of variables for each request, and of literals once for a plan.
//!
//! Our own scalars pass as they are. The store reads them, for the typed and the generic API alike.

use std::borrow::Cow;

use async_graphql::Name;
use async_graphql::parser::types::{BaseType, Type};
use async_graphql_value::Value as Literal;
use serde_json::{Map, Value as Json};

use super::schema::{InputDefinition, Schema, TypeKind};
use crate::catalog::Kind;
use crate::error::{Code, Error, Result};
use crate::text::quoted;

pub type Variables = Map<String, Json>;

#[derive(Clone, Debug)]
pub struct Variable {
    pub name: Name,
    pub ty: Type,
    pub default: Option<Json>,
}

/// An argument that may still wait for variables.
#[derive(Debug)]
pub enum Template {
    Constant(Json),
    Variable { name: Name, is_required: bool },
    List(Vec<Template>),
    Object(Vec<(String, Template)>),
}

impl Template {
    /// None for a variable that was not sent.
    pub fn fill<'a>(&'a self, variables: &'a Variables) -> Result<Option<Cow<'a, Json>>> {
        Ok(match self {
            Self::Constant(value) => Some(Cow::Borrowed(value)),
            Self::Variable { name, is_required } => match variables.get(name.as_str()) {
                None | Some(Json::Null) if *is_required => {
                    return Err(Error::bad_input(format!("${name} cannot be null here.")));
                }
                sent => sent.map(Cow::Borrowed),
            },
            Self::List(items) => {
                let items = items.iter().map(|item| Ok(item.fill(variables)?.map_or(Json::Null, Cow::into_owned)));
                Some(Cow::Owned(items.collect::<Result<_>>()?))
            }
            Self::Object(fields) => {
                let mut object = Map::new();
                for (name, field) in fields {
                    object.extend(field.fill(variables)?.map(|value| (name.clone(), value.into_owned())));
                }
                Some(Cow::Owned(object.into()))
            }
        })
    }

    fn is_constant(&self) -> bool {
        match self {
            Self::Constant(_) => true,
            Self::Variable { .. } => false,
            Self::List(items) => items.iter().all(Self::is_constant),
            Self::Object(fields) => fields.iter().all(|(_, field)| field.is_constant()),
        }
    }
}

impl Schema {
    /// Keeps the declared variables, with their defaults. One that was not sent stays absent, which is not null.
    pub(super) fn coerce_variables(&self, declared: &[Variable], mut sent: Variables) -> Result<Variables> {
        sent.retain(|name, _| declared.iter().any(|variable| variable.name == name.as_str()));
        for Variable { name, ty, default } in declared {
            match (sent.get_mut(name.as_str()), default) {
                (Some(value), _) => self.coerce(value, ty).map_err(|error| error.at(format!("${name}")))?,
                (None, Some(default)) => drop(sent.insert(name.to_string(), default.clone())),
                (None, None) if ty.nullable => {}
                (None, None) => {
                    return Err(Error::bad_input(format!("The variable ${name} of type {ty} was not sent.")));
                }
            }
        }
        Ok(sent)
    }

    fn coerce(&self, value: &mut Json, ty: &Type) -> Result<()> {
        let name = match (&ty.base, &mut *value) {
            (_, Json::Null) if ty.nullable => return Ok(()),
            (_, Json::Null) => return Err(expected(ty, "null")),
            (BaseType::List(item), Json::Array(items)) => {
                return items
                    .iter_mut()
                    .enumerate()
                    .try_for_each(|(at, value)| self.coerce(value, item).map_err(|error| error.at(format!("[{at}]"))));
            }
            (BaseType::List(item), one) => {
                self.coerce(one, item)?;
                *one = Json::Array(vec![one.take()]);
                return Ok(());
            }
            (BaseType::Named(name), _) => name,
        };
        match (self.kind_of(name), value) {
            (Some(TypeKind::Input { fields, is_one_of }), Json::Object(object)) => {
                for (key, value) in object.iter_mut() {
                    self.coerce(value, &input_field(name, fields, key)?.ty).map_err(|error| error.at(key))?;
                }
                check_given(name, fields, *is_one_of, object.len(), |key| object.get(key).map(Json::is_null))
            }
            (Some(TypeKind::Enum(values)), Json::String(text)) if values.iter().any(|(value, _)| value == text) => {
                Ok(())
            }
            (Some(TypeKind::Enum(_) | TypeKind::Input { .. }), _) => Err(expected(ty, "this value")),
            (_, value) => coerce_scalar(name, value),
        }
    }

    /// `ty` is None inside a literal of the type JSON, where anything goes.
    pub(super) fn template(&self, literal: &Literal, ty: Option<&Type>, variables: &[Variable]) -> Result<Template> {
        let template = self.unfolded(literal, ty, variables)?;
        if matches!(template, Template::List(_) | Template::Object(_)) && template.is_constant() {
            return Ok(Template::Constant(template.fill(&Variables::new())?.map_or(Json::Null, Cow::into_owned)));
        }
        Ok(template)
    }

    fn unfolded(&self, literal: &Literal, ty: Option<&Type>, variables: &[Variable]) -> Result<Template> {
        let list = |items: &[Literal], item| {
            items.iter().map(|one| self.unfolded(one, item, variables)).collect::<Result<_>>().map(Template::List)
        };
        let plain = || literal.clone().into_json().map_err(|error| invalid(error.to_string()));
        let ty = match (
            literal,
            ty.filter(|ty| {
                !matches!(&ty.base, BaseType::Named(name) if name == "JSON")
                    || matches!(literal, Literal::Null | Literal::Variable(_))
            }),
        ) {
            (Literal::Variable(name), ty) => return variable(name, ty, variables),
            (Literal::List(items), None) => return list(items, None),
            (Literal::Object(fields), None) => {
                let fields =
                    fields.iter().map(|(key, field)| Ok((key.to_string(), self.unfolded(field, None, variables)?)));
                return fields.collect::<Result<_>>().map(Template::Object);
            }
            (_, None) => return plain().map(Template::Constant),
            (_, Some(ty)) => ty,
        };
        let name = match (&ty.base, literal) {
            (_, Literal::Null) if ty.nullable => return Ok(Template::Constant(Json::Null)),
            (_, Literal::Null) => return Err(as_invalid(expected(ty, "null"))),
            (BaseType::List(item), Literal::List(items)) => return list(items, Some(item)),
            (BaseType::List(item), one) => return list(std::slice::from_ref(one), Some(item)),
            (BaseType::Named(name), _) => name,
        };
        match (self.kind_of(name), literal) {
            (Some(TypeKind::Input { fields, is_one_of }), Literal::Object(object)) => {
                check_given(name, fields, *is_one_of, object.len(), |key| {
                    object.get(key).map(|value| *value == Literal::Null)
                })
                .map_err(as_invalid)?;
                let given = object.iter().map(|(key, value)| {
                    let field = input_field(name, fields, key).map_err(as_invalid)?;
                    Ok((
                        key.to_string(),
                        self.unfolded(value, Some(&field.ty), variables).map_err(|error| error.at(key))?,
                    ))
                });
                given.collect::<Result<_>>().map(Template::Object)
            }
            (Some(TypeKind::Enum(values)), Literal::Enum(given))
                if values.iter().any(|(value, _)| value == given.as_str()) =>
            {
                Ok(Template::Constant(given.as_str().into()))
            }
            (Some(TypeKind::Enum(_) | TypeKind::Input { .. }), _)
            | (_, Literal::Enum(_) | Literal::List(_) | Literal::Object(_)) => {
                Err(as_invalid(expected(ty, "this value")))
            }
            (_, Literal::Number(number)) if name == "Int" && number.is_f64() => {
                Err(as_invalid(expected(ty, "a fraction")))
            }
            (_, Literal::String(text)) if text.contains('\0') => {
                Kind::String.parse(&plain()?).map(|_| Template::Constant(Json::Null))
            }
            _ => {
                let mut value = plain()?;
                coerce_scalar(name, &mut value).map_err(as_invalid)?;
                Ok(Template::Constant(value))
            }
        }
    }
}

fn coerce_scalar(name: &str, value: &mut Json) -> Result<()> {
    let kind = match name {
        // The commonest case, without the copy that parsing makes.
        "String" | "ID" if value.as_str().is_some_and(|text| !text.contains('\0')) => return Ok(()),
        "String" => Kind::String,
        "ID" => Kind::Reference,
        "Int" => Kind::Int,
        "Float" => Kind::Float,
        "Boolean" => return Kind::Boolean.parse(value).map(drop),
        _ => return Ok(()),
    };
    *value = kind.parse(value)?.to_plain_json();
    Ok(())
}

fn input_field<'a>(name: &str, fields: &'a [InputDefinition], key: &str) -> Result<&'a InputDefinition> {
    fields
        .iter()
        .find(|field| field.name == key)
        .ok_or_else(|| Error::bad_input(format!("{name} has no field {}.", quoted(key))))
}

/// `is_null` gives None for a field that was left out.
fn check_given(
    name: &str,
    fields: &[InputDefinition],
    is_one_of: bool,
    given: usize,
    is_null: impl Fn(&str) -> Option<bool>,
) -> Result<()> {
    if is_one_of && (given != 1 || fields.iter().any(|field| is_null(&field.name) == Some(true))) {
        return Err(Error::bad_input(format!("{name} takes exactly one field, which is not null.")));
    }
    match fields.iter().find(|field| !field.ty.nullable && is_null(&field.name).is_none()) {
        Some(field) => Err(Error::bad_input(format!("{name} needs the field {}.", field.name))),
        None => Ok(()),
    }
}

fn variable(name: &Name, place: Option<&Type>, declared: &[Variable]) -> Result<Template> {
    fn fits(given: &Type, place: &Type, has_default: bool) -> bool {
        (place.nullable || !given.nullable || has_default)
            && match (&given.base, &place.base) {
                (BaseType::Named(given), BaseType::Named(place)) => given == place,
                (BaseType::List(given), BaseType::List(place)) => fits(given, place, false),
                _ => false,
            }
    }
    let variable = declared
        .iter()
        .find(|variable| variable.name == *name)
        .ok_or_else(|| invalid(format!("${name} is not declared.")))?;
    let has_default = variable.default.as_ref().is_some_and(|default| !default.is_null());
    match place {
        Some(place) if !fits(&variable.ty, place, has_default) => {
            Err(invalid(format!("${name} of type {} is used where {place} is expected.", variable.ty)))
        }
        _ => Ok(Template::Variable { name: name.clone(), is_required: place.is_some_and(|place| !place.nullable) }),
    }
}

fn expected(ty: &Type, found: &str) -> Error {
    Error::bad_input(format!("Expected {ty}, and {found} is none."))
}

fn invalid(message: String) -> Error {
    Error::new(Code::GraphqlValidationFailed, message)
}

fn as_invalid(error: Error) -> Error {
    invalid(error.message().to_owned())
}
