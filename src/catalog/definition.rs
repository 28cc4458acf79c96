//! Turns the input of `defineClass` into the class's next definition. Whether the data can follow is the store's
//! question, and whether the generated names clash is the schema's.

use serde::{Deserialize, Deserializer};
use serde_json::Value as Json;

use super::plural::default_plural;
use super::{Catalog, Class, ClassCounter, ClassDefinition, ClassKind, Field, Kind, Origin, ROLE, USER};
use crate::access::{AccessList, AccessMode, Acl, AclLevel, Binder, crud_acl};
use crate::error::{Error, Result};
use crate::text::{lower_first, quoted};

const MAX_NAME_LETTERS: usize = 64;
/// PostgreSQL allows 1,600 columns, dropped ones included, and a row must fit into one page.
const MAX_FIELDS: usize = 300;
/// Kept for what later releases add to the schema.
const RESERVED_PREFIX: &str = "wardbase";
const RESERVED_FIELDS: [&str; 7] = ["owner", "acl", "can", "asJson", "and", "or", "not"];

/// None where the input leaves it out, `Some(None)` where it is null.
type Change<T> = Option<Option<T>>;

fn change<'de, T: Deserialize<'de>, D: Deserializer<'de>>(deserializer: D) -> Result<Change<T>, D::Error> {
    Option::deserialize(deserializer).map(Some)
}

#[derive(Debug, Deserialize)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub struct ClassInput {
    pub name: String,
    plural: Option<String>,
    #[serde(default, deserialize_with = "change")]
    description: Change<String>,
    fields: Option<Vec<FieldInput>>,
    drop_fields: Option<Vec<String>>,
    access_mode: Option<AccessMode>,
    permissions: Option<Json>,
    crud: Option<Vec<Crud>>,
    default_acl: Option<Json>,
}

#[derive(Debug, Deserialize)]
struct Crud {
    group: String,
    can: String,
}

#[derive(Debug, Deserialize)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
struct FieldInput {
    name: String,
    kind: Kind,
    #[serde(default, deserialize_with = "change")]
    description: Change<String>,
    list: Option<bool>,
    required: Option<bool>,
    unique: Option<bool>,
    indexed: Option<bool>,
    #[serde(default, deserialize_with = "change")]
    default: Change<Json>,
    target: Option<String>,
    #[serde(default, deserialize_with = "change")]
    inverse: Change<String>,
    renamed_from: Option<String>,
    #[serde(default, deserialize_with = "change")]
    read: Change<Json>,
    #[serde(default, deserialize_with = "change")]
    write: Change<Json>,
}

pub struct Redefinition {
    pub next: ClassDefinition,
    /// The columns of fields that take another kind or target. They go, so they must be empty.
    pub retyped: Vec<String>,
}

impl Crud {
    fn principal(&self) -> Json {
        match self.group.as_str() {
            "all" => "*".into(),
            "user" => "role:loggedin".into(),
            "owner" => "owner".into(),
            role => format!("role:{role}").into(),
        }
    }
}

impl ClassInput {
    /// Everything in it that can name a role, for making a [`Binder`].
    pub fn principals(&self) -> Json {
        let guards = self.fields.iter().flatten().flat_map(|field| [&field.read, &field.write]).flatten();
        let lists = guards.chain([&self.permissions, &self.default_acl]).flatten().cloned();
        lists.chain(self.crud.iter().flatten().map(Crud::principal)).collect()
    }

    pub fn apply(&self, catalog: &Catalog, binder: &Binder) -> Result<Redefinition> {
        let mut next = match catalog.find_class(&self.name) {
            Some(class) => class.definition(),
            None => self.new_class(catalog)?,
        };
        if self.plural.as_deref().is_some_and(|plural| lower_first(plural) != lower_first(&next.plural)) {
            return Err(Error::bad_input(format!("The plural of {} is fixed as {}.", next.name, next.plural)));
        }
        if let Some(description) = &self.description {
            next.description = checked_description(description)?;
        }
        self.change_access(&mut next, binder)?;

        for name in self.drop_fields.iter().flatten() {
            let at = next.fields.iter().position(|field| field.name == *name).ok_or_else(|| {
                Error::bad_input(format!("{} has no declared field {} to drop.", next.name, quoted(name)))
            })?;
            next.fields.remove(at);
        }
        let inputs = self.fields.as_deref().unwrap_or_default();
        if inputs.len() > MAX_FIELDS {
            return Err(too_many_fields());
        }
        let mut retyped = Vec::new();
        for (number, input) in inputs.iter().enumerate() {
            check_name("field", &input.name)?;
            if inputs[..number].iter().any(|earlier| earlier.name == input.name) {
                return Err(Error::bad_input(format!("The field {} is given twice.", input.name)));
            }
            input
                .apply(&mut next, &mut retyped, catalog, binder)
                .map_err(|error| error.at(format!("{}.{}", self.name, input.name)))?;
        }
        if next.fields.len() > MAX_FIELDS {
            return Err(too_many_fields());
        }
        check_field_names(catalog, &next)?;
        Ok(Redefinition { next, retyped })
    }

