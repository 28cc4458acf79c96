//! Runs the root fields of a query or a mutation, one after another.

use async_graphql::parser::types::OperationType;
use serde_json::Value as Json;

use super::answer::Answer;
use super::call::{Arguments, Call, Context, Output};
use super::plan::Field;
use super::render::{Out, Renderer};
use super::schema::Resolver;
use super::{Prepared, api};
use crate::error::{Code, Error, Fault, Result};

pub async fn run(context: &mut Context<'_>, prepared: &Prepared) -> Answer {
    match prepared.plan.kind {
        OperationType::Subscription => {
            Error::bad_input("A subscription needs a WebSocket with the protocol graphql-transport-ws.").into()
        }
        OperationType::Mutation if prepared.plan.is_atomic => Box::pin(run_atomic(context, prepared)).await,
        kind => loop {
            let answer = run_fields(context, prepared).await;
            // A column may have been dropped between the start of a query and its statement.
            let has_failed = answer.problems.iter().any(|problem| problem.error.code() == Code::Internal);
            let may_repeat = has_failed && kind == OperationType::Query;
            if !(may_repeat && Box::pin(context.session.catch_up()).await.unwrap_or(false)) {
                return answer;
            }
        },
    }
}

async fn run_atomic(context: &mut Context<'_>, prepared: &Prepared) -> Answer {
    let (cookie, mut may_retry) = (context.visit.cookie.clone(), !context.session.is_in_scope());
    loop {
        context.session.open_scope();
        let mut answer = run_fields(context, prepared).await;
        let outcome = answer.problems.first().map_or(Ok(()), |problem| Err(problem.error.clone()));
        let Err(error) = context.session.close_scope(outcome).await else { return answer };
        context.visit.cookie = cookie.clone();
        if !retries(context, &error, &mut may_retry) {
            if answer.problems.is_empty() {
                answer.problems.push(error.into());
            }
            return Answer { data: Some(b"null".to_vec()), ..answer };
        }
    }
}

/// A transaction that lost a deadlock runs once more, alone.
fn retries(context: &mut Context<'_>, error: &Error, may_retry: &mut bool) -> bool {
    let retries = error.fault() == Some(&Fault::Contended) && std::mem::take(may_retry);
    if retries {
        context.session.avoid_contention();
    }
    retries
}

async fn run_fields(context: &mut Context<'_>, prepared: &Prepared) -> Answer {
    let root = &prepared.plan.root;
    let (mut out, mut introspected) = (Out::new(context.session.limits()), None);
    out.raw(b"{");
    for (number, field) in root.fields.iter().enumerate() {
        let mark = out.begin_field(number, field);
        let written = match field.name.as_str() {
            "__typename" => out.json(root.type_name.as_str()),
            "__schema" | "__type" => Box::pin(introspect(context, prepared, field, &mut introspected))
                .await
                .and_then(|value| out.json(&value)),
            _ => run_field(context, prepared, field, &mut out).await,
        };
        let has_failed = out.end_root_field(mark, field, written);
        if (has_failed && !field.is_nullable) || (prepared.plan.is_atomic && out.has_problems()) {
            return out.into_null_answer();
        }
    }
    out.raw(b"}");
    out.into_answer()
}

async fn run_field(context: &mut Context<'_>, prepared: &Prepared, field: &Field, out: &mut Out) -> Result<()> {
    let arguments = Arguments::of(field, &prepared.variables)?;
    let output = match prepared.plan.kind {
        OperationType::Mutation => Box::pin(mutate(context, field, &arguments)).await?,
        _ => resolve(context, field, &arguments).await?,
    };
    let own = match &output {
        Output::Holding { seen_by: Some(viewer), .. } => Some(Box::pin(context.session.act_as(viewer)).await?),
        _ => None,
    };
    let written = Renderer::new(context.session, &prepared.variables, out).output(output, field, out).await;
    if let Some(own) = own {
        Box::pin(context.session.resume(own)).await?;
    }
    written
}

/// One field of a mutation is all or nothing. Its result is rendered once it is committed.
async fn mutate(context: &mut Context<'_>, field: &Field, arguments: &Arguments<'_>) -> Result<Output> {
    let (cookie, mut may_retry) = (context.visit.cookie.clone(), !context.session.is_in_scope());
    loop {
        context.session.open_scope();
        let outcome = resolve(context, field, arguments).await;
        let error = match context.session.close_scope(outcome).await {
            Ok(output) => return Ok(output),
            Err(error) => error,
        };
        context.visit.cookie = cookie.clone();
        if !retries(context, &error, &mut may_retry) {
            return Err(error);
        }
    }
}

async fn resolve(context: &mut Context<'_>, field: &Field, arguments: &Arguments<'_>) -> Result<Output> {
    let call = Call { app: context.app, session: context.session, visit: context.visit, field, arguments };
    match &field.resolver {
        Resolver::Function(function) => function(call).await,
        Resolver::Class(action, class) => api::objects::act(call, *action, class).await,
        Resolver::Parent => Err(Error::internal(format!("the root field {} has no resolver", field.name))),
    }
}

/// async-graphql answers all of the operation's introspection fields at once, and they wait in `answers`.
async fn introspect(
    context: &Context<'_>,
    prepared: &Prepared,
    field: &Field,
    answers: &mut Option<Json>,
) -> Result<Json> {
    if !context.session.may_introspect() {
        return Err(Error::forbidden("Introspection needs the permission DESCRIBE on every class."));
    }
    if answers.is_none() {
        *answers = Some(
            prepared
                .schema
                .introspect(&prepared.document.ast, prepared.operation_name.clone(), &prepared.variables)
                .await?,
        );
    }
    Ok(answers.as_mut().and_then(|answers| answers.get_mut(field.key.as_str())).map_or(Json::Null, Json::take))
}
