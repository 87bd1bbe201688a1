use std::time::Duration;

use overlay::Settings;
use replica::{Command, Entry, EntryError, EveryNode};
use serde::{Deserialize, Serialize};
use store::StoreResult;
use xmltree::{
    forest::{Applied, Change, Edit, Piece, Reservation},
    tree::Address,
};

use crate::{
    apply::DefinitionsWriter,
    change::{StockChange, StockEntry},
    state::StockNode,
};

/// The last piece of a change to the trees whose outcome is wanted.
#[derive(Serialize, Deserialize)]
pub(crate) struct ChangeTrees(pub Piece);

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub enum TreeVerdict {
    Made,
    /// It was over the trees' budget, or a reservation found all its spaces taken.
    Refused,
    /// Some of its earlier pieces had been given up.
    Lost,
    /// The space that is held under a reservation's key, perhaps since an earlier try.
    Reserved(Address, Reservation),
}

impl Command<StockNode> for ChangeTrees {
    const KIND: &str = "change-trees/1";
    /// A large change takes seconds to unpack.
    const MAX_WAIT: Duration = Duration::from_secs(30);
    type Scope = EveryNode;
    type Verdict = TreeVerdict;

    fn scope(&self, _: Settings) -> EveryNode {
        EveryNode
    }

    async fn decide(self, definitions: &mut DefinitionsWriter) -> StoreResult<TreeVerdict> {
        let forest = definitions.forest();
        let change = match forest.apply(definitions.position(), self.0)? {
            Applied::Made(change) => change,
            Applied::Refused => return Ok(TreeVerdict::Refused),
            Applied::Nothing => return Ok(TreeVerdict::Lost),
        };
        let Change::Edit { tree, edit: Edit::Reserve { id, now, .. }, .. } = change else {
            return Ok(TreeVerdict::Made);
        };
        let held = forest.read(|all| {
            let (space, reservation) = all.trees().get(&tree)?.reservations.with_key_of(id, now)?;
            Some(TreeVerdict::Reserved(space.clone(), reservation))
        });
        Ok(held.unwrap_or(TreeVerdict::Refused))
    }
}

/// What an entry does to the trees, if anything.
pub(crate) fn tree_piece(entry: StockEntry) -> Result<Option<Piece>, EntryError> {
    Ok(match entry {
        Entry::Change(StockChange::Trees(piece)) => Some(piece),
        Entry::Command(command) if command.kind == ChangeTrees::KIND => {
            Some(postcard::from_bytes::<ChangeTrees>(&command.body)?.0)
        }
        _ => None,
    })
}