    fn new_class(&self, catalog: &Catalog) -> Result<ClassDefinition> {
        let name = &self.name;
        check_name("class", name)?;
        if let Some(plural) = &self.plural {
            check_name("plural", plural)?;
        }
        let plural = self.plural.clone().unwrap_or_else(|| default_plural(name));
        if [name, &plural].iter().any(|name| name.to_ascii_lowercase().starts_with(RESERVED_PREFIX)) {
            return Err(Error::bad_input(format!("Names that begin with {RESERVED_PREFIX} are reserved.")));
        }
        // Path rules ignore case.
        if let Some(other) = catalog
            .classes()
            .find(|other| other.name.eq_ignore_ascii_case(name) || other.plural.eq_ignore_ascii_case(&plural))
        {
            return Err(Error::bad_input(format!(
                "{name} ({plural}) clashes with the class {} ({}).",
                other.name, other.plural
            )));
        }
        let id = catalog.documents::<ClassCounter>()?.values().map(|counter| counter.0).max().unwrap_or(0) + 1;
        Ok(ClassDefinition {
            id,
            name: name.clone(),
            plural,
            table: sql_name(&format!("c{id}"), name),
            ..ClassDefinition::default()
        })
    }

    fn change_access(&self, next: &mut ClassDefinition, binder: &Binder) -> Result<()> {
        next.mode = self.access_mode.unwrap_or(next.mode);
        if next.mode != AccessMode::ClassThenObject && [USER, ROLE].contains(&next.name.as_str()) {
            return Err(Error::bad_input("User and Role keep the access mode CLASS_THEN_OBJECT."));
        }
        match (&self.permissions, &self.crud) {
            (Some(_), Some(_)) => {
                return Err(Error::bad_input("Give either permissions or crud: each replaces the whole ACL."));
            }
            (Some(permissions), None) => next.permissions = binder.acl(AclLevel::Class, permissions)?,
            (None, Some(crud)) => next.permissions = bind_crud(crud, binder)?,
            (None, None) => {}
        }
        if let Some(acl) = &self.default_acl {
            next.default_acl = binder.acl(AclLevel::Object, acl)?;
        }
        Ok(())
    }
}

fn bind_crud(crud: &[Crud], binder: &Binder) -> Result<Acl> {
    let groups = crud.iter().map(|entry| Ok((binder.principal(&entry.principal())?, entry.can.as_str())));
    binder.checked(crud_acl(&groups.collect::<Result<Vec<_>>>()?)?)
}

impl FieldInput {
    fn apply(
        &self,
        class: &mut ClassDefinition,
        retyped: &mut Vec<String>,
        catalog: &Catalog,
        binder: &Binder,
    ) -> Result<()> {
        let position = |name: &str| class.fields.iter().position(|field| field.name == name);
        let at = match (position(&self.name), self.renamed_from.as_deref().map(|name| (name, position(name)))) {
            (Some(own), Some((from, Some(other)))) if own != other => {
                return Err(Error::bad_input(format!("It exists already, so {from} cannot take its name.")));
            }
            (None, Some((from, None))) => {
                return Err(Error::bad_input(format!("There is no field {} to rename.", quoted(from))));
            }
            (None, Some((_, renamed))) => renamed,
            (own, _) => own,
        };
        let old = at.map(|at| &class.fields[at]);
        let mut field = self.merged(old.cloned().unwrap_or_default(), binder)?;
        check_options(&field, &class.name, catalog)?;

        let keeps_column =
            old.is_some_and(|old| (old.kind, old.list, &old.target) == (field.kind, field.list, &field.target));
        if !keeps_column {
            retyped.extend(old.map(|old| old.column.clone()));
            class.columns_made += 1;
            let number = class.columns_made;
            let prefix = if field.has_column() { format!("f{number}") } else { format!("r{}_{number}", class.id) };
            field.column = sql_name(&prefix, &field.name);
        }
        match at {
            Some(at) => class.fields[at] = field,
            None => class.fields.push(field),
        }
        Ok(())
    }

