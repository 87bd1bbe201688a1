//! Books out what the [dispatches](super::dispatch) of a shipment come to.
//!
//! The product's shard keeps them beside its balances, and changes both in one step. So it does not
//! matter in which order they come, how often, or through which nodes.

use std::collections::{BTreeMap, BTreeSet};

use epc::Gtin;
use overlay::{Settings, Shard};
use replica::{Command, ShardTxn};
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use stock::{Key, MAX_BALANCE, Path, StockNode, Timestamp, Transfer};
use store::{StoreError, StoreResult};
use uuid::Uuid;

use super::{
    dispatch::{Dispatch, Step, Transaction, shares, shipments},
    ledger::{BOOKED, NotBooked, REVERSED, TOLD_TWICE},
    returns,
};
use crate::transfer_id;

/// Each is followed by the product. Then comes a dispatch's id, a transaction's name, or a quantity.
const DISPATCHES: &str = "epcis-dispatch/1/";
const BY_TRANSACTION: &str = "epcis-dispatch-transaction/1/";
const LAST_BY_QUANTITY: &str = "epcis-dispatch-quantity/1/";

/// Beyond these, a dispatch is booked in full, with a warning.
pub(super) const MAX_TRANSACTIONS: usize = 32;
const MAX_PER_TRANSACTION: usize = 500;
const MAX_COMPARED: usize = 1000;
const KEPT_PER_QUANTITY: usize = 8;

type Txn = ShardTxn<StockNode>;
type Index = Vec<(Uuid, Step)>;
pub(super) type Verdict = Result<Option<Doubt>, NotBooked>;

#[derive(Serialize, Deserialize)]
pub(crate) struct Reconcile {
    /// The ids of its transfers are made from this.
    id: Uuid,
    now: Timestamp,
    product: Gtin,
    news: News,
}

#[derive(Serialize, Deserialize)]
pub(super) enum News {
    Told(Dispatch),
    /// No more than `returnable` may come back by it, since a void may have brought them back already.
    Wrong {
        dispatch: Uuid,
        returnable: u64,
        /// How many [returns] the product had when that was worked out.
        returns: u64,
    },
}

/// What a sender should know of how its quantity was booked.
#[derive(Debug, Serialize, Deserialize, thiserror::Error)]
pub(crate) enum Doubt {
    #[error(
        "events with different steps name the same business transaction, and are taken for one \
         shipment: of the {told} that they add up to, {left} leave"
    )]
    OneShipment { told: u64, left: u64 },
    #[error(
        "an event with another step ships the same quantity within a day, and both are booked out; \
         if they tell of one shipment, declare one of them an error"
    )]
    Lookalike,
    #[error(
        "there are too many business transactions, or events that name them, to find out whether \
         another step tells of the same shipment"
    )]
    NotCompared,
}

impl Command<StockNode> for Reconcile {
    const KIND: &str = "reconcile-shipment/1";
    type Scope = Shard;
    type Verdict = Verdict;

    fn scope(&self, settings: Settings) -> Shard {
        Command::<StockNode>::scope(&self.transfer(0, self.now, BOOKED), settings)
    }

    async fn decide(self, txn: &mut Txn) -> StoreResult<Verdict> {
        match &self.news {
            News::Told(dispatch) => self.add(txn, dispatch).await,
            News::Wrong { dispatch, returnable, returns } => {
                self.withdraw(txn, *dispatch, *returnable, *returns).await
            }
        }
    }
}

async fn get<T: DeserializeOwned>(txn: &mut Txn, key: &Key) -> StoreResult<Option<T>> {
    txn.get(key).await?.map(|it| postcard::from_bytes(&it).map_err(StoreError::new)).transpose()
}

fn put(txn: &mut Txn, key: Key, value: &impl Serialize) {
    txn.put(key, postcard::to_stdvec(value).unwrap_or_default().into());
}

/// How some dispatches are to be booked.
struct Plan {
    /// Each as it is stored, with its share.
    shares: Vec<(Dispatch, u64)>,
    /// Why the shares are less than should leave.
    shortage: Option<NotBooked>,
}

impl Plan {
    /// How much each place has given for the dispatches, and is to have given.
    fn places(&self) -> BTreeMap<&Path, (u64, u64)> {
        let mut all = BTreeMap::<_, (u64, u64)>::new();
        for (it, share) in &self.shares {
            let (before, after) = all.entry(&it.place).or_default();
            (*before, *after) = (*before + it.booked, *after + share);
        }
        all
    }

    /// The same for all places together.
    fn totals(&self) -> (u64, u64) {
        self.shares.iter().fold((0, 0), |sum, (it, share)| (sum.0 + it.booked, sum.1 + share))
    }

