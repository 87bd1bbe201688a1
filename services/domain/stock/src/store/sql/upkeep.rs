//! Work on whole tables: copying them, and deleting old history.

use futures_util::TryStreamExt;

use super::{
    ROWS_PER_STATEMENT, SqlStore, load,
    rows::number,
    session::{Mode, Row, Statement, Value},
    tables,
};
use crate::{
    Timestamp,
    store::{Checkpoint, StoreResult},
};

/// A row of history is in a stay that had ended by the horizon, which is both values.
const IS_OVER: &str = "(
    EXISTS (SELECT 1 FROM items WHERE items.key = history.key AND first_at > history.at
        AND first_at <= ? AND coalesce(items.location, '') <> history.location)
    OR EXISTS (SELECT 1 FROM history AS later WHERE later.key = history.key AND later.at > history.at
        AND later.at <= ? AND later.location <> history.location))";

impl SqlStore {
    /// Fills a new database with what this one has at one moment, and tells its position.
    pub async fn copy_to(&self, target: &Self) -> StoreResult<journal::Position> {
        let (mut from, mut to) =
            (self.session(Mode::Snapshot).await?, target.session(Mode::Write).await?);
        let loaded = load::load(&mut *from).await?;
        for table in tables::ALL {
            let (mut rows, mut values) = (
                from.rows(Statement::new(format!("SELECT * FROM {}", table.name), [])),
                Vec::new(),
            );
            while let Some(row) = rows.try_next().await? {
                for (column, kind) in table.kinds.bytes().enumerate() {
                    values.push(value(&*row, column, kind)?);
                }
                if values.len() == ROWS_PER_STATEMENT * table.kinds.len() {
                    to.execute(table.upsert(std::mem::take(&mut values))).await?;
                }
            }
            if !values.is_empty() {
                to.execute(table.upsert(values)).await?;
            }
        }
        let last = Checkpoint {
            position: loaded.position,
            shards: loaded.shards,
            ..Checkpoint::default()
        };
        super::save::save(&mut *to, &last).await?;
        to.commit().await.map(|()| last.position)
    }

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

fn value(row: &dyn Row, column: usize, kind: u8) -> StoreResult<Value> {
    Ok(match kind {
        b'i' => Value::Int(number(row, column)?),
        b'r' => Value::Real(row.real(column)?),
        b't' => row.text(column)?.into(),
        _ => Value::OptionalBytes(row.optional_bytes(column)?.map(Into::into)),
    })
}
