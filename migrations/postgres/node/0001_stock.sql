-- The tables of migrations/sqlite/node, whose comments hold here too.
-- Paths are compared by their bytes, so that all places beneath one form a range.

CREATE TABLE node (
    journal text NOT NULL,
    name text NOT NULL,
    position bigint NOT NULL,
    slices text
);

-- So that of two nodes that are given the same database at once, only one gets it.
CREATE UNIQUE INDEX one_node ON node ((true));

CREATE TABLE items (
    key bytea PRIMARY KEY,
    slice bigint NOT NULL,
    location text COLLATE "C",
    first_at bigint NOT NULL,
    last_at bigint NOT NULL,
    form bigint NOT NULL,
    form_at bigint NOT NULL,
    details text
) WITH (fillfactor = 80);

CREATE INDEX items_with_several_tids ON items (key)
WHERE details IS NOT NULL AND json_array_length(details::json -> 'tids') > 1;

CREATE TABLE history (
    key bytea NOT NULL,
    at bigint NOT NULL,
    location text COLLATE "C" NOT NULL,
    reason text,
    PRIMARY KEY (key, at, location)
);

CREATE TABLE tallies (
    slice bigint NOT NULL,
    product bigint NOT NULL,
    location text COLLATE "C" NOT NULL,
    scheme bigint NOT NULL,
    form bigint NOT NULL,
    count bigint NOT NULL,
    PRIMARY KEY (slice, product, location, scheme, form)
);

CREATE TABLE products (
    gtin bigint PRIMARY KEY,
    name text NOT NULL,
    sku text,
    family text
);

CREATE TABLE prices (
    gtin bigint PRIMARY KEY,
    minor_units bigint NOT NULL,
    decimals bigint NOT NULL,
    currency text NOT NULL
);

CREATE TABLE sighted_products (gtin bigint PRIMARY KEY);

CREATE TABLE bound_products (gtin bigint PRIMARY KEY);

CREATE TABLE sites (
    name text PRIMARY KEY,
    region text,
    lat double precision,
    lon double precision
);

CREATE TABLE tokens (
    name text PRIMARY KEY,
    role text NOT NULL,
    sha256 bytea NOT NULL,
    created_at bigint NOT NULL
);

CREATE TABLE documents (
    kind text NOT NULL,
    name text NOT NULL,
    text text NOT NULL,
    PRIMARY KEY (kind, name)
);

CREATE TABLE verdicts (
    command bytea PRIMARY KEY,
    refusal text
);