    /// What is left out stays, so that a guard is never lost by omission.
    fn merged(&self, mut old: Field, binder: &Binder) -> Result<Field> {
        if old.kind != self.kind {
            (old.default, old.target, old.inverse) = (None, None, None);
        }
        let guard = |given: &Change<Json>, old: Option<AccessList>| match given {
            None => Ok(old),
            Some(None) => Ok(None),
            Some(Some(list)) => binder.list(list).map(|list| Some(list).filter(|list| !list.is_empty())),
        };
        Ok(Field {
            name: self.name.clone(),
            column: old.column,
            kind: self.kind,
            description: self.description.as_ref().map_or(Ok(old.description), checked_description)?,
            list: self.list.unwrap_or(old.list),
            required: self.required.unwrap_or(old.required),
            unique: self.unique.unwrap_or(old.unique),
            indexed: self.indexed.unwrap_or(old.indexed),
            default: self.default.clone().unwrap_or(old.default),
            target: self.target.clone().or(old.target),
            inverse: self.inverse.clone().unwrap_or(old.inverse),
            read: guard(&self.read, old.read)?,
            write: guard(&self.write, old.write)?,
            origin: Origin::Declared,
        })
    }
}

fn check_options(field: &Field, class: &str, catalog: &Catalog) -> Result<()> {
    let is_link = field.kind.is_link();
    let mistakes = [
        (is_link && field.target.is_none(), "A REFERENCE or a RELATION needs a target."),
        (
            !is_link && (field.target.is_some() || field.inverse.is_some()),
            "Only a REFERENCE or a RELATION has a target or an inverse.",
        ),
        (is_link && field.list, "A list holds scalars. For many objects, use a RELATION."),
        (is_link && field.default.is_some(), "A REFERENCE or a RELATION has no default."),
        (
            field.kind == Kind::Relation && (field.required || field.unique),
            "A RELATION is neither required nor unique.",
        ),
        (
            (field.list || field.kind == Kind::Json) && (field.unique || field.indexed),
            "A list or a JSON value is neither unique nor indexed.",
        ),
    ];
    if let Some((_, message)) = mistakes.into_iter().find(|(made, _)| *made) {
        return Err(Error::bad_input(message));
    }
    if let Some(target) =
        field.target.as_deref().filter(|target| *target != class && catalog.find_class(target).is_none())
    {
        return Err(Error::bad_input(format!("There is no class {} to point to.", quoted(target))));
    }
    field.inverse.as_deref().map_or(Ok(()), |inverse| check_name("inverse", inverse))?;
    field
        .default
        .as_ref()
        .map_or(Ok(()), |default| field.parse(default).map(drop).map_err(|error| error.at("the default")))
}

/// No two fields or inverses of a class differ only in case, in this class or in one that it points to.
fn check_field_names(catalog: &Catalog, next: &ClassDefinition) -> Result<()> {
    let changed = Class::new(next.clone());
    let targets = next.fields.iter().filter_map(|field| catalog.find_class(field.target.as_deref()?));
    for class in targets.map(|class| &**class).filter(|class| class.name != next.name).chain([&changed]) {
        let own = class.fields.iter().filter(|field| field.origin != Origin::Internal).map(|field| field.name.as_str());
        let from_others =
            catalog.links_to(&class.name).filter(|(source, _)| source.name != next.name).map(|(_, field)| field);
        let from_changed = next.fields.iter().filter(|field| field.target.as_ref() == Some(&class.name));
        let inverses = from_others.chain(from_changed).filter_map(|field| field.inverse.as_deref());
        let of_users = ["roles", "password"].into_iter().filter(|_| class.kind == ClassKind::User);

        let mut taken = std::collections::HashMap::new();
        for name in RESERVED_FIELDS.into_iter().chain(of_users).chain(own).chain(inverses) {
            if let Some(other) = taken.insert(name.to_ascii_lowercase(), name) {
                let class = &class.name;
                return Err(Error::bad_input(format!(
                    "{name} clashes with {other}, which {class} has already or reserves."
                )));
            }
        }
    }
    Ok(())
}

fn check_name(what: &str, name: &str) -> Result<()> {
    let well_formed = name.starts_with(|letter: char| letter.is_ascii_alphabetic())
        && name.len() <= MAX_NAME_LETTERS
        && name.bytes().all(|letter| letter.is_ascii_alphanumeric() || letter == b'_');
    if !well_formed {
        let name = quoted(name);
        return Err(Error::bad_input(format!(
            "{name} is no name for a {what}. It begins with a letter, and has at most {MAX_NAME_LETTERS} letters, digits and underscores."
        )));
    }
    Ok(())
}

fn checked_description(description: &Option<String>) -> Result<Option<String>> {
    if description.as_deref().is_some_and(|text| text.contains('\0')) {
        return Err(Error::bad_input("A description cannot hold the character NUL."));
    }
    Ok(description.clone())
}

fn too_many_fields() -> Error {
    Error::limit(format!("A class has at most {MAX_FIELDS} fields."))
}

/// The prefix makes it unique; the rest helps whoever reads the database, and leaves room for an index's name.
fn sql_name(prefix: &str, name: &str) -> String {
    format!("{prefix}_{:.24}", name.to_ascii_lowercase())
}
