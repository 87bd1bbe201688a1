//! For what cannot be split: evaluates, fetches the stubs that this needed, and evaluates again.

use std::sync::Arc;

use futures_util::{StreamExt, TryStreamExt, stream};
use stock::Routed;
use xmltree::{
    tree::{Address, Element, graft},
    xpath::{Budget, Evaluated, Limit},
};

use super::{Body, Node, QueryContext, Task, compute};
use crate::TreeResult;

pub(super) const MAX_REQUESTS_AT_ONCE: usize = 16;
const MAX_GATHERED_ELEMENTS: usize = 10_000_000;

impl Node {
    /// Gives the steps that it took too.
    pub async fn gathering<T: Send + 'static>(
        &self,
        context: &QueryContext,
        mut document: Arc<Element>,
        evaluate: impl Fn(&Arc<Element>, &Budget<'_>) -> Result<Evaluated<T>, Limit>
        + Clone
        + Send
        + 'static,
    ) -> TreeResult<Routed<(T, u64)>> {
        let (mut routed, mut lost, mut elements) =
            (Routed::local(0, true), Vec::<Address>::new(), 0);
        loop {
            let (evaluate, current) = (evaluate.clone(), document.clone());
            let (Evaluated { value, mut missing }, steps) =
                compute(move |budget| evaluate(&current, budget)).await?;
            routed.value += steps;
            // They are in order, so an address comes after those above it.
            let (layout, mut fetched) = (self.tree(context)?.layout, lost.clone());
            missing.retain(|address| {
                let root = layout.owner(address).0;
                let is_covered = fetched
                    .iter()
                    .any(|above| address.starts_with(above) && above.len() >= root.len());
                fetched.extend((!is_covered).then(|| address.clone()));
                !is_covered
            });
            if missing.is_empty() {
                return Ok(routed.map(|steps| (value, steps)));
            }
            let fetch = |address: Address| async move {
                self.ask_replica(context, &address, Task::Fetch).await.map(|reply| (address, reply))
            };
            let mut replies = stream::iter(missing).map(fetch).buffered(MAX_REQUESTS_AT_ONCE);
            while let Some((address, reply)) = replies.try_next().await? {
                match routed.absorb(reply) {
                    Some(Body::Piece(piece)) => {
                        elements += piece.size();
                        graft(&mut document, &address, &piece);
                    }
                    _ => lost.push(address),
                }
                if elements > MAX_GATHERED_ELEMENTS {
                    return Err(Limit::Nodes.into());
                }
            }
        }
    }
}
