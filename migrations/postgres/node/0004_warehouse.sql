ALTER TABLE items ADD COLUMN travel bytea;

CREATE TABLE untold (key bytea PRIMARY KEY);

CREATE TABLE records (
    key bytea PRIMARY KEY,
    slice bigint NOT NULL,
    value bytea NOT NULL
);

CREATE TABLE shared_records (
    key bytea PRIMARY KEY,
    value bytea NOT NULL
);
