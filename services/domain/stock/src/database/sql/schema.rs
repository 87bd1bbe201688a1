//! The schema of each database, step by step. A released step is never edited.

use store::Schema;

use super::tables;

pub(crate) static SCHEMA: Schema =
    Schema { sqlite: SQLITE, postgres: POSTGRES, tables: &tables::ALL };

const SQLITE: &[(&str, &str)] = &[
    ("stock", include_str!("../../../../../../migrations/sqlite/node/0001_stock.sql")),
    ("slices", include_str!("../../../../../../migrations/sqlite/node/0002_slices.sql")),
    ("forest", include_str!("../../../../../../migrations/sqlite/node/0003_forest.sql")),
    ("saves", include_str!("../../../../../../migrations/sqlite/node/0004_saves.sql")),
    ("warehouse", include_str!("../../../../../../migrations/sqlite/node/0005_warehouse.sql")),
    ("search", include_str!("../../../../../../migrations/sqlite/node/0006_search.sql")),
    ("bases", include_str!("../../../../../../migrations/sqlite/node/0007_bases.sql")),
    ("verdicts", include_str!("../../../../../../migrations/sqlite/node/0008_verdicts.sql")),
];

const POSTGRES: &[(&str, &str)] = &[
    ("stock", include_str!("../../../../../../migrations/postgres/node/0001_stock.sql")),
    ("forest", include_str!("../../../../../../migrations/postgres/node/0002_forest.sql")),
    ("saves", include_str!("../../../../../../migrations/postgres/node/0003_saves.sql")),
    ("warehouse", include_str!("../../../../../../migrations/postgres/node/0004_warehouse.sql")),
    ("search", include_str!("../../../../../../migrations/postgres/node/0005_search.sql")),
    ("bases", include_str!("../../../../../../migrations/postgres/node/0006_bases.sql")),
    ("verdicts", include_str!("../../../../../../migrations/postgres/node/0007_verdicts.sql")),
];
