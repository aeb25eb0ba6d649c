-- Workspace format 2, as changes to format 1. A column added to a permanent table is NULL in the rows of format 1.

-- Format 1 copied each large table whole. The copies are made again below, in parts.
DROP TRIGGER statements_copy_insert;
DROP TRIGGER statements_copy_update;
DROP TRIGGER statements_copy_delete;
DROP TRIGGER invoices_copy_insert;
DROP TRIGGER invoices_copy_update;
DROP TRIGGER invoices_copy_delete;
DROP TRIGGER estimates_copy_insert;
DROP TRIGGER estimates_copy_update;
DROP TRIGGER estimates_copy_delete;
DROP TRIGGER crrs_copy_insert;
DROP TRIGGER crrs_copy_update;
DROP TRIGGER crrs_copy_delete;
DROP TRIGGER published_adders_copy_insert;
DROP TRIGGER published_adders_copy_update;
DROP TRIGGER published_adders_copy_delete;
DROP TRIGGER shadow_prices_copy_insert;
DROP TRIGGER shadow_prices_copy_update;
DROP TRIGGER shadow_prices_copy_delete;
DROP TRIGGER crr_bids_copy_insert;
DROP TRIGGER crr_bids_copy_update;
DROP TRIGGER crr_bids_copy_delete;
DROP TRIGGER dam_submissions_copy_insert;
DROP TRIGGER dam_submissions_copy_update;
DROP TRIGGER dam_submissions_copy_delete;
DROP TRIGGER dam_awards_copy_insert;
DROP TRIGGER dam_awards_copy_update;
DROP TRIGGER dam_awards_copy_delete;
DROP TRIGGER volumes_copy_insert;
DROP TRIGGER volumes_copy_update;
DROP TRIGGER volumes_copy_delete;
DROP TRIGGER price_corrections_copy_insert;
DROP TRIGGER price_corrections_copy_update;
DROP TRIGGER price_corrections_copy_delete;
DROP TABLE column_copies;
ALTER TABLE invoices ADD COLUMN paid_at_desk INTEGER DEFAULT 0 NOT NULL;
ALTER TABLE excluded_days ADD COLUMN figures TEXT DEFAULT '' NOT NULL;
UPDATE replaced SET content = json_set(content, '$.figures', '') WHERE kind = 'excluded_days';
CREATE TABLE totals (
    counterparty TEXT NOT NULL, "date" TEXT NOT NULL, cce INTEGER, fce INTEGER, tpea INTEGER, tpes INTEGER,
    file INTEGER NOT NULL, "row" INTEGER NOT NULL, UNIQUE (counterparty, "date")
) STRICT;
CREATE TABLE settlement_calendar (
    statement_type TEXT NOT NULL, operating_day TEXT NOT NULL, statement_date TEXT NOT NULL, file INTEGER NOT NULL,
    "row" INTEGER NOT NULL, UNIQUE (statement_type, operating_day)
) STRICT;

ALTER TABLE accounts ADD COLUMN ercot_id TEXT DEFAULT '' NOT NULL;
UPDATE replaced SET content = json_set(content, '$.ercot_id', '') WHERE kind = 'accounts';
ALTER TABLE crrs ADD COLUMN listed TEXT DEFAULT '' NOT NULL;
UPDATE replaced SET content = json_set(content, '$.listed', '') WHERE kind = 'crrs';
CREATE TABLE resources (
    resource TEXT NOT NULL, settlement_point TEXT NOT NULL, file INTEGER NOT NULL, "row" INTEGER NOT NULL,
    UNIQUE (resource)
) STRICT;

