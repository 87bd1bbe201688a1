//! Answers a whole query: its plans one after another, and then the rest.

use std::{sync::Arc, time::Duration};

use backon::{ConstantBuilder, Retryable};
use stock::{Routed, Timestamp};
use tokio::time::timeout;
use xmltree::{
    tree::Element,
    xpath::{Answer, Budget, Evaluated, Fold, Harvest, Limit, Plan, Query, Scalar, Scope},
};

use crate::{
    TreeError, TreeResult, Trees, VIEWS,
    node::{MAX_QUERY_TIME, QueryContext, compute},
    views::View,
};

/// How often a query is begun, if the tree changes its shape under it.
const MAX_ATTEMPTS: usize = 8;

/// What a query is asked of.
pub(crate) enum Source {
    /// With the tree's skeleton.
    Stored(QueryContext, Arc<Element>),
    View(View),
}

/// Gives a query its time, and begins it again if it must be.
pub(crate) async fn attempt<T, F: Future<Output = TreeResult<T>>>(
    query: impl Fn() -> F,
) -> TreeResult<T> {
    let at_once =
        ConstantBuilder::new().with_delay(Duration::ZERO).with_max_times(MAX_ATTEMPTS - 1);
    let attempts = query.retry(at_once).when(|error| matches!(error, TreeError::Changed));
    timeout(MAX_QUERY_TIME, attempts).await.unwrap_or(Err(Limit::Time.into()))
}

impl Trees {
    pub async fn query(&self, tree: &str, xpath: &str) -> TreeResult<Routed<Answer>> {
        attempt(|| async {
            let (query, mut answer) =
                self.prepare(tree, |scope| Ok(Query::new(xpath, scope, Fold::Nodes)?)).await?;
            let evaluated = self.evaluate(&answer.value, &query).await?;
            let (value, _) = answer.absorb(evaluated);
            Ok(answer.map(|_| value))
        })
        .await
    }

    /// The whole tree as XML, which has no room to say that a part is missing.
    pub async fn document(&self, tree: &str) -> TreeResult<String> {
        let gather = || async {
            let (_, source) =
                self.prepare(tree, |scope| Ok(Query::new("/", scope, Fold::Count)?)).await?;
            let whole = match &source.value {
                Source::View(view) => Routed::local(view.document.clone(), true),
                Source::Stored(context, skeleton) => self
                    .node
                    .gathering(context, skeleton.clone(), Evaluated::whole)
                    .await?
                    .map(|(whole, _)| whole),
            };
            (source.complete && whole.complete).then_some(whole.value).ok_or(TreeError::Incomplete)
        };
        let document = attempt(gather).await?;
        tokio::task::spawn_blocking(move || document.to_xml())
            .await
            .map_err(|_| TreeError::Incomplete)
    }

    /// A stored tree, once this node has every acknowledged write.
    pub(crate) async fn open(
        &self,
        name: &str,
    ) -> TreeResult<Routed<(QueryContext, Arc<Element>)>> {
        if !self.stock().forest(|forest| forest.trees().contains_key(name)) {
            self.stock().look_for_head().await;
        }
        let head = self.stock().head().await;
        let is_current = head.complete && self.stock().catches_up(head.value).await;
        self.node.check_at_hand(name)?;
        let tree = self.stock().forest(|forest| forest.trees().get(name).cloned());
        let tree = tree.ok_or_else(|| TreeError::no_such("tree", name, is_current))?;
        // A node that cannot know the head asks for what there is.
        let context = self.node.context(
            name,
            &tree,
            if is_current { head.value } else { Default::default() },
        );
        Ok(Routed::local((context, tree.layout.skeleton().clone()), is_current))
    }

    /// Compiles a query for a tree, and opens as much of that as the query needs.
    pub(crate) async fn prepare(
        &self,
        tree: &str,
        compile: impl Fn(Scope<'_>) -> TreeResult<Query>,
    ) -> TreeResult<(Arc<Query>, Routed<Source>)> {
        let scope = Scope { now: Timestamp::now().0, ..Scope::default() };
        if VIEWS.contains(&tree) {
            let query = compile(scope)?;
            let view = self.view(tree, &query).await?;
            return Ok((query.into(), view.map(Source::View)));
        }
        let opened = self.open(tree).await?;
        let query = compile(Scope { document: Some(&opened.value.1), ..scope })?;
        Ok((query.into(), opened.map(|(context, skeleton)| Source::Stored(context, skeleton))))
    }

    /// Gives the plans' totals too.
    pub(crate) async fn evaluate(
        &self,
        source: &Source,
        query: &Arc<Query>,
    ) -> TreeResult<Routed<(Answer, Vec<Scalar>)>> {
        let mut totals = Routed::local(Vec::new(), true);
        while let Some(plan) = query.next_plan(&totals.value) {
            let (fold, is_last) = (plan.fold, totals.value.len() + 1 == query.plans().len());
            let harvest = totals.absorb(self.harvest(source, plan).await?);
            if is_last && query.is_one_path() {
                return Ok(totals.map(|totals| (Answer::Nodes(harvest.into()), totals)));
            }
            totals.value.push(harvest.total(fold));
        }
        let (query, known) = (query.clone(), totals.value.clone());
        let answer = match source {
            Source::Stored(context, skeleton) => {
                let finish = move |document: &Arc<Element>, budget: &Budget<'_>| {
                    query.finish(document, &known, budget)
                };
                totals.absorb(self.node.gathering(context, skeleton.clone(), finish).await?).0
            }
            Source::View(view) => {
                let document = view.document.clone();
                compute(move |budget| query.finish(&document, &known, budget)).await?.0.value
            }
        };
        Ok(totals.map(|totals| (answer, totals)))
    }

    async fn harvest(&self, source: &Source, plan: Plan) -> TreeResult<Routed<Harvest>> {
        let document = match source {
            Source::Stored(context, _) => return self.node.harvest(context, plan).await,
            Source::View(view) => view.document.clone(),
        };
        let (fold, mut whole) = (plan.fold, Harvest::default());
        let (share, _) =
            compute(move |budget| plan.walk(&document, &plan.entry(&document), &[], budget))
                .await?;
        whole.absorb(fold, share.value.last)?;
        Ok(Routed::local(whole, true))
    }

    /// One of the services' own plans.
    pub(crate) async fn harvest_in(
        &self,
        tree: &str,
        plan: Plan,
    ) -> TreeResult<Routed<(Harvest, QueryContext)>> {
        attempt(|| async {
            let mut opened = self.open(tree).await?;
            let found = self.node.harvest(&opened.value.0, plan.clone()).await?;
            let harvest = opened.absorb(found);
            Ok(opened.map(|(context, _)| (harvest, context)))
        })
        .await
    }
}
