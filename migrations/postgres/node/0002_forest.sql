CREATE TABLE forest (
    sequence bigint PRIMARY KEY,
    record bytea NOT NULL
);
