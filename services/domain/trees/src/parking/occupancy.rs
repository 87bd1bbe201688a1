use futures_util::{StreamExt, TryStreamExt, stream};
use xmltree::{
    forest::Edit,
    tree::{Action, Update},
    xpath::{Fold, Plan},
};

use super::PARKING;
use super::areas::ids;
use crate::{
    Occupancy, RowsOutcome, TreeResult, Trees,
    error::{RejectedRow, whole},
    updates::{MAX_LOOKUPS_AT_ONCE, the_one},
};

const ROWS_PER_ENTRY: usize = 1024;

impl Trees {
    /// Sets what sensors say of their spaces.
    pub async fn occupy(&self, rows: &[(u64, Occupancy)]) -> TreeResult<RowsOutcome> {
        self.stock().look_for_head().await;
        let (generation, mut outcome) = (self.generation(PARKING).await?, RowsOutcome::default());
        for rows in rows.chunks(ROWS_PER_ENTRY) {
            let lookups = stream::iter(0..rows.len()).map(|index| self.update_for(&rows[index].1));
            let found: Vec<_> = lookups.buffered(MAX_LOOKUPS_AT_ONCE).try_collect().await?;
            let mut updates = Vec::new();
            for ((number, _), found) in rows.iter().zip(found) {
                match found {
                    Ok(update) => updates.push(update),
                    Err(RejectedRow(reason)) => outcome.rejected.push((*number, reason)),
                }
            }
            outcome.accepted += updates.len();
            if !updates.is_empty() {
                self.node.edit(PARKING, Some(generation), Edit::Updates(updates)).await?;
            }
        }
        Ok(outcome)
    }

    async fn update_for(&self, row: &Occupancy) -> TreeResult<Result<Update, RejectedRow>> {
        let unknown =
            || format!("there is no space {} with an <available>", epc::excerpt(&row.space)).into();
        let Ok(plan) =
            Plan::within(&ids(&row.space), "self::space/available[not(*)]", &[], Fold::Target)
        else {
            return Ok(Err(unknown()));
        };
        let (found, _) = whole(self.harvest_in(PARKING, plan).await?)?;
        let action = Action::Set {
            attribute: None,
            value: if row.is_available { "yes" } else { "no" }.into(),
            at: row.at.0,
        };
        Ok(the_one(found)
            .map(|target| Update { address: target.address, action })
            .map_err(|_| unknown()))
    }
}
