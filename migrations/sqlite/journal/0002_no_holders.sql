-- The server knows how far its nodes have stored the journal, and trims it itself.
DROP TABLE holders;