-- Three keys grow by a column: a bid's portfolio, an award's bid and a volume's trade.
ALTER TABLE crr_bids RENAME TO crr_bids_1;
CREATE TABLE crr_bids (
    auction TEXT NOT NULL, account TEXT NOT NULL, source TEXT NOT NULL, sink TEXT NOT NULL, mw REAL NOT NULL,
    price REAL NOT NULL, time_of_use TEXT NOT NULL, side TEXT NOT NULL, hedge_type TEXT NOT NULL,
    start_date TEXT NOT NULL, end_date TEXT NOT NULL, bid TEXT NOT NULL, crr TEXT NOT NULL, file INTEGER NOT NULL,
    "row" INTEGER NOT NULL, line INTEGER NOT NULL,
    portfolio TEXT DEFAULT '' NOT NULL,
    UNIQUE (auction, account, portfolio, line)
) STRICT;
INSERT INTO crr_bids SELECT *, '' FROM crr_bids_1;
DROP TABLE crr_bids_1;
UPDATE replaced SET content = json_set(content, '$.portfolio', '') WHERE kind = 'crr_bids';
ALTER TABLE dam_awards RENAME TO dam_awards_1;
CREATE TABLE dam_awards (
    account TEXT NOT NULL, operating_day TEXT NOT NULL, hour_ending INTEGER NOT NULL, type TEXT NOT NULL,
    mw REAL NOT NULL, settlement_point TEXT NOT NULL, source TEXT NOT NULL, sink TEXT NOT NULL,
    service TEXT NOT NULL, dst_flag INTEGER NOT NULL, file INTEGER NOT NULL, "row" INTEGER NOT NULL,
    part TEXT DEFAULT '' NOT NULL,
    UNIQUE (account, operating_day, hour_ending, type, settlement_point, source, sink, service, dst_flag, part)
) STRICT;
INSERT INTO dam_awards SELECT *, '' FROM dam_awards_1;
DROP TABLE dam_awards_1;
UPDATE replaced SET content = json_set(content, '$.part', '') WHERE kind = 'dam_awards';
ALTER TABLE volumes RENAME TO volumes_1;
CREATE TABLE volumes (
    account TEXT NOT NULL, operating_day TEXT NOT NULL, hour_ending INTEGER NOT NULL,
    settlement_point TEXT NOT NULL, "interval" INTEGER NOT NULL, dst_flag INTEGER NOT NULL, load_mwh REAL,
    generation_mwh REAL, sold_mwh REAL, bought_mwh REAL, file INTEGER NOT NULL, "row" INTEGER NOT NULL,
    part TEXT DEFAULT '' NOT NULL,
    UNIQUE (account, operating_day, hour_ending, "interval", dst_flag, settlement_point, part)
) STRICT;
INSERT INTO volumes SELECT *, '' FROM volumes_1;
DROP TABLE volumes_1;
UPDATE replaced SET content = json_set(content, '$.part', '') WHERE kind = 'volumes';

-- What each file listed, changed or not, so that undoing an earlier import keeps it.
ALTER TABLE files ADD COLUMN digest TEXT;
ALTER TABLE files ADD COLUMN lacking TEXT;
CREATE TABLE listings (
    import_id INTEGER NOT NULL, kind TEXT NOT NULL, file INTEGER NOT NULL, keys BLOB NOT NULL
) STRICT;
CREATE TABLE price_listings (
    import_id INTEGER NOT NULL, market TEXT NOT NULL, month INTEGER NOT NULL, points TEXT NOT NULL,
    given BLOB NOT NULL
) STRICT;
-- Invoices that staff had marked as paid when an import gave them a date of payment too.
CREATE TABLE confirmed_payments (
    import_id INTEGER NOT NULL, invoice TEXT NOT NULL
) STRICT;
CREATE INDEX replaced_by_import ON replaced (import_id, kind);
CREATE INDEX replaced_prices_by_place ON replaced_prices (market, month, point);

ALTER TABLE runs ADD COLUMN version TEXT;
ALTER TABLE call_events ADD COLUMN run INTEGER;
ALTER TABLE call_events ADD COLUMN logged TEXT;
ALTER TABLE notices ADD COLUMN about TEXT;

