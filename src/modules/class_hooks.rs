//! The hooks of a module that has a class's name.

use std::collections::HashMap;
use std::sync::{Arc, Weak};

use futures_util::future::BoxFuture;
use serde_json::Value as Json;
use tokio::sync::oneshot;

use super::{Invocation, Module};
use crate::app::App;
use crate::catalog::Catalog;
use crate::error::{Code, Error, Result};
use crate::store::Session;
use crate::store::hooks::{Hooks, Moment, Occasion, Pending};

pub struct ClassHooks(pub Weak<App>);

/// By module.
struct Moments(HashMap<String, Vec<Moment>>);

impl Hooks for ClassHooks {
    fn has(&self, catalog: &Catalog, class: &str, moment: Moment) -> Result<bool> {
        let moments = catalog.derived(|| {
            let of =
                |module: &Module| Moment::ALL.into_iter().filter(|moment| module.may_export(moment.name())).collect();
            Ok(Moments(
                catalog.documents::<Module>()?.iter().map(|(name, module)| (name.clone(), of(module))).collect(),
            ))
        })?;
        Ok(moments.0.get(class).is_some_and(|moments| moments.contains(&moment)))
    }

    fn before<'a>(&'a self, session: &'a mut Session, occasion: &'a Occasion) -> BoxFuture<'a, Result<Json>> {
        Box::pin(async move {
            let app = self.0.upgrade().ok_or_else(|| Error::unavailable("The server is stopping."))?;
            Ok(invocation(occasion).run(&app, session).await?.unwrap_or_default())
        })
    }

    fn after(&self, pending: Vec<Pending>, done: oneshot::Sender<()>) {
        let Some(app) = self.0.upgrade() else { return };
        app.modules.after_hooks.clone().spawn(async move {
            for pending in pending {
                let ran = tokio::time::timeout(app.config.limits.request_time(), run_after(&app, &pending)).await;
                if let Err(error) = ran.unwrap_or_else(|_| Err(Error::limit("It waited for too long."))) {
                    let (module, hook) = (&pending.occasion.class, pending.occasion.moment.name());
                    tracing::warn!(module, hook, error = ?error.to_string(), "an after hook failed");
                }
            }
            drop(done);
        });
    }
}

/// Outside any scope, so that each of its writes commits at once and none waits for a `fetch`.
async fn run_after(app: &Arc<App>, pending: &Pending) -> Result<()> {
    let mut session = app.store.session(&Default::default(), None).await?;
    let _nobody = session.act_as(&pending.identity).await?;
    session.lineage = pending.lineage.clone();
    invocation(&pending.occasion).run(app, &mut session).await.map(drop)
}

fn invocation(occasion: &Occasion) -> Invocation<'_> {
    Invocation {
        module: &occasion.class,
        function: occasion.moment.name(),
        data: &occasion.data,
        previous: occasion.previous.as_ref(),
        on_throw: Code::Forbidden,
    }
}
