//! Adverts and copies between edges. Each edge fetches its peers' adverts, so that it believes no
//! one who merely calls it.

use std::{sync::atomic::Ordering, time::Duration};

use futures_util::future::join_all;
use overlay::{Advert, Chain, DonorId};
use serde::de::DeserializeOwned;
use tokio::time::{Instant, sleep_until};
use webhooks::Undelivered;

use super::{Edge, state::Neighbour};
use crate::{
    batch::Batch,
    ids::Run,
    spool::{Holdings, size_of},
    wire::{self, MessageError, News, ToPeer},
};

const ADVERT_INTERVAL: Duration = Duration::from_millis(500);
/// For an answer, and for each further hop of a copy.
const MAX_HOP_TIME: Duration = Duration::from_secs(2);
const PATH: &str = "/v1/edge/messages";

/// What an operator sees of a peer.
pub struct Peer {
    pub url: String,
    /// `None` while it is unreachable.
    pub free_bytes: Option<u64>,
    pub last_error: Option<String>,
}

impl Edge {
    /// One's own address may be among them, so that a site's edges can share one list.
    pub fn peers(&self) -> Vec<Peer> {
        let all = self.0.neighbours.lock().clone().into_iter().zip(&self.0.options.peers);
        all.filter(|(it, _)| it.advert.is_none_or(|advert| advert.from != self.0.id))
            .map(|(Neighbour { advert, last_error, .. }, url)| Peer {
                url: url.to_string(),
                free_bytes: advert.map(|it| it.free),
                last_error,
            })
            .collect()
    }

    /// Answers a peer's message.
    pub async fn answer(&self, message: &[u8]) -> Result<Vec<u8>, MessageError> {
        Ok(match wire::decode(message)? {
            ToPeer::Advertise { runs, wants_setup } => wire::encode(&self.news(&runs, wants_setup)),
            ToPeer::List { runs } => {
                wire::encode(&wire::of_runs(self.0.spool.lock().holdings(), &runs))
            }
            ToPeer::Copy { run, batch, mut chain } => {
                let rank = u8::try_from(chain.holders.len()).unwrap_or(u8::MAX);
                // What the service could not read would be in the way of every later batch.
                let is_stored = !chain.knows(self.0.id)
                    && batch.is_whole()
                    && self.store(run, rank, &batch).await;
                chain.add(self.0.id, is_stored);
                wire::encode(&if is_stored {
                    self.hand_on(run, &batch, chain).await
                } else {
                    chain
                })
            }
        })
    }

    /// Whether the batch is now on our disk. A first copy may take the room of spare ones.
    pub(super) async fn store(&self, run: Run, rank: u8, batch: &Batch) -> bool {
        let add = async |elsewhere: Holdings| {
            let batch = batch.clone();
            let synced = self.on_disk(move |shared| {
                let file = shared.spool.lock().add(run, rank, &batch, &elsewhere)?;
                let Some(file) = file else { return Ok(false) };
                file.sync_data()?;
                *shared.disk_error.lock() = None;
                Ok(true)
            });
            synced.await == Some(true)
        };
        add(Holdings::new()).await || rank == 0 && add(self.copies_elsewhere().await).await
    }

    /// Sends the next copy to the best donor, which does the same. Where the paper gives up, at a
    /// donor that has no further one, the holder before it tries its own next best.
    pub(super) async fn hand_on(&self, run: Run, batch: &Batch, mut chain: Chain) -> Chain {
        let size = size_of(batch);
        loop {
            let Some(donor) = self.0.donors.lock().next(&chain, size, self.0.started.elapsed())
            else {
                return chain;
            };
            let is_first = chain.holders.is_empty();
            let hops = u32::from(chain.wanted) - chain.holders.len() as u32;
            let message = ToPeer::Copy { run, batch: batch.clone(), chain: chain.clone() };
            let is_it = |it: &Neighbour| it.advert.is_some_and(|advert| advert.from == donor);
            let peer = self.0.neighbours.lock().iter().position(is_it);
            if let Some(peer) = peer
                && let Some(longer) = self.ask::<Chain>(peer, &message, hops).await
            {
                longer.holders.into_iter().for_each(|node| chain.add(node, true));
                longer.passed.into_iter().for_each(|node| chain.add(node, false));
            }
            if !chain.holders.contains(&donor) {
                chain.add(donor, false);
                self.0.donors.lock().note_refusal(donor, size, is_first);
            }
        }
    }