-- An auction whose lock was voided can be locked again, so these two lose their unique keys.
DROP TRIGGER locks_locked_insert;
DROP TRIGGER credit_requests_locked_insert;
DROP TRIGGER credit_requests_locked_update;
DROP TRIGGER credit_requests_locked_delete;
ALTER TABLE lock_records RENAME TO lock_records_1;
ALTER TABLE locks RENAME TO locks_1;
CREATE TABLE lock_records (
    id INTEGER PRIMARY KEY, auction TEXT NOT NULL, lock_date TEXT NOT NULL, recorded_on TEXT NOT NULL, made_on TEXT
) STRICT;
CREATE TABLE locks (
    id INTEGER PRIMARY KEY, auction TEXT NOT NULL, counterparty TEXT NOT NULL, time_of_use TEXT NOT NULL,
    amount INTEGER NOT NULL, record INTEGER
) STRICT;
INSERT INTO lock_records SELECT *, NULL FROM lock_records_1;
INSERT INTO locks SELECT *, NULL FROM locks_1;
DROP TABLE lock_records_1;
DROP TABLE locks_1;
CREATE TABLE lock_figures (
    id INTEGER PRIMARY KEY, record INTEGER NOT NULL, counterparty TEXT NOT NULL, tree BLOB NOT NULL
) STRICT;
CREATE INDEX lock_figures_by_record ON lock_figures (record);

-- A call's demand, and each notice of it. `call_events` is the log of what was believed.
CREATE TABLE demands (
    id INTEGER PRIMARY KEY, call INTEGER NOT NULL, day TEXT NOT NULL, amount INTEGER NOT NULL,
    restore INTEGER NOT NULL, forms TEXT NOT NULL, counted TEXT NOT NULL, tree BLOB
) STRICT;
CREATE TABLE deliveries (
    id INTEGER PRIMARY KEY, demand INTEGER NOT NULL, day TEXT NOT NULL, delivered TEXT NOT NULL,
    deadline TEXT NOT NULL, notice INTEGER
) STRICT;
CREATE TABLE invoice_notices (
    id INTEGER PRIMARY KEY, counterparty TEXT NOT NULL, invoice TEXT NOT NULL, delivered TEXT NOT NULL,
    notice INTEGER NOT NULL
) STRICT;

-- `target` is the id of what is corrected: a run, a lock record, a delivery, a call or a notice, as `kind` says.
CREATE TABLE corrections (
    id INTEGER PRIMARY KEY, kind TEXT NOT NULL, target INTEGER, counterparty TEXT NOT NULL, day TEXT NOT NULL,
    detail TEXT NOT NULL, reason TEXT NOT NULL, at TEXT NOT NULL
) STRICT;

-- A lock is `ahead` if its run was dated after the day on which it was made. It then closes nothing.
CREATE VIEW standing_locks AS
SELECT *, recorded_on > coalesce(made_on, (SELECT date(min(at)) FROM runs WHERE day = recorded_on), recorded_on) AS ahead
FROM lock_records WHERE id NOT IN (SELECT target FROM corrections WHERE kind = 'void lock');
CREATE VIEW locked_auctions AS SELECT auction FROM standing_locks WHERE NOT ahead;

