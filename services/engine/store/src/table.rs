//! A table that checkpoints write, and the statements that do so.

use futures_util::TryStreamExt;

use crate::{
    error::StoreResult,
    session::{ROWS_PER_STATEMENT, Row, Session, Statement, Value, number},
};

pub struct Table {
    pub name: &'static str,
    /// A letter for each column: integer, real, text or bytes.
    pub kinds: &'static str,
    pub key: &'static [&'static str],
    /// The other columns, in order.
    pub rest: &'static [&'static str],
}

impl Table {
    /// Inserts or replaces whole rows, no two of which may have the same key.
    pub fn upsert(&self, values: Vec<Value>) -> Statement {
        let width = self.key.len() + self.rest.len();
        let row = format!("({})", vec!["?"; width].join(","));
        let rows = vec![&*row; values.len() / width].join(",");
        let changes = Vec::from_iter(self.rest.iter().map(|it| format!("{it} = excluded.{it}")));
        let action = match changes.join(", ") {
            changes if changes.is_empty() => "NOTHING".into(),
            changes => format!("UPDATE SET {changes}"),
        };
        let (name, key) = (self.name, self.key.join(", "));
        Statement::new(
            format!("INSERT INTO {name} VALUES {rows} ON CONFLICT ({key}) DO {action}"),
            values,
        )
    }

    /// Gives a key the rest of its row, or with `None` deletes it.
    pub fn set(&self, mut key: Vec<Value>, rest: Option<Vec<Value>>) -> Statement {
        let Some(mut rest) = rest else {
            let condition = self.key.join(" = ? AND ");
            return Statement::new(format!("DELETE FROM {} WHERE {condition} = ?", self.name), key);
        };
        key.append(&mut rest);
        self.upsert(key)
    }

    /// Writes many rows to a statement, since each statement is a round trip.
    pub async fn upsert_all<T, const WIDTH: usize>(
        &self,
        db: &mut dyn Session,
        rows: &[T],
        values: fn(&T) -> [Value; WIDTH],
    ) -> StoreResult<()> {
        for chunk in rows.chunks(ROWS_PER_STATEMENT) {
            let statement = self.upsert(chunk.iter().flat_map(values).collect());
            db.execute(Statement { recurs: chunk.len() == ROWS_PER_STATEMENT, ..statement })
                .await?;
        }
        Ok(())
    }

    pub(crate) async fn copy(
        &self,
        from: &mut dyn Session,
        to: &mut dyn Session,
    ) -> StoreResult<()> {
        let mut rows = from.rows(Statement::new(format!("SELECT * FROM {}", self.name), []));
        let mut values = Vec::new();
        while let Some(row) = rows.try_next().await? {
            for (column, kind) in self.kinds.bytes().enumerate() {
                values.push(value(&*row, column, kind)?);
            }
            if values.len() == ROWS_PER_STATEMENT * self.kinds.len() {
                to.execute(self.upsert(std::mem::take(&mut values))).await?;
            }
        }
        if values.is_empty() { Ok(()) } else { to.execute(self.upsert(values)).await }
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
