//! Hands our types to async-graphql, which validates documents and answers introspection.
//!
//! Its dynamic schemas cannot declare a directive such as `@atomic`. A static schema can, through a factory that is
//! given the whole registry, so the factory for `@atomic` registers every type.

use std::borrow::Cow;
use std::sync::Arc;

use async_graphql::extensions::{Extension, ExtensionContext, ExtensionFactory, NextValidation};
use async_graphql::parser::types::{Directive, ExecutableDocument};
use async_graphql::registry::{
    __DirectiveLocation, MetaDirective, MetaEnumValue, MetaField, MetaInputValue, MetaType, Registry,
};
use async_graphql::{
    ContextDirective, CustomDirective, CustomDirectiveFactory, EmptyMutation, EmptySubscription, ServerError,
    ServerResult, SimpleObject, ValidationResult,
};
use futures_util::FutureExt;
use indexmap::IndexMap;
use serde_json::Value as Json;
use tokio::sync::Semaphore;

use super::{
    ATOMIC, Fields, InputDefinition, STANDARD_SCALARS, STORED_OBJECT, Schema, TypeDefinition, TypeKind, Types,
};
use crate::error::{Code, Error, Result};
use crate::graphql::answer::Problem;
use crate::graphql::coercion::Variables;
use crate::graphql::measure::MAX_NESTING;

const MAX_PROBLEMS: usize = 20;

pub type Engine = async_graphql::Schema<Query, EmptyMutation, EmptySubscription>;

/// Stands in until the registry's `Query` is replaced. It is never resolved.
#[derive(SimpleObject)]
pub struct Query {
    placeholder: bool,
}

impl Schema {
    fn engine(&self) -> &Engine {
        self.engine.get_or_init(|| {
            let builder = Engine::build(Query { placeholder: false }, EmptyMutation, EmptySubscription);
            builder
                .directive(Registrar(self.types.clone()))
                .extension(StopAfterValidation)
                .limit_recursive_depth(2 * MAX_NESTING)
                .finish()
        })
    }

    /// Does now what the first document would otherwise wait for.
    pub fn warm_up(&self) {
        self.engine();
    }

    pub(in crate::graphql) fn is_warm(&self) -> bool {
        self.engine.get().is_some()
    }

    pub(in crate::graphql) fn validate(&self, document: &ExecutableDocument) -> Result<(), Vec<Problem>> {
        let mut request = async_graphql::Request::new("").data(StopAfterValidation);
        request.set_parsed_query(document.clone());
        let response = self
            .engine()
            .execute(request)
            .now_or_never()
            .ok_or_else(|| vec![Error::internal("validation waited for something").into()])?;
        let problems = response.errors.into_iter().take(MAX_PROBLEMS).map(|error| Problem {
            error: Error::new(Code::GraphqlValidationFailed, error.message),
            locations: error.locations,
            path: Vec::new(),
        });
        Some(problems.collect::<Vec<_>>()).filter(|problems| !problems.is_empty()).map_or(Ok(()), Err)
    }

    /// The operation's `data`, in which only the introspection fields have values.
    pub(in crate::graphql) async fn introspect(
        &self,
        document: &ExecutableDocument,
        operation: Option<String>,
        variables: &Variables,
    ) -> Result<Json> {
        // It takes a core and much memory for as long as a large schema takes to describe.
        static ONE_AT_A_TIME: Semaphore = Semaphore::const_new(1);
        let turn = ONE_AT_A_TIME.acquire().await.map_err(Error::internal)?;
        let mut request = async_graphql::Request::new("")
            .variables(async_graphql::Variables::from_json(variables.clone().into()))
            .only_introspection();
        request.operation_name = operation;
        request.set_parsed_query(document.clone());
        let (engine, runtime) = (self.engine().clone(), tokio::runtime::Handle::current());
        let answer = tokio::task::spawn_blocking(move || {
            let _turn = turn;
            let response = runtime.block_on(engine.execute(request));
            match response.errors.into_iter().next() {
                Some(error) => Err(Error::bad_input(error.message)),
                None => response.data.into_json().map_err(Error::internal),
            }
        });
        answer.await?
    }
}

/// As a request's data, it ends the request once that is validated.
struct StopAfterValidation;

impl ExtensionFactory for StopAfterValidation {
    fn create(&self) -> Arc<dyn Extension> {
        Arc::new(Self)
    }
}

#[async_trait::async_trait]
impl Extension for StopAfterValidation {
    async fn validation(
        &self,
        context: &ExtensionContext<'_>,
        next: NextValidation<'_>,
    ) -> Result<ValidationResult, Vec<ServerError>> {
        let result = next.run(context).await?;
        if context.data_opt::<Self>().is_some() { Err(Vec::new()) } else { Ok(result) }
    }
}

struct Registrar(Arc<Types>);