    fn doubt(&self) -> Option<Doubt> {
        let standing =
            self.shares.iter().filter(|(it, _)| !it.is_withdrawn && it.step != Step::Void);
        let told = standing.map(|(it, _)| it.quantity).sum();
        let (_, left) = self.totals();
        (left < told).then_some(Doubt::OneShipment { told, left })
    }
}

impl Reconcile {
    pub(super) fn new(product: Gtin, news: News) -> Self {
        Self { id: Uuid::new_v4(), now: Timestamp::now(), product, news }
    }

    fn key(&self, kind: &str, end: impl AsRef<[u8]>) -> Key {
        Key::of(kind).and(self.product.body().to_be_bytes()).and(end)
    }

    fn transfer(&self, quantity: u64, at: Timestamp, reason: &str) -> Transfer {
        let (id, product, reason) = (self.id, self.product, Some(reason.into()));
        Transfer { id, product, quantity, from: None, to: None, at, reason }
    }

    async fn add(&self, txn: &mut Txn, told: &Dispatch) -> StoreResult<Verdict> {
        let known = get::<Dispatch>(txn, &self.key(DISPATCHES, told.id)).await?;
        let (is_new, mut it) = (known.is_none(), known.unwrap_or_else(|| told.clone()));
        if it.is_withdrawn {
            return Ok(Err(NotBooked::IdWithdrawn));
        }
        if (it.quantity, &it.place) != (told.quantity, &told.place) {
            let (quantity, place) = (it.quantity, it.place.to_string());
            return Ok(Err(NotBooked::IdTaken { quantity, place }));
        }
        let (mut indexes, mut is_compared) =
            (Vec::new(), told.transactions.len() <= MAX_TRANSACTIONS);
        it.transactions.truncate(MAX_TRANSACTIONS);
        for name in Vec::from_iter(it.transactions.iter().map(|it| it.name).filter(|_| is_new)) {
            let key = self.key(BY_TRANSACTION, name);
            let index: Index = get(txn, &key).await?.unwrap_or_default();
            if index.len() < MAX_PER_TRANSACTION {
                indexes.push((key, index));
            } else {
                is_compared &= index.iter().all(|(_, step)| *step == it.step);
                it.transactions.retain(|it| it.name != name);
            }
        }
        let linked = self.linked(txn, &it).await?;
        is_compared &= linked.is_some();
        let linked = linked.unwrap_or_else(|| vec![it.clone()]);

        let mut has_lookalike = false;
        if it.step != Step::Void {
            let key = self.key(LAST_BY_QUANTITY, it.quantity.to_be_bytes());
            let mut last: Index = get(txn, &key).await?.unwrap_or_default();
            for &(id, step) in &last {
                if linked.len() > 1 || step == it.step {
                    continue;
                }
                let other = get::<Dispatch>(txn, &self.key(DISPATCHES, id)).await?;
                has_lookalike |=
                    other.is_some_and(|other| !other.is_withdrawn && it.resembles(&other));
            }
            last.drain(..last.len().saturating_sub(KEPT_PER_QUANTITY - 1));
            indexes.extend(is_new.then_some((key, last)));
        }

        let mut plan = self.plan(txn, linked);
        let is_settled = plan.shortage.is_none() && plan.totals().0 == plan.totals().1;
        if !is_new && is_settled {
            // The goods stay booked where they are, even if another place could give them by now.
            plan.shares.iter_mut().for_each(|(it, share)| *share = it.booked);
        }
        if let Some(shortage) = plan.shortage.take() {
            return Ok(Err(shortage));
        }
        if self.overfills(txn, &plan) {
            return Ok(Err(NotBooked::TooMuch));
        }
        for (key, mut index) in indexes {
            index.push((it.id, it.step));
            put(txn, key, &index);
        }
        if is_new {
            put(txn, self.key(DISPATCHES, it.id), &it);
        }
        self.book(txn, &plan, TOLD_TWICE).await?;
        let doubt = (!is_compared).then_some(Doubt::NotCompared).or(plan.doubt());
        Ok(Ok(doubt.or(has_lookalike.then_some(Doubt::Lookalike))))
    }

