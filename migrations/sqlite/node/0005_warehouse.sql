-- For an item that has been in a container or is one. Its first byte is its version.
ALTER TABLE items ADD COLUMN travel BLOB;

-- The containers whose contents have yet to follow them.
CREATE TABLE untold (key BLOB PRIMARY KEY) STRICT, WITHOUT ROWID;

-- Stocktakes, EPCIS events, transfers and the like. A key starts with its kind and version.
-- The balances of untagged goods are rows of tallies, with scheme -1.
CREATE TABLE records (
    key BLOB PRIMARY KEY,
    slice INTEGER NOT NULL,
    value BLOB NOT NULL
) STRICT;

-- The records that every node has.
CREATE TABLE shared_records (
    key BLOB PRIMARY KEY,
    value BLOB NOT NULL
) STRICT;
