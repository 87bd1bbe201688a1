CREATE TABLE texts (
    rowid bigint PRIMARY KEY,
    words text NOT NULL,
    name text NOT NULL
);

-- The words are taken as they are, without PostgreSQL's own parser.
CREATE INDEX texts_by_words ON texts USING gin (array_to_tsvector(string_to_array(words, ' ')));

CREATE TABLE texts_version (version bigint NOT NULL);

CREATE INDEX items_by_lot ON items ((details::json ->> 'lot'), key)
WHERE (details::json ->> 'lot') IS NOT NULL;

CREATE INDEX items_by_expiry ON items ((details::json ->> 'expires'), key)
WHERE (details::json ->> 'expires') IS NOT NULL;
