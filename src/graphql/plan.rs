//! A validated operation with its fragments expanded, its repeated fields merged and its literals coerced.

use std::collections::HashSet;

use async_graphql::parser::types::{self as ast, BaseType, ExecutableDocument, OperationType, SelectionSet, Type};
use async_graphql::{Name, Pos, Positioned};
use async_graphql_value::Value as Literal;
use indexmap::IndexMap;

use super::answer::Problem;
use super::coercion::{Template, Variable, Variables};
use super::schema::{Resolver, Schema, TypeKind};

pub struct Plan {
    pub kind: OperationType,
    pub is_atomic: bool,
    pub root: Selection,
}

pub struct Selection {
    pub type_name: Name,
    pub fields: Vec<Field>,
}

pub struct Field {
    pub key: Name,
    /// `"key":`
    pub prefix: Box<[u8]>,
    pub name: Name,
    pub position: Pos,
    pub is_nullable: bool,
    pub resolver: Resolver,
    /// Each with the value that it has if its variable is not sent.
    pub arguments: Vec<(Name, Template, Option<serde_json::Value>)>,
    /// None for a scalar and one for an object. For an interface, one for each type that a fragment names, and
    /// last one for all other types.
    selections: Vec<Selection>,
}

impl Field {
    pub fn selection(&self) -> Option<&Selection> {
        self.selections.last()
    }

    /// The fields asked of an object of this class.
    pub fn fields_of(&self, class: &str) -> &[Field] {
        self.selections
            .iter()
            .find(|selection| selection.type_name == class)
            .or(self.selection())
            .map_or(&[], |selection| &selection.fields)
    }

    pub fn fields(&self) -> &[Field] {
        self.selection().map_or(&[], |selection| &selection.fields)
    }
}

pub struct Planner<'a> {
    pub schema: &'a Schema,
    pub document: &'a ExecutableDocument,
    pub declared: &'a [Variable],
    /// Only `@skip` and `@include` read these. None plans every field, in order to validate them all.
    pub variables: Option<&'a Variables>,
}

type Occurrences<'a> = IndexMap<&'a Name, Vec<&'a Positioned<ast::Field>>>;

impl<'a> Planner<'a> {
    pub fn plan(&self, operation: &'a Positioned<ast::OperationDefinition>) -> Result<Plan, Problem> {
        let (kind, position) = (operation.node.ty, operation.pos);
        let root = self.selection(Schema::root_name(kind), &[&operation.node.selection_set.node])?;
        if kind == OperationType::Subscription
            && self.variables.is_some()
            && !matches!(&root.fields[..], [one] if !one.name.starts_with("__"))
        {
            return Err(Problem::invalid("A subscription has exactly one root field.", position));
        }
        Ok(Plan {
            kind,
            is_atomic: operation.node.directives.iter().any(|directive| directive.node.name.node == "atomic"),
            root,
        })
    }