CREATE TRIGGER lock_records_once BEFORE INSERT ON lock_records
WHEN NEW.auction IN locked_auctions
BEGIN SELECT RAISE(ABORT, 'the lock of that auction is recorded'); END;
CREATE TRIGGER locks_locked_insert BEFORE INSERT ON locks
WHEN NEW.auction IN locked_auctions OR NEW.record IN (SELECT id FROM lock_records)
BEGIN SELECT RAISE(ABORT, 'the lock of that auction is recorded'); END;
CREATE TRIGGER credit_requests_locked_insert BEFORE INSERT ON credit_requests
WHEN NEW.auction IN locked_auctions
BEGIN SELECT RAISE(ABORT, 'the lock of that auction is recorded'); END;
CREATE TRIGGER credit_requests_locked_update
BEFORE UPDATE OF auction, counterparty, amount, account, time_of_use ON credit_requests
WHEN OLD.auction IN locked_auctions
BEGIN SELECT RAISE(ABORT, 'the lock of that auction is recorded'); END;
CREATE TRIGGER credit_requests_locked_delete BEFORE DELETE ON credit_requests
WHEN OLD.auction IN locked_auctions
BEGIN SELECT RAISE(ABORT, 'the lock of that auction is recorded'); END;
CREATE TRIGGER lock_records_no_update BEFORE UPDATE ON lock_records
BEGIN SELECT RAISE(ABORT, 'table lock_records is a permanent record'); END;
CREATE TRIGGER lock_records_no_delete BEFORE DELETE ON lock_records
BEGIN SELECT RAISE(ABORT, 'table lock_records is a permanent record'); END;
CREATE TRIGGER lock_records_no_replace BEFORE INSERT ON lock_records
WHEN EXISTS (SELECT 1 FROM lock_records WHERE id = NEW.id)
BEGIN SELECT RAISE(ABORT, 'table lock_records is a permanent record'); END;
CREATE TRIGGER locks_no_update BEFORE UPDATE ON locks
BEGIN SELECT RAISE(ABORT, 'table locks is a permanent record'); END;
CREATE TRIGGER locks_no_delete BEFORE DELETE ON locks
BEGIN SELECT RAISE(ABORT, 'table locks is a permanent record'); END;
CREATE TRIGGER locks_no_replace BEFORE INSERT ON locks
WHEN EXISTS (SELECT 1 FROM locks WHERE id = NEW.id)
BEGIN SELECT RAISE(ABORT, 'table locks is a permanent record'); END;
CREATE TRIGGER lock_figures_no_update BEFORE UPDATE ON lock_figures
BEGIN SELECT RAISE(ABORT, 'table lock_figures is a permanent record'); END;
CREATE TRIGGER lock_figures_no_delete BEFORE DELETE ON lock_figures
BEGIN SELECT RAISE(ABORT, 'table lock_figures is a permanent record'); END;
CREATE TRIGGER lock_figures_no_replace BEFORE INSERT ON lock_figures
WHEN EXISTS (SELECT 1 FROM lock_figures WHERE id = NEW.id)
BEGIN SELECT RAISE(ABORT, 'table lock_figures is a permanent record'); END;
CREATE TRIGGER demands_no_update BEFORE UPDATE ON demands
BEGIN SELECT RAISE(ABORT, 'table demands is a permanent record'); END;
CREATE TRIGGER demands_no_delete BEFORE DELETE ON demands
BEGIN SELECT RAISE(ABORT, 'table demands is a permanent record'); END;
CREATE TRIGGER demands_no_replace BEFORE INSERT ON demands
WHEN EXISTS (SELECT 1 FROM demands WHERE id = NEW.id)
BEGIN SELECT RAISE(ABORT, 'table demands is a permanent record'); END;
CREATE TRIGGER deliveries_no_update BEFORE UPDATE ON deliveries
BEGIN SELECT RAISE(ABORT, 'table deliveries is a permanent record'); END;
CREATE TRIGGER deliveries_no_delete BEFORE DELETE ON deliveries
BEGIN SELECT RAISE(ABORT, 'table deliveries is a permanent record'); END;
CREATE TRIGGER deliveries_no_replace BEFORE INSERT ON deliveries
WHEN EXISTS (SELECT 1 FROM deliveries WHERE id = NEW.id)
BEGIN SELECT RAISE(ABORT, 'table deliveries is a permanent record'); END;
CREATE TRIGGER invoice_notices_no_update BEFORE UPDATE ON invoice_notices
BEGIN SELECT RAISE(ABORT, 'table invoice_notices is a permanent record'); END;
CREATE TRIGGER invoice_notices_no_delete BEFORE DELETE ON invoice_notices
BEGIN SELECT RAISE(ABORT, 'table invoice_notices is a permanent record'); END;
CREATE TRIGGER invoice_notices_no_replace BEFORE INSERT ON invoice_notices
WHEN EXISTS (SELECT 1 FROM invoice_notices WHERE id = NEW.id)
BEGIN SELECT RAISE(ABORT, 'table invoice_notices is a permanent record'); END;
CREATE TRIGGER corrections_no_update BEFORE UPDATE ON corrections
BEGIN SELECT RAISE(ABORT, 'table corrections is a permanent record'); END;
CREATE TRIGGER corrections_no_delete BEFORE DELETE ON corrections
BEGIN SELECT RAISE(ABORT, 'table corrections is a permanent record'); END;
CREATE TRIGGER corrections_no_replace BEFORE INSERT ON corrections
WHEN EXISTS (SELECT 1 FROM corrections WHERE id = NEW.id)
BEGIN SELECT RAISE(ABORT, 'table corrections is a permanent record'); END;

