//! The text index, and the indexes of lots and expiries.

use std::{
    collections::BTreeMap,
    ops::{Range, RangeInclusive},
};

use chrono::NaiveDate;
use epc::Identity;
use model::Item;
use overlay::Shard;
use search::{Term, WORDS_VERSION};
use store::{
    Mode, ROWS_PER_STATEMENT, Row, Session, Statement, StoreResult, Value, number, string, valid,
};

use super::{
    dialect,
    handle::SqlStore,
    load,
    rows::{self, ITEM_COLUMNS},
};
use crate::{
    database::{Described, Detail},
    text::{Text, texts},
};

pub(super) async fn save(
    db: &mut dyn Session,
    texts: BTreeMap<i64, Option<Text>>,
) -> StoreResult<()> {
    let texts = Vec::from_iter(texts);
    // SQLite's index is much quicker if the numbers that it is given only rise.
    for chunk in texts.chunks(ROWS_PER_STATEMENT) {
        let numbers = chunk.iter().map(|(number, _)| Value::Int(*number)).collect();
        db.execute(Statement::with_list("DELETE FROM texts WHERE rowid IN", numbers, "")).await?;
    }
    let rows =
        Vec::from_iter(texts.iter().filter_map(|(number, it)| Some((*number, it.as_ref()?))));
    for chunk in rows.chunks(ROWS_PER_STATEMENT) {
        let sql = format!(
            "INSERT INTO texts (rowid, words, name) VALUES {}",
            vec!["(?,?,?)"; chunk.len()].join(",")
        );
        let row = |(number, it): &(i64, &Text)| {
            [Value::Int(*number), (*it.words.join(" ")).into(), (*it.name).into()]
        };
        let values = chunk.iter().flat_map(row).collect();
        db.execute(Statement { sql, values, recurs: chunk.len() == ROWS_PER_STATEMENT }).await?;
    }
    Ok(())
}

impl SqlStore {
    /// Fills the text index, unless that has been done by today's rules.
    pub(super) async fn index_texts(&self) -> StoreResult<()> {
        let select = Statement::new("SELECT version FROM texts_version", []);
        if self.select(select, |row| number::<i64>(row, 0)).await? == [WORDS_VERSION] {
            return Ok(());
        }
        let mut db = self.session(Mode::Write).await?;
        let (changes, lot) =
            (load::load(&mut *db).await?.changes, dialect::detail(self.system(), "lot"));
        let select = format!("SELECT DISTINCT {lot} FROM items WHERE {lot} IS NOT NULL");
        let lots = db.all(Statement::new(select, []), |row| string(row, 0)).await?;
        for table in ["texts", "texts_version"] {
            db.execute(Statement::new(format!("DELETE FROM {table}"), [])).await?;
        }
        save(&mut *db, texts(&changes, &lots)).await?;
        db.execute(Statement::new(
            "INSERT INTO texts_version VALUES (?)",
            [Value::Int(WORDS_VERSION)],
        ))
        .await?;
        db.commit().await
    }

    pub(super) async fn find_texts(
        &self,
        terms: &[Term],
        numbers: Range<i64>,
        limit: usize,
    ) -> StoreResult<Vec<(i64, String)>> {
        let (condition, words) =
            (!terms.is_empty()).then(|| dialect::has_words(self.system(), terms)).unzip();
        let condition = condition.unwrap_or("1 = 1");
        let sql = format!(
            "SELECT rowid, name FROM texts WHERE {condition} AND rowid >= ? AND rowid < ? ORDER BY rowid LIMIT ?"
        );
        let bounds = [numbers.start, numbers.end, limit as i64].map(Value::Int);
        let values =
            Vec::from_iter(words.map(|it| Value::Text(Some(it))).into_iter().chain(bounds));
        self.select(Statement::new(sql, values), |row| Ok((number(row, 0)?, string(row, 1)?))).await
    }

    pub(super) async fn find_described(
        &self,
        wanted: Described<'_>,
    ) -> StoreResult<Vec<(Identity, Shard, Item)>> {
        let Described { detail, from, after, to, limit } = wanted;
        let field = dialect::detail(
            self.system(),
            match detail {
                Detail::Lot => "lot",
                Detail::Expiry => "expires",
            },
        );
        let select = |condition: String, second: Value, limit: usize| {
            let sql = format!("SELECT {ITEM_COLUMNS} FROM items WHERE {condition} LIMIT ?");
            self.select(
                Statement::new(sql, [from.into(), second, Value::Int(limit as i64)]),
                rows::item,
            )
        };
        let same = format!("{field} = ? AND key > ? ORDER BY key");
        let mut found = select(same, Value::Bytes(after.into()), limit).await?;
        if found.len() < limit && to != from {
            let later = format!("{field} > ? AND {field} <= ? ORDER BY {field}, key");
            found.append(&mut select(later, to.into(), limit - found.len()).await?);
        }
        Ok(found)
    }

    pub(super) async fn find_expiries(&self) -> StoreResult<Option<RangeInclusive<NaiveDate>>> {
        let field = dialect::detail(self.system(), "expires");
        let end = |which| format!("(SELECT {which}({field}) FROM items WHERE {field} IS NOT NULL)");
        let select = Statement::new(format!("SELECT {}, {}", end("min"), end("max")), []);
        let read = |row: &dyn Row| {
            let date =
                |column| row.text(column)?.map(|it| valid(it.parse().ok(), "expiry")).transpose();
            Ok(date(0)?.zip(date(1)?).map(|(first, last)| first..=last))
        };
        Ok(self.select(select, read).await?.pop().flatten())
    }
}
