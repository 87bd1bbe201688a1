-- How many checkpoints it has had. A node notices by it that the database has gone back in time.
ALTER TABLE node ADD COLUMN saves INTEGER NOT NULL DEFAULT 0;
