//! Keeps a node's mirror of the homes' tallies up to date.

use std::{sync::Arc, time::Duration};

use journal::Position;
use query::Relay;
use tokio::time::{Instant, timeout};

use crate::{
    queries::Digests,
    state::{Mirror, StockNode},
};

const MIN_PAUSE: Duration = Duration::from_millis(10);
const MAX_PAUSE: Duration = Duration::from_millis(800);
/// Every node asks every other, so in a large cluster each must do so less often.
const MAX_PAUSE_PER_NODE: Duration = Duration::from_millis(50);
/// Under a steady load, mirroring takes one part of the time in this many.
const PAUSE_FACTOR: u32 = 50;
/// While no more homes than this change at a time, a count hurries the mirror and waits for it.
const MAX_DIGESTS_TO_HURRY: usize = 64;

/// Asks the homes for what has changed, whenever the node has applied more than the mirror shows.
pub(super) async fn keep_up(stock: Arc<StockNode>) {
    let node = &stock.node;
    let mut layouts = node.layouts.subscribe();
    loop {
        let membership = layouts.borrow_and_update().membership.clone();
        let shards = Arc::new(membership.serving.shards_held_by(node.id).collect());
        if stock.derived.mirror.read().shards != shards {
            *stock.derived.mirror.write() = Mirror::of(shards);
            node.progress.derived.send_replace(Position::default());
        }
        let longest = MAX_PAUSE.max(MAX_PAUSE_PER_NODE * membership.serving.members().len() as u32);
        tokio::select! {
            biased;
            _ = layouts.changed() => {}
            () = follow(&stock, longest) => return,
        }
    }
}

async fn follow(stock: &StockNode, longest_pause: Duration) {
    let node = &stock.node;
    let mut applied = node.progress.applied.subscribe();
    loop {
        let since = stock.derived.mirror.read().stamp;
        let Ok(position) = applied.wait_for(|now| *now > since).await.map(|now| *now) else {
            return;
        };
        let started = Instant::now();
        let query = Digests {
            mirrored: stock.derived.mirror.read().shards.iter().copied().collect(),
            since,
        };
        let homes = node.settings.all_shards().collect();
        let digests = Relay::new(node, stock, &query).ask(homes, position).await;
        {
            let mut mirror = stock.derived.mirror.write();
            let is_busy = !digests.complete || digests.value.len() > MAX_DIGESTS_TO_HURRY;
            mirror.busy_until = is_busy.then(|| Instant::now() + 2 * longest_pause);
            digests.value.into_iter().for_each(|digest| mirror.receive(digest));
            if digests.complete {
                mirror.stamp = position;
            }
        }
        node.progress.derived.send_replace(stock.derived.mirror.read().stamp);
        let pause = (started.elapsed() * PAUSE_FACTOR).clamp(MIN_PAUSE, longest_pause);
        let pause = if digests.complete { pause } else { longest_pause };
        timeout(pause, stock.signals.hurry_mirror.notified()).await.ok();
    }
}
