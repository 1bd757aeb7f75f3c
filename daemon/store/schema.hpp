#pragma once

#include <array>

namespace gcs::daemon {

/// Each script takes the store from one version to the next; PRAGMA user_version counts those that
/// have run. A script that was released never changes. Times are milliseconds of running time.
inline constexpr std::array migrations{R"(
    CREATE TABLE identity (seed BLOB NOT NULL);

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

    CREATE TABLE events (
        seq INTEGER PRIMARY KEY AUTOINCREMENT,
        type TEXT NOT NULL,
        group_id TEXT,
        group_name TEXT,   -- folded
        message_id TEXT,
        time TEXT NOT NULL,
        fields TEXT NOT NULL);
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
        modem TEXT,        -- NULL until one has begun to send it
        sending INTEGER NOT NULL DEFAULT 1,
        failures INTEGER NOT NULL DEFAULT 0,
        repeated INTEGER NOT NULL DEFAULT 0,
        not_before INTEGER NOT NULL DEFAULT 0);
    CREATE INDEX outbox_sending ON outbox (sending, recipient);

    CREATE TABLE outbox_parts (
        id INTEGER PRIMARY KEY,
        message INTEGER NOT NULL REFERENCES outbox ON DELETE CASCADE,
        pdu BLOB NOT NULL,
        state TEXT NOT NULL DEFAULT 'waiting',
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

    CREATE TABLE usage (
        modem TEXT NOT NULL,
        day TEXT NOT NULL,
        parts INTEGER NOT NULL,
        PRIMARY KEY (modem, day));
)"};

} // namespace gcs::daemon
