//! One node's part: it answers for the fragments that it holds, and asks others for the rest.

mod budget;
mod compute;
mod copies;
mod gather;
mod message;
mod placing;
mod route;
mod walk;
mod watch;

use std::{
    collections::{BTreeMap, VecDeque},
    sync::{Arc, atomic::AtomicU64},
    time::Instant,
};

use async_trait::async_trait;
use journal::{Handler, Position};
use overlay::NodeId;
use parking_lot::Mutex;
use stock::{Peers, Stock};
use tokio::task::JoinSet;
use xmltree::{
    Point, Text,
    forest::{Change, Edit, Tree},
    idp::{Policy, Reactor, Rrt, Traffic},
    tree::{Key, Lookup},
};

use self::message::Refusal;
pub(crate) use self::{
    compute::{MAX_QUERY_TIME, compute},
    message::{Body, CHANNEL, QueryContext, Reply, Request, Task},
};
use crate::{TreeError, TreeResult};

/// So much work is as much load as one small query.
const STEPS_PER_QUERY: f64 = 50_000.0;

pub(crate) struct Node {
    pub id: NodeId,
    pub stock: Stock,
    pub peers: Peers<Request, Reply>,
    pub policy: Policy,
    /// Why each trigger that runs here cannot be evaluated or delivered.
    pub trigger_errors: Mutex<BTreeMap<Text, String>>,
    reactor: Mutex<Reactor>,
    rrt: Mutex<Rrt>,
    /// The digests of the plans that have come in here.
    recent_plans: Mutex<VecDeque<u128>>,
    /// As the trees were last weighed.
    may_charge_up_to: AtomicU64,
    started: Instant,
}

impl Node {
    pub async fn attach(peers: Peers<Request, Reply>, stock: Stock, policy: Policy) -> Arc<Self> {
        let node = Arc::new(Self {
            id: stock.node(),
            reactor: Reactor::new(stock.node(), policy).into(),
            rrt: Mutex::default(),
            recent_plans: Mutex::default(),
            trigger_errors: Mutex::default(),
            may_charge_up_to: AtomicU64::new(0),
            started: Instant::now(),
            stock,
            peers,
            policy,
        });
        node.peers.attach(Arc::downgrade(&node) as _).await;
        node
    }

    pub fn start(self: &Arc<Self>, tasks: &mut JoinSet<()>) {
        tasks.spawn(self.clone().keep_copies());
        tasks.spawn(self.clone().keep_placing());
        tasks.spawn(self.clone().count_writes());
    }

    /// The tree as this node has it now.
    pub fn tree(&self, context: &QueryContext) -> TreeResult<Tree> {
        let tree = self.stock.forest(|forest| forest.trees().get(&context.tree).cloned());
        tree.filter(|tree| tree.generation == context.generation).ok_or(TreeError::Changed)
    }

    /// With a `generation`, it does nothing to a tree that has another.
    pub async fn edit(&self, tree: &str, generation: Option<u64>, edit: Edit) -> TreeResult<()> {
        self.check_at_hand(tree)?;
        self.change(Change::Edit { tree: tree.into(), generation, from: self.id, edit }).await
    }

    /// For an edit that takes no memory, and whose outcome is read from the forest at its position.
    pub async fn propose(&self, tree: &str, generation: u64, edit: Edit) -> TreeResult<Position> {
        Ok(self.stock.change_trees(&self.edit_of(tree, generation, edit)).await?)
    }

    pub fn edit_of(&self, tree: &str, generation: u64, edit: Edit) -> Change {
        Change::Edit { tree: tree.into(), generation: Some(generation), from: self.id, edit }
    }

    /// Fails for a tree that this node has set aside.
    pub fn check_at_hand(&self, tree: &str) -> TreeResult<()> {
        let is_aside = self.stock.forest(|forest| forest.set_aside().any(|name| name == tree));
        if is_aside { Err(TreeError::SetAside(tree.into())) } else { Ok(()) }
    }

    /// That of a node's site.
    pub fn place_of(&self, node: NodeId) -> Point {
        let membership = self.stock.membership();
        let name = membership.target.member(node).map_or("", |member| &member.site);
        let known = self
            .stock
            .current_catalogue(|all| all.sites().get(name).and_then(|it| it.lat.zip(it.lon)));
        known.map_or_else(|| Point::of_name(name), |(lat, lon)| Point::at(lat, lon))
    }

    fn seconds(&self) -> f64 {
        self.started.elapsed().as_secs_f64()
    }

    fn note_read(&self, context: &QueryContext, address: &[Key], steps: u64) {
        let traffic = Traffic::read(1.0 + steps as f64 / STEPS_PER_QUERY, context.source);
        self.reactor.lock().meter.note(&context.tree, address, traffic);
    }

    async fn serve(
        &self,
        context: QueryContext,
        address: &[Key],
        task: Task,
    ) -> Result<Body, Refusal> {
        if !self.stock.catches_up(context.position).await
            || self.check_at_hand(&context.tree).is_err()
        {
            return Err(Refusal::Behind);
        }
        let (position, tree) =
            self.stock.forest(|it| (it.position(), it.trees().get(&context.tree).cloned()));
        let tree =
            tree.filter(|tree| tree.generation == context.generation).ok_or(Refusal::Changed)?;
        let not_here = Refusal::NotHere { position: Position(position) };
        match tree.held.look_up(address) {
            Lookup::Held(_) => {}
            Lookup::Elsewhere => return Err(not_here),
            Lookup::Absent => return Err(Refusal::Changed),
        }
        Ok(match task {
            Task::Walk { plan, entry } => {
                let entry = entry.unwrap_or_else(|| plan.entry(&tree.held));
                Body::Harvest(self.walk(&context, &tree, &plan, entry).await?.into())
            }
            Task::Watch { plan, entry, bounds } => {
                self.watch(&context, &plan, &entry, bounds).await?;
                Body::Done
            }
            Task::Fetch => {
                let piece = tree.layout.extract(&tree.held, address).ok_or(not_here)?;
                self.note_read(&context, address, piece.size() as u64);
                Body::Piece(piece)
            }
            Task::Resolve { paths } => {
                Body::Resolved { paths: paths.iter().map(|it| it.resolve(&tree.held)).collect() }
            }
            Task::Copy => {
                let tree = tree.with_only([tree.layout.owner(address).0].into_iter());
                Body::Copy { position, tree }
            }
        })
    }
}

#[async_trait]
impl Handler<Request, Reply> for Node {
    async fn handle(&self, request: Request) -> Reply {
        let outcome = match request {
            Request::At { context, address, task } => self.serve(context, &address, task).await,
            Request::Report => Ok(Body::Report(self.report())),
            Request::Weigh { position } => self.weigh(position).await,
            Request::TriggerErrors => {
                Ok(Body::TriggerErrors { by_trigger: self.trigger_errors.lock().clone() })
            }
        };
        Reply { outcome, strain: self.reactor.lock().strain() }
    }
}
