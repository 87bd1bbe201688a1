-- Its rows were read only by the request that had sent the command. Verdicts that must last, such as
-- those of an Idempotency-Key, are records.
DROP TABLE verdicts;
