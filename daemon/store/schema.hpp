#pragma once

#include <array>

namespace gcs::daemon {

/// Each script takes the store from one version to the next; PRAGMA user_version counts those that
/// have run. A script that was released never changes. A new table or field of the core needs a new
/// script too, if only an empty one, so that an older gcsd refuses the store and loses nothing of
/// it. Times are milliseconds of running time.
inline constexpr std::array migrations{R"(
    CREATE TABLE identity (seed BLOB NOT NULL);

    -- The change time of the file `seal`. There is no row while that is being touched.
    CREATE TABLE seal (seconds INTEGER NOT NULL, nanoseconds INTEGER NOT NULL);

    CREATE TABLE clock (
        id INTEGER PRIMARY KEY CHECK (id = 1),
        running INTEGER NOT NULL,
        boot_id TEXT NOT NULL,
        since_boot INTEGER NOT NULL,
        uncounted_since INTEGER);   -- set while we do not know how long the machine was off

    -- The latest reading of each outside clock, and the running time at which it was taken.
    CREATE TABLE outside_clocks (source TEXT PRIMARY KEY, reading INTEGER NOT NULL, running INTEGER NOT NULL);

    -- The rows of the protocol core's tables, which only the core can read.
    CREATE TABLE core (
        name TEXT NOT NULL,
        key BLOB NOT NULL,
        value BLOB NOT NULL,
        UNIQUE (name, key));

    -- Each pair of a type and a group that some event has. One index then serves every filter.
    CREATE TABLE topics (
        id INTEGER PRIMARY KEY,
        type TEXT NOT NULL,
        group_id TEXT NOT NULL,     -- both are empty for an event of no group
        group_name TEXT NOT NULL,   -- folded
        UNIQUE (type, group_id, group_name));

    -- Only the oldest are ever deleted, so seq has no gaps.
    CREATE TABLE events (
        seq INTEGER PRIMARY KEY AUTOINCREMENT,
        topic INTEGER NOT NULL,
        message_id TEXT,
        running INTEGER NOT NULL,
        time TEXT NOT NULL,         -- by the wall clock, right or wrong
        fields TEXT NOT NULL);
    CREATE INDEX events_topic ON events (topic);
    CREATE INDEX events_message ON events (message_id) WHERE message_id IS NOT NULL;

    CREATE TABLE consumers (name TEXT PRIMARY KEY, seq INTEGER NOT NULL);

    CREATE TABLE send_keys (
        id INTEGER PRIMARY KEY,
        group_id TEXT NOT NULL,
        key TEXT NOT NULL,
        answer TEXT NOT NULL,
        UNIQUE (group_id, key));

    CREATE TABLE outbox (
        id INTEGER PRIMARY KEY AUTOINCREMENT,
        recipient TEXT NOT NULL,
        receipt BLOB,      -- NULL for a plain SMS
        purpose TEXT NOT NULL,
        urgent INTEGER NOT NULL,
        only_by TEXT,      -- the modem that the user has asked for
        copy_of TEXT,      -- the id of the group message that this takes to a phone
        copy TEXT,         -- and then its group and that member, as JSON
        of_cluster INTEGER NOT NULL,    -- it leaves in the name of this node's cluster
        parts INTEGER NOT NULL,
        expires INTEGER NOT NULL DEFAULT 0,
        modem TEXT,        -- NULL while no part has left
        sending INTEGER NOT NULL DEFAULT 1,
        behind INTEGER NOT NULL,    -- an earlier plain SMS to this recipient must leave first
        failures INTEGER NOT NULL DEFAULT 0,
        strikes INTEGER NOT NULL DEFAULT 0,
        repeated INTEGER NOT NULL DEFAULT 0,
        not_before INTEGER NOT NULL DEFAULT 0,
        reason TEXT NOT NULL DEFAULT '');
    CREATE INDEX outbox_sending ON outbox (sending, recipient, urgent);
    CREATE INDEX outbox_modem ON outbox (modem, sending, behind, parts);
    CREATE INDEX outbox_turn ON outbox (urgent DESC, modem IS NULL, failures)
        WHERE sending = 1 AND behind = 0;
    CREATE INDEX outbox_retry ON outbox (not_before) WHERE not_before > 0;

    CREATE TABLE outbox_parts (
        id INTEGER PRIMARY KEY AUTOINCREMENT,
        message INTEGER NOT NULL REFERENCES outbox ON DELETE CASCADE,
        pdu BLOB NOT NULL,
        state TEXT NOT NULL DEFAULT 'waiting',
        since INTEGER NOT NULL DEFAULT 0,
        reference INTEGER);
    CREATE INDEX outbox_parts_message ON outbox_parts (message);
    CREATE INDEX outbox_parts_state ON outbox_parts (state, reference);

    CREATE TABLE concatenation (recipient TEXT PRIMARY KEY, reference INTEGER NOT NULL);

    -- PDUs that are saved but may still be on a modem.
    CREATE TABLE undeleted (
        id INTEGER PRIMARY KEY,
        modem TEXT NOT NULL,
        store TEXT NOT NULL,
        slot INTEGER NOT NULL,
        pdu BLOB NOT NULL);

    CREATE TABLE inbox_parts (
        id INTEGER PRIMARY KEY,
        modem TEXT NOT NULL,
        sender TEXT NOT NULL,
        reference INTEGER NOT NULL,
        total INTEGER NOT NULL,
        sequence INTEGER NOT NULL,
        units BLOB NOT NULL,
        pdu BLOB NOT NULL,
        state TEXT NOT NULL,
        arrived INTEGER NOT NULL);
    CREATE INDEX inbox_parts_message ON inbox_parts (sender, reference);
    CREATE INDEX inbox_parts_state ON inbox_parts (state);

    -- A day and a month are known by the running time at which they end.
    CREATE TABLE usage (
        modem TEXT NOT NULL,
        month_ends INTEGER NOT NULL,
        day_ends INTEGER NOT NULL,
        purpose TEXT NOT NULL,
        date TEXT NOT NULL,
        parts INTEGER NOT NULL,
        latest INTEGER NOT NULL,
        PRIMARY KEY (modem, month_ends, day_ends, purpose));
    CREATE INDEX usage_day ON usage (modem, day_ends);

    -- Until when the groups have been told that this node is out of money.
    CREATE TABLE absence (id INTEGER PRIMARY KEY CHECK (id = 1), until INTEGER NOT NULL);

    -- What each modem last said of itself, and the budget state that was last announced.
    CREATE TABLE modems (
        name TEXT PRIMARY KEY,
        imei TEXT NOT NULL DEFAULT '',
        imsi TEXT NOT NULL DEFAULT '',
        number TEXT NOT NULL DEFAULT '',
        budget INTEGER NOT NULL DEFAULT 0);

    CREATE TABLE pins (
        fingerprint BLOB NOT NULL,
        modem TEXT NOT NULL,
        sim TEXT NOT NULL,
        record INTEGER NOT NULL);
)",
                                       R"(
-- The latest SMS that have been handed on, by which a carrier's duplicate is known.
CREATE TABLE handed_on (id INTEGER PRIMARY KEY, fingerprint BLOB NOT NULL UNIQUE);

-- Where a text is needed only to be recognised, its fingerprint takes its place.
UPDATE undeleted SET pdu = fingerprint(pdu);
UPDATE inbox_parts SET units = fingerprint(units), pdu = iif(state = 'joined', x'', pdu);
UPDATE outbox_parts SET pdu = x'' WHERE message IN (SELECT id FROM outbox WHERE sending = 0);
)",
                                       R"(