impl CustomDirective for Registrar {}

impl CustomDirectiveFactory for Registrar {
    fn name(&self) -> Cow<'static, str> {
        ATOMIC.0.into()
    }

    fn register(&self, registry: &mut Registry) {
        let introspection = registry.types.get("Query").and_then(MetaType::fields).cloned().into_iter().flatten();
        let mut introspection = Some(introspection.filter(|(name, _)| name.starts_with("__")));
        for (name, definition) in self.0.iter().filter(|(name, _)| !STANDARD_SCALARS.contains(&name.as_str())) {
            let mut meta = meta_type(name, definition, &self.0);
            if let (MetaType::Object { fields, .. }, "Query") = (&mut meta, name.as_str()) {
                fields.extend(introspection.take().into_iter().flatten());
            }
            if let TypeKind::Object { is_stored: true, .. } = definition.kind {
                registry.add_implements(name, STORED_OBJECT);
            }
            registry.types.insert(name.clone(), meta);
        }
        (registry.mutation_type, registry.subscription_type) =
            (Some("Mutation".to_owned()), Some("Subscription".to_owned()));
        registry.add_directive(MetaDirective {
            name: ATOMIC.0.to_owned(),
            description: Some(ATOMIC.1.to_owned()),
            locations: vec![__DirectiveLocation::MUTATION],
            args: IndexMap::new(),
            is_repeatable: false,
            visible: None,
            composable: None,
        });
    }

    fn create(&self, _: &ContextDirective<'_>, _: &Directive) -> ServerResult<Box<dyn CustomDirective>> {
        Ok(Box::new(Self(self.0.clone())))
    }
}

/// Builds one of the registry's structures, with the listed members at their defaults.
macro_rules! with_defaults {
    ($($kind:ident)::+ { $($given:tt)* } $($default:ident)*) => { $($kind)::+ { $($default: Default::default(),)* $($given)* } };
}

fn meta_type(name: &str, definition: &TypeDefinition, types: &Types) -> MetaType {
    let (name, description) = (name.to_owned(), optional(&definition.description));
    match &definition.kind {
        TypeKind::Scalar => {
            with_defaults!(MetaType::Scalar { name, description } is_valid visible inaccessible tags specified_by_url directive_invocations requires_scopes)
        }
        TypeKind::Enum(values) => {
            let values = values.iter().map(|(name, description)| {
                let value = with_defaults!(MetaEnumValue { name: name.clone(), description: optional(description) } deprecation visible inaccessible tags directive_invocations);
                (name.clone(), value)
            });
            with_defaults!(MetaType::Enum { name, description, enum_values: values.collect() } visible inaccessible tags rust_typename directive_invocations requires_scopes)
        }
        TypeKind::Object { fields, .. } => with_defaults!(
            MetaType::Object { is_subscription: name == "Subscription", name, description, fields: meta_fields(fields), resolvable: true }
            cache_control extends shareable keys visible inaccessible interface_object tags rust_typename directive_invocations requires_scopes
        ),
        TypeKind::Interface(fields) => {
            let stored =
                types.iter().filter(|(_, other)| matches!(other.kind, TypeKind::Object { is_stored: true, .. }));
            with_defaults!(
                MetaType::Interface { name, description, fields: meta_fields(fields), possible_types: stored.map(|(name, _)| name.clone()).collect() }
                extends keys visible inaccessible tags rust_typename directive_invocations requires_scopes
            )
        }
        TypeKind::Input { fields, is_one_of } => with_defaults!(
            MetaType::InputObject { name, description, input_fields: meta_inputs(fields), oneof: *is_one_of }
            visible inaccessible tags rust_typename directive_invocations
        ),
    }
}

fn meta_fields(fields: &Fields) -> IndexMap<String, MetaField> {
    let fields = fields.iter().map(|(name, field)| {
        let meta = with_defaults!(
            MetaField { name: name.clone(), description: optional(&field.description), args: meta_inputs(&field.arguments), ty: field.ty.to_string() }
            deprecation cache_control external requires provides visible shareable inaccessible tags override_from compute_complexity directive_invocations requires_scopes
        );
        (name.clone(), meta)
    });
    fields.collect()
}

fn meta_inputs(inputs: &[InputDefinition]) -> IndexMap<String, MetaInputValue> {
    let inputs = inputs.iter().map(|input| {
        let default_value = input.default.as_ref().map(ToString::to_string);
        let meta = with_defaults!(
            MetaInputValue { name: input.name.clone(), description: optional(&input.description), ty: input.ty.to_string(), default_value }
            deprecation visible inaccessible tags is_secret directive_invocations
        );
        (input.name.clone(), meta)
    });
    inputs.collect()
}

fn optional(description: &str) -> Option<String> {
    (!description.is_empty()).then(|| description.to_owned())
}