    fn selection(&self, type_name: &str, sets: &[&'a SelectionSet]) -> Result<Selection, Problem> {
        let (mut occurrences, mut spread) = (Occurrences::new(), HashSet::new());
        for set in sets {
            self.collect(type_name, set, &mut occurrences, &mut spread)?;
        }
        let fields = occurrences.into_iter().map(|(key, same)| self.field(type_name, key, &same));
        Ok(Selection { type_name: Name::new(type_name), fields: fields.collect::<Result<_, _>>()? })
    }

    fn collect(
        &self,
        type_name: &str,
        set: &'a SelectionSet,
        found: &mut Occurrences<'a>,
        spread: &mut HashSet<&'a Name>,
    ) -> Result<(), Problem> {
        for item in &set.items {
            if !self.is_included(item.node.directives())? {
                continue;
            }
            match &item.node {
                ast::Selection::Field(field) => found.entry(&field.node.response_key().node).or_default().push(field),
                ast::Selection::FragmentSpread(again) if !spread.insert(&again.node.fragment_name.node) => {}
                fragment => {
                    if let Some((_, set)) =
                        self.fragment(fragment).filter(|(on, _)| on.is_none_or(|on| self.schema.is_a(type_name, on)))
                    {
                        self.collect(type_name, set, found, spread)?;
                    }
                }
            }
        }
        Ok(())
    }

    /// A fragment's type condition and selections.
    fn fragment(&self, item: &'a ast::Selection) -> Option<(Option<&'a Name>, &'a SelectionSet)> {
        match item {
            ast::Selection::Field(_) => None,
            ast::Selection::InlineFragment(inline) => {
                Some((inline.node.type_condition.as_ref().map(|on| &on.node.on.node), &inline.node.selection_set.node))
            }
            ast::Selection::FragmentSpread(spread) => {
                let fragment = &self.document.fragments.get(&spread.node.fragment_name.node)?.node;
                Some((Some(&fragment.type_condition.node.on.node), &fragment.selection_set.node))
            }
        }
    }

    fn is_included(&self, directives: &[Positioned<ast::Directive>]) -> Result<bool, Problem> {
        let mut is_included = true;
        for directive in directives {
            let Some(condition) = directive.node.get_argument("if") else { continue };
            let at = |error| Problem::at(error, directive.pos);
            let template =
                self.schema.template(&condition.node, Type::new("Boolean!").as_ref(), self.declared).map_err(at)?;
            if let Some(variables) = self.variables {
                let holds = template.fill(variables).map_err(at)?.is_some_and(|value| *value == true);
                is_included &= holds == (directive.node.name.node == "include");
            }
        }
        Ok(is_included)
    }

    fn field(&self, type_name: &str, key: &Name, same: &[&'a Positioned<ast::Field>]) -> Result<Field, Problem> {
        let (first, name) = (same[0], &same[0].node.name.node);
        if let Some(other) = same.iter().find(|other| !asks_the_same(&first.node, &other.node)) {
            return Err(Problem::invalid(
                format!(
                    "Two different fields, or one with different arguments, are both called {key}. Give one an alias."
                ),
                other.pos,
            ));
        }
        let mut field = Field {
            key: key.clone(),
            prefix: format!("\"{key}\":").into_bytes().into(),
            name: name.clone(),
            position: first.pos,
            is_nullable: name == "__type",
            resolver: Resolver::Parent,
            arguments: Vec::new(),
            selections: Vec::new(),
        };
        if name == "__typename" || (type_name == "Query" && (name == "__schema" || name == "__type")) {
            return Ok(field);
        }
        let definition = self
            .schema
            .field(type_name, name)
            .ok_or_else(|| Problem::invalid(format!("{type_name} has no field {name}."), first.pos))?;
        (field.is_nullable, field.resolver) = (definition.ty.nullable, definition.resolver.clone());

        for argument in definition.arguments.iter() {
            let default = argument.default.clone().and_then(|default| default.into_json().ok());
            let template = match (first.node.get_argument(&argument.name), &default) {
                (Some(given), _) => self
                    .schema
                    .template(&given.node, Some(&argument.ty), self.declared)
                    .map_err(|error| Problem::at(error.at(&argument.name), given.pos))?,
                (None, Some(default)) => Template::Constant(default.clone()),
                (None, None) => continue,
            };
            field.arguments.push((Name::new(&argument.name), template, default));
        }

        let (result, sets) =
            (named_type(&definition.ty), same.iter().map(|one| &one.node.selection_set.node).collect::<Vec<_>>());
        let mut types = indexmap::IndexSet::new();
        match self.schema.kind_of(result) {
            Some(TypeKind::Interface(_)) => sets.iter().for_each(|set| self.named_classes(set, result, &mut types)),
            Some(TypeKind::Object { .. }) => {}
            _ => return Ok(field),
        }
        field.selections =
            types.into_iter().chain([result]).map(|name| self.selection(name, &sets)).collect::<Result<_, _>>()?;
        Ok(field)
    }

    fn named_classes(&self, set: &'a SelectionSet, interface: &str, found: &mut indexmap::IndexSet<&'a str>) {
        for (on, set) in set.items.iter().filter_map(|item| self.fragment(&item.node)) {
            found.extend(on.map(Name::as_str).filter(|on| *on != interface && self.schema.is_a(on, interface)));
            self.named_classes(set, interface, found);
        }
    }
}

fn asks_the_same(a: &ast::Field, b: &ast::Field) -> bool {
    let is_in_b = |(name, value): &(Positioned<Name>, Positioned<Literal>)| {
        b.get_argument(&name.node).is_some_and(|other| other.node == value.node)
    };
    std::ptr::eq(a, b)
        || (a.name.node == b.name.node && a.arguments.len() == b.arguments.len() && a.arguments.iter().all(is_in_b))
}

pub fn named_type(ty: &Type) -> &str {
    match &ty.base {
        BaseType::Named(name) => name,
        BaseType::List(item) => named_type(item),
    }
}
