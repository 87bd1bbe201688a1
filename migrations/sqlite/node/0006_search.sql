-- The words of products, of attachments' names and of lots. The rowid says which it is, and a node
-- that has not filled the table, or did so by other rules, does that when it starts.
CREATE VIRTUAL TABLE texts USING fts5 (words, name UNINDEXED, tokenize = 'ascii', detail = none, columnsize = 0);

CREATE TABLE texts_version (version INTEGER NOT NULL) STRICT;

CREATE INDEX items_by_lot ON items ((details ->> 'lot'), key) WHERE (details ->> 'lot') IS NOT NULL;

CREATE INDEX items_by_expiry ON items ((details ->> 'expires'), key)
WHERE (details ->> 'expires') IS NOT NULL;
