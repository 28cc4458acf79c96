//! A way from the objects of one class to those of another: a reference, a relation, or the inverse of either.

use std::sync::Arc;

use crate::access::{Caller, Condition, Operation, Verb};
use crate::catalog::{Catalog, Class, Field, Kind};
use crate::error::Result;

#[derive(Clone, Debug)]
pub struct Link {
    pub from: Arc<Class>,
    pub to: Arc<Class>,
    /// The field's slot in `from`, or for an inverse in `to`.
    pub slot: usize,
    pub is_inverse: bool,
}

impl Link {
    /// None if `name` is no link of the class.
    pub fn named(catalog: &Catalog, from: &Arc<Class>, name: &str) -> Result<Option<Self>> {
        if let Some((slot, field)) = from.field(name).filter(|(_, field)| field.kind.is_link()) {
            return Ok(Some(Self {
                from: from.clone(),
                to: catalog.target_of(field)?.clone(),
                slot,
                is_inverse: false,
            }));
        }
        let Some(inverse) = from.inverse(name) else { return Ok(None) };
        let to = catalog.class(&inverse.class)?;
        Ok(to.field(&inverse.field).map(|(slot, _)| Self {
            from: from.clone(),
            to: to.clone(),
            slot,
            is_inverse: true,
        }))
    }

    /// The field that stores the link.
    pub fn field(&self) -> &Field {
        &if self.is_inverse { &self.to } else { &self.from }.fields[self.slot]
    }

    /// Its name in `from`.
    pub fn name(&self) -> &str {
        let field = self.field();
        field.inverse.as_deref().filter(|_| self.is_inverse).unwrap_or(&field.name)
    }

    pub fn is_reference(&self) -> bool {
        self.field().kind == Kind::Reference && !self.is_inverse
    }

    /// Which objects of `from` let the caller follow it.
    pub(super) fn may_follow<'a>(&'a self, catalog: &'a Catalog, caller: &'a Caller) -> Condition<'a> {
        catalog.policy(&self.from).field_condition(caller, Operation::LoadRelations, self.name(), Verb::Get)
    }

    /// The read guard of the stored field, on the objects that have it. An inverse must not show what that hides.
    pub(super) fn guard<'a>(&'a self, catalog: &'a Catalog, caller: &'a Caller) -> Option<Condition<'a>> {
        read_guard(catalog, caller, if self.is_inverse { &self.to } else { &self.from }, self.field())
    }

    /// For a relation, the columns of its table that hold the ids of `from` and of `to`.
    pub(super) fn ends(&self) -> (&'static str, &'static str) {
        if self.is_inverse { ("target", "source") } else { ("source", "target") }
    }
}

pub(super) fn read_guard<'a>(
    catalog: &'a Catalog,
    caller: &'a Caller,
    class: &'a Class,
    field: &'a Field,
) -> Option<Condition<'a>> {
    field.read.as_ref().map(|guard| catalog.policy(class).guard(caller, guard, &field.name, Verb::Get))
}