    pub(super) fn runs_that_peers_deliver(&self) -> Vec<Run> {
        self.0.neighbours.lock().iter().flat_map(|it| it.delivering.clone()).collect()
    }

    pub(super) async fn keep_hearing_adverts(self, peer: usize) {
        loop {
            let next = Instant::now() + ADVERT_INTERVAL;
            self.hear_advert(peer).await;
            sleep_until(next).await;
        }
    }

    pub(super) async fn hear_advert(&self, peer: usize) {
        let runs = self.0.spool.lock().runs(..);
        let message = ToPeer::Advertise { runs, wants_setup: !self.is_set_up() };
        let Some(News { advert, delivered, delivering, setup }) = self.ask(peer, &message, 1).await
        else {
            return;
        };
        self.set_neighbour(peer, Neighbour { advert: Some(advert), delivering, last_error: None });
        self.0.donors.lock().hear(advert, self.0.started.elapsed());
        if let Some(setup) = setup.filter(|_| !self.is_set_up()) {
            self.adopt(setup).await;
        }
        self.note_delivered(delivered).await;
    }

    fn news(&self, runs: &[Run], wants_setup: bool) -> News {
        let (usage, mut delivering) = {
            let spool = self.0.spool.lock();
            (spool.usage(), spool.runs(..1))
        };
        delivering.retain(|run| runs.contains(run) && self.is_online());
        let sequence = self.0.next_advert.fetch_add(1, Ordering::Relaxed);
        News {
            advert: Advert {
                from: self.0.id,
                sequence,
                free: usage.free,
                spare: usage.spare_bytes,
            },
            delivered: self.0.delivered.lock().of_runs(runs),
            delivering,
            setup: (wants_setup && self.is_set_up()).then(|| (*self.setup()).clone()),
        }
    }

    /// What our peers have, just now, of the runs of our spare copies.
    async fn copies_elsewhere(&self) -> Holdings {
        let (runs, mut all) = (self.0.spool.lock().runs(1..), Holdings::new());
        let is_up =
            |peer: &usize| !runs.is_empty() && self.0.neighbours.lock()[*peer].advert.is_some();
        let peers = Vec::from_iter((0..self.0.options.peers.len()).filter(is_up));
        let message = ToPeer::List { runs };
        let lists = join_all(peers.into_iter().map(|peer| self.ask::<Holdings>(peer, &message, 1)));
        for (rank, ids) in lists.await.into_iter().flatten().flatten() {
            all.entry(rank).or_default().extend(&ids);
        }
        all
    }

    async fn ask<Answer: DeserializeOwned>(
        &self,
        peer: usize,
        message: &ToPeer,
        hops: u32,
    ) -> Option<Answer> {
        let answer =
            self.0.client.call((&self.0.options.peers[peer], PATH), message, hops * MAX_HOP_TIME);
        let note = |Undelivered(error)| {
            self.set_neighbour(peer, Neighbour { last_error: Some(error), ..Neighbour::default() });
        };
        answer.await.map_err(note).ok()
    }

    fn set_neighbour(&self, peer: usize, new: Neighbour) {
        let id = |it: &Neighbour| -> Option<DonorId> { Some(it.advert?.from) };
        let old = std::mem::replace(&mut self.0.neighbours.lock()[peer], new.clone());
        if let Some(gone) = id(&old).filter(|old| Some(*old) != id(&new)) {
            self.0.donors.lock().forget(gone);
        }
        if let Some(error) = new.last_error.filter(|_| old.last_error.is_none()) {
            tracing::warn!("the peer {} gets no copies: {error}", self.0.options.peers[peer]);
        }
    }
}