    async fn withdraw(
        &self,
        txn: &mut Txn,
        id: Uuid,
        returnable: u64,
        returns: u64,
    ) -> StoreResult<Verdict> {
        let key = self.key(DISPATCHES, id);
        let Some(known) = get::<Dispatch>(txn, &key).await? else { return Ok(Ok(None)) };
        let it = Dispatch { is_withdrawn: true, ..known };
        let linked = self.linked(txn, &it).await?;
        let doubt = linked.is_none().then_some(Doubt::NotCompared);
        let plan = self.plan(txn, linked.unwrap_or_else(|| vec![it.clone()]));

        let (places, (before, after)) = (plan.places(), plan.totals());
        let (product, quantity) = (self.product, before.saturating_sub(after));
        if let Some((place, _)) = places.iter().find(|(_, (before, after))| before > after)
            && (quantity > returnable
                || quantity > 0 && !returns::admit(txn, product, returns).await?)
        {
            return Ok(Err(NotBooked::NotOut { product, quantity, place: (*place).clone() }));
        }
        if self.overfills(txn, &plan) {
            return Ok(Err(NotBooked::TooMuch));
        }
        put(txn, key, &it);
        self.book(txn, &plan, REVERSED).await?;
        Ok(plan.shortage.map_or(Ok(doubt), Err))
    }

    /// It, and those that stand and are linked to it, also by way of others. `None` if too many are.
    async fn linked(&self, txn: &mut Txn, first: &Dispatch) -> StoreResult<Option<Vec<Dispatch>>> {
        let (mut all, mut others, mut next) = (vec![first.clone()], Vec::new(), 0);
        let (mut met, mut looked_up) = (BTreeSet::from([first.id]), BTreeSet::new());
        while let Some(it) = all.get(next).cloned() {
            for &Transaction { name, .. } in &it.transactions {
                if !looked_up.insert((name, it.step)) {
                    continue;
                }
                let index: Option<Index> = get(txn, &self.key(BY_TRANSACTION, name)).await?;
                for (id, step) in index.unwrap_or_default() {
                    if step != it.step && met.insert(id) {
                        let other = get::<Dispatch>(txn, &self.key(DISPATCHES, id)).await?;
                        others.extend(other.filter(|it| !it.is_withdrawn));
                    }
                }
                if met.len() > MAX_COMPARED {
                    return Ok(None);
                }
            }
            all.extend(others.extract_if(.., |other| it.is_linked_to(other)));
            next += 1;
        }
        Ok(Some(all))
    }

    fn balance(&self, txn: &Txn, place: &Path) -> u64 {
        txn.tables.balance(txn.shard(), self.product, place)
    }

    fn plan(&self, txn: &Txn, linked: Vec<Dispatch>) -> Plan {
        let shipments = shipments(linked);
        let mut stock = BTreeMap::new();
        for it in shipments.iter().flatten() {
            *stock.entry(&it.place).or_insert_with(|| self.balance(txn, &it.place)) += it.booked;
        }
        let wanted: u64 = shares(&shipments, BTreeMap::new()).0.iter().sum();
        let (shares, shortage) = shares(&shipments, stock);
        let product = self.product;
        let shortage = shortage.filter(|_| shares.iter().sum::<u64>() < wanted).map(
            |(quantity, place, there)| NotBooked::TooLittle { product, quantity, place, there },
        );
        Plan { shares: shipments.into_iter().flatten().zip(shares).collect(), shortage }
    }

    fn overfills(&self, txn: &Txn, plan: &Plan) -> bool {
        let mut places = plan.places().into_iter();
        places
            .any(|(place, (before, after))| self.balance(txn, place) + before > MAX_BALANCE + after)
    }

    /// Only a place's difference is transferred. `reason` is that of what comes back.
    async fn book(&self, txn: &mut Txn, plan: &Plan, reason: &str) -> StoreResult<()> {
        for (place, (before, after)) in plan.places() {
            let here = || plan.shares.iter().filter(|(it, _)| it.place == *place);
            // What comes back has the date at which it left, as if it had never done so.
            let left_at =
                here().filter(|(it, share)| it.booked > *share).map(|(it, _)| it.booked_at);
            let at = left_at.max().filter(|_| after <= before).unwrap_or(self.now);
            for (it, share) in here().filter(|(it, share)| it.booked != *share) {
                let booked_at = if *share > it.booked { at } else { it.booked_at };
                let changed = Dispatch { booked: *share, booked_at, ..it.clone() };
                put(txn, self.key(DISPATCHES, it.id), &changed);
            }
            let (quantity, end) = (before.abs_diff(after), Some(place.clone()));
            let mut transfer = match after > before {
                true => Transfer { from: end, ..self.transfer(quantity, at, BOOKED) },
                false => Transfer { to: end, ..self.transfer(quantity, at, reason) },
            };
            transfer.id = transfer_id(format!("{} {place}", self.id).as_bytes());
            if quantity > 0 {
                Command::<StockNode>::decide(transfer, txn).await?;
            }
        }
        Ok(())
    }
}
