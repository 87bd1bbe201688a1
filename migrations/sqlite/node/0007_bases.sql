-- What a sighting rests on, such as a receiving or a stocktake. 0 is a plain read.
ALTER TABLE history ADD COLUMN basis INTEGER NOT NULL DEFAULT 0;

-- A byte each: the bases of the ends of the item's stay, and how many repeats lie between them.
ALTER TABLE items ADD COLUMN marks INTEGER NOT NULL DEFAULT 0;
