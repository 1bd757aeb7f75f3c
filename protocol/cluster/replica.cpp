#include "protocol/cluster/replica.hpp"

namespace gcs::protocol::cluster {
namespace {

/// The table has one row, which has to be read before there can be a machine.
const char* const initial_state_table = "foundation";

} // namespace

Replica::Replica(SavedState rows) : rows_(std::move(rows)) {
    load();
}

void Replica::load() {
    machine_.reset();
    initial_state_.reset();
    if (const auto table = rows_.find(initial_state_table); table != rows_.end()) {
        initial_state_ = decode<InitialState>(table->second.at({}));
        if (!initial_state_) {
            throw std::runtime_error("the saved state of the cluster is damaged");
        }
        machine_ = std::make_unique<Machine>(*initial_state_, true, rows_, notices_);
    }
}

void Replica::install(SavedState rows) {
    for (const auto& [table, old] : rows_) {
        for (const auto& [key, value] : old) {
            if (!rows.contains(table) || !rows.at(table).contains(key)) {
                changes_.push_back({table, key});
            }
        }
    }
    for (const auto& [table, fresh] : rows) {
        for (const auto& [key, value] : fresh) {
            changes_.push_back({table, key, value});
        }
    }
    rows_ = std::move(rows);
    load();
}

Replica::Applied Replica::apply(const Entry& entry) {
    Applied applied;
    std::vector<Change> changes;
    try {
        applied.outcome = run(entry, changes);
    } catch (const std::exception& error) {
        // The entry is skipped, since every server meets the same fault, and would again after each
        // restart.
        applied.fault = error.what();
        applied.outcome.refusal.emplace(Refusal::Kind::wrong_state, error.what());
        changes.clear();
        notices_ = {};
        load();
    }
    applied.notices = std::exchange(notices_, {});
    Writer digest;
    digest.put(entry);
    for (Change& change : changes) {
        digest.put(encode(change.table, change.key, change.value));
        change.apply_to(rows_);
        changes_.push_back(std::move(change));
    }
    applied.digest = Chain::from_prefix(hash(digest.take()));
    return applied;
}

Outcome Replica::run(const Entry& entry, std::vector<Change>& changes) {
    if (machine_ && machine_->roster().has_applied(entry)) {
        return {};
    }
    const Input input = read_input(entry.input).value();
    std::optional<InitialState> fresh;
    if (const auto* begin = std::get_if<input::Begin>(&input);
        begin != nullptr && !initial_state_) {
        fresh = begin->initial_state.value();
    } else if (const auto* amendment = std::get_if<input::Amendment>(&input)) {
        fresh = {initial_state_.value().seed, amendment->shared_settings};
    }
    if (fresh) {
        initial_state_ = fresh;
        changes.push_back({initial_state_table, {}, encode(*fresh)});
        machine_ = std::make_unique<Machine>(*fresh, false, rows_, notices_);
    }
    Outcome outcome = machine_->apply(entry, input);
    protocol::Effects effects = machine_->take_effects();
    std::ranges::move(effects.changes, std::back_inserter(changes));
    drops_ += effects.drops;
    // A packet that never opened is reported by the node of the server that got it.
    std::ranges::copy_if(effects.events, std::back_inserter(events_), [](const Event& event) {
        return !std::holds_alternative<UnopenedEvent>(event);
    });
    return outcome;
}

} // namespace gcs::protocol::cluster
