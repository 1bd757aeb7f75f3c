#pragma once

// The core's durable state is a set of tables. Each notes which of its rows change, so that a step
// saves just those, and a step that changes nothing writes nothing.

#include "common/pinned.hpp"
#include "protocol/base/codec.hpp"

#include <functional>
#include <map>
#include <ranges>
#include <set>
#include <stdexcept>

namespace gcs::protocol {

/// The encoded rows, by the table's name and then by key.
using SavedState = std::map<std::string, std::map<Bytes, Bytes>>;

struct Change {
    std::string table;
    Bytes key;
    /// Nothing if the row was erased.
    std::optional<Bytes> value;

    void apply_to(SavedState& state) const {
        if (value) {
            state[table][key] = *value;
        } else {
            state[table].erase(key);
        }
    }
};

/// Gives each table its saved rows, and gathers the changes of all.
struct Ledger {
    SavedState saved;
    std::vector<std::function<void(std::vector<Change>&)>> collectors;
    std::set<std::string> names;

    /// Hands a table its saved rows. A name can be claimed only once, since two tables of one name
    /// would read each other's rows after a restart.
    std::map<Bytes, Bytes> claim(const std::string& name) {
        if (!names.insert(name).second) {
            throw std::logic_error("two tables are called " + name);
        }
        return std::exchange(saved[name], {});
    }

    std::vector<Change> take_changes() const {
        std::vector<Change> changes;
        for (const auto& collect : collectors) {
            collect(changes);
        }
        return changes;
    }
};

template <class Key, class Value>
class Table : Pinned {
public:
    /// The name is part of the stored format. Construct a table in a .cpp file: in a header, the
    /// codec of its rows would be compiled for every file that includes the header.
    Table(Ledger& ledger, const std::string& name) {
        for (const auto& [saved_key, saved_value] : ledger.claim(name)) {
            auto key = decode<Key>(saved_key);
            auto value = decode<Value>(saved_value);
            if (!key || !value) {
                throw std::runtime_error("the saved state is damaged, in the table " + name);
            }
            rows_.emplace(std::move(*key), std::move(*value));
        }
        ledger.collectors.emplace_back([this, name](std::vector<Change>& changes) {
            for (const Key& key : std::exchange(changed_, {})) {
                const Value* value = find(key);
                changes.push_back(
                    {name, encode(key), value ? std::optional(encode(*value)) : std::nullopt});
            }
        });
    }

    const Value* find(const Key& key) const {
        const auto row = rows_.find(key);
        return row == rows_.end() ? nullptr : &row->second;
    }

    const Value& at(const Key& key) const { return rows_.at(key); }
    /// A copy of the row, or of an empty one if there is none.
    Value get(const Key& key) const { return contains(key) ? at(key) : Value(); }
    bool contains(const Key& key) const { return rows_.contains(key); }
    std::size_t size() const { return rows_.size(); }
    auto begin() const { return rows_.begin(); }
    auto end() const { return rows_.end(); }

    /// The rows from `first` to `last`, both included.
    auto between(const Key& first, const Key& last) const {
        return std::ranges::subrange(rows_.lower_bound(first), rows_.upper_bound(last));
    }

    /// A copy of the keys whose rows satisfy `wanted`, so that the caller may change the table.
    std::vector<Key> keys_where(const auto& wanted) const {
        std::vector<Key> keys;
        for (const auto& [key, value] : rows_) {
            if (wanted(value)) {
                keys.push_back(key);
            }
        }
        return keys;
    }

    std::vector<Key> keys() const {
        return keys_where([](const Value&) { return true; });
    }
    /// The keys of the rows whose deadline has come.
    std::vector<Key> keys_due(const auto& deadline_of, Time now) const {
        return keys_where(
            [&](const Value& row) { return is_due(std::invoke(deadline_of, row), now); });
    }

    /// The earliest deadline that `deadline_of` gives for any row.
    Deadline first_deadline(const auto& deadline_of) const {
        return earliest_of(std::views::values(rows_), deadline_of);
    }

    /// Marks the row as changed, and makes it if there is none. The reference must not outlive the
    /// step.
    Value& edit(const Key& key) {
        changed_.insert(key);
        return rows_[key];
    }

    /// `key` is a copy because callers often take it from the row.
    void erase(Key key) {
        if (rows_.erase(key) > 0) {
            changed_.insert(std::move(key));
        }
    }

    void erase_where(const auto& unwanted) {
        for (const Key& key : keys_where(unwanted)) {
            erase(key);
        }
    }

    void erase_between(const Key& first, const Key& last) {
        while (!between(first, last).empty()) {
            erase(between(first, last).front().first);
        }
    }

    /// Erases the rows of lowest `rank` until at most `limit` are left, and returns how many.
    std::size_t trim(std::size_t limit, const auto& rank) {
        const std::size_t before = rows_.size();
        const auto rank_of_row = [&rank](const auto& row) { return std::invoke(rank, row.second); };
        while (rows_.size() > limit) {
            erase(std::ranges::min_element(rows_, {}, rank_of_row)->first);
        }
        return before - rows_.size();
    }

private:
    std::map<Key, Value> rows_;
    std::set<Key> changed_;
};

} // namespace gcs::protocol
