-- Why a key is a member or banned.
ALTER TABLE accounts ADD COLUMN reason TEXT;
CREATE INDEX accounts_with_standing ON accounts (standing) WHERE standing <> 'guest';