-- When a plain SMS or a group message is withdrawn, unless it has begun to leave.
CREATE TABLE expiries (id TEXT PRIMARY KEY, at INTEGER NOT NULL) WITHOUT ROWID;
CREATE INDEX expiries_at ON expiries (at);

-- The members of those events whose fields have a series in their place. See MemberLists.
CREATE TABLE listed_members (
    topic INTEGER NOT NULL REFERENCES topics ON DELETE CASCADE,
    series INTEGER NOT NULL,
    first_seq INTEGER NOT NULL,
    last_seq INTEGER,       -- NULL while it is in the topic's latest event
    id TEXT NOT NULL,
    follows TEXT NOT NULL,  -- the id before it in the list, or empty
    member TEXT NOT NULL);
CREATE INDEX listed_members_series ON listed_members (topic, series);
CREATE INDEX listed_members_end ON listed_members (last_seq) WHERE last_seq IS NOT NULL;

-- Each index that a row is in costs a page with each change of the row. A packet needs only
-- outbox_turn, since it is never behind another.
DROP INDEX outbox_sending;
DROP INDEX outbox_modem;
CREATE INDEX outbox_texts ON outbox (recipient, urgent) WHERE sending = 1 AND receipt IS NULL;
CREATE INDEX outbox_behind ON outbox (id) WHERE sending = 1 AND behind = 1;
CREATE VIEW leaving AS
    SELECT id FROM outbox INDEXED BY outbox_turn WHERE sending = 1 AND behind = 0
    UNION ALL SELECT id FROM outbox INDEXED BY outbox_behind WHERE sending = 1 AND behind = 1;
CREATE INDEX outbox_dearest ON outbox (parts)
    WHERE sending = 1 AND behind = 0 AND receipt IS NULL AND modem IS NULL;
)",
                                       R"(
CREATE TABLE contacts (
    id INTEGER PRIMARY KEY,         -- rises with each change
    folded TEXT NOT NULL UNIQUE,    -- the name, in the form in which names are compared
    name TEXT NOT NULL,
    number INTEGER NOT NULL,
    phone INTEGER NOT NULL,         -- the number, in the form that all its forms share
    language TEXT NOT NULL);
CREATE INDEX contacts_phone ON contacts (phone);

-- NULL for what an earlier release has queued.
ALTER TABLE outbox ADD COLUMN queued INTEGER;
)"};

} // namespace gcs::daemon