-- DAM submissions are packed batches. `first_day` and `last_day` are Operating Days.
ALTER TABLE dam_submissions RENAME TO dam_submissions_1;
CREATE TABLE dam_submissions (
    import_id INTEGER NOT NULL, submitted_on TEXT NOT NULL, first_day TEXT NOT NULL, last_day TEXT NOT NULL,
    lines INTEGER NOT NULL, accounts TEXT NOT NULL, content BLOB NOT NULL, UNIQUE (submitted_on, import_id)
) STRICT;

-- Days that were moved to an archive file. Volumes and awards are kept from `kept_from`, which is before `day`.
CREATE TABLE archives (
    id INTEGER PRIMARY KEY, day TEXT NOT NULL, kept_from TEXT NOT NULL, name TEXT NOT NULL, token TEXT NOT NULL,
    imports TEXT NOT NULL, rows INTEGER NOT NULL
) STRICT;

CREATE INDEX statements_in_any_case ON statements (statement COLLATE NOCASE);
CREATE INDEX invoices_in_any_case ON invoices (invoice COLLATE NOCASE);

-- The packed copy of each part of a large table. Any change to one of its rows drops it.
CREATE TABLE column_parts (
    name TEXT NOT NULL, part TEXT NOT NULL, is_stale INTEGER DEFAULT 1 NOT NULL, days BLOB, content BLOB,
    UNIQUE (name, part)
) STRICT;
CREATE VIEW changed_parts AS SELECT name, part FROM column_parts WHERE is_stale;
CREATE TRIGGER part_changed INSTEAD OF INSERT ON changed_parts
BEGIN
    INSERT INTO column_parts (name, part) VALUES (NEW.name, NEW.part)
    ON CONFLICT DO UPDATE SET is_stale = 1, days = NULL, content = NULL WHERE NOT is_stale;
END;
CREATE INDEX statements_by_part ON statements (substr(operating_day, 1, 9));
INSERT INTO changed_parts SELECT DISTINCT 'statements', substr(operating_day, 1, 9) FROM statements;
CREATE TRIGGER statements_copy_insert AFTER INSERT ON statements
BEGIN INSERT INTO changed_parts VALUES ('statements', substr(NEW.operating_day, 1, 9)); END;
CREATE TRIGGER statements_copy_update AFTER UPDATE ON statements
BEGIN INSERT INTO changed_parts VALUES ('statements', substr(OLD.operating_day, 1, 9)),
    ('statements', substr(NEW.operating_day, 1, 9)); END;
CREATE TRIGGER statements_copy_delete AFTER DELETE ON statements
BEGIN INSERT INTO changed_parts VALUES ('statements', substr(OLD.operating_day, 1, 9)); END;
CREATE INDEX invoices_by_part ON invoices (substr(issued, 1, 9));
INSERT INTO changed_parts SELECT DISTINCT 'invoices', substr(issued, 1, 9) FROM invoices;
CREATE TRIGGER invoices_copy_insert AFTER INSERT ON invoices
BEGIN INSERT INTO changed_parts VALUES ('invoices', substr(NEW.issued, 1, 9)); END;
CREATE TRIGGER invoices_copy_update AFTER UPDATE ON invoices
BEGIN INSERT INTO changed_parts VALUES ('invoices', substr(OLD.issued, 1, 9)),
    ('invoices', substr(NEW.issued, 1, 9)); END;
