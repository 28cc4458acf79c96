//! Reads the built-in part of the schema from the SDL of each area of the API.

use std::sync::LazyLock;

use async_graphql::Positioned;
use async_graphql::parser::parse_schema;
use async_graphql::parser::types::{self as ast, TypeSystemDefinition};

use super::{
    FieldDefinition, Fields, InputDefinition, Resolver, STANDARD_SCALARS, TypeKind, Types, add_root_field, add_type,
};
use crate::error::{Error, Result};
use crate::graphql::api::{AREAS, Area};

pub fn types() -> Result<Types> {
    static TYPES: LazyLock<Result<Types>> = LazyLock::new(read);
    TYPES.clone()
}

fn read() -> Result<Types> {
    let mut types = Types::new();
    for name in STANDARD_SCALARS {
        add_type(&mut types, name.to_owned(), String::new(), TypeKind::Scalar)?;
    }
    for (root, description) in [
        ("Query", "Reads."),
        ("Mutation", "Writes. Each field is atomic, and durable once answered."),
        ("Subscription", "Changes as they happen."),
    ] {
        add_type(
            &mut types,
            root.to_owned(),
            description.to_owned(),
            TypeKind::Object { fields: Fields::new(), is_stored: false },
        )?;
    }
    for area in AREAS {
        for definition in parse_schema(area.sdl).map_err(Error::internal)?.definitions {
            if let TypeSystemDefinition::Type(definition) = definition {
                add(&mut types, area, definition.node)?;
            }
        }
    }
    Ok(types)
}

/// `extend type` adds root fields, each of which has a resolver of its name in the area.
fn add(types: &mut Types, area: &Area, definition: ast::TypeDefinition) -> Result<()> {
    let name = definition.name.node.to_string();
    let kind = match definition.kind {
        ast::TypeKind::Object(root) if definition.extend => {
            return fields(root.fields).into_iter().try_for_each(|(field_name, field)| {
                let resolver = area.resolvers.iter().find(|(known, _)| *known == field_name);
                let (_, function) = resolver.ok_or_else(|| Error::internal(format!("{field_name} has no resolver")))?;
                add_root_field(
                    types,
                    &name,
                    field_name,
                    FieldDefinition { resolver: Resolver::Function(*function), ..field },
                )
            });
        }
        ast::TypeKind::Object(object) => TypeKind::Object { fields: fields(object.fields), is_stored: false },
        ast::TypeKind::Interface(interface) => TypeKind::Interface(fields(interface.fields)),
        ast::TypeKind::Scalar => TypeKind::Scalar,
        ast::TypeKind::Enum(values) => TypeKind::Enum(
            values
                .values
                .into_iter()
                .map(|value| (value.node.value.node.to_string(), text(value.node.description)))
                .collect(),
        ),
        ast::TypeKind::InputObject(input) => TypeKind::Input {
            fields: inputs(input.fields),
            is_one_of: definition.directives.iter().any(|directive| directive.node.name.node == "oneOf"),
        },
        ast::TypeKind::Union(_) => return Err(Error::internal("the executor knows no unions")),
    };
    add_type(types, name, text(definition.description), kind)
}

fn fields(written: Vec<Positioned<ast::FieldDefinition>>) -> Fields {
    let fields = written.into_iter().map(|Positioned { node: field, .. }| {
        let definition = FieldDefinition {
            description: text(field.description),
            ty: field.ty.node,
            arguments: inputs(field.arguments).into(),
            resolver: Resolver::Parent,
        };
        (field.name.node.to_string(), definition)
    });
    fields.collect()
}

fn inputs(written: Vec<Positioned<ast::InputValueDefinition>>) -> Vec<InputDefinition> {
    let inputs = written.into_iter().map(|Positioned { node: input, .. }| InputDefinition {
        name: input.name.node.to_string(),
        description: text(input.description),
        ty: input.ty.node,
        default: input.default_value.map(|default| default.node),
    });
    inputs.collect()
}

fn text(description: Option<Positioned<String>>) -> String {
    description.map(|description| description.node).unwrap_or_default()
}
