//! Scans that are sent to a stocktake, and taking one back.

use std::collections::{HashMap, HashSet};

use epc::{Epc, Gtin, Identity};
use stock::{Contents, Label};

use super::{
    log::{self, Entry, Read, Scan, Source},
    model::{Kind, Stocktake},
};
use crate::{Warehouse, WorkError, WorkResult, error::whole};

/// A batch of more is a file, and no one waits to hear of each of its rows.
const MAX_TOLD: usize = 100;

/// Which items move to the place where they were scanned.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Moves {
    All,
    /// Those that the stock has within the stocktake's location stay on their shelves.
    Unexpected,
}

/// What one scan was found to be.
#[derive(Debug, Clone)]
pub struct Scanned {
    pub epc: Epc,
    pub product: Option<Gtin>,
    /// An SSCC also is if all that it holds is.
    pub is_expected: bool,
    pub is_repeat: bool,
    /// For a container, how many items it stands for.
    pub contents: Option<u64>,
}

impl Warehouse {
    /// They are within its location. What their labels say is noted at once, as it moves nothing.
    /// Of a small batch, it tells what each scan was. It may also give a warning.
    pub async fn scan(
        &self,
        it: &Stocktake,
        mut scans: Vec<Scan>,
        labels: &[Label],
        moves: Moves,
    ) -> WorkResult<(Vec<Scanned>, Option<String>)> {
        if moves == Moves::Unexpected && it.plan.kind == Kind::Stocktake {
            self.leave_on_their_shelves(it, &mut scans).await?;
        }
        if it.plan.kind == Kind::Stocktake {
            self.place_new_pallets(&mut scans).await?;
        }
        let told = if scans.len() <= MAX_TOLD { scans.len() } else { 0 };
        let reads = self.reads_of(it.plan.kind, scans, Source::Sent).await?;
        let scanned = self.judge(it, &reads[..told]).await?;
        self.append(it, log::writes(it.id, &reads, Entry::Reads), reads.len()).await?;
        self.stock().label(labels).await?;
        Ok((scanned, self.warn_of_unexpected_contents(it, &reads).await?))
    }

    /// A pallet that is used again is still known by its last load.
    async fn warn_of_unexpected_contents(
        &self,
        it: &Stocktake,
        reads: &[Read],
    ) -> WorkResult<Option<String>> {
        let inferred = reads.iter().filter(|read| matches!(read.source, Source::Container));
        let inferred = Vec::from_iter(inferred.map(|read| &read.scan.epc));
        if it.plan.kind != Kind::Receiving || inferred.is_empty() {
            return Ok(None);
        }
        let sheet = self.sheet(it.id).await?.value;
        let is_doubtful = |epc: &&Epc| {
            !is_label(epc)
                && sheet.line(epc).is_some_and(|it| !it.is_expected && !it.is_read_itself)
        };
        let doubtful = inferred.into_iter().filter(is_doubtful).map(|epc| &epc.identity);
        let count = match HashSet::<_>::from_iter(doubtful).len() {
            0 => return Ok(None),
            1 => "1 item that was neither expected nor read counts".into(),
            count => format!("{count} items that were neither expected nor read count"),
        };
        Ok(Some(format!(
            "{count} as received, because a container that was read was last known with that load; \
             if that was an earlier load, take its scan back, unpack it and scan it again"
        )))
    }

    /// For a list that a receiving expects. An SSCC with no known contents stands for no goods.
    pub async fn warn_of_unknown_contents(&self, delivery: &[Epc]) -> Option<String> {
        let labels = Vec::from_iter(delivery.iter().filter(|epc| is_label(epc)));
        let identities = labels.iter().map(|epc| epc.identity.clone()).collect();
        let levels = whole(self.stock().all_contents(identities, Contents::All).await).ok()?;
        let outer = levels.iter().flatten().filter_map(|(_, item)| item.container());
        let mut met = HashSet::<_>::from_iter(outer.map(|epc| &epc.identity));
        let mut unknown = labels.into_iter().filter(|epc| met.insert(&epc.identity));
        let named = match (unknown.next()?, unknown.count()) {
            (first, 0) => first.to_string(),
            (first, more) => format!("{first} and {more} more"),
        };
        Some(format!(
            "the contents of {named} are not known, so only the label is expected; \
             list the items too, or send the shipping notice"
        ))
    }