CREATE TRIGGER invoices_copy_delete AFTER DELETE ON invoices
BEGIN INSERT INTO changed_parts VALUES ('invoices', substr(OLD.issued, 1, 9)); END;
CREATE INDEX estimates_by_part ON estimates (substr("date", 1, 9));
INSERT INTO changed_parts SELECT DISTINCT 'estimates', substr("date", 1, 9) FROM estimates;
CREATE TRIGGER estimates_copy_insert AFTER INSERT ON estimates
BEGIN INSERT INTO changed_parts VALUES ('estimates', substr(NEW."date", 1, 9)); END;
CREATE TRIGGER estimates_copy_update AFTER UPDATE ON estimates
BEGIN INSERT INTO changed_parts VALUES ('estimates', substr(OLD."date", 1, 9)),
    ('estimates', substr(NEW."date", 1, 9)); END;
CREATE TRIGGER estimates_copy_delete AFTER DELETE ON estimates
BEGIN INSERT INTO changed_parts VALUES ('estimates', substr(OLD."date", 1, 9)); END;
INSERT INTO changed_parts SELECT DISTINCT 'published_adders', target_date FROM published_adders;
CREATE TRIGGER published_adders_copy_insert AFTER INSERT ON published_adders
BEGIN INSERT INTO changed_parts VALUES ('published_adders', NEW.target_date); END;
CREATE TRIGGER published_adders_copy_update AFTER UPDATE ON published_adders
BEGIN INSERT INTO changed_parts VALUES ('published_adders', OLD.target_date),
    ('published_adders', NEW.target_date); END;
CREATE TRIGGER published_adders_copy_delete AFTER DELETE ON published_adders
BEGIN INSERT INTO changed_parts VALUES ('published_adders', OLD.target_date); END;
INSERT INTO changed_parts SELECT DISTINCT 'crr_bids', auction FROM crr_bids;
CREATE TRIGGER crr_bids_copy_insert AFTER INSERT ON crr_bids
BEGIN INSERT INTO changed_parts VALUES ('crr_bids', NEW.auction); END;
CREATE TRIGGER crr_bids_copy_update AFTER UPDATE ON crr_bids
BEGIN INSERT INTO changed_parts VALUES ('crr_bids', OLD.auction),
    ('crr_bids', NEW.auction); END;
CREATE TRIGGER crr_bids_copy_delete AFTER DELETE ON crr_bids
BEGIN INSERT INTO changed_parts VALUES ('crr_bids', OLD.auction); END;
CREATE INDEX dam_awards_by_part ON dam_awards (operating_day);
INSERT INTO changed_parts SELECT DISTINCT 'dam_awards', operating_day FROM dam_awards;
CREATE TRIGGER dam_awards_copy_insert AFTER INSERT ON dam_awards
BEGIN INSERT INTO changed_parts VALUES ('dam_awards', NEW.operating_day); END;
CREATE TRIGGER dam_awards_copy_update AFTER UPDATE ON dam_awards
BEGIN INSERT INTO changed_parts VALUES ('dam_awards', OLD.operating_day),
    ('dam_awards', NEW.operating_day); END;
CREATE TRIGGER dam_awards_copy_delete AFTER DELETE ON dam_awards
BEGIN INSERT INTO changed_parts VALUES ('dam_awards', OLD.operating_day); END;
CREATE INDEX volumes_by_part ON volumes (operating_day);
INSERT INTO changed_parts SELECT DISTINCT 'volumes', operating_day FROM volumes;
CREATE TRIGGER volumes_copy_insert AFTER INSERT ON volumes
BEGIN INSERT INTO changed_parts VALUES ('volumes', NEW.operating_day); END;
CREATE TRIGGER volumes_copy_update AFTER UPDATE ON volumes
BEGIN INSERT INTO changed_parts VALUES ('volumes', OLD.operating_day),
    ('volumes', NEW.operating_day); END;
