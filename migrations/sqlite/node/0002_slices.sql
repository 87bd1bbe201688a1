-- The slices that the database holds, as a JSON array. Null until the next checkpoint.
ALTER TABLE node ADD COLUMN slices TEXT;