    /// As if it had not been read. A container takes back the contents that only it stood for.
    pub async fn take_back_scan(&self, it: &Stocktake, epc: &Epc) -> WorkResult<()> {
        self.stock().look_for_head().await;
        let levels = self.stock().all_contents(vec![epc.identity.clone()], it.plan.kind.contents());
        let (levels, sheet) = (whole(levels.await)?, whole(self.sheet(it.id).await?)?);
        let Some(line) = sheet.line(epc).filter(|line| line.read.is_some()) else {
            // So it is safe to repeat.
            return if sheet.closing.is_none() { Ok(()) } else { Err(it.closed()) };
        };
        if !line.is_read_itself {
            let cause = "was only in a container that was read; take that container's scan back";
            return Err(WorkError::Conflict(format!("{epc} {cause}")));
        }
        let mut unread = HashSet::<Identity>::new();
        unread.extend((!line.is_in_read_container).then(|| epc.identity.clone()));
        let mut taken = vec![(epc.clone(), Source::Sent)];
        for (inner, item) in levels.into_iter().flatten() {
            if item.packed().is_some_and(|it| unread.contains(&it.container.identity)) {
                let is_read = sheet.line(&inner).is_some_and(|line| line.is_read_itself);
                unread.extend((!is_read).then(|| inner.identity.clone()));
                taken.push((inner, Source::Container));
            }
        }
        drop(sheet);
        self.append(it, log::writes(it.id, &taken, Entry::TakenBack), 0).await
    }

    async fn leave_on_their_shelves(&self, it: &Stocktake, scans: &mut [Scan]) -> WorkResult<()> {
        let top = &it.plan.location;
        let on_shelves = scans.iter().filter(|scan| scan.location != *top);
        let identities = Vec::from_iter(on_shelves.map(|scan| scan.epc.identity.clone()));
        let found = whole(self.stock().look_up(identities).await)?.into_iter();
        let here =
            found.filter(|(_, item)| item.location.as_ref().is_some_and(|it| it.is_within(top)));
        let here = HashSet::<_>::from_iter(here.map(|(epc, _)| epc.identity));
        for scan in scans.iter_mut().filter(|scan| here.contains(&scan.epc.identity)) {
            scan.location = top.clone();
        }
        Ok(())
    }

    /// A pallet that has never been read is on the shelf of its contents, and must not pull them off it.
    async fn place_new_pallets(&self, scans: &mut [Scan]) -> WorkResult<()> {
        let labels = scans.iter().filter(|scan| is_label(&scan.epc));
        let labels = Vec::from_iter(labels.map(|scan| scan.epc.identity.clone()));
        let found = whole(self.stock().look_up(labels).await)?.into_iter();
        let new = found.filter(|(_, item)| item.seen_at().is_none() && item.is_container());
        let new = HashSet::<_>::from_iter(new.map(|(epc, _)| epc.identity));
        for scan in scans.iter_mut().filter(|scan| new.contains(&scan.epc.identity)) {
            let levels =
                self.stock().all_contents(vec![scan.epc.identity.clone()], Contents::Following);
            let contents = whole(levels.await)?.into_iter().flatten();
            let mut shelves = contents.filter_map(|(_, item)| item.location);
            let first = shelves.next().filter(|it| it.is_within(&scan.location));
            if let Some(shelf) = first.filter(|first| shelves.all(|it| it == *first)) {
                scan.location = shelf;
            }
        }
        Ok(())
    }

    async fn judge(&self, it: &Stocktake, reads: &[Read]) -> WorkResult<Vec<Scanned>> {
        let mut contents = HashMap::new();
        for Read { scan: Scan { epc, .. }, .. } in reads {
            let levels =
                self.stock().all_contents(vec![epc.identity.clone()], it.plan.kind.contents());
            let items = whole(levels.await)?.into_iter().flatten();
            let items = Vec::from_iter(items.map(|it| it.0).filter(|inner| !is_label(inner)));
            if !items.is_empty() || is_label(epc) {
                contents.insert(&epc.identity, items);
            }
        }
        let (sheet, mut met) = (whole(self.sheet(it.id).await?)?, HashSet::new());
        let is_expected = |epc: &Epc| sheet.line(epc).is_some_and(|line| line.is_expected);
        let mut scanned = Vec::new();
        for Read { scan: Scan { epc, .. }, product, .. } in reads {
            let (line, is_first) = (sheet.line(epc), met.insert(&epc.identity));
            let held = contents.get(&epc.identity);
            let carries_expected = is_label(epc)
                && held.is_some_and(|all| !all.is_empty() && all.iter().all(is_expected));
            scanned.push(Scanned {
                epc: epc.clone(),
                product: *product,
                is_expected: is_expected(epc) || carries_expected,
                is_repeat: !is_first || line.is_some_and(|line| line.is_read_itself),
                contents: held.map(|all| all.len() as u64),
            });
        }
        Ok(scanned)
    }
}

fn is_label(epc: &Epc) -> bool {
    epc.identity.scheme() == epc::Scheme::Sscc
}
