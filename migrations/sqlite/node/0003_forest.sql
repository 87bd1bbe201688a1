-- The node's part of the XML trees: an image, and the records that follow it. A record's first byte
-- is its version.
CREATE TABLE forest (
    sequence INTEGER PRIMARY KEY,
    record BLOB NOT NULL
) STRICT;
