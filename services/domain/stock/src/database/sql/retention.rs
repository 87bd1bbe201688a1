//! Deletes old history.

use model::Timestamp;
use store::{Statement, StoreResult, Value};

use super::handle::SqlStore;

/// A row of history is in a stay that had ended by the horizon, which is both values.
const IS_OVER: &str = "(
    EXISTS (SELECT 1 FROM items WHERE items.key = history.key AND first_at > history.at
        AND first_at <= ? AND coalesce(items.location, '') <> history.location)
    OR EXISTS (SELECT 1 FROM history AS later WHERE later.key = history.key AND later.at > history.at
        AND later.at <= ? AND later.location <> history.location))";

impl SqlStore {
    pub(super) async fn forget_some(
        &self,
        horizon: Timestamp,
        after: &[u8],
        rows: usize,
    ) -> StoreResult<Option<Vec<u8>>> {
        let select = "SELECT key FROM history WHERE key > ? ORDER BY key LIMIT 1 OFFSET ?";
        let select = Statement::new(select, [Value::Bytes(after.into()), Value::Int(rows as i64)]);
        let last = self.select(select, |row| Ok(row.bytes(0)?.to_vec())).await?.pop();
        let bounds = [after.into(), last.clone().unwrap_or(vec![u8::MAX])].map(Value::Bytes);
        let values = Vec::from_iter(bounds.into_iter().chain([horizon.0; 2].map(Value::Int)));
        self.change(Statement::new(
            format!("DELETE FROM history WHERE key > ? AND key <= ? AND {IS_OVER}"),
            values,
        ))
        .await?;
        Ok(last)
    }
}