CREATE TRIGGER volumes_copy_delete AFTER DELETE ON volumes
BEGIN INSERT INTO changed_parts VALUES ('volumes', OLD.operating_day); END;
INSERT INTO changed_parts SELECT DISTINCT 'settlement_calendar', '' FROM settlement_calendar;
CREATE TRIGGER settlement_calendar_copy_insert AFTER INSERT ON settlement_calendar
BEGIN INSERT INTO changed_parts VALUES ('settlement_calendar', ''); END;
CREATE TRIGGER settlement_calendar_copy_update AFTER UPDATE ON settlement_calendar
BEGIN INSERT INTO changed_parts VALUES ('settlement_calendar', ''); END;
CREATE TRIGGER settlement_calendar_copy_delete AFTER DELETE ON settlement_calendar
BEGIN INSERT INTO changed_parts VALUES ('settlement_calendar', ''); END;
CREATE INDEX crrs_by_part ON crrs (substr(end_date, 1, 4));
INSERT INTO changed_parts SELECT DISTINCT 'crrs', substr(end_date, 1, 4) FROM crrs;
CREATE TRIGGER crrs_copy_insert AFTER INSERT ON crrs
BEGIN INSERT INTO changed_parts VALUES ('crrs', substr(NEW.end_date, 1, 4)); END;
CREATE TRIGGER crrs_copy_update AFTER UPDATE ON crrs
BEGIN INSERT INTO changed_parts VALUES ('crrs', substr(OLD.end_date, 1, 4)), ('crrs', substr(NEW.end_date, 1, 4)); END;
CREATE TRIGGER crrs_copy_delete AFTER DELETE ON crrs
BEGIN INSERT INTO changed_parts VALUES ('crrs', substr(OLD.end_date, 1, 4)); END;
INSERT INTO changed_parts SELECT DISTINCT 'shadow_prices', '' FROM shadow_prices;
CREATE TRIGGER shadow_prices_copy_insert AFTER INSERT ON shadow_prices
BEGIN INSERT INTO changed_parts VALUES ('shadow_prices', ''); END;
CREATE TRIGGER shadow_prices_copy_update AFTER UPDATE ON shadow_prices
BEGIN INSERT INTO changed_parts VALUES ('shadow_prices', ''); END;
CREATE TRIGGER shadow_prices_copy_delete AFTER DELETE ON shadow_prices
BEGIN INSERT INTO changed_parts VALUES ('shadow_prices', ''); END;
INSERT INTO changed_parts SELECT DISTINCT 'price_corrections', '' FROM price_corrections;
CREATE TRIGGER price_corrections_copy_insert AFTER INSERT ON price_corrections
BEGIN INSERT INTO changed_parts VALUES ('price_corrections', ''); END;
CREATE TRIGGER price_corrections_copy_update AFTER UPDATE ON price_corrections
BEGIN INSERT INTO changed_parts VALUES ('price_corrections', ''); END;
CREATE TRIGGER price_corrections_copy_delete AFTER DELETE ON price_corrections
BEGIN INSERT INTO changed_parts VALUES ('price_corrections', ''); END;

-- The daily sums of a month's DAM prices are kept in the same way.
INSERT INTO changed_parts SELECT DISTINCT 'prices', month FROM prices WHERE market = 'dam';
CREATE TRIGGER prices_copy_insert AFTER INSERT ON prices WHEN NEW.market = 'dam'
BEGIN INSERT INTO changed_parts VALUES ('prices', NEW.month); END;
CREATE TRIGGER prices_copy_update AFTER UPDATE ON prices WHEN 'dam' IN (OLD.market, NEW.market)
BEGIN INSERT INTO changed_parts VALUES ('prices', OLD.month), ('prices', NEW.month); END;
CREATE TRIGGER prices_copy_delete AFTER DELETE ON prices WHEN OLD.market = 'dam'
BEGIN INSERT INTO changed_parts VALUES ('prices', OLD.month); END;
